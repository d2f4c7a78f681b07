"""The system model of Ren et al., section 3: networks, requests, plans, and Eq. (1)-(7).

Traffic is at *stage* s once s functions of its chain have processed it. A plan is a tree over
(switch, stage) pairs: a hop keeps the stage, a placement raises it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

State = tuple[str, int]
"""A (switch, stage) pair."""

SLACK = 1e-9
"""Relative allowance for rounding when a sum is compared with a bound or a capacity."""


def within(amount: float, limit: float) -> bool:
    """Whether `amount` is at most `limit`, rounding aside."""
    return amount <= limit + SLACK * max(1.0, abs(limit))


@dataclass(frozen=True)
class Link:
    """A link, alike in both directions: d_e and c(e)."""

    a: str
    b: str
    delay_ms_per_mb: float
    cost_per_mb: float


@dataclass(frozen=True)
class Function:
    """A network function: C_unit, α, and the smallest size of a new instance."""

    mhz_per_mb: float
    delay_ms_per_mb: float
    instance_mhz: float = 0.0


@dataclass(frozen=True)
class Instance:
    """One running copy of a function, in the cloudlet at `switch`."""

    id: str
    function: str
    switch: str
    capacity_mhz: float


@dataclass(frozen=True)
class Cloudlet:
    """A cloudlet. Its capacity includes `instances`, which exist from the start."""

    switch: str
    capacity_mhz: float
    cost_per_mb: float
    setup_cost: Mapping[str, float]
    """c_l(v) for every function of the network."""
    instances: tuple[Instance, ...] = ()


@dataclass(frozen=True, eq=False)
class Network:
    """Switches, links, functions by name and cloudlets by switch. Hashed by identity, to key caches."""

    switches: tuple[str, ...]
    links: tuple[Link, ...]
    functions: Mapping[str, Function] = field(default_factory=dict)
    cloudlets: Mapping[str, Cloudlet] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> Mapping[str, Mapping[str, Link]]:
        """`neighbours[a][b]` is the link between a and b."""
        table: dict[str, dict[str, Link]] = {switch: {} for switch in self.switches}
        for link in self.links:
            table[link.a][link.b] = table[link.b][link.a] = link
        return table

    def without(self, links: frozenset[Link]) -> "Network":
        """The same network, less `links`."""
        return replace(self, links=tuple(link for link in self.links if link not in links))


@dataclass(frozen=True)
class Request:
    """r_k: `size_mb` from `source`, through `chain` (no function twice), to every destination."""

    id: str
    source: str
    destinations: tuple[str, ...]
    size_mb: float
    chain: tuple[str, ...] = ()
    max_delay_s: float | None = None
    arrival_s: float = 0.0
    """When its data is there to be sent. Its delay counts from then."""
    duration_s: float | None = None
    """How long it stays, if that is known. Its data cannot be held for longer."""

    @property
    def longest_hold_s(self) -> float:
        return math.inf if self.duration_s is None else self.duration_s

    def arriving(self, time_s: float) -> "Request":
        """The same request as if it arrived later. It leaves when it would have."""
        late_s = max(0.0, time_s - self.arrival_s)
        duration_s = None if self.duration_s is None else max(0.0, self.duration_s - late_s)
        return replace(self, arrival_s=max(time_s, self.arrival_s), duration_s=duration_s)

    def seconds(self, ms_per_mb: float) -> float:
        """How long the data takes over steps whose `step_ms_per_mb` add up to this."""
        return ms_per_mb * self.size_mb / 1000

    def on_time(self, delay_s: float) -> bool:
        """Eq. (5). The bound is met at equality."""
        return self.max_delay_s is None or within(delay_s, self.max_delay_s)


@dataclass(frozen=True, order=True)
class Hop:
    """Traffic at `stage` crosses the link from `tail` to `head`."""

    stage: int
    tail: str
    head: str

    @property
    def start(self) -> State:
        return self.tail, self.stage

    @property
    def end(self) -> State:
        return self.head, self.stage


@dataclass(frozen=True)
class Placement:
    """`chain[stage]` runs at `switch`, on the existing `instance` or, where that is None, on a new one."""

    stage: int
    switch: str
    instance: str | None = None

    @property
    def start(self) -> State:
        return self.switch, self.stage

    @property
    def end(self) -> State:
        return self.switch, self.stage + 1


Step = Hop | Placement


@dataclass(frozen=True)
class Plan:
    """A tree from (source, 0) to (destination, len(chain)) for every destination."""

    placements: tuple[Placement, ...]
    hops: tuple[Hop, ...]

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.placements, *self.hops)

    def walk(self, source: str) -> Iterator[Step]:
        """The steps that the source reaches, each after the step that feeds it."""
        leaving: dict[State, list[Step]] = defaultdict(list)
        for step in self.steps:
            leaving[step.start].append(step)
        reached = [(source, 0)]
        for state in reached:
            for step in leaving.pop(state, ()):
                reached.append(step.end)
                yield step


ReasonCode = Literal["unreachable", "capacity", "delay", "contention", "invalid-plan", "other"]


@dataclass(frozen=True)
class Rejection:
    """The refusal of a request: words for people, and a code for programs."""

    reason: str
    code: ReasonCode = "other"


def _step_cost(network: Network, request: Request, step: Step) -> tuple[float, float]:
    """A step's terms in Eq. (6): c(e) or c(v) for each MB, and c_l(v) once for a new instance."""
    if isinstance(step, Hop):
        return network.neighbours[step.tail][step.head].cost_per_mb, 0.0
    cloudlet = network.cloudlets[step.switch]
    setup = cloudlet.setup_cost[request.chain[step.stage]] if step.instance is None else 0.0
    return cloudlet.cost_per_mb, setup


def step_cost_per_mb(network: Network, request: Request, step: Step) -> float:
    """What a step costs this request, divided by its size."""
    per_mb, setup = _step_cost(network, request, step)
    return per_mb + setup / request.size_mb


def plan_cost(network: Network, request: Request, plan: Plan) -> float:
    """Eq. (6). A link crossed at two stages is paid twice; a crossing that destinations share, once."""
    terms = [_step_cost(network, request, s) for steps in (plan.hops, plan.placements) for s in steps]
    return sum(per_mb for per_mb, _ in terms) * request.size_mb + sum(setup for _, setup in terms)


def step_ms_per_mb(network: Network, request: Request, step: Step) -> float:
    """How long a step takes this request, divided by its size: d_e of a hop, α of a placement."""
    if isinstance(step, Hop):
        return network.neighbours[step.tail][step.head].delay_ms_per_mb
    return network.functions[request.chain[step.stage]].delay_ms_per_mb


def step_s(network: Network, request: Request, step: Step) -> float:
    """The same in seconds, for all of the request's data."""
    return request.seconds(step_ms_per_mb(network, request, step))


def plan_delays(network: Network, request: Request, plan: Plan) -> dict[str, float]:
    """Eq. (1)-(4): seconds to each destination. The request's delay is the largest."""
    ms_per_mb = {(request.source, 0): 0.0}
    for step in plan.walk(request.source):
        ms_per_mb[step.end] = ms_per_mb[step.start] + step_ms_per_mb(network, request, step)
    return {switch: request.seconds(ms_per_mb[switch, len(request.chain)]) for switch in request.destinations}
