"""A plan as flows and groups, in plain data.

A request is known by its cookie, which also gives its group ids. On a link,
the VLAN id is the stage plus one (VLAN 0 would mean no tag), so a link can be crossed at several stages
and VLAN ids never run out. Hosts and instances see untagged frames. Whatever matches no flow is dropped.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from controller.decisions import Booking
from controller.model import Hop, Request, State

HOST_PORT = 1
OWN_MAC = "02:6d:65:63:61:73"
"""The sender of the controller's own frames."""
IN_PORT = 0xFFFFFFF8
"""OpenFlow drops output to the arrival port, unless it is called this."""
MAX_COOKIE = 0xFFFE
MAX_BUCKETS = 1000
"""A bucket takes up to 56 bytes, and a message holds 64 KiB."""
GROUPS_PER_COOKIE = 1 << 15


@dataclass(frozen=True)
class Ports:
    """Where things are plugged in."""

    links: Mapping[str, Mapping[str, int]]
    """`links[a][b]` is the port of a that leads to b."""
    instances: Mapping[str, tuple[int, int]]
    """The ports that lead to an instance and back from it."""
    hosts: Callable[[str], Sequence[int]]
    """The ports of a switch that lead to hosts."""


@dataclass(frozen=True)
class Output:
    """Send a copy out of `port`, tagged with `vlan` if there is one."""

    port: int
    vlan: int | None = None


@dataclass(frozen=True)
class Group:
    """A group of type ALL."""

    id: int
    buckets: tuple[Output, ...]


@dataclass(frozen=True)
class Flow:
    """Match UDP to `address` from `in_port` with `vlan`, pop that tag, then use `output` or the `groups`."""

    in_port: int
    vlan: int | None
    address: str
    output: Output | None = None
    groups: tuple[int, ...] = ()

    @property
    def match(self) -> tuple[int, int | None, str]:
        return self.in_port, self.vlan, self.address


@dataclass(frozen=True)
class Trap:
    """Send the controller the IGMP that comes from `host_port` or, with None, its own LLDP from any port."""

    host_port: int | None

    @property
    def match(self) -> tuple[int | None]:
        return (self.host_port,)


@dataclass(frozen=True)
class SwitchRules:
    """What one request needs on one switch."""

    cookie: int
    flows: tuple[Flow | Trap, ...] = ()
    groups: tuple[Group, ...] = ()


Tables = Mapping[str, Mapping[int, SwitchRules]]
"""The rules of the whole network, by switch and cookie."""

LLDP_RULES = SwitchRules(0, (Trap(None),))


def igmp_rules(host_ports: Sequence[int]) -> SwitchRules:
    return SwitchRules(MAX_COOKIE + 1, tuple(map(Trap, host_ports)))


def cookie_of_group(group_id: int) -> int:
    return group_id // GROUPS_PER_COOKIE


def compile_rules(
    request: Request, booking: Booking, cookie: int, address: str, ports: Ports
) -> dict[str, SwitchRules]:
    """One flow for each way into a (switch, stage) of the tree, with groups only where it branches.

    A group's id follows from its stage, so a change to one branch leaves the others' rules alone.
    """
    instance_of = dict(zip(booking.plan.placements, booking.instances, strict=True))
    arrivals: dict[State, list[tuple[int, int | None]]] = {}
    arrivals[request.source, 0] = [(port, None) for port in ports.hosts(request.source)]
    outputs: dict[State, list[Output]] = defaultdict(list)
    for step in booking.plan.walk(request.source):
        if isinstance(step, Hop):
            outputs[step.start].append(Output(ports.links[step.tail][step.head], step.stage + 1))
            arrivals[step.end] = [(ports.links[step.head][step.tail], step.stage + 1)]
        else:
            there, back = ports.instances[instance_of[step].id]
            outputs[step.start].append(Output(there))
            arrivals[step.end] = [(back, None)]
    for switch in request.destinations:
        outputs[switch, len(request.chain)] += map(Output, ports.hosts(switch))

    flows: dict[str, list[Flow]] = defaultdict(list)
    groups: dict[str, list[Group]] = defaultdict(list)
    for (switch, stage), ways_in in arrivals.items():
        ids = count(cookie * GROUPS_PER_COOKIE + stage, len(request.chain) + 1)
        for in_port, vlan in ways_in:
            copies = [Output(IN_PORT, o.vlan) if o.port == in_port else o for o in outputs[switch, stage]]
            if len(copies) == 1:
                flows[switch].append(Flow(in_port, vlan, address, output=copies[0]))
                continue
            parts = [
                Group(next(ids), tuple(copies[first : first + MAX_BUCKETS]))
                for first in range(0, len(copies), MAX_BUCKETS)
            ]
            groups[switch] += parts
            flows[switch].append(Flow(in_port, vlan, address, groups=tuple(part.id for part in parts)))
    return {switch: SwitchRules(cookie, tuple(flows[switch]), tuple(groups[switch])) for switch in flows}
