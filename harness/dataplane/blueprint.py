"""The description of the emulated network, apart from the live one. It knows no request's prediction."""

import math
from dataclasses import dataclass

from controller.openflow.rules import HOST_PORT
from harness.dataplane.scale import Scale
from harness.scenario.spec import ActualLinkSpec, Scenario

_PORTS_PER_DAEMON = 30
_MOST_DAEMONS = 100
_INSTANCE_PORTS = 16
"""What a cloudlet's instances are expected to add."""


@dataclass(frozen=True)
class Wire:
    """One direction of a link, or the output of an instance: a FIFO. Times are real, so dilated."""

    seconds_per_byte: float
    propagation_s: float = 0.0
    jitter_s: float = 0.0
    loss: float = 0.0


@dataclass(frozen=True)
class DaemonPlan:
    """The switches of one Open vSwitch daemon."""

    machine: int
    switches: tuple[str, ...]


class Blueprint:
    """Kernel names, addresses and datapath ids come from `numbers`, never from people's labels."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = network = scenario.network()
        self.scale = Scale.of(scenario)
        self.numbers = {switch: number for number, switch in enumerate(network.switches, 1)}
        self.link_ports = {
            switch: {peer: port for port, peer in enumerate(peers, HOST_PORT + 1)}
            for switch, peers in network.neighbours.items()
        }
        self._actual = {frozenset((link.a, link.b)): link for link in scenario.emulation.actual_links}
        self.daemons = self._plan_daemons()

    def port_name(self, switch: str, port: int) -> str:
        return f"s{self.numbers[switch]}p{port}"

    def link_wire(self, a: str, b: str) -> Wire:
        emulation = self.scenario.emulation
        actual = self._actual.get(frozenset((a, b))) or ActualLinkSpec(a=a, b=b)
        everywhere = emulation.all_links

        def first(own: float | None, otherwise: float | None) -> float:
            return own if own is not None else otherwise or 0.0

        return Wire(
            self._seconds_per_byte(
                first(actual.delay_ms_per_mb, self.network.neighbours[a][b].delay_ms_per_mb)
            ),
            first(actual.propagation_ms, everywhere.propagation_ms) / 1000 * emulation.dilation,
            first(actual.jitter_ms, everywhere.jitter_ms) / 1000 * emulation.dilation,
            first(actual.loss_percent, everywhere.loss_percent) / 100,
        )

    def function_wire(self, function: str) -> Wire:
        return Wire(self._seconds_per_byte(self.network.functions[function].delay_ms_per_mb))

    def _seconds_per_byte(self, ms_per_mb: float) -> float:
        return ms_per_mb / 1000 / self.scale.bytes_per_mb * self.scenario.emulation.dilation

    def _plan_daemons(self) -> list[DaemonPlan]:
        """A daemon polls all its ports for each packet, so each gets few. Machines get equal shares."""
        switches, overlay = self.network.switches, self.scenario.emulation.overlay
        machines = overlay.machines if overlay else 1
        ports = {
            switch: 2 + len(self.link_ports[switch]) + _INSTANCE_PORTS * (switch in self.network.cloudlets)
            for switch in switches
        }
        room = max(_PORTS_PER_DAEMON, math.ceil(sum(ports.values()) / _MOST_DAEMONS))
        daemons = []
        for machine in range(machines):
            groups: list[list[str]] = []
            for switch in switches[
                len(switches) * machine // machines : len(switches) * (machine + 1) // machines
            ]:
                fitting = (group for group in groups if sum(map(ports.__getitem__, [*group, switch])) <= room)
                if (group := next(fitting, None)) is None:
                    groups.append(group := [])
                group.append(switch)
            daemons += [DaemonPlan(machine + 1, tuple(group)) for group in groups]
        return daemons
