"""A scenario with everything spelled out: format 1."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from controller.algorithms.interface import Options, Steiner, WhenFull, WhenLate
from controller.model import Cloudlet, Function, Instance, Link, Network, Request
from topologies.limits import LARGEST
from topologies.units import delay_at


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


NUMBER = BeforeValidator(_not_boolean)
"""Keeps pydantic from reading `true` as 1."""

Name = Annotated[str, Field(min_length=1, max_length=200)]
Positive = Annotated[float, Field(gt=0, le=LARGEST), NUMBER]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), NUMBER]
Percent = Annotated[float, Field(ge=0, le=100), NUMBER]


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class SwitchSpec(Spec):
    id: Name
    x: float | None = None
    """Longitude, or any horizontal coordinate."""
    y: float | None = None


class SpeedSpec(Spec):
    """A link's speed, in either of its two forms. Only the delay is kept."""

    delay_ms_per_mb: NonNegative | None = None
    bandwidth_mbps: Annotated[float, Field(ge=1e-9, le=LARGEST), NUMBER] | None = Field(None, exclude=True)
    """Instead of `delay_ms_per_mb`: 8000 Mbit/s is 1 ms/MB."""

    @model_validator(mode="after")
    def _as_delay(self) -> "SpeedSpec":
        if self.bandwidth_mbps is not None:
            if self.delay_ms_per_mb is not None:
                raise ValueError(
                    "give 'delay_ms_per_mb' or 'bandwidth_mbps', not both; they are one quantity"
                )
            vars(self).update(delay_ms_per_mb=delay_at(self.bandwidth_mbps), bandwidth_mbps=None)
        return self


class LinkSpec(Spec):
    a: Name
    b: Name
    delay_ms_per_mb: NonNegative
    cost_per_mb: NonNegative


class TopologySpec(Spec):
    name: str = ""
    credit: str = ""
    """Who made the map."""
    switches: tuple[SwitchSpec, ...]
    """Every switch. The loader fills this in from the links."""
    links: tuple[LinkSpec, ...]


class FunctionSpec(Spec):
    kind: str
    mhz_per_mb: NonNegative
    delay_ms_per_mb: NonNegative
    instance_mhz: NonNegative = 0.0
    """The smallest size of a new instance; later requests share what is left of it."""
    config: dict[str, Any] = {}
    """The settings of this kind of function."""


class InstanceSpec(Spec):
    id: Name
    function: Name
    capacity_mhz: NonNegative


class CloudletSpec(Spec):
    switch: Name
    capacity_mhz: NonNegative
    cost_per_mb: NonNegative
    setup_cost: dict[str, NonNegative]
    """The cost of a new instance, for every function. The loader fills in the defaults."""
    instances: tuple[InstanceSpec, ...] = ()


class RequestSpec(Spec):
    id: Name
    source: Name
    destinations: Annotated[tuple[Name, ...], Field(min_length=1)]
    size_mb: Positive
    chain: tuple[Name, ...] = ()
    max_delay_s: NonNegative | None = None
    arrival_s: NonNegative = 0.0
    duration_s: Positive | None = None
    """Without it the request stays to the end."""
    port: Annotated[int, Field(ge=1, le=65535), NUMBER] = 5001
    """The UDP port that the request's packets go to."""
    payload: Annotated[str, Field(max_length=1000)] = ""
    """Text that every probe carries, for an IDS to find."""
    expect_drop: bool = False
    """A function of the chain should drop the probes; the run fails if one arrives."""

    def model(self) -> Request:
        return Request(
            self.id,
            self.source,
            self.destinations,
            self.size_mb,
            self.chain,
            self.max_delay_s,
            self.arrival_s,
            self.duration_s,
        )


class LinkEventSpec(Spec):
    at_s: NonNegative
    a: Name
    b: Name
    state: Literal["down", "up"] = "down"


class ImpairmentSpec(Spec):
    """What a wire does besides serialising. The model knows none of it."""

    propagation_ms: NonNegative | None = None
    jitter_ms: NonNegative | None = None
    """The propagation delay varies evenly by up to this much either way."""
    loss_percent: Percent | None = None


class ActualLinkSpec(SpeedSpec, ImpairmentSpec):
    a: Name
    b: Name


