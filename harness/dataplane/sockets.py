"""Sockets with kernel receive times."""

import socket
import struct

SOL_PACKET = 263
HEADER_BYTES = 42
"""Ethernet, IPv4 and UDP headers. Wires do not count them, so a frame's time is its payload's."""

_ETH_P_ALL, _PACKET_AUXDATA, TP_STATUS_VLAN_VALID = 3, 8, 0x10
_SO_RCVBUFFORCE, _SO_TIMESTAMPNS, _SO_MEMINFO, _PACKET_STATISTICS = 33, 35, 55, 6
_PACKET_IGNORE_OUTGOING = 23
_TIMESPEC = struct.Struct("ll")
_AUXDATA = struct.Struct("I12xH2x")
ANCILLARY_BYTES = socket.CMSG_SPACE(_TIMESPEC.size) + socket.CMSG_SPACE(_AUXDATA.size)


def timestamped(listener: socket.socket) -> socket.socket:
    """Make a socket non-blocking, with receive times and room for a burst."""
    listener.setblocking(False)
    listener.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    make_room(listener)
    return listener


def make_room(listener: socket.socket) -> None:
    """The default receive buffer holds a few dozen frames, and only the host's sysctls could raise it."""
    listener.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 64 << 20)


def packet_socket() -> socket.socket:
    """A socket for every frame on every interface of the thread's namespace. It listens once this returns."""
    listener = timestamped(socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_ETH_P_ALL)))
    listener.setsockopt(SOL_PACKET, _PACKET_AUXDATA, 1)
    return listener


def ignore_outgoing(listener: socket.socket) -> None:
    """Spare the kernel a copy of each frame that leaves, for a packet socket that would only drop it."""
    listener.setsockopt(SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)


def packet_socket_drops(listener: socket.socket) -> int:
    return int(struct.unpack("II", listener.getsockopt(SOL_PACKET, _PACKET_STATISTICS, 8))[1])


def udp_socket_drops(listener: socket.socket) -> int:
    return int(struct.unpack("9I", listener.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36))[8])


def time_and_vlan(ancillary: list[tuple[int, int, bytes]]) -> tuple[int, int | None]:
    """A packet's receive time in nanoseconds, and the VLAN tag that the kernel took out of its frame."""
    time_ns, vlan = 0, None
    for level, _, data in ancillary:
        if level == SOL_PACKET:
            status, tag = _AUXDATA.unpack(data)
            vlan = tag if status & TP_STATUS_VLAN_VALID else None
        else:
            seconds, nanoseconds = _TIMESPEC.unpack(data)
            time_ns = seconds * 10**9 + nanoseconds
    return time_ns, vlan


def with_vlan(frame: bytes, vlan: int | None) -> bytes:
    """The frame as it was on the wire."""
    return frame if vlan is None else frame[:12] + struct.pack("!HH", 0x8100, vlan) + frame[12:]
