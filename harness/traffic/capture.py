"""The measuring sockets, in one process: a tap on every switch port, a UDP receiver per destination."""

import selectors
import socket
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

from harness.common.errors import RunError
from harness.common.threads import side_by_side
from harness.dataplane.clocks import SystemClock
from harness.dataplane.interface import DataPlane, Port
from harness.dataplane.sockets import (
    ANCILLARY_BYTES,
    HEADER_BYTES,
    packet_socket_drops,
    time_and_vlan,
    timestamped,
    udp_socket_drops,
    with_vlan,
)
from harness.traffic.probes import PacketId, identify
from harness.traffic.tree import ProbedTree


class Sighting(NamedTuple):
    """A probe entered a switch by `port`."""

    packet: PacketId
    time_ns: int
    port: Port
    vlan: int | None
    size: int
    """Of its UDP payload."""


class Arrival(NamedTuple):
    """A UDP socket that had joined the group got a probe."""

    packet: PacketId
    time_ns: int
    sender: str


class Frame(NamedTuple):
    time_ns: int
    port: Port
    leaving: bool
    data: bytes


@dataclass
class Observations:
    sightings: list[Sighting] = field(default_factory=list)
    handed_over: list[tuple[PacketId, str]] = field(default_factory=list)
    """Probes that a switch sent to its host, member or not."""
    fed: dict[tuple[PacketId, str], int] = field(default_factory=dict)
    """When a switch sent each probe into an instance."""
    arrivals: dict[tuple[int, str], list[Arrival]] = field(default_factory=lambda: defaultdict(list))
    """By tree and destination."""
    requested_ns: dict[tuple[int, int], int] = field(default_factory=dict)
    """For streams, and requests that send together: when each arrived, by tree and round, as a stamp."""
    frames: list[Frame] = field(default_factory=list)
    tap_drops: int = 0
    receiver_drops: dict[tuple[int, str], int] = field(default_factory=dict)
    """Packets that a measuring socket had no room for, by tree and destination."""
    stolen_share: float = 0.0
    stolen_s: float = 0.0
    bare_path_s: list[float] = field(default_factory=list)
    clock_step_s: float = 0.0
    """By how much the system clock was stepped meanwhile. Then the timestamps cannot be compared."""

    @property
    def capture_drops(self) -> int:
        return self.tap_drops + sum(self.receiver_drops.values())


class Capture:
    """Every socket listens once the constructor returns."""

    def __init__(
        self,
        network: DataPlane,
        trees: Sequence[ProbedTree],
        number: int,
        cleanup: ExitStack,
        *,
        frames: bool,
    ) -> None:
        self.seen = Observations()
        self._clock = SystemClock()
        self._ports, self._number, self._keep_frames = network.ports, number, frames
        self._buffer = memoryview(bytearray(1 << 16))
        self._selector = cleanup.enter_context(selectors.DefaultSelector())
        self._taps = network.taps()
        self._receivers: dict[tuple[int, str], socket.socket] = {}
        self.senders: dict[str, socket.socket] = {}
        """By source."""
        cleanup.callback(side_by_side, socket.socket.close, self._taps)  # Each close waits for the kernel.
        for tap in self._taps:
            self._selector.register(tap, selectors.EVENT_READ)
        for index, tree in enumerate(trees):
            for switch in tree.request.destinations:
                receiver = timestamped(cleanup.enter_context(network.host_socket(switch, socket.SOCK_DGRAM)))
                receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                try:
                    receiver.bind((tree.group_address, tree.request.port))
                except OSError as error:
                    raise RunError(
                        f"cannot listen on port {tree.request.port} in the host at {switch}: "
                        f"{error.strerror}; a program there must set SO_REUSEADDR to share it"
                    ) from None
                membership = socket.inet_aton(tree.group_address) + socket.inet_aton(network.address(switch))
                receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
                self._selector.register(receiver, selectors.EVENT_READ, (index, switch))
                self._receivers[index, switch] = receiver
        for switch in {tree.request.source for tree in trees}:
            sender = cleanup.enter_context(network.host_socket(switch, socket.SOCK_RAW, socket.IPPROTO_RAW))
            # A source may be a destination.
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
            self.senders[switch] = sender

    def drain(self) -> None:
        """Read what has come. Reading late costs nothing, since the kernel stamped it."""
        for key, _ in self._selector.select(0):
            listener = key.fileobj
            assert isinstance(listener, socket.socket)
            for _ in range(10_000):
                try:
                    length, ancillary, _, address = listener.recvmsg_into([self._buffer], ANCILLARY_BYTES)
                except BlockingIOError:
                    break
                time_ns, vlan = time_and_vlan(ancillary)
                if key.data is None:
                    self._note_frame(self._buffer[:length], address[0], address[2], time_ns, vlan)
                elif packet := identify(self._number, self._buffer[:length]):
                    self.seen.arrivals[key.data].append(Arrival(packet, time_ns, address[0]))
        self._clock.look()
        self.seen.clock_step_s = self._clock.stepped_ns / 1e9

    def count_drops(self) -> None:
        self.seen.tap_drops = sum(map(packet_socket_drops, self._taps))
        self.seen.receiver_drops = {key: udp_socket_drops(each) for key, each in self._receivers.items()}

    def _note_frame(
        self, frame: memoryview, interface: str, kind: int, time_ns: int, vlan: int | None
    ) -> None:
        port, leaving = self._ports.get(interface), kind == socket.PACKET_OUTGOING
        if port is None or (leaving and port.kind == "link"):
            return
        packet = identify(self._number, frame[HEADER_BYTES:])
        if self._keep_frames:
            self.seen.frames.append(Frame(time_ns, port, leaving, with_vlan(bytes(frame), vlan)))
        if packet and not leaving:
            self.seen.sightings.append(Sighting(packet, time_ns, port, vlan, len(frame) - HEADER_BYTES))
        elif packet and port.kind == "host":
            self.seen.handed_over.append((packet, port.switch))
        elif packet:
            self.seen.fed.setdefault((packet, port.peer), time_ns)
