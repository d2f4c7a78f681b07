"""The Mininet emulation as a `DataPlane`, and the views into it that only an emulation has."""

import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from controller.model import Link
from harness.common.errors import NotFoundError
from harness.common.threads import side_by_side
from harness.dataplane.interface import LiveInstance, Port
from harness.dataplane.sockets import packet_socket
from harness.emulation.backlog import BacklogMonitor
from harness.emulation.instances import Instances
from harness.emulation.network import HOST_INTERFACE, EmulatedNetwork
from harness.emulation.ovs import SwitchDaemon
from harness.results.live import Node, SwitchTables
from harness.scenario.document import Document
from harness.scenario.events import LinkChange
from harness.scenario.link_checks import check_change
from harness.scenario.spec import Scenario
from topologies.wording import unknown


class Emulation:
    def __init__(self, network: EmulatedNetwork) -> None:
        self.network, self.blueprint, self._running = network, network.blueprint, Instances(network)
        self.ports: Mapping[str, Port] = network.ports
        self.instances: Mapping[str, LiveInstance] = self._running
        self.start_instances, self.stop_instances = self._running.start, self._running.stop
        self.address, self.set_link, self.set_switch = network.address, network.set_link, network.set_switch
        self.backlog = BacklogMonitor(lambda: network.forwarders() | self._running.forwarders())

    def scenario(self) -> Scenario:
        return self.blueprint.scenario

    @contextmanager
    def changing_link(self, change: LinkChange) -> Iterator[Link]:
        blueprint, before = self.blueprint, self.blueprint.scenario
        check_change(Document.of({}, "link"), change, before.emulation)
        after = before.with_link(change)  # It must not choose a scale of its own.
        pinned = after.emulation.model_copy(update={"bytes_per_mb": blueprint.scale.bytes_per_mb})
        try:
            blueprint.take_figures(after.model_copy(update={"emulation": pinned}))
            self.network.adjust_wire(change.a, change.b)
            yield blueprint.network.neighbours[change.a][change.b]
        except BaseException:
            blueprint.take_figures(before)
            self.network.adjust_wire(change.a, change.b)
            raise

    def host_socket(self, switch: str, kind: socket.SocketKind, protocol: int = 0) -> socket.socket:
        with self.network.hosts[switch].entered():
            opened = socket.socket(type=kind, proto=protocol)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, HOST_INTERFACE.encode())
        return opened

    def taps(self) -> list[socket.socket]:
        def tap(daemon: SwitchDaemon) -> socket.socket:
            daemon.purge_cache()
            with daemon.namespace.entered():
                return packet_socket()

        taps = side_by_side(tap, self.network.daemons)
        self.backlog.ignored = {os.fstat(each.fileno()).st_ino for each in taps}
        return taps

    def failure(self, *, look: bool = True) -> str | None:
        return self.network.watchdog.failure() if look else self.network.watchdog.first_death

    def switch_tables(self, switch: str) -> SwitchTables:
        network = self.network
        if switch not in network.bridges:
            raise NotFoundError(unknown("switch", switch, network.bridges))
        bridge, daemon = network.bridges[switch], network.daemon_of[switch]
        leads = {number: self.ports[each.name] for number, each in bridge.intfs.items() if each.name != "lo"}
        return SwitchTables(
            bridge=bridge.name,
            flows=tuple(daemon.dump(bridge.name, "flows")),
            groups=tuple(daemon.dump(bridge.name, "groups")),
            ports={number: f"{port.kind} {port.peer}".strip() for number, port in leads.items()},
        )

    def hosts(self) -> dict[str, Node]:
        hosts = self.network.hosts.items()
        return {s: Node(name=host.name, pid=host.pid, address=self.address(s)) for s, host in hosts}

    def node(self, name: str) -> Node:
        """A switch's name gives its host, and an instance's id its namespace. Others need their prefix."""
        network, nodes = self.network, dict[str, Node]()
        for instance_id, each in list(self._running.items()):
            node = Node(name=each.namespace.name, pid=each.namespace.pid, address=each.address)
            nodes |= {f"instance:{instance_id}": node, instance_id: node}
        for switch, bridge in network.bridges.items():
            nodes[f"switch:{switch}"] = Node(name=bridge.name, pid=bridge.pid, environment=bridge.environment)
        if underlay := network.underlay:
            for prefix, members in (("underlay", underlay.switches), ("machine", underlay.machines)):
                nodes |= {f"{prefix}:{n}": Node(name=each.name, pid=each.pid) for n, each in members.items()}
        nodes |= self.hosts()
        if name not in nodes:
            raise NotFoundError(unknown("node", name, nodes))
        return nodes[name]