class ToleranceSpec(Spec):
    """The run fails above these. Errors are |measured - predicted| / predicted, over all deliveries."""

    median_percent: Positive | None = None
    p95_percent: Positive | None = None
    loss_percent: Percent = 0.0
    queued_median_percent: Positive | None = None
    """In the concurrent and timed modes: the median error against the prediction with queueing."""
    broken_promises: Annotated[int, Field(ge=0), NUMBER] | None = None
    """In those modes: how many requests may miss a bound that was promised with the others sending."""


class OverlaySpec(Spec):
    """Machine i hangs off underlay switch i; both count from 1. `overlay: true` takes these defaults."""

    machines: Annotated[int, Field(ge=2, le=50), NUMBER] = 5
    links: tuple[tuple[int, int], ...] | None = None
    """The wiring of the underlay switches; a ring by default."""


Mode = Literal["probe", "concurrent", "stream", "timed"]
TOGETHER: tuple[Mode, ...] = ("concurrent", "timed")
"""The modes in which requests meet in the FIFOs."""


class EmulationSpec(Spec):
    mode: Mode = "probe"
    probes: Annotated[int, Field(ge=1, le=1000), NUMBER] = 3
    """How often each request's data is sent."""
    stream_packets: Annotated[int, Field(ge=2, le=10000), NUMBER] = 20
    dilation: Annotated[float, Field(ge=1, le=10000), NUMBER] = 1.0
    """Slows every link and function by this factor; measured times are divided by it."""
    bytes_per_mb: Positive | None = None
    """The bytes that stand for 1 MB. At 12500, a link of 1 ms/MB carries 100 Mbit/s."""
    datapath: Literal["auto", "kernel", "userspace"] = "auto"
    links: Literal["auto", "netem", "userspace"] = "auto"
    overlay: OverlaySpec | None = None
    all_links: ImpairmentSpec = ImpairmentSpec()
    actual_links: tuple[ActualLinkSpec, ...] = ()
    """Where the wire differs from what the controller believes."""
    tolerance: ToleranceSpec = ToleranceSpec()

    @field_validator("overlay", mode="before")
    @classmethod
    def _switched_on(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = {"yes": True, "on": True, "no": False, "off": False}.get(value.lower(), value)
        return {} if value is True else None if value is False else value


class OptionsSpec(Spec):
    level: Annotated[int, Field(ge=1, le=3), NUMBER] = Options.level
    """The level of Charikar's algorithm."""
    time_limit_s: Positive = Options.time_limit_s
    """How long `exact` searches, per request."""
    send_margin_ms: NonNegative = Options.send_margin_ms
    """The bounds that `scheduled` promises hold when any send is up to this late."""
    hop_margin_ms: NonNegative = Options.hop_margin_ms
    """They also hold when any link, instance or hand-over to a receiver is up to this slow."""
    steiner: Steiner = Options.steiner
    """Each round of Charikar's algorithm starts from the root again, or reuses the tree so far."""
    baseline_late: WhenLate = Options.baseline_late
    """What `consolidated` and the greedy baselines do with a plan that misses its bound."""
    baseline_full: WhenFull = Options.baseline_full
    """What the greedy baselines do when the cloudlet that they choose is full: try the next, or reject."""


class Scenario(Spec):
    """A network, its requests, and how to plan and emulate them."""

    format: Literal[1] = 1
    name: str = ""
    seed: Annotated[int, Field(ge=0, lt=2**64), NUMBER] = 0
    algorithm: str = "heu-delay"
    options: OptionsSpec = OptionsSpec()
    topology: TopologySpec
    functions: dict[str, FunctionSpec] = {}
    cloudlets: tuple[CloudletSpec, ...] = ()
    requests: tuple[RequestSpec, ...] = ()
    link_events: tuple[LinkEventSpec, ...] = ()
    emulation: EmulationSpec = EmulationSpec()

    def network(self) -> Network:
        """The network as the controller believes it to be."""
        return Network(
            tuple(switch.id for switch in self.topology.switches),
            tuple(Link(k.a, k.b, k.delay_ms_per_mb, k.cost_per_mb) for k in self.topology.links),
            {n: Function(f.mhz_per_mb, f.delay_ms_per_mb, f.instance_mhz) for n, f in self.functions.items()},
            {
                c.switch: Cloudlet(
                    c.switch,
                    c.capacity_mhz,
                    c.cost_per_mb,
                    c.setup_cost,
                    tuple(Instance(i.id, i.function, c.switch, i.capacity_mhz) for i in c.instances),
                )
                for c in self.cloudlets
            },
        )

    def algorithm_options(self) -> Options:
        return Options(self.seed, **self.options.model_dump())
