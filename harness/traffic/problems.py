"""What a tree's packets did that its plan does not allow."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harness.common.words import first_few
from harness.results.records import MeasuredDelivery
from harness.traffic.capture import Arrival, Observations
from harness.traffic.probes import PacketId
from harness.traffic.trace import Trace
from harness.traffic.tree import Leg, ProbedTree


class _Loss(NamedTuple):
    place: str
    in_function: bool = False
    on_lossy_wire: bool = False


@dataclass(frozen=True)
class Problems:
    tree: ProbedTree
    packets: Sequence[PacketId]
    firsts: Mapping[str, Mapping[PacketId, Arrival]]
    """The first arrival of each packet, by destination."""
    seen: Observations
    trace: Trace

    def find(
        self, deliveries: Mapping[str, MeasuredDelivery], strays: Collection[str], *, tolerant: bool
    ) -> Iterator[str]:
        """If `tolerant`, loss in a function or on a link that may drop is left to the tolerance."""
        if step_s := self.seen.clock_step_s:
            yield f"the system clock was stepped by {step_s:+.3g} s meanwhile, so no delay could be measured"
        if early := self.trace.early.get(self.packets[0].tree):
            yield f"the emulator let probes out of {first_few(list(early))} sooner than it should"
        if self.seen.capture_drops:
            yield (
                f"the measuring sockets had no room for {self.seen.capture_drops} packets, "
                "so loss and the order of the chain cannot be judged"
            )
        else:
            yield from self._loss(deliveries, tolerant)
            if not step_s and (skipped := self._skipped()):
                yield f"probes arrived without passing {first_few(skipped)} in the order of the chain"
        if doubled := [name for name, each in deliveries.items() if each.duplicates]:
            yield f"probes arrived twice at {first_few(doubled)}"
        if strays:
            yield f"probes arrived at {first_few(list(strays))}, outside the group"
        if unplanned := self.trace.unplanned.get(self.packets[0].tree):
            yield f"probes crossed {first_few(list(unplanned))}, against the plan"

    def _loss(self, deliveries: Mapping[str, MeasuredDelivery], tolerant: bool) -> Iterator[str]:
        losses: dict[_Loss, None] = {}
        for destination, firsts in self.firsts.items():
            path = self.tree.path(destination)
            losses |= {self._locate(packet, path): None for packet in self.packets if packet not in firsts}
        expected = self.tree.request.expect_drop
        places = [
            loss.place
            for loss in losses
            if not (loss.in_function and (expected or tolerant)) and not (loss.on_lossy_wire and tolerant)
        ]
        if expected and (reached := [name for name, each in deliveries.items() if each.received]):
            yield f"a function should have dropped its probes, but they reached {first_few(reached)}"
        elif expected and places:
            yield f"a function should have dropped its probes, but they were lost {first_few(places)}"
        elif places:
            short = [
                f"{name} got {d.received} of {d.sent}"
                for name, d in deliveries.items()
                if d.received != d.sent
            ]
            yield f"probes were lost {first_few(places)}: {first_few(short)}"

    def _locate(self, packet: PacketId, path: Sequence[Leg]) -> _Loss:
        """Where a packet that did not arrive was last seen."""
        leg = next((leg for leg in path if leg.end not in self.trace.reached[packet]), None)
        if leg is None:
            return _Loss("between the last switch and the receiver")
        if leg.fifo.kind == "link":
            lossy = bool(leg.wire.loss or leg.wire.queue_packets)
            return _Loss(f"at link {leg.fifo} (stage {leg.start[1]})", on_lossy_wire=lossy)
        if (packet, leg.fifo.origin) in self.seen.fed:
            return _Loss(f"at instance {leg.fifo} (stage {leg.start[1]})", in_function=True)
        return _Loss(f"at switch {leg.fifo.switch}, before instance {leg.fifo}")

    def _skipped(self) -> list[str]:
        """Instances that a delivered packet did not come out of, or came out of at the wrong time."""
        skipped: dict[str, None] = {}
        for destination, firsts in self.firsts.items():
            chain = [leg for leg in self.tree.path(destination) if leg.fifo.kind == "instance"]
            for packet, arrival in firsts.items():
                reached, latest = self.trace.reached[packet], 0
                for leg in chain:
                    if latest < reached.get(leg.end, 0) < arrival.time_ns:
                        latest = reached[leg.end]
                    else:
                        skipped[f"instance {leg.fifo}"] = None
        return list(skipped)
