"""A request about to be measured: its tree as a series of FIFOs."""

from dataclasses import dataclass

from controller.model import Hop, State
from controller.planner import Booking
from controller.queueing import TICKS_PER_S, Fifo
from controller.queueing import legs as planned_legs
from harness.dataplane.blueprint import Blueprint, Wire
from harness.scenario.spec import Mode, RequestSpec


@dataclass(frozen=True)
class Leg:
    """A step of the plan, and the wire that carries it."""

    start: State
    end: State
    fifo: Fifo
    wire: Wire
    model_s: float


@dataclass(frozen=True)
class ProbedTree:
    request: RequestSpec
    booking: Booking
    group_address: str
    sizes: list[int]
    """The payload length of each packet."""
    legs: dict[State, Leg]
    """By the state that they lead to, parents first."""
    arrival_s: float = 0.0
    """Where requests send together: the real seconds from the start of a round to its arrival."""
    hold_s: float = 0.0
    """And from then until it sends."""

    @classmethod
    def of(
        cls,
        blueprint: Blueprint,
        request: RequestSpec,
        booking: Booking,
        group_address: str,
        mode: Mode,
        arrival_s: float = 0.0,
    ) -> "ProbedTree":
        legs = {}
        for step, fifo, service in planned_legs(blueprint.network, booking.transmission(request.model())):
            if isinstance(step, Hop):
                wire = blueprint.link_wire(step.tail, step.head)
            else:
                wire = blueprint.function_wire(request.chain[step.stage])
            legs[step.end] = Leg(step.start, step.end, fifo, wire, service / TICKS_PER_S)
        sizes = blueprint.scale.packet_sizes(request, mode, blueprint.scenario.emulation.stream_packets)
        dilation = blueprint.scenario.emulation.dilation
        return cls(
            request, booking, group_address, sizes, legs, arrival_s * dilation, booking.start_s * dilation
        )

    @property
    def origin(self) -> State:
        return self.request.source, 0

    def path(self, destination: str) -> list[Leg]:
        """The legs from the source to a destination."""
        legs, state = [], (destination, len(self.request.chain))
        while state != self.origin:
            legs.append(self.legs[state])
            state = legs[-1].start
        return legs[::-1]
