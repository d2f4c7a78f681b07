"""Sends the probes of one measurement and waits until the network is quiet."""

import random
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from controller import progress
from harness.common.errors import RunError
from harness.dataplane import processors
from harness.dataplane.interface import DataPlane
from harness.scenario.emulation import TOGETHER, Mode
from harness.traffic import schedule
from harness.traffic.bare_path import timing_bare_path
from harness.traffic.capture import Capture, Observations
from harness.traffic.probes import Flow, build_probes
from harness.traffic.sender import Send, Sender, sender
from harness.traffic.tree import ProbedTree

_DRAIN_EVERY_S = 0.05
_LINGER_S, _LINGER_FOR_MISSING_S = 0.1, 2.0


def send_probes(
    network: DataPlane, trees: Sequence[ProbedTree], mode: Mode, rounds: int, *, frames: bool
) -> Observations:
    """What was seen. Returns early if the network breaks."""
    number = random.SystemRandom().getrandbits(16)
    together = mode in TOGETHER or any(tree.interval_s for tree in trees)
    if together:
        times = [tree.arrival_s + tree.hold_s for tree in trees]
        volleys = [[(at, index, round_) for index, at in enumerate(times)] for round_ in range(rounds)]
    else:
        volleys = [schedule.apart(trees, rounds)]
    with ExitStack() as cleanup:
        capture = Capture(network, trees, number, cleanup, frames=frames)
        process = cleanup.enter_context(sender([each.fileno() for each in capture.senders.values()]))
        cleanup.enter_context(processors.awake())
        capture.seen.bare_path_s = cleanup.enter_context(timing_bare_path())
        run, stolen = _Run(network, trees, capture, process, number), processors.StolenTime()
        cleanup.enter_context(progress.task("measuring"))
        for volley in progress.counted(volleys):
            if network.failure(look=False):
                break
            with progress.lasting(run.lasts_s(volley)):
                start_ns = run.fire(volley)
            for _, index, round_ in volley if together else ():
                capture.seen.requested_ns[index, round_] = start_ns + round(trees[index].arrival_s * 1e9)
        capture.drain()
        capture.count_drops()
        capture.seen.stolen_share, capture.seen.stolen_s = stolen.share(), stolen.seconds()
    return capture.seen


class _Run:
    def __init__(
        self, network: DataPlane, trees: Sequence[ProbedTree], capture: Capture, process: Sender, number: int
    ) -> None:
        self._network, self._trees, self._capture = network, trees, capture
        self._sender, self._number = process, number
        self._expected = 0
        self._durations = [schedule.duration_s(tree) for tree in trees]
        # No frame under way stays unseen for longer than one wire holds it.
        self._longest_hold_s = max(
            (
                max(tree.sizes) * leg.wire.seconds_per_byte + leg.wire.propagation_s + leg.wire.jitter_s
                for tree in trees
                for leg in tree.legs.values()
            ),
            default=0.0,
        )

    def lasts_s(self, volley: Sequence[tuple[float, int, int]]) -> float:
        return max((at + self._durations[index] for at, index, _ in volley), default=0.0) + _LINGER_S

    def fire(self, volley: Sequence[tuple[float, int, int]]) -> int:
        """Returns when the volley started. Packets that are due at once leave in the order of the trees."""
        packets = [packet for send in volley for packet in self._packets(*send)]
        start_ns = self._sender.start(sorted(packets, key=lambda packet: packet[0]))
        try:
            while not (self._network.failure(look=False) or self._sender.finished(_DRAIN_EVERY_S)):
                self._capture.drain()
        except RunError:
            if not self._network.failure():  # Otherwise the sender was ended with all the rest.
                raise
        self._await_quiet()
        return start_ns

    def _packets(self, at: float, index: int, round_: int) -> Iterator[Send]:
        tree = self._trees[index]
        request, pace_s = tree.request, schedule.pace_s(tree)
        flow = Flow(self._network.address(request.source), tree.group_address, request.port, request.payload)
        if not request.expect_drop:
            self._expected += len(tree.sizes) * len(request.destinations)
        descriptor = self._capture.senders[request.source].fileno()
        for part, packet in enumerate(build_probes(self._number, index, round_, flow, tree.sizes)):
            yield round((at + part * pace_s) * 1e9), descriptor, tree.group_address, packet

    def _await_quiet(self) -> None:
        """Copies and strays may still be on their way when the last expected probe has come."""
        seen = self._capture.seen
        last_news, count = time.monotonic(), -1
        give_up = last_news + 10 + 3 * sum(self._durations)  # A forwarding loop is never quiet.
        while time.monotonic() < give_up and not self._network.failure(look=False):
            time.sleep(_DRAIN_EVERY_S)
            self._capture.drain()
            if count != len(seen.sightings):
                last_news, count = time.monotonic(), len(seen.sightings)
            complete = sum(map(len, seen.arrivals.values())) >= self._expected
            if time.monotonic() - last_news > self._longest_hold_s + (
                _LINGER_S if complete else _LINGER_FOR_MISSING_S
            ):
                return
