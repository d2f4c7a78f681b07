"""The three netlink requests of which a large network takes thousands, for the thread's namespace.

pyroute2 makes all others. It needs two milliseconds for each, which would be a third of the build.
"""

import os
import socket
import struct

_NEW_LINK, _NEW_ADDRESS, _NEW_ROUTE = 16, 20, 24
_REQUEST_TO_CREATE = 0x1 | 0x4 | 0x200 | 0x400  # It is to be acknowledged, and nothing may be replaced.
_IFLA_IFNAME, _IFLA_MTU, _IFLA_LINKINFO, _IFLA_NET_NS_PID, _IFLA_TX_QUEUES, _IFLA_RX_QUEUES = (
    3,
    4,
    18,
    19,
    31,
    32,
)
_IFLA_INFO_KIND, _IFLA_INFO_DATA, _VETH_INFO_PEER = 1, 2, 1
_IFA_ADDRESS, _IFA_LOCAL, _RTA_OIF, _RTA_GATEWAY = 1, 2, 4, 5
_MAIN_TABLE, _STATIC, _SCOPE_LINK, _UNICAST = 254, 4, 253, 1


def add_veth(name: str, peer: str, peer_pid: int, mtu: int) -> None:
    """The peer goes into that process's namespace. It is down, since the kernel cannot make both ends up."""

    def end(name: str, up: bool) -> bytes:
        numbers = {_IFLA_MTU: mtu, _IFLA_TX_QUEUES: 1, _IFLA_RX_QUEUES: 1}
        header = struct.pack("8xII", up, up) + _attribute(_IFLA_IFNAME, name.encode() + b"\0")
        return header + b"".join(_attribute(kind, number) for kind, number in numbers.items())

    other = _attribute(_VETH_INFO_PEER, end(peer, False) + _attribute(_IFLA_NET_NS_PID, peer_pid))
    kind = _attribute(_IFLA_INFO_KIND, b"veth") + _attribute(_IFLA_INFO_DATA, other)
    _ask(_NEW_LINK, end(name, True) + _attribute(_IFLA_LINKINFO, kind))


def add_address(index: int, address: str, prefix: int) -> None:
    packed = socket.inet_aton(address)
    header = struct.pack("BBxxI", socket.AF_INET, prefix, index)
    _ask(_NEW_ADDRESS, header + _attribute(_IFA_LOCAL, packed) + _attribute(_IFA_ADDRESS, packed))


def add_default_route(index: int, gateway: str | None) -> None:
    header = struct.pack(
        "B3x4B4x", socket.AF_INET, _MAIN_TABLE, _STATIC, 0 if gateway else _SCOPE_LINK, _UNICAST
    )
    through = _attribute(_RTA_GATEWAY, socket.inet_aton(gateway)) if gateway else b""
    _ask(_NEW_ROUTE, header + _attribute(_RTA_OIF, index) + through)


def _attribute(kind: int, value: bytes | int) -> bytes:
    data = struct.pack("I", value) if isinstance(value, int) else value
    return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def _ask(kind: int, body: bytes) -> None:
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        kernel.send(struct.pack("IHH8x", 16 + len(body), kind, _REQUEST_TO_CREATE) + body)
        (error,) = struct.unpack_from("16xi", kernel.recv(4096))
    if error:
        raise OSError(-error, os.strerror(-error))
