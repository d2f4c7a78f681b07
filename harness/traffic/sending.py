"""Sends the probes of one measurement and waits until the network is quiet."""

import random
import time
from collections.abc import Sequence
from contextlib import ExitStack

from harness.dataplane import processors
from harness.dataplane.interface import DataPlane
from harness.dataplane.priority import Priority, reset_priority, set_priority
from harness.scenario.spec import Mode
from harness.traffic import schedule
from harness.traffic.bare_path import timing_bare_path
from harness.traffic.capture import Capture, Observations
from harness.traffic.probes import PacketId, build_probe
from harness.traffic.tree import ProbedTree

_DRAIN_EVERY_S = 0.05
_LINGER_S, _LINGER_FOR_MISSING_S = 0.1, 2.0


def send_probes(
    network: DataPlane, trees: Sequence[ProbedTree], mode: Mode, rounds: int, *, frames: bool
) -> Observations:
    """What was seen. Returns early if the network breaks."""
    number = random.SystemRandom().getrandbits(16)
    if mode == "concurrent":
        volleys = [[(0.0, index, round_) for index in range(len(trees))] for round_ in range(rounds)]
    else:
        volleys = [schedule.apart(trees, rounds)]
    with ExitStack() as cleanup:
        capture = Capture(network, trees, number, cleanup, frames=frames)
        cleanup.enter_context(processors.awake())
        capture.seen.bare_path_s = cleanup.enter_context(timing_bare_path())
        sender, stolen = _Sender(network, trees, capture, number), processors.StolenTime()
        for volley in volleys:
            sender.fire(volley)
        capture.drain()
        capture.count_drops()
        capture.seen.stolen_share = stolen.share()
    return capture.seen


class _Sender:
    def __init__(
        self, network: DataPlane, trees: Sequence[ProbedTree], capture: Capture, number: int
    ) -> None:
        self._network, self._trees, self._capture, self._number = network, trees, capture, number
        self._expected = 0
        self._next_drain = 0.0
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

    def fire(self, volley: Sequence[tuple[float, int, int]]) -> None:
        packets = sorted(packet for send in volley for packet in self._packets(*send))
        set_priority(0, Priority.MEASURING)
        try:
            self._capture.drain()
            start = time.monotonic()
            self._next_drain = start + _DRAIN_EVERY_S
            for at, index, data in packets:
                if not self._wait_until(start + at):
                    return
                self._capture.send(self._trees[index], data)
            self._await_quiet()
        finally:
            reset_priority()

    def _packets(self, at: float, index: int, round_: int) -> list[tuple[float, int, bytes]]:
        tree = self._trees[index]
        request, pace_s = tree.request, schedule.pace_s(tree)
        flow = self._network.address(request.source), tree.group_address, request.port, request.payload
        if not request.expect_drop:
            self._expected += len(tree.sizes) * len(request.destinations)
        return [
            (at + part * pace_s, index, build_probe(self._number, PacketId(index, round_, part), *flow, size))
            for part, size in enumerate(tree.sizes)
        ]

    def _wait_until(self, deadline: float) -> bool:
        """False if the network has broken."""
        while True:
            if time.monotonic() >= self._next_drain:
                self._capture.drain()
                self._next_drain = time.monotonic() + _DRAIN_EVERY_S
            if self._network.failure(look=False):
                return False
            if (left := deadline - time.monotonic()) <= 0:
                return True
            time.sleep(min(left, _DRAIN_EVERY_S))

    def _await_quiet(self) -> None:
        """Copies and strays may still be on their way when the last expected probe has come."""
        seen = self._capture.seen
        last_news, count = time.monotonic(), -1
        give_up = last_news + 10 + 3 * sum(self._durations)  # A forwarding loop is never quiet.
        while time.monotonic() < give_up and self._wait_until(time.monotonic() + _DRAIN_EVERY_S):
            self._capture.drain()
            if count != len(seen.sightings):
                last_news, count = time.monotonic(), len(seen.sightings)
            complete = sum(map(len, seen.arrivals.values())) >= self._expected
            if time.monotonic() - last_news > self._longest_hold_s + (
                _LINGER_S if complete else _LINGER_FOR_MISSING_S
            ):
                return
