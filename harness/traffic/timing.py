"""Times probes of several sizes, for calibration.

It knows nothing of the wires or the model. What has come back so far decides the next sizes, and how long
to wait for them.
"""

import random
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from harness.common.errors import RunError
from harness.dataplane import processors
from harness.dataplane.interface import DataPlane
from harness.results.live import Timing
from harness.traffic.capture import Capture
from harness.traffic.probes import Flow, PacketId, build_probes
from harness.traffic.sender import Send, Sender, sender
from harness.traffic.tree import ProbedTree

_SMALLEST, _GROWTH, _SIZES = 64, 8, 4
_ENOUGH_S = 0.04
"""Probes grow until the largest takes this much longer than the smallest. A hop's noise is some 0.1 ms."""
_TRIES = 3
"""Of each size while they grow, since one may be lost or held up."""
_SPACING_NS = 1_500_000
"""Between sends, so that probes do not wait for a processor."""
_FIRST_PATIENCE_S, _LEAST_PATIENCE_S, _POLL_S = 2.0, 0.25, 0.01


def time_sizes(network: DataPlane, trees: Sequence[ProbedTree], repeats: int) -> list[Timing]:
    """Send each size `repeats` times along each tree, one probe at a time. `sizes[0]` is a tree's largest."""
    number, dilation = random.SystemRandom().getrandbits(16), network.blueprint.scenario.emulation.dilation
    with ExitStack() as cleanup:
        capture = Capture(network, trees, number, cleanup, frames=False)
        process = cleanup.enter_context(sender([each.fileno() for each in capture.senders.values()]))
        cleanup.enter_context(processors.awake())
        volleys = _Volleys(network, trees, capture, process, number)
        largest = _largest_sizes(volleys, [tree.sizes[0] for tree in trees], _FIRST_PATIENCE_S * dilation)
        samples: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for share in np.tile(np.linspace(0, 1, _SIZES), repeats):
            sizes = {index: round(_SMALLEST + share * (top - _SMALLEST)) for index, top in largest.items()}
            for index, delay_s in volleys.quickest(
                sizes, 1, _LEAST_PATIENCE_S + 2 * volleys.longest_s
            ).items():
                samples[index].append((sizes[index], delay_s / dilation))
        if capture.seen.clock_step_s:
            raise RunError("the system clock was stepped meanwhile, so no delay could be measured")
    return [
        Timing(
            request=tree.request.id,
            sent=_SIZES * repeats * (index in largest),
            sizes=tuple(size for size, _ in samples[index]),
            delays_s=tuple(delay_s for _, delay_s in samples[index]),
        )
        for index, tree in enumerate(trees)
    ]


def _largest_sizes(volleys: "_Volleys", limits: Sequence[int], patience_s: float) -> dict[int, int]:
    """By tree, but for those that let no probe through."""
    base_s = volleys.quickest(dict.fromkeys(range(len(limits)), _SMALLEST), 2 * _TRIES, patience_s)
    largest, growing = dict.fromkeys(base_s, _SMALLEST), set(base_s)
    while growing:
        sizes = {index: min(limits[index], largest[index] * _GROWTH) for index in sorted(growing)}
        growing = set()
        patience_s = _LEAST_PATIENCE_S + 2 * _GROWTH * volleys.longest_s
        for index, delay_s in volleys.quickest(sizes, _TRIES, patience_s).items():
            share = _ENOUGH_S / max(_ENOUGH_S, delay_s - base_s[index])
            largest[index] = max(2 * _SMALLEST, round(sizes[index] * share))
            if share == 1 and sizes[index] < limits[index]:
                growing.add(index)
    return largest


class _Volleys:
    def __init__(
        self, network: DataPlane, trees: Sequence[ProbedTree], capture: Capture, process: Sender, number: int
    ) -> None:
        self._network, self._trees, self._capture = network, trees, capture
        self._sender, self._number, self._round = process, number, 0
        self.longest_s = 0.0

    def quickest(self, sizes: Mapping[int, int], tries: int, patience_s: float) -> dict[int, float]:
        """Send probes of each tree's size. Gives the least real delay of each tree that let one through."""
        self._round += 1
        self._sender.start(self._volley(sizes, tries))
        while not self._sender.finished(_POLL_S):
            self._capture.drain()
        sent_ns: dict[PacketId, int] = {}
        came_ns: dict[PacketId, int] = {}
        give_up = time.monotonic() + patience_s
        while len(came_ns) < tries * len(sizes) and time.monotonic() < give_up:
            if failure := self._network.failure(look=False):
                raise RunError(failure)
            time.sleep(_POLL_S)
            self._capture.drain()
            for sighting in self._capture.seen.sightings:
                give_up = time.monotonic() + patience_s
                if sighting.packet.round == self._round:
                    (sent_ns if sighting.port.kind == "host" else came_ns)[sighting.packet] = sighting.time_ns
            self._capture.seen.sightings.clear()
        delays_s: dict[int, float] = {}
        for packet in came_ns.keys() & sent_ns.keys():
            delay_s = (came_ns[packet] - sent_ns[packet]) / 1e9
            delays_s[packet.tree] = min(delay_s, delays_s.get(packet.tree, delay_s))
        self.longest_s = max([self.longest_s, *delays_s.values()])
        return delays_s

    def _volley(self, sizes: Mapping[int, int], tries: int) -> list[Send]:
        sends = []
        for turn, (index, size) in enumerate(sizes.items()):
            tree = self._trees[index]
            flow = Flow(self._network.address(tree.request.source), tree.group_address, tree.request.port, "")
            descriptor = self._capture.senders[tree.request.source].fileno()
            for part, packet in enumerate(
                build_probes(self._number, index, self._round, flow, [size] * tries)
            ):
                sends.append(
                    ((part * len(sizes) + turn) * _SPACING_NS, descriptor, tree.group_address, packet)
                )
        return sorted(sends)
