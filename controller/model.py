"""The system model of Ren et al., section 3: networks, requests, plans, and Eq. (1)-(7).

Traffic is at *stage* s once s functions of its chain have processed it. A plan is a tree over
(switch, stage) pairs: a hop keeps the stage, a placement raises it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

State = tuple[str, int]
"""A (switch, stage) pair."""

SLACK = 1e-9
"""Relative allowance for rounding when a sum is compared with a bound or a capacity."""

PACKET_BYTES = 1200
"""The UDP payload of a stream's packets, unless it says otherwise. Headers count in no size or rate."""
QUEUE_PACKETS = 1000
"""What a FIFO holds of streams, unless its link says otherwise. It is the default of Linux's netem."""


def within(amount: float, limit: float) -> bool:
    """Whether `amount` is at most `limit`, rounding aside."""
    return amount <= limit + SLACK * max(1.0, abs(limit))


def bandwidth_mbps(delay_ms_per_mb: float) -> float:
    """The speed of a FIFO: 1 ms/MB is 8000 Mbit/s."""
    return 8000 / delay_ms_per_mb if delay_ms_per_mb else math.inf


@dataclass(frozen=True)
class Link:
    """A link, alike in both directions: d_e and c(e), and what the paper's links lack."""

    a: str
    b: str
    delay_ms_per_mb: float
    cost_per_mb: float
    propagation_ms: float = 0.0
    queue_packets: int | None = None
    """The most packets that its FIFO holds, counting the one being sent and not those in flight."""
    allowance_ms: float = 0.0
    """What a stream's promised delay sets aside for waiting here."""


@dataclass(frozen=True)
class Function:
    """A network function: C_unit, α, and the smallest size of a new instance."""

    mhz_per_mb: float
    delay_ms_per_mb: float
    instance_mhz: float = 0.0
    latency_ms: float = 0.0
    """A fixed time that follows the processing. Like propagation, it does not occupy the FIFO."""
    allowance_ms: float = 0.0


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
    margin_ms: float = 0.0
    """What a stream's promised delay adds for each step and for the hand-over to a receiver."""
    prove_promises: bool = False
    """Whether admission must prove that delay however packets bunch, rather than take them as paced."""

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

    def with_link(self, link: Link) -> "Network":
        """The same network with one more link, or with other figures for one that it has."""
        old = self.neighbours[link.a].get(link.b)
        return replace(
            self, links=tuple(link if k is old else k for k in self.links) if old else (*self.links, link)
        )


@dataclass(frozen=True)
class Request:
    """r_k: `size_mb` from `source`, through `chain` (no function twice), to every destination.

    A stream sends `size_mb` every second, in evenly spaced packets. Its delay is that of a packet.
    """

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
    packet_bytes: int | None = None
    """Only a stream has this."""
    group: str | None = None
    """Its multicast address, if it names one."""
    open: bool = False
    """Whether hosts may join it by IGMP."""

    @property
    def is_stream(self) -> bool:
        return self.packet_bytes is not None

    @property
    def rate_mbps(self) -> float:
        """What it reserves of each FIFO that it passes. A transfer reserves nothing."""
        return 8 * self.size_mb if self.is_stream else 0.0

    @property
    def packet_mb(self) -> float:
        """What a FIFO serves at once: a packet of a stream, or all the data of a transfer."""
        return self.size_mb if self.packet_bytes is None else self.packet_bytes / 1e6

    @property
    def interval_s(self) -> float:
        """The time from one packet of a stream to the next."""
        return self.packet_mb / self.size_mb

    @property
    def longest_hold_s(self) -> float:
        return math.inf if self.duration_s is None else self.duration_s

    def arriving(self, time_s: float) -> "Request":
        """The same request as if it arrived later. It leaves when it would have."""
        late_s = max(0.0, time_s - self.arrival_s)
        duration_s = None if self.duration_s is None else max(0.0, self.duration_s - late_s)
        return replace(self, arrival_s=max(time_s, self.arrival_s), duration_s=duration_s)

    def seconds(self, ms_per_mb: float) -> float:
        """How long a packet takes over steps whose `step_ms_per_mb` add up to this."""
        return ms_per_mb * self.packet_mb / 1000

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


ReasonCode = Literal["unreachable", "capacity", "bandwidth", "delay", "contention", "invalid-plan", "other"]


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


def carrier(network: Network, request: Request, step: Step) -> Link | Function:
    """The link of a hop, or the function of a placement."""
    if isinstance(step, Hop):
        return network.neighbours[step.tail][step.head]
    return network.functions[request.chain[step.stage]]


def _latency_ms(used: Link | Function) -> float:
    return used.propagation_ms if isinstance(used, Link) else used.latency_ms


def fixed_ms(network: Network, request: Request, used: Link | Function) -> float:
    """What a link or function counts against the request's bound, whatever the size of the data."""
    return _latency_ms(used) + (used.allowance_ms + network.margin_ms if request.is_stream else 0.0)


def hand_over_s(network: Network, request: Request) -> float:
    """What counts against the bound besides the steps."""
    return network.margin_ms / 1000 if request.is_stream else 0.0


def step_ms_per_mb(network: Network, request: Request, step: Step) -> float:
    """What a step counts against the bound, divided by `packet_mb`. In the paper's model, d_e or α."""
    used = carrier(network, request, step)
    return used.delay_ms_per_mb + fixed_ms(network, request, used) / request.packet_mb


def _alone_ms_per_mb(network: Network, request: Request, step: Step) -> float:
    used = carrier(network, request, step)
    return used.delay_ms_per_mb + _latency_ms(used) / request.packet_mb


def service_s(network: Network, request: Request, step: Step) -> float:
    """How long a packet occupies the step's FIFO."""
    return request.seconds(carrier(network, request, step).delay_ms_per_mb)


def latency_s(network: Network, request: Request, step: Step) -> float:
    """How long a packet takes from leaving that FIFO to the end of the step."""
    return _latency_ms(carrier(network, request, step)) / 1000


def step_s(network: Network, request: Request, step: Step) -> float:
    """The two together: how long the step takes a packet that does not wait."""
    return request.seconds(_alone_ms_per_mb(network, request, step))


def plan_delays(network: Network, request: Request, plan: Plan) -> dict[str, float]:
    """Eq. (1)-(4) with the latencies: seconds to each destination, alone on the network."""
    return _path_sums(network, request, plan, _alone_ms_per_mb, 0.0)


def promised_delays(network: Network, request: Request, plan: Plan) -> dict[str, float]:
    """What Eq. (5) compares with the bound: `plan_delays`, plus a stream's allowances and margins."""
    return _path_sums(network, request, plan, step_ms_per_mb, hand_over_s(network, request))


def _path_sums(
    network: Network,
    request: Request,
    plan: Plan,
    weight: Callable[[Network, Request, Step], float],
    extra_s: float,
) -> dict[str, float]:
    ms_per_mb = {(request.source, 0): 0.0}
    for step in plan.walk(request.source):
        ms_per_mb[step.end] = ms_per_mb[step.start] + weight(network, request, step)
    stage = len(request.chain)
    return {switch: request.seconds(ms_per_mb[switch, stage]) + extra_s for switch in request.destinations}
