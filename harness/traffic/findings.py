"""Turns one tree's timestamps into its result record."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import count, pairwise
from statistics import median, pstdev

from harness.dataplane.blueprint import Blueprint
from harness.results.records import Measured, MeasuredDelivery
from harness.results.schema import Passage, Wait
from harness.scenario.emulation import TOGETHER, Mode
from harness.traffic.capture import Arrival, Observations
from harness.traffic.probes import PacketId
from harness.traffic.problems import Problems
from harness.traffic.streams import as_stream
from harness.traffic.trace import Trace
from harness.traffic.tree import ProbedTree


def finished_rounds(index: int, tree: ProbedTree, seen: Observations) -> int:
    """How many rounds, from the first on, reached every destination whole."""
    arrived = Counter(
        packet.round
        for destination in tree.request.destinations
        for packet in {each.packet for each in seen.arrivals[index, destination]}
    )
    return next(r for r in count() if arrived[r] < len(tree.sizes) * len(tree.request.destinations))


class Findings:
    def __init__(
        self,
        blueprint: Blueprint,
        index: int,
        tree: ProbedTree,
        rounds: int,
        seen: Observations,
        trace: Trace,
    ) -> None:
        self._blueprint, self._index, self._tree = blueprint, index, tree
        self._seen, self._trace = seen, trace
        self._dilation = blueprint.scenario.emulation.dilation
        self._rounds = [[PacketId(index, r, part) for part in range(len(tree.sizes))] for r in range(rounds)]
        self._packets = [packet for packets in self._rounds for packet in packets]
        if tree.interval_s:  # Each packet of a stream has a delay of its own.
            self._rounds = [[packet] for packet in self._packets]
        self._arrivals: dict[str, list[Arrival]] = {}
        self._firsts: dict[str, dict[PacketId, Arrival]] = {}
        for destination in tree.request.destinations:
            self._arrivals[destination] = [
                a for a in seen.arrivals[index, destination] if a.packet.round < rounds
            ]
            self._firsts[destination] = {each.packet: each for each in reversed(self._arrivals[destination])}

    def measured(self, mode: Mode, dead: Collection[str] = ()) -> Measured:
        """`dead` has the ids of the instances that have died."""
        members = self._tree.request.destinations
        strays = Counter(
            at for packet, at in self._seen.handed_over if packet.tree == self._index and at not in members
        )
        deliveries = {each: self._delivery(each, mode) for each in members}
        problems = Problems(self._tree, self._packets, self._firsts, self._seen, self._trace)
        tolerant = self._blueprint.scenario.emulation.tolerance.loss_percent > 0
        deaths = [f"instance {each.id} has died" for each in self._tree.booking.instances if each.id in dead]
        passages = tuple(self._passages()) if mode in TOGETHER and not self._tree.interval_s else None
        waits = () if self._tree.interval_s else tuple(self._waits())
        found = problems.find(deliveries, strays, tolerant=tolerant)
        return Measured(deliveries, dict(strays), waits, passages, (*deaths, *found))

    def overhead_shares(self) -> Iterator[float]:
        """For each destination: the part of its measured delay that is the emulator's own lateness."""
        for destination, firsts in self._firsts.items():
            end, late = (destination, len(self._tree.request.chain)), []
            for packets in self._rounds:
                came = [each for each in packets if each in firsts and (each, end) in self._trace.due]
                if came:
                    last_ns = max(firsts[each].time_ns for each in came)
                    late.append((last_ns - max(self._trace.due[each, end] for each in came)) / 1e9)
            delays = self._delays_s(destination)
            wires = [leg.wire for leg in self._tree.path(destination)]
            if late and delays and any(wire.seconds_per_byte or wire.propagation_s for wire in wires):
                yield max(0.0, median(late) - self._foreseen_s(destination)) / median(delays)

    def _foreseen_s(self, destination: str) -> float:
        """The overhead that calibration has made a part of the model, in real seconds."""
        fits, tree = self._blueprint.scenario.emulation.calibration, self._tree
        if not fits or fits.dilation != self._dilation:
            return 0.0
        parts = 1 if tree.interval_s else len(tree.sizes)
        return sum(
            (leg.model_s / parts + leg.model_latency_s) * self._dilation
            - (tree.sizes[0] * leg.wire.seconds_per_byte + leg.wire.propagation_s)
            for leg in tree.path(destination)
            if not leg.own_speed
        )

    def _delays_s(self, destination: str) -> list[float]:
        """Real seconds, for each round of which anything came: until its last packet was in.

        They count from the request's arrival where transfers send together, and else from the first packet.
        """
        firsts, delays = self._firsts[destination], []
        for packets in () if self._seen.clock_step_s else self._rounds:
            sent_ns = self._trace.reached[packets[0]].get(self._tree.origin)
            if not self._tree.interval_s:
                sent_ns = self._seen.requested_ns.get((self._index, packets[0].round), sent_ns)
            times = [firsts[packet].time_ns for packet in packets if packet in firsts]
            if times and sent_ns is not None:
                delays.append((max(times) - sent_ns) / 1e9)
        return delays

    def _delivery(self, destination: str, mode: Mode) -> MeasuredDelivery:
        firsts, arrivals = self._firsts[destination], self._arrivals[destination]
        no_room = self._seen.receiver_drops.get((self._index, destination), 0)
        samples = [delay / self._dilation for delay in self._delays_s(destination)]
        gaps = [
            (firsts[later].time_ns - firsts[earlier].time_ns) / 1e9 / self._dilation
            for packets in self._rounds
            for earlier, later in pairwise(packets)
            if earlier in firsts and later in firsts and not self._seen.clock_step_s
        ]
        delivery = MeasuredDelivery(
            measured_delay_s=median(samples) if samples else None,
            sent=len(self._packets),
            received=len(firsts),
            duplicates=len(arrivals) - len(firsts),
            capture_drops=min(no_room, len(self._packets) - len(firsts)) or None,
            samples_s=tuple(samples),
            senders=tuple(sorted({each.sender for each in arrivals})),
            pipelined_delay_s=self._pipelined_s(destination) if mode == "stream" else None,
            jitter_s=pstdev(gaps) if gaps else None,
        )
        if not self._tree.interval_s:
            return delivery
        times_s = [] if self._seen.clock_step_s else self._model_times_s(firsts.values())
        promised_s = (self._tree.booking.promised_delays_s or {})[destination]
        return as_stream(delivery, times_s, self._tree.sizes[0], promised_s)

    def _model_times_s(self, arrivals: Collection[Arrival]) -> list[float]:
        first_ns = min((each.time_ns for each in arrivals), default=0)
        return [(each.time_ns - first_ns) / 1e9 / self._dilation for each in arrivals]

    def _pipelined_s(self, destination: str) -> float:
        """Of n packets the first takes 1/n of Eq. (4); the rest follow at the slowest step's pace."""
        path, parts = self._tree.path(destination), len(self._tree.sizes)
        steps, latency_s = [leg.model_s for leg in path], sum(leg.model_latency_s for leg in path)
        return (sum(steps) + max(steps, default=0.0) * (parts - 1)) / parts + latency_s

    def _passages(self) -> Iterator[Passage]:
        reached, requested_ns = self._trace.reached[self._packets[0]], self._seen.requested_ns[self._index, 0]
        for leg in () if self._seen.clock_step_s else self._tree.legs.values():
            if leg.start in reached and leg.end in reached:
                ready_s, end_s = (
                    round((reached[state] - requested_ns) / 1e9 / self._dilation, 9)
                    for state in (leg.start, leg.end)
                )
                yield Passage(
                    kind=leg.fifo.kind, at=str(leg.fifo), stage=leg.start[1], ready_s=ready_s, end_s=end_s
                )

    def _waits(self) -> Iterator[Wait]:
        crossings = self._trace.crossings
        for leg in self._tree.legs.values():
            firsts = [
                crossings[key] for packets in self._rounds if (key := (packets[0], leg.end)) in crossings
            ]
            wait_s = median([each.wait_s if each.behind else 0.0 for each in firsts] or [0.0])
            if wait_s > 0:
                behind = tuple(sorted(set().union(*(each.behind for each in firsts))))
                yield Wait(
                    kind=leg.fifo.kind,
                    at=str(leg.fifo),
                    stage=leg.start[1],
                    wait_s=wait_s / self._dilation,
                    behind=behind,
                )
