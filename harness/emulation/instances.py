"""VNF instances: a namespace each, plugged into its cloudlet's bridge, and most with a wire behind them."""

import itertools
import subprocess
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address
from typing import Any

from controller import progress
from controller.model import Instance
from controller.openflow.rules import HOST_PORT
from harness.common.errors import RunError
from harness.common.threads import side_by_side
from harness.dataplane.interface import Port
from harness.dataplane.priority import Priority, set_priority
from harness.emulation import commands
from harness.emulation.network import EmulatedNetwork
from harness.emulation.nodes import Namespace
from harness.emulation.ovs import SwitchDaemon
from vnfs import KINDS
from vnfs.interface import IN, OUT, Vnf, VnfError


@dataclass
class RunningInstance:
    """An instance, and the `Site` that its function works in."""

    instance: Instance
    namespace: Namespace
    number: int
    mtu: int
    ports: tuple[int, int]
    """The switch ports that lead to it and back."""
    vnf: Vnf | None = None
    links: list[Any] = field(default_factory=list)
    processes: list["subprocess.Popen[bytes]"] = field(default_factory=list)

    @property
    def address(self) -> str:
        return str(IPv4Address("10.128.0.0") + self.number)

    def entered(self) -> AbstractContextManager[None]:
        return self.namespace.entered()

    def run(self, argv: Sequence[str], stdin: str = "") -> str:
        try:
            return commands.run(self.namespace.command(argv), stdin)
        except RunError as error:
            raise VnfError(str(error)) from None

    def spawn(self, argv: Sequence[str], **popen: Any) -> "subprocess.Popen[bytes]":
        # A session of its own keeps Ctrl-C at Mininet's prompt away from it.
        popen = {"stdin": subprocess.DEVNULL, "start_new_session": True} | popen
        self.processes.append(subprocess.Popen(self.namespace.command(argv), **popen))
        return self.processes[-1]

    def alive(self) -> bool:
        return self.namespace.alive() and all(process.poll() is None for process in self.processes)

    def counters(self) -> dict[str, int] | None:
        """None once the instance has died."""
        with suppress(VnfError, OSError):
            if self.vnf and self.alive():
                return self.vnf.counters()
        return None

    def attach(self, group_address: str, port: int) -> None:
        if not (self.vnf and self.alive()):
            raise VnfError(f"instance {self.instance.id} has died")
        self.vnf.attach(group_address, port)

    def detach(self, group_address: str, port: int) -> None:
        if self.vnf and self.alive():
            self.vnf.detach(group_address, port)


class Instances(dict[str, RunningInstance]):
    """The running instances by id."""

    def __init__(self, network: EmulatedNetwork) -> None:
        super().__init__()
        self._network = network

    def start(self, instances: Sequence[Instance]) -> None:
        """Start all of them, or none."""
        try:
            taken = {each.number for each in self.values()}
            numbers = list(
                itertools.islice((n for n in itertools.count(1) if n not in taken), len(instances))
            )
            namespaces = side_by_side(self._network.net.addHost, [f"v{number}" for number in numbers])
            started = list(map(self._register, instances, namespaces, numbers))
            # A daemon reconfigures itself whenever its interfaces change, so they change in one burst.
            with progress.part(0.0, 0.4):
                for running in progress.counted(sorted(started, key=lambda each: each.instance.switch)):
                    self._connect(running)
            ports: dict[SwitchDaemon, dict[str, dict[int, str]]] = defaultdict(lambda: defaultdict(dict))
            for running in started:
                switch = running.instance.switch
                bridge = ports[self._network.daemon_of[switch]][self._network.bridges[switch].name]
                bridge |= {port: self._network.blueprint.port_name(switch, port) for port in running.ports}
            work = [partial(daemon.add_ports, added) for daemon, added in ports.items()]
            work += [partial(self._start_function, running) for running in started]
            with progress.part(0.4, 1.0):
                side_by_side(lambda job: job(), work, counting=True)
        except BaseException:
            self.stop([instance.id for instance in instances])
            raise

    def stop(self, ids: Collection[str]) -> None:
        network = self._network
        for running in [self.pop(instance_id) for instance_id in ids if instance_id in self]:
            switch = running.instance.switch
            there, back = (network.interface(switch, port) for port in running.ports)
            if running.vnf:
                running.vnf.stop()
            for process in running.processes:
                process.kill()
                process.wait()
            network.daemon_of[switch].remove_ports([there.name, back.name])
            # The kernel removes a dead namespace's interfaces later; their names are needed at once.
            there.delete()
            if network.blueprint.own_speed:
                back.delete()
            else:
                network.wires.remove(back)
            for name in (there.name, back.name):
                network.ports.pop(name, None)
            for link in running.links:
                network.net.delLink(link)
            network.net.delHost(running.namespace)

    def forwarders(self) -> dict[str, int]:
        """The instances whose work is done by a process, each with a process in its namespace."""
        return {f"instance {name}": each.namespace.pid for name, each in list(self.items()) if each.processes}

    def _register(self, instance: Instance, namespace: Namespace, number: int) -> RunningInstance:
        """It gets the lowest two ports that are free."""
        network, switch = self._network, instance.switch
        taken = {running.ports[0] for running in self.values() if running.instance.switch == switch}
        first = HOST_PORT + len(network.blueprint.link_ports[switch]) + 1
        there = next(port for port in itertools.count(first, 2) if port not in taken)
        running = self[instance.id] = RunningInstance(
            instance, namespace, number, network.blueprint.scale.mtu, (there, there + 1)
        )
        return running

    def _connect(self, running: RunningInstance) -> None:
        network, instance, (there, back) = self._network, running.instance, running.ports
        wire = network.blueprint.function_wire(instance.function)
        by_wire = partial(network.wires.lay, wire=wire, join=network.veth, trunk=False)
        way_out = network.veth if network.blueprint.own_speed else by_wire
        inward, outward = (
            Port(instance.switch, kind, instance.id) for kind in ("to-instance", "from-instance")
        )
        running.links.append(network.connect(running.namespace, IN, there, inward, network.veth))
        running.links.append(network.connect(running.namespace, OUT, back, outward, way_out))

    def _start_function(self, running: RunningInstance) -> None:
        function = self._network.blueprint.scenario.functions[running.instance.function]
        kind = KINDS[function.kind]
        commands.load_modules(kind.kernel_modules)
        try:
            running.vnf = kind(running, kind.config_type.model_validate(function.config))
        except VnfError as error:
            raise RunError(f"instance {running.instance.id} did not start: {error}") from None
        if not kind.runs_commands:  # A user's program could spin.
            for process in running.processes:
                set_priority(process.pid, Priority.FORWARDING)
