"""What happens when requests send together: an event-driven simulation of the link and instance FIFOs.

A request sends its data once, as one frame, which each step receives whole before it passes it on.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from controller import progress
from controller.model import Hop, Network, Plan, Request, State, Step, latency_s, plan_delays, service_s

TICKS_PER_S = 10**12
"""Times are counted in whole picoseconds, so that a tie is a tie whatever the order of a sum."""


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_S)


class Fifo(NamedTuple):
    """One direction of a link, from `origin` to `switch`; or the instance with id `origin`, at `switch`."""

    kind: Literal["link", "instance"]
    origin: str
    switch: str

    def __str__(self) -> str:
        return f"{self.origin} → {self.switch}" if self.kind == "link" else self.origin


@dataclass(frozen=True)
class Transmission:
    """A request's data, sent along `plan` when `start_s` has passed since the request's arrival."""

    request: Request
    plan: Plan
    instances: Sequence[str] = ()
    """The instance id of each placement. Without them, a new instance counts as this request's alone."""
    start_s: float = 0.0
    network: Network | None = None
    """The network at its time, where links change their figures."""

    @property
    def sent(self) -> int:
        """When the data leaves the source, in ticks."""
        return ticks(self.request.arrival_s) + ticks(self.start_s)


class Leg(NamedTuple):
    """A step of a plan, with its FIFO, the ticks for which it occupies that, and those in flight after."""

    step: Step
    fifo: Fifo
    service: int
    latency: int


def legs(network: Network, transmission: Transmission) -> list[Leg]:
    """Each leg comes after the one that feeds it."""
    request, plan, network = transmission.request, transmission.plan, transmission.network or network
    ids = transmission.instances or [
        p.instance or f"the new {request.chain[p.stage]} of {request.id}" for p in plan.placements
    ]
    instance_of = dict(zip(plan.placements, ids, strict=True))

    def fifo(step: Step) -> Fifo:
        if isinstance(step, Hop):
            return Fifo("link", step.tail, step.head)
        return Fifo("instance", instance_of[step], step.switch)

    return [
        Leg(
            step,
            fifo(step),
            ticks(service_s(network, request, step)),
            ticks(latency_s(network, request, step)),
        )
        for step in plan.walk(request.source)
    ]


class Passage(NamedTuple):
    """One frame in one FIFO. It waits from `ready_s` to `begin_s`. Times are on the clock of `arrival_s`."""

    fifo: Fifo
    request: str
    stage: int
    ready_s: float
    begin_s: float
    end_s: float
    transmission: int
    """Its position among the transmissions. A request that was planned again has several."""


@dataclass(frozen=True)
class Simulation:
    delays_s: tuple[dict[str, float], ...]
    """For each transmission, the seconds from its request's arrival to each destination, hold included."""
    passages: tuple[Passage, ...]
    """In the order in which they became ready, which is the order in which each FIFO serves them."""


def simulate(
    network: Network,
    transmissions: Sequence[Transmission],
    late_s: Sequence[float] = (),
    slow_s: Callable[[int, Step | str], float] | None = None,
) -> Simulation:
    """Play the transmissions on a network that has all their links, in O(n log n) for n steps.

    Frames that reach a FIFO at the same time go in the order of `transmissions`. A delay is Eq. (4), plus
    the hold, plus the waits. Even a lone request waits where two of its branches meet in one FIFO.

    `late_s[i]` makes transmission i leave late. `slow_s(i, step)` makes it occupy a step's FIFO longer, and
    `slow_s(i, destination)` slows the hand-over to a receiver.
    """
    lateness = [ticks(seconds) for seconds in late_s] or [0] * len(transmissions)
    unsent = sorted(((each.sent + lateness[i], i) for i, each in enumerate(transmissions)), reverse=True)
    delays_s = tuple(plan_delays(each.network or network, each.request, each.plan) for each in transmissions)
    events: list[tuple[int, int, int, Fifo, int, Leg, dict[State, list[Leg]]]] = []
    free: dict[Fifo, int] = {}
    passages: list[Passage] = []

    def reach(state: State, now: int, index: int, lag: int, leaving: dict[State, list[Leg]]) -> None:
        """The data is at `state`, `lag` later than Eq. (4) says."""
        transmission, (switch, stage) = transmissions[index], state
        if stage == len(transmission.request.chain) and switch in delays_s[index]:
            hand_over_s = slow_s(index, switch) if slow_s else 0.0
            delays_s[index][switch] += transmission.start_s + lag / TICKS_PER_S + hand_over_s
        for leg in leaving.pop(state, ()):
            heappush(events, (now, index, stage, leg.fifo, lag, leg, leaving))

    while events or unsent:
        if unsent and (not events or unsent[-1] <= events[0][:2]):
            now, index = unsent.pop()
            progress.reach(1 - len(unsent) / len(transmissions))
            leaving: dict[State, list[Leg]] = {}
            for leg in legs(network, transmissions[index]):
                leaving.setdefault(leg.step.start, []).append(leg)
            reach((transmissions[index].request.source, 0), now, index, lateness[index], leaving)
            continue
        ready, index, stage, fifo, lag, leg, leaving = heappop(events)
        begin = max(ready, free.get(fifo, ready))
        end = free[fifo] = begin + leg.service + (ticks(slow_s(index, leg.step)) if slow_s else 0)
        times_s = ready / TICKS_PER_S, begin / TICKS_PER_S, end / TICKS_PER_S
        passages.append(Passage(fifo, transmissions[index].request.id, stage, *times_s, index))
        reach(leg.step.end, end + leg.latency, index, lag + end - ready - leg.service, leaving)
    return Simulation(delays_s, tuple(passages))
