"""The paper's section 6.1: machines behind routing underlay switches, and VXLAN tunnels between them."""

import socket
from functools import partial
from ipaddress import IPv4Address
from typing import Any

import networkx as nx

from harness.common.errors import InputError
from harness.emulation.commands import load_modules
from harness.emulation.kernel import sysctl
from harness.emulation.nodes import Interface, Join, Namespace, veth
from harness.scenario.emulation import OverlaySpec

_ENCAPSULATION_BYTES = 54
"""Outer IP, UDP and VXLAN headers, and the inner Ethernet header with its VLAN tag."""
_VXLAN_PORT = 4789


def _machine_address(machine: int) -> str:
    return f"172.16.{machine}.2"


class Underlay:
    """Routes are static and shortest, so a cut link stays cut for the tunnels that cross it."""

    def __init__(self, net: Any, spec: OverlaySpec, mtu: int) -> None:
        load_modules(["vxlan"])
        numbers = range(1, spec.machines + 1)
        self._mtu = mtu
        self._wiring = nx.cycle_graph(numbers) if spec.links is None else nx.Graph(spec.links)
        self._next_vni = 1
        self.switches: dict[int, Namespace] = {n: net.addHost(f"u{n}") for n in numbers}
        self.machines: dict[int, Namespace] = {n: net.addHost(f"m{n}") for n in numbers}
        self._gateways: dict[tuple[int, int], str] = {}
        join = partial(veth, mtu=mtu + _ENCAPSULATION_BYTES)
        for n in numbers:
            net.addLink(self.switches[n], self.machines[n], intfName1=f"to-m{n}", intfName2="eth0", join=join)
            Interface(self.switches[n], f"to-m{n}").add_address(f"172.16.{n}.1/24")
            Interface(self.machines[n], "eth0").add_address(
                f"{_machine_address(n)}/24", gateway=f"172.16.{n}.1", default=True
            )
        for index, (a, b) in enumerate(self._wiring.edges):
            net.addLink(
                self.switches[a], self.switches[b], intfName1=f"to-u{b}", intfName2=f"to-u{a}", join=join
            )
            for here, there, host in ((a, b, 1), (b, a, 2)):
                self._gateways[there, here] = address = str(IPv4Address("172.17.0.0") + 4 * index + host)
                Interface(self.switches[here], f"to-u{there}").add_address(f"{address}/30")
        for n in numbers:
            self._route(n)

    def path(self, start: int, goal: int) -> list[int]:
        """The underlay switches from one machine to another."""
        path: list[int] = nx.shortest_path(self._wiring, target=goal)[start]
        return path

    def tunnel(self, machine_a: int, machine_b: int) -> tuple[int, Join]:
        """A new VNI, and the way to join two interfaces by it."""
        vni, self._next_vni = self._next_vni, self._next_vni + 1

        def join(a: Interface, b: Interface) -> None:
            for end, here, there in ((a, machine_a, machine_b), (b, machine_b, machine_a)):
                # The device moves to its end's namespace; its UDP socket stays in the machine.
                with self.machines[here].netlink() as ip:
                    ip.link(
                        "add",
                        ifname=end.name,
                        kind="vxlan",
                        net_ns_pid=end.namespace.pid,
                        mtu=self._mtu,
                        vxlan_id=vni,
                        vxlan_local=_machine_address(here),
                        vxlan_group=_machine_address(there),
                        vxlan_port=_VXLAN_PORT,
                        vxlan_learning=0,
                    )
                end.set_state(up=True)

        return vni, join

    def set_link(self, a: str, b: str, *, up: bool) -> None:
        if not (a.isdecimal() and b.isdecimal() and self._wiring.has_edge(int(a), int(b))):
            links = ", ".join(f"{x}–{y}" for x, y in self._wiring.edges)
            raise InputError(f"the underlay has no link {a}–{b}; its links are {links}")
        for here, there in ((int(a), int(b)), (int(b), int(a))):
            Interface(self.switches[here], f"to-u{there}").set_state(up=up)
            if up:
                self._route(here)  # The kernel dropped the routes of the interface that went down.

    def _route(self, here: int) -> None:
        with self.switches[here].netlink() as ip:
            sysctl("ipv4/ip_forward", 1)
            for goal in self.machines.keys() - {here}:
                following = self.path(here, goal)[1]
                if ip.get_links(socket.if_nametoindex(f"to-u{following}"))[0]["state"] == "up":
                    ip.route("replace", dst=f"172.16.{goal}.0/24", gateway=self._gateways[here, following])
