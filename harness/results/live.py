"""What a running testbed answers."""

from pydantic import Field

from harness.results.schema import Clock, InstanceResult, LinkLoad, PacketTime, Record, RequestResult


class Measurement(Record):
    requests: tuple[RequestResult, ...]
    clock: Clock
    interrupted: str | None = None
    """What died during the measurement. Only the probes that had reached every destination count."""
    links: tuple[LinkLoad, ...] = ()
    """What streams put on each link direction."""
    packet_times: dict[str, PacketTime] = Field(default_factory=dict)
    """By instance, where they run at their own speed."""


class Timing(Record):
    """The probes of one request that came through: their UDP payloads, and how long each took."""

    request: str
    sent: int
    sizes: tuple[int, ...]
    delays_s: tuple[float, ...]
    """From entering the source's switch to entering the next one, divided by the dilation."""


class Node(Record):
    """A network namespace, as `mecast exec` enters it."""

    name: str
    """The name at Mininet's prompt."""
    pid: int
    """A process that holds it, as numbered inside the sandbox."""
    address: str | None = None
    environment: tuple[str, ...] = ()


class SwitchTables(Record):
    """What a switch holds, as ovs-ofctl prints it."""

    bridge: str
    flows: tuple[str, ...]
    groups: tuple[str, ...]
    ports: dict[int, str]


class TunnelResult(Record):
    a: str
    b: str
    vni: int
    there: tuple[int, ...]
    """The underlay switches from a to b."""
    back: tuple[int, ...]


class Status(Record):
    scenario: str
    algorithm: str
    failure: str | None = None
    """The process whose death broke the testbed."""
    backends: dict[str, str]
    versions: dict[str, str]
    bytes_per_mb: float
    build_s: float
    hosts: dict[str, Node]
    """By switch."""
    requests: tuple[RequestResult, ...] = ()
    """The active ones."""
    dropped: tuple[RequestResult, ...] = ()
    """The latest 1,000 requests that failures left without a plan."""
    instances: tuple[InstanceResult, ...] = ()
    links_down: tuple[tuple[str, str], ...] = ()
    switches_down: tuple[str, ...] = ()
    cloudlets_down: tuple[str, ...] = ()
    switches: int | None = None
    """This and the next are for an external network, which has no `hosts`."""
    links_learned: tuple[tuple[str, str], ...] | None = None
    tunnels: tuple[TunnelResult, ...]
    warnings: tuple[str, ...] = ()
    """Whatever does not go as its user would think, such as a host that cannot join."""


class Failure(Record):
    detail: str
