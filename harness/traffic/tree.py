"""A request about to be measured: its tree as a series of FIFOs."""

import random
from dataclasses import dataclass, replace

from controller.decisions import Booking
from controller.model import Hop, Request, State, latency_s
from controller.queueing import TICKS_PER_S, Fifo
from controller.queueing import legs as planned_legs
from harness.dataplane.blueprint import Blueprint, Wire
from harness.scenario.emulation import Mode
from harness.scenario.spec import RequestSpec


def stream_packets(stream: Request, sending_s: float) -> int:
    return max(1, int(sending_s / stream.interval_s + 1e-9))


@dataclass(frozen=True)
class Leg:
    """A step of the plan, and the wire that carries it."""

    start: State
    end: State
    fifo: Fifo
    wire: Wire
    model_s: float
    """How long the model has the data occupy the FIFO."""
    model_latency_s: float
    own_speed: bool = False
    """It is an instance with no wire behind it."""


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
    """Where requests send together, as streams do: the real seconds from a round's start to its arrival."""
    hold_s: float = 0.0
    """And from then until it sends."""
    interval_s: float | None = None
    """Only a stream has this: the real seconds from one packet to the next."""

    @classmethod
    def of(
        cls,
        blueprint: Blueprint,
        request: RequestSpec,
        booking: Booking,
        group_address: str,
        mode: Mode,
        arrival_s: float = 0.0,
        sending_s: float = 0.0,
    ) -> "ProbedTree":
        """`sending_s` is for how long a stream sends, in model time."""
        legs, network, model = {}, blueprint.network, request.model()
        for step, fifo, service, _ in planned_legs(network, booking.transmission(model)):
            if isinstance(step, Hop):
                wire = blueprint.link_wire(step.tail, step.head)
            else:
                wire = blueprint.function_wire(request.chain[step.stage])
            times_s = service / TICKS_PER_S, latency_s(network, model, step)
            own_speed = blueprint.own_speed and fifo.kind == "instance"
            legs[step.end] = Leg(step.start, step.end, fifo, wire, *times_s, own_speed)
        sizes = blueprint.scale.packet_sizes(request, mode, blueprint.scenario.emulation.stream_packets)
        dilation = blueprint.scenario.emulation.dilation
        tree = cls(
            request, booking, group_address, sizes, legs, arrival_s * dilation, booking.start_s * dilation
        )
        if not model.is_stream:
            return tree
        # Real sources are not in step, so each stream starts at a drawn moment of its first interval.
        phase = random.Random(f"{blueprint.scenario.seed} {request.id}").random()
        return replace(
            tree,
            sizes=sizes * stream_packets(model, sending_s),
            hold_s=phase * min(model.interval_s, sending_s) * dilation,
            interval_s=model.interval_s * dilation,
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
