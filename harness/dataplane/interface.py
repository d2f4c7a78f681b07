"""The network as measurement and the live engine see it. `harness.emulation` is one implementation."""

import socket
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Literal, Protocol

from controller.model import Instance, Link
from harness.dataplane.blueprint import Blueprint
from harness.scenario.events import LinkChange
from harness.scenario.spec import Scenario


@dataclass(frozen=True)
class Port:
    """What a switch port leads to. `peer` is a switch or an instance."""

    switch: str
    kind: Literal["host", "link", "to-instance", "from-instance"]
    peer: str = ""


class LiveInstance(Protocol):
    ports: tuple[int, int]
    """The switch ports that lead to it and back."""

    @property
    def address(self) -> str | None: ...
    def alive(self) -> bool: ...
    def counters(self) -> dict[str, int] | None: ...
    def attach(self, group_address: str, port: int) -> None: ...
    def detach(self, group_address: str, port: int) -> None: ...


class Infrastructure(Protocol):
    """What the engine needs of a network, be it emulated or the user's own."""

    @property
    def instances(self) -> Mapping[str, LiveInstance]: ...

    def scenario(self) -> Scenario:
        """With the links' figures as they are now."""

    def start_instances(self, instances: Sequence[Instance]) -> None:
        """Start all of them, or none."""

    def stop_instances(self, ids: Collection[str]) -> None: ...

    def set_link(self, a: str, b: str, *, up: bool) -> None: ...

    def set_switch(self, switch: str, *, up: bool) -> Collection[str]:
        """Returns the neighbours whose links follow it."""

    def changing_link(self, change: LinkChange) -> AbstractContextManager[Link]:
        """Gives the link as the controller is to believe it. If the block raises, the change is undone."""

    def failure(self, *, look: bool = True) -> str | None:
        """What has broken the whole network, if anything. Without `look`, quick and up to 0.5 s old."""


class DataPlane(Infrastructure, Protocol):
    """What measurement needs besides."""

    blueprint: Blueprint
    ports: Mapping[str, Port]
    """By the name of the interface on which a tap sees them."""

    def address(self, switch: str) -> str:
        """That of the switch's host."""

    def host_socket(self, switch: str, kind: socket.SocketKind, protocol: int = 0) -> socket.socket:
        """An IPv4 socket in the switch's host, on its interface to the switch."""

    def taps(self) -> list[socket.socket]:
        """Packet sockets that see every port. Packets sent from now on meet the confirmed rules."""
