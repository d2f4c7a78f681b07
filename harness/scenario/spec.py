"""A scenario with everything spelled out: format 1."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from controller.algorithms.interface import Options, Steiner, WhenFull, WhenLate
from controller.allowance import with_allowances
from controller.model import PACKET_BYTES, Cloudlet, Function, Instance, Link, Network, Request
from controller.openflow.addresses import check_group
from harness.scenario.emulation import ActualLinkSpec, EmulationSpec
from harness.scenario.events import LinkChange, LinkEventSpec, MemberEventSpec, NodeEventSpec
from harness.scenario.fields import (
    NUMBER,
    Name,
    NonNegative,
    PacketBytes,
    Packets,
    Port,
    Positive,
    Rate,
    Spec,
)


class SwitchSpec(Spec):
    id: Name
    x: float | None = None
    """Longitude, or any horizontal coordinate."""
    y: float | None = None


class LinkSpec(Spec):
    a: Name
    b: Name
    delay_ms_per_mb: NonNegative
    cost_per_mb: NonNegative
    propagation_ms: NonNegative | None = None
    queue_packets: Packets | None = None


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
    latency_ms: NonNegative | None = None
    """A fixed time for each packet, whatever its size."""
    config: dict[str, Any] = Field(default={})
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
    destinations: tuple[Name, ...]
    """An open request may have none."""
    size_mb: Positive = 0.0
    """A transfer's data. For a stream it is filled in, as one second of its data."""
    rate_mbps: Rate | None = None
    """Makes the request a stream of this much UDP payload, instead of `size_mb`."""
    packet_bytes: PacketBytes | None = None
    """The UDP payload of each packet of a stream; 1200 by default."""
    chain: tuple[Name, ...] = ()
    max_delay_s: NonNegative | None = None
    arrival_s: NonNegative = 0.0
    duration_s: Positive | None = None
    """Without it the request stays to the end."""
    port: Port = 5001
    """The UDP port that the request's packets go to."""
    ports: Annotated[tuple[Port, ...], Field(max_length=64)] = ()
    """Several ports, for your own traffic. Probes go to `port`, by default the first of them."""
    payload: Annotated[str, Field(max_length=1000)] = ""
    """Text that every probe carries, for an IDS to find."""
    expect_drop: bool = False
    """A function of the chain should drop the probes; the run fails if one arrives."""
    group: Annotated[str, AfterValidator(check_group)] | None = None
    """Its multicast address. By default it gets the lowest free one from 239.1.0.1."""
    open: bool = False
    """Hosts may join and leave it by IGMP."""

    @model_validator(mode="before")
    @classmethod
    def _may_start_empty(cls, data: Any) -> Any:
        return {"destinations": ()} | data if isinstance(data, dict) and data.get("open") else data

    @model_validator(mode="after")
    def _stream_or_transfer(self) -> "RequestSpec":
        if self.rate_mbps is not None:
            if self.size_mb not in (0, self.rate_mbps / 8):
                raise ValueError("give 'size_mb' for a transfer or 'rate_mbps' for a stream, not both")
            vars(self).update(size_mb=self.rate_mbps / 8, packet_bytes=self.packet_bytes or PACKET_BYTES)
        elif not self.size_mb:
            raise ValueError("'size_mb' is missing; add it, or 'rate_mbps' for a stream")
        elif self.packet_bytes is not None:
            raise ValueError("only a stream has 'packet_bytes'; remove it, or give 'rate_mbps' for 'size_mb'")
        return self

    @model_validator(mode="after")
    def _port_among_ports(self) -> "RequestSpec":
        if self.ports:
            port = self.port if "port" in self.model_fields_set else self.ports[0]
            vars(self).update(port=port, ports=tuple(dict.fromkeys((port, *self.ports))))
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        unwritten = ("rate_mbps", "packet_bytes") if self.rate_mbps is None else ("size_mb",)
        return {key: value for key, value in handler(self).items() if key not in unwritten}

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
            self.packet_bytes,
            self.group,
            self.open,
        )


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
    effort: Annotated[Positive, Field(le=10_000)] = Options.effort
    """How long `layered` searches, as a multiple of the usual. The algorithms that build on it follow."""


class Scenario(Spec):
    """A network, its requests, and how to plan and emulate them."""

    format: Literal[1] = 1
    name: str = ""
    seed: Annotated[int, Field(ge=0, lt=2**64), NUMBER] = 0
    algorithm: str = "heu-delay"
    options: OptionsSpec = OptionsSpec()
    topology: TopologySpec
    functions: dict[str, FunctionSpec] = Field(default={})
    cloudlets: tuple[CloudletSpec, ...] = ()
    requests: tuple[RequestSpec, ...] = ()
    allowance_ms: NonNegative | None = None
    """What a stream's promised delay sets aside for each step. By default it fits the streams."""
    prove_promises: bool | None = None
    """Admit a stream only if every promised delay is proven to hold however the packets bunch."""
    igmp_query_s: Annotated[float, Field(ge=0.2, le=3600), NUMBER] | None = None
    """How often hosts are asked whether they still listen to an open request; 10 s by default."""
    link_events: tuple[LinkEventSpec, ...] = ()
    node_events: tuple[NodeEventSpec, ...] | None = None
    member_events: tuple[MemberEventSpec, ...] | None = None
    emulation: EmulationSpec = EmulationSpec()

    def network(self) -> Network:
        """The network as the controller believes it to be."""
        network = Network(
            tuple(switch.id for switch in self.topology.switches),
            tuple(
                Link(k.a, k.b, k.delay_ms_per_mb, k.cost_per_mb, k.propagation_ms or 0.0, k.queue_packets)
                for k in self.topology.links
            ),
            {
                n: Function(f.mhz_per_mb, f.delay_ms_per_mb, f.instance_mhz, f.latency_ms or 0.0)
                for n, f in self.functions.items()
            },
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
            self.options.hop_margin_ms,
            bool(self.prove_promises),
        )
        streams = [request.model() for request in self.requests if request.rate_mbps]
        return (
            with_allowances(network, streams, self.allowance_ms) if streams or not self.requests else network
        )

    def with_link(self, change: LinkChange) -> "Scenario":
        """The same scenario, with these figures both believed and on the wire."""
        ends, emulation = {change.a, change.b}, self.emulation
        believed = {key: value for key, value in change.figures.items() if key in LinkSpec.model_fields}
        links = tuple(k.model_copy(update=believed) if {k.a, k.b} == ends else k for k in self.topology.links)
        wire = next(
            (k for k in emulation.actual_links if {k.a, k.b} == ends), ActualLinkSpec(a=change.a, b=change.b)
        )
        wires = (
            *(k for k in emulation.actual_links if k is not wire),
            wire.model_copy(update=change.figures),
        )
        return self.model_copy(
            update={
                "topology": self.topology.model_copy(update={"links": links}),
                "emulation": emulation.model_copy(update={"actual_links": wires}),
            }
        )

    @property
    def events(self) -> list[LinkEventSpec | NodeEventSpec | MemberEventSpec]:
        return [*self.link_events, *(self.node_events or ()), *(self.member_events or ())]

    @property
    def has_streams(self) -> bool:
        """Its requests are all streams or all transfers."""
        return bool(self.requests) and self.requests[0].rate_mbps is not None

    def algorithm_options(self) -> Options:
        return Options(self.seed, **self.options.model_dump())
