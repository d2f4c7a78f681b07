"""A plan as flows and groups, in plain data.

A request is known by its cookie, which gives its multicast address and its group ids. On a link,
the VLAN id is the stage plus one (VLAN 0 would mean no tag), so a link can be crossed at several stages
and VLAN ids never run out. Hosts and instances see untagged frames. Whatever matches no flow is dropped.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from controller.model import Hop, Request, State
from controller.planner import Booking

HOST_PORT = 1
IN_PORT = 0xFFFFFFF8
"""OpenFlow drops output to the arrival port, unless it is called this."""
MAX_COOKIE = 0xFFFE
MAX_BUCKETS = 1000
"""A bucket takes up to 56 bytes, and a message holds 64 KiB."""
_GROUPS_PER_COOKIE = 1 << 15


@dataclass(frozen=True)
class Ports:
    """Where things are plugged in. Every switch has its host at HOST_PORT."""

    links: Mapping[str, Mapping[str, int]]
    """`links[a][b]` is the port of a that leads to b."""
    instances: Mapping[str, tuple[int, int]]
    """The ports that lead to an instance and back from it."""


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


@dataclass(frozen=True)
class SwitchRules:
    """What one request needs on one switch."""

    cookie: int
    flows: tuple[Flow, ...]
    groups: tuple[Group, ...]


def group_address(cookie: int) -> str:
    return f"239.1.{cookie >> 8}.{cookie & 0xFF}"


def compile_rules(request: Request, booking: Booking, cookie: int, ports: Ports) -> dict[str, SwitchRules]:
    """One flow for each (switch, stage) of the tree, with groups only where it branches."""
    instance_of = dict(zip(booking.plan.placements, booking.instances, strict=True))
    arrivals: dict[State, tuple[int, int | None]] = {(request.source, 0): (HOST_PORT, None)}
    outputs: dict[State, list[Output]] = defaultdict(list)
    for step in booking.plan.walk(request.source):
        if isinstance(step, Hop):
            outputs[step.start].append(Output(ports.links[step.tail][step.head], step.stage + 1))
            arrivals[step.end] = ports.links[step.head][step.tail], step.stage + 1
        else:
            there, back = ports.instances[instance_of[step].id]
            outputs[step.start].append(Output(there))
            arrivals[step.end] = back, None
    for switch in request.destinations:
        outputs[switch, len(request.chain)].append(Output(HOST_PORT))

    flows: dict[str, list[Flow]] = defaultdict(list)
    groups: dict[str, list[Group]] = defaultdict(list)
    for (switch, stage), (in_port, vlan) in arrivals.items():
        copies = [Output(IN_PORT, out.vlan) if out.port == in_port else out for out in outputs[switch, stage]]
        if len(copies) == 1:
            flows[switch].append(Flow(in_port, vlan, group_address(cookie), output=copies[0]))
            continue
        ids = []
        for first in range(0, len(copies), MAX_BUCKETS):
            ids.append(cookie * _GROUPS_PER_COOKIE + len(groups[switch]))
            groups[switch].append(Group(ids[-1], tuple(copies[first : first + MAX_BUCKETS])))
        flows[switch].append(Flow(in_port, vlan, group_address(cookie), groups=tuple(ids)))
    return {switch: SwitchRules(cookie, tuple(flows[switch]), tuple(groups[switch])) for switch in flows}
