"""The live network: a bridge and a host for every switch, and a wire for every link."""

import socket
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from controller import progress
from controller.openflow.rules import HOST_PORT
from harness.common.threads import side_by_side
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.interface import Port
from harness.dataplane.priority import Granted
from harness.dataplane.sockets import timestamped
from harness.emulation.backends import Backends
from harness.emulation.kernel import disable_checksum_offload
from harness.emulation.nodes import Interface, Join, Namespace, empty_mininet, veth
from harness.emulation.overlay import Underlay
from harness.emulation.ovs import SwitchDaemon
from harness.emulation.watchdog import Watchdog
from harness.emulation.wires import NetemWires, UserspaceWires, Wires
from harness.results.live import TunnelResult

CONTROLLER_ADDRESS, CONTROLLER_PORT = "192.0.2.1", 6653
HOST_INTERFACE = "eth0"
_CONTROLLER = f"tcp:{CONTROLLER_ADDRESS}:{CONTROLLER_PORT}"


class EmulatedNetwork:
    """Nothing here is ever taken down: the kernel removes it all when the sandbox ends."""

    def __init__(self, blueprint: Blueprint, backends: Backends, folder: Path, watchdog: Watchdog) -> None:
        scenario = blueprint.scenario
        self.blueprint = blueprint
        self.watchdog = watchdog
        self.net: Any = empty_mininet()
        self.veth: Join = partial(veth, mtu=blueprint.scale.mtu)
        self.control = Namespace("control")
        with self.control.netlink() as ip:
            ip.link("set", index=1, state="up")
            ip.addr("add", index=1, address=CONTROLLER_ADDRESS, prefixlen=32)
        self.wires: Wires
        if backends.links == "netem":
            self.wires = NetemWires(inline_tags=backends.datapath == "userspace")
        else:
            self.wires = UserspaceWires(self.veth, scenario.seed, watchdog)
        self.patience_s = 30.0 + 3 * scenario.emulation.dilation + len(blueprint.numbers) / 10
        self.daemons: list[SwitchDaemon] = []
        self.daemon_of: dict[str, SwitchDaemon] = {}
        self.hosts: dict[str, Namespace] = {}
        self.bridges: dict[str, Any] = {}
        self.ports: dict[str, Port] = {}
        """By interface name."""
        self.underlay: Underlay | None = None
        self.tunnels: list[TunnelResult] = []
        self.priority: Granted = "normal"
        """That of the switch daemons."""
        # The kernel stamps packets only from a moment after the first socket has asked it to.
        self._keeps_stamps_on = timestamped(socket.socket(type=socket.SOCK_DGRAM))
        self._configured: list[Future[None]] = []
        self._datapath = backends.datapath
        self._folder = folder
        self._cut: set[frozenset[str]] = set()
        self._stopped: set[str] = set()

    def address(self, switch: str) -> str:
        """The address of the switch's host."""
        return str(IPv4Address("10.0.0.0") + self.blueprint.numbers[switch])

    def add_daemons(self) -> None:
        """Their databases are filled in the background, while the hosts and links are made."""
        plans = self.blueprint.daemons
        namespaces = side_by_side(Namespace, [f"ovs{number + 1}" for number in range(len(plans))])
        for number, (plan, namespace) in enumerate(zip(plans, namespaces, strict=True), 1):
            self.daemons.append(
                SwitchDaemon(namespace, plan.switches, self._folder / namespace.name, self.patience_s)
            )
            self.daemon_of |= dict.fromkeys(plan.switches, self.daemons[-1])
            inner, outer = Interface(namespace, "control"), Interface(self.control, namespace.name)
            gateway = IPv4Address("198.18.0.1") + 4 * number
            veth(inner, outer, 1500)
            outer.add_address(f"{gateway}/30")
            inner.add_address(f"{gateway + 1}/30", gateway=str(gateway), default=True)
        background = ThreadPoolExecutor(4)
        settings = self.blueprint, self._datapath, _CONTROLLER
        self._configured = [background.submit(daemon.configure, *settings) for daemon in self.daemons]
        background.shutdown(wait=False)

    def add_nodes(self) -> None:
        numbers = self.blueprint.numbers
        hosts = side_by_side(self.net.addHost, [f"h{number}" for number in numbers.values()], counting=True)
        self.net.hosts[:] = hosts
        for (switch, number), host in zip(numbers.items(), hosts, strict=True):
            daemon = self.daemon_of[switch]
            self.bridges[switch] = self.net.addSwitch(
                f"s{number}", dpid=f"{number:x}", namespace=daemon.namespace, environment=daemon.environment
            )
            self._add_host(switch, host)

    def add_links(self) -> None:
        blueprint = self.blueprint
        if overlay := blueprint.scenario.emulation.overlay:
            self.underlay = Underlay(self.net, overlay, blueprint.scale.mtu)
        machine = {switch: plan.machine for plan in blueprint.daemons for switch in plan.switches}
        for link in progress.counted(blueprint.network.links):
            a, b = link.a, link.b
            join = self.veth
            if self.underlay and machine[a] != machine[b]:
                vni, join = self.underlay.tunnel(machine[a], machine[b])
                there, back = (tuple(self.underlay.path(machine[x], machine[y])) for x, y in ((a, b), (b, a)))
                self.tunnels.append(TunnelResult(a=a, b=b, vni=vni, there=there, back=back))
            port_a, port_b = blueprint.link_ports[a][b], blueprint.link_ports[b][a]
            name_a, name_b = blueprint.port_name(a, port_a), blueprint.port_name(b, port_b)
            self.net.addLink(
                *(self.bridges[a], self.bridges[b], port_a, port_b),
                intfName1=name_a,
                intfName2=name_b,
                join=partial(self.wires.lay, wire=blueprint.link_wire(a, b), join=join, trunk=True),
            )
            self.ports |= {name_a: Port(a, "link", b), name_b: Port(b, "link", a)}

    def start_switches(self) -> None:
        """Start the daemons, which then call the controller."""

        def start(number: int) -> None:
            self._configured[number].result()
            self.daemons[number].start()

        side_by_side(start, range(len(self.daemons)), counting=True)
        for daemon in self.daemons:
            daemon.watch(self.watchdog)

    def raise_priority(self) -> None:
        """Once the switches have connected, since the controller would have to wait for them."""
        for daemon in self.daemons:
            self.priority = daemon.raise_priority()

    def forwarders(self) -> dict[str, int]:
        """The switch daemons and the link process, each with a process in a namespace where it reads."""
        daemons = {f"Open vSwitch at {', '.join(each.switches)}": each.namespace.pid for each in self.daemons}
        return daemons | self.wires.forwarders()

    def set_link(self, a: str, b: str, *, up: bool) -> None:
        (self._cut.discard if up else self._cut.add)(frozenset((a, b)))
        self._follow_state(a, b)

    def set_switch(self, switch: str, *, up: bool) -> list[str]:
        """It loses its links, its controller and its rules. Returns the neighbours whose links follow it."""
        bridge, daemon = self.bridges[switch].name, self.daemon_of[switch]
        (self._stopped.discard if up else self._stopped.add)(switch)
        peers = [peer for peer in self.blueprint.link_ports[switch] if self._follow_state(switch, peer) == up]
        daemon.set_controller(bridge, _CONTROLLER if up else None)
        return peers

    def adjust_wire(self, a: str, b: str) -> None:
        """Give a link the figures that the blueprint has for it."""
        self.wires.adjust(*self._ends(a, b), self.blueprint.link_wire(a, b))

    def connect(self, node: Namespace, inside: str, number: int, port: Port, join: Join) -> Any:
        """Join a host's or an instance's interface to a port of its switch. Returns Mininet's link."""
        name, bridge = self.blueprint.port_name(port.switch, number), self.bridges[port.switch]
        link = self.net.addLink(node, bridge, port2=number, intfName1=inside, intfName2=name, join=join)
        self.ports[name] = port
        with node.entered():
            disable_checksum_offload(inside)
        return link

    def interface(self, switch: str, number: int) -> Interface:
        return Interface(self.daemon_of[switch].namespace, self.blueprint.port_name(switch, number))

    def _ends(self, a: str, b: str) -> tuple[Interface, Interface]:
        ports = self.blueprint.link_ports
        return self.interface(a, ports[a][b]), self.interface(b, ports[b][a])

    def _follow_state(self, a: str, b: str) -> bool:
        up = frozenset((a, b)) not in self._cut and self._stopped.isdisjoint((a, b))
        for end in self._ends(a, b):
            end.set_state(up=up)
        return up

    def _add_host(self, switch: str, host: Namespace) -> None:
        link = self.connect(host, HOST_INTERFACE, HOST_PORT, Port(switch, "host"), self.veth)
        link.intf1.ip, link.intf1.prefixLen = self.address(switch), 8
        Interface(host, "lo").set_state(up=True)
        Interface(host, HOST_INTERFACE).add_address(f"{self.address(switch)}/8", default=True)
        self.hosts[switch] = host
        self.watchdog.watch_process(f"the host at {switch}", host.holder)
