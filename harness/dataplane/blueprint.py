"""The description of the emulated network, apart from the live one. It knows no request's prediction."""

import math
from dataclasses import dataclass
from typing import Any

from controller.model import QUEUE_PACKETS
from controller.openflow.rules import HOST_PORT
from harness.dataplane.scale import Scale, is_for_streams
from harness.scenario.emulation import ActualFunctionSpec, ActualLinkSpec
from harness.scenario.fields import Spec
from harness.scenario.spec import Scenario

_PORTS_PER_DAEMON = 18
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
    queue_packets: int | None = None
    """How many frames may wait or be serialised at once. Those in flight do not count."""

    @property
    def rate_mbps(self) -> float:
        """Of UDP payload, in real time."""
        return 8e-6 / self.seconds_per_byte if self.seconds_per_byte else math.inf


@dataclass(frozen=True)
class DaemonPlan:
    """The switches of one Open vSwitch daemon."""

    machine: int
    switches: tuple[str, ...]


def _given(spec: Spec) -> dict[str, Any]:
    return {key: value for key, value in vars(spec).items() if value is not None}


class Blueprint:
    """Kernel names, addresses and datapath ids come from `numbers`, never from people's labels."""

    def __init__(self, scenario: Scenario) -> None:
        self.scale = Scale.of(scenario)
        self.take_figures(scenario)
        network = self.network
        self.numbers = {switch: number for number, switch in enumerate(network.switches, 1)}
        self.link_ports = {
            switch: {peer: port for port, peer in enumerate(peers, HOST_PORT + 1)}
            for switch, peers in network.neighbours.items()
        }
        self._queue_packets = QUEUE_PACKETS if is_for_streams(scenario) else None
        self.own_speed = scenario.emulation.function_speed == "own"
        self.daemons = self._plan_daemons()

    def take_figures(self, scenario: Scenario) -> None:
        """Of a scenario that differs only in its links' figures. The scale stays."""
        self.scenario, self.network = scenario, scenario.network()
        self._actual = {frozenset((link.a, link.b)): link for link in scenario.emulation.actual_links}

    def port_name(self, switch: str, port: int) -> str:
        return f"s{self.numbers[switch]}p{port}"

    def actual_link(self, a: str, b: str) -> ActualLinkSpec:
        """The real link: by `actual_links`, else by `all_links`, else as the controller believes."""
        believed = self.network.neighbours[a][b]
        figures = {
            "delay_ms_per_mb": believed.delay_ms_per_mb,
            "propagation_ms": believed.propagation_ms,
            "queue_packets": believed.queue_packets or self._queue_packets,
        }
        own = self._actual.get(frozenset((a, b))) or ActualLinkSpec(a=a, b=b)
        return own.model_copy(update=figures | _given(self.scenario.emulation.all_links) | _given(own))

    def actual_function(self, name: str) -> ActualFunctionSpec:
        """The wire behind its instances: by `actual_functions`, else as the controller believes."""
        believed = self.network.functions[name]
        figures = ActualFunctionSpec(delay_ms_per_mb=believed.delay_ms_per_mb, latency_ms=believed.latency_ms)
        own = self.scenario.emulation.actual_functions.get(name)
        return figures.model_copy(update=_given(own) if own else {})

    def link_wire(self, a: str, b: str) -> Wire:
        link = self.actual_link(a, b)
        return Wire(
            self._seconds(link.delay_ms_per_mb) / self.scale.bytes_per_mb,
            self._seconds(link.propagation_ms),
            self._seconds(link.jitter_ms),
            (link.loss_percent or 0.0) / 100,
            link.queue_packets,
        )

    def function_wire(self, name: str) -> Wire:
        """At its own speed a function has none, which is as good as one that takes no time."""
        if self.own_speed:
            return Wire(0.0)
        function = self.actual_function(name)
        return Wire(
            self._seconds(function.delay_ms_per_mb) / self.scale.bytes_per_mb,
            self._seconds(function.latency_ms),
            queue_packets=self._queue_packets,
        )

    def _seconds(self, ms: float | None) -> float:
        return (ms or 0.0) / 1000 * self.scenario.emulation.dilation

    def _plan_daemons(self) -> list[DaemonPlan]:
        """A daemon polls all its ports for each packet, so each gets few. Machines get equal shares.

        A daemon also takes long to start, so in a large network their number and their ports grow alike.
        """
        switches, overlay = self.network.switches, self.scenario.emulation.overlay
        machines = overlay.machines if overlay else 1
        ports = {
            switch: 2 + len(self.link_ports[switch]) + _INSTANCE_PORTS * (switch in self.network.cloudlets)
            for switch in switches
        }
        total = sum(ports.values())
        room = max(_PORTS_PER_DAEMON, math.isqrt(total), math.ceil(total / _MOST_DAEMONS))
        daemons = []
        for machine in range(machines):
            groups, loads = list[list[str]](), list[int]()
            for switch in switches[
                len(switches) * machine // machines : len(switches) * (machine + 1) // machines
            ]:
                number = next((n for n, load in enumerate(loads) if load + ports[switch] <= room), len(loads))
                if number == len(loads):
                    groups.append([])
                    loads.append(0)
                groups[number].append(switch)
                loads[number] += ports[switch]
            daemons += [DaemonPlan(machine + 1, tuple(group)) for group in groups]
        return daemons
