"""results.json: format 1. Times are seconds of model time: measured times divided by the dilation."""

from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from controller.model import within

_NULL_KEYS = {"reason", "cost", "model_delay_s"}
_Record = TypeVar("_Record", bound="Record")


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, validate_by_name=True, serialize_by_alias=True, use_attribute_docstrings=True
    )

    def replace(self: _Record, **changes: Any) -> _Record:
        """A copy with other values. Unlike `model_copy`, this checks their names and types."""
        assert changes.keys() <= type(self).model_fields.keys(), changes.keys()
        return type(self)(**vars(self) | changes)

    @model_serializer(mode="wrap")
    def _without_absent_keys(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the record's fields in the OpenAPI description.
        data = handler(self)
        kept = _NULL_KEYS | {"measured_delay_s"} if data.get("sent") is not None else _NULL_KEYS
        return {key: value for key, value in data.items() if value is not None or key in kept}


class PlacementResult(Record):
    stage: int
    switch: str
    instance: str
    new: bool


class HopResult(Record):
    stage: int
    tail: str = Field(alias="from")
    head: str = Field(alias="to")


class Delivery(Record):
    """One destination of one request. `solve` leaves out everything after `queued_delay_s`."""

    destination: str
    model_delay_s: float
    """Eq. (4): alone on the network, and without the hold."""
    promised_delay_s: float | None = None
    """Streams: no packet takes longer, with all the other streams sending."""
    queued_delay_s: float | None = None
    """From the request's arrival, with its hold, and with every other admitted request sending too."""
    measured_delay_s: float | None = None
    """The median over the probes; in the stream mode, until the last packet. Null if nothing arrived."""
    sent: int | None = None
    received: int | None = None
    duplicates: int | None = None
    capture_drops: int | None = None
    """Packets that came, but that the receiving socket had no room for. They are not counted as lost."""
    samples_s: tuple[float, ...] | None = None
    """The delay of each probe, or the completion time of each round of the stream mode. Not for streams."""
    senders: tuple[str, ...] | None = None
    """The source addresses that the receiver saw."""
    pipelined_delay_s: float | None = None
    """The stream mode: the completion time predicted for pipelined packets."""
    jitter_s: float | None = None
    """Streams: the mean difference between the delays of successive packets.

    The stream mode: the standard deviation of the gaps between arrivals.
    """
    measured_rate_mbps: float | None = None
    """This and the rest are only for streams."""
    loss_percent: float | None = None
    least_delay_s: float | None = None
    p99_delay_s: float | None = None
    largest_delay_s: float | None = None
    late_packets: int | None = None
    """Those that took longer than `promised_delay_s`."""

    @property
    def predicted_s(self) -> float:
        return self.model_delay_s if self.pipelined_delay_s is None else self.pipelined_delay_s

    @property
    def error(self) -> float | None:
        """(measured - predicted) / predicted, against the pipelined prediction for a stream."""
        if self.measured_delay_s is None or self.predicted_s == 0:
            return None
        return self.measured_delay_s / self.predicted_s - 1

    @property
    def queued_error(self) -> float | None:
        """The same against `queued_delay_s`. It means something only where the requests sent together."""
        if self.measured_delay_s is None or not self.queued_delay_s:
            return None
        return self.measured_delay_s / self.queued_delay_s - 1


class Wait(Record):
    """Time that a request's data spent queued behind other data, as the median over the probes."""

    kind: Literal["link", "instance"]
    at: str
    """An instance id, or a link as `a → b`."""
    stage: int
    wait_s: float
    behind: tuple[str, ...]
    """The requests that were ahead of it."""


class Passage(Record):
    """The first probe's stay in a link or instance. Times are measured, from the request's arrival."""

    kind: Literal["link", "instance"]
    at: str
    stage: int
    ready_s: float
    end_s: float


class RequestResult(Record):
    id: str
    admitted: bool
    reason: str | None = None
    reason_code: str | None = None
    """The kind of rejection, for programs."""
    cost: float | None = None
    model_delay_s: float | None = None
    solve_s: float = 0.0
    size_mb: float
    """For a stream, one second of its data."""
    rate_mbps: float | None = None
    packet_bytes: int | None = None
    promised_delay_s: float | None = None
    """Streams: that of the slowest destination. It is what `on_time` compares with the bound."""
    max_delay_s: float | None = None
    on_time: bool = False
    """Admitted, and within its bound in the model."""
    start_s: float | None = None
    """How long its data is held at the source. Absent means 0."""
    promised: bool | None = None
    """The checker has verified that its bound holds with the others sending, within the margins."""
    queued_delay_s: float | None = None
    """That of the slowest destination."""
    on_time_together: bool | None = None
    """Whether `queued_delay_s` is within its bound."""
    cost_lower_bound: float | None = None
    gap: float | None = None
    """`exact`: (cost - cost_lower_bound) / cost."""
    optimal: bool | None = None
    """`exact`: whether the plan is proven optimal."""
    placements: tuple[PlacementResult, ...] = ()
    hops: tuple[HopResult, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    group: str | None = None
    """The multicast address."""
    port: int | None = None
    ports: tuple[int, ...] | None = None
    """All of them, where it has several."""
    measured_delay_s: float | None = None
    """That of the slowest destination."""
    strays: dict[str, int] | None = None
    """Probes that arrived at non-members, by switch."""
    waits: tuple[Wait, ...] | None = None
    passages: tuple[Passage, ...] | None = None
    """Only where the requests sent together."""
    problems: tuple[str, ...] | None = None
    """What the packets did that the plan does not allow."""
    at_s: float | None = None
    """When the decision was made, in a workload over time."""
    replans: tuple["RequestResult", ...] | None = None
    """The decision after each event that changed its plan; one not admitted is a drop."""
    waiting: tuple[str, ...] | None = None
    """Destinations that a failure has cut off, and that are grafted again when they can be."""
    listeners: tuple[str, ...] | None = None
    """In a testbed's status: the destinations that joined by IGMP."""
    fresh_cost: float | None = None
    """After joins and leaves: the cost of the algorithm's own plan for these destinations, if any."""

    @property
    def measured(self) -> bool:
        return any(each.sent is not None for each in self.deliveries)

    @property
    def sent_together(self) -> bool:
        return self.passages is not None

    @property
    def late_on_the_wire(self) -> bool:
        """Whether the model promised the bound and the packets missed it. Of a stream, one is enough."""
        bound, delay_s = self.max_delay_s, self.largest_delay_s or self.measured_delay_s or 0.0
        return self.on_time and bound is not None and not within(delay_s, bound)

    @property
    def largest_delay_s(self) -> float | None:
        """That of a stream's slowest packet."""
        return max(filter(None, (each.largest_delay_s for each in self.deliveries)), default=None)

    @property
    def late_packets(self) -> int:
        return sum(each.late_packets or 0 for each in self.deliveries)

    @property
    def broke_promise(self) -> bool:
        """Whether it was later on the wire than it was promised to be with the others sending."""
        return self.late_packets > 0 or (bool(self.promised) and self.sent_together and self.late_on_the_wire)


class PacketTime(Record):
    """What an instance at its own speed took for a packet, from its way in to its way out, in real time."""

    packets: int
    median_s: float
    p99_s: float
    largest_s: float


class LinkLoad(Record):
    """One direction of a link that streams use."""

    tail: str = Field(alias="from")
    head: str = Field(alias="to")
    bandwidth_mbps: float | None = None
    """As the controller believes. Absent where it has no limit."""
    reserved_mbps: float | None = None
    carried_mbps: float | None = None
    """Measured at its far end."""

    @property
    def utilisation(self) -> float | None:
        """The share of its bandwidth that it carried or, if that was not measured, that is reserved."""
        used = self.reserved_mbps if self.carried_mbps is None else self.carried_mbps
        return (used or 0.0) / self.bandwidth_mbps if self.bandwidth_mbps else None


class InstanceResult(Record):
    id: str
    function: str
    switch: str
    capacity_mhz: float
    used_mhz: float
    requests: tuple[str, ...]
    """The requests that it serves now."""
    address: str | None = None
    counters: dict[str, int] | None = None
    packet_time: PacketTime | None = None


class Sample(Record):
    """The state after the events at one time. Counts of requests and placements are running totals."""

    at_s: float
    offered: int
    admitted: int
    dropped: int
    active: int
    placements: int
    reused: int
    """Placements on an instance that existed already."""
    used_mhz: float
    held_mhz: float
    """The capacity of all instances, idle or not."""


class Summary(Record):
    requests: int
    admitted: int
    on_time: int
    throughput_mb: float
    """Eq. (7)."""
    on_time_throughput_mb: float
    on_time_together: int | None = None
    """Requests that the simulation has within their bounds when all send."""
    together_throughput_mb: float | None = None
    """Their data: the on-time throughput under contention."""
    throughput_bound_mb: float | None = None
    """An LP upper bound on on-time throughput, where the algorithm gives one."""
    promises_proven: bool | None = None
    """Streams: whether the promised delays are proven without the assumption that packets stay paced."""
    total_cost: float
    mean_cost: float | None = None
    mean_delay_s: float | None = None
    sent: int | None = None
    """Packets due at destinations. Requests that expect a drop are left out."""
    lost: int | None = None
    duplicates: int | None = None
    strays: int | None = None
    median_error: float | None = None
    """Of |error| over the deliveries, as a fraction."""
    p95_error: float | None = None
    queued_median_error: float | None = None
    """Where the requests sent together: the same against `queued_delay_s`."""
    queued_p95_error: float | None = None
    measured_late: int | None = None
    """Requests that are on time in the model and late on the wire."""
    broken_promises: int | None = None
    """Where the requests sent together: those of them that were promised to be on time all the same."""
    late_probes: int | None = None
    """There too: the promised requests of which any probe was late, be it not the median one."""
    late_packets: int | None = None
    """Streams: the packets over their promised delay. A stream that has any is a broken promise."""


class Clock(Record):
    """How well the emulator kept time, from the packets' own timestamps."""

    hop_overhead_median_s: float
    """Real time that a hop took beyond what its wire is set to."""
    hop_overhead_p95_s: float
    hop_overhead_least_s: float | None = None
    sender_late_s: float | None = None
    """The most that a packet was sent after its time."""
    bare_path_median_s: float | None = None
    """The delay of a path with no wire, switch or function in it, timed meanwhile."""
    bare_path_longest_s: float | None = None
    kept_time: bool
    excused: bool = False
    """It fell behind, and the bare path or stolen time shows that the machine is the cause."""
    suggested_dilation: float | None = None
    stepped_s: float | None = None
    """By how much the system clock was stepped during the measurement."""
    capture_drops: int = 0
    """Packets that the measuring sockets had no room for. They are not network loss."""
    stolen_share: float | None = None
    """The part of the processors' time that a virtual machine's host held back during the measurement."""


class Timings(Record):
    solve_s: float
    build_s: float | None = None
    install_s: float | None = None
    """Starting instances and installing rules."""
    measure_s: float | None = None
    teardown_s: float | None = None


class Membership(Record):
    """A join or a leave."""

    request: str
    switch: str
    action: Literal["join", "leave"]
    accepted: bool
    reason: str | None = None
    reason_code: str | None = None
    cost_before: float | None = None
    cost: float | None = None
    fresh_cost: float | None = None
    """That of the algorithm's own plan for the same destinations. Absent if it finds none."""
    at_s: float | None = None


class Results(Record):
    format: Literal[1] = 1
    scenario: str = ""
    algorithm: str
    seed: int
    complete: bool = True
    """False if the run ended early; `failures` says why."""
    failures: tuple[str, ...] = ()
    """Why the run failed. Empty if it passed."""
    notices: tuple[str, ...] = ()
    versions: dict[str, str] = {}
    backends: dict[str, str] | None = None
    """`datapath`, `links`, `controller`, `overlay` and `priority`. Absent without emulation."""
    emulation: dict[str, Any] | None = None
    """`mode`, `probes`, `dilation` and `bytes_per_mb` as used."""
    summary: Summary
    clock: Clock | None = None
    requests: tuple[RequestResult, ...]
    instances: tuple[InstanceResult, ...] = ()
    links: tuple[LinkLoad, ...] | None = None
    """Only for streams."""
    timeline: tuple[Sample, ...] | None = None
    """Only for a workload over time."""
    membership: tuple[Membership, ...] | None = None
    """What became of each of the scenario's `member_events`."""
    timings: Timings


class Change(Record):
    """The answer to an admission, a join, a leave, or a change of the network."""

    requests: tuple[RequestResult, ...]
    reclaimed: tuple[str, ...] = ()
    """Idle instances that were removed to make room."""
    throughput_bound_mb: float | None = None
    solve_s: float = 0.0
    membership: Membership | None = None
