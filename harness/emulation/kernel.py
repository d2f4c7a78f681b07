"""The kernel's calls for network namespaces, their interfaces and their sockets."""

import array
import ctypes
import fcntl
import io
import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LIBC = ctypes.CDLL(None, use_errno=True)
_CLONE_NEWNET = 0x40000000
_PIDFD_OPEN, _PIDFD_GETFD = 434, 438
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _IFF_UP = 0x8913, 0x8914, 1
_SIOCETHTOOL, _ETHTOOL_STXCSUM = 0x8946, 0x17


@contextmanager
def network_of(pid: int) -> Iterator[None]:
    """Move the calling thread into a process's network namespace. Sockets opened there stay there."""
    with io.FileIO(f"/proc/{pid}/ns/net") as away, io.FileIO("/proc/thread-self/ns/net") as home:
        _libc("setns", away.fileno(), _CLONE_NEWNET)
        try:
            yield
        finally:
            _libc("setns", home.fileno(), _CLONE_NEWNET)


def _libc(function: str, *arguments: int) -> int:
    result: int = getattr(_LIBC, function)(*arguments)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def packet_sockets_of(pid: int) -> Iterator[socket.socket]:
    """Another process's packet sockets, each open until the next is asked for. Needs Linux 5.6."""
    names = {
        f"socket:[{line.split()[-1]}]" for line in Path(f"/proc/{pid}/net/packet").read_text().splitlines()
    }
    process = _libc("syscall", _PIDFD_OPEN, pid, 0)
    try:
        for entry in Path(f"/proc/{pid}/fd").iterdir():
            with suppress(FileNotFoundError):  # It has closed that one meanwhile.
                if str(entry.readlink()) in names:
                    with socket.socket(
                        fileno=_libc("syscall", _PIDFD_GETFD, process, int(entry.name), 0)
                    ) as theirs:
                        yield theirs
    finally:
        os.close(process)


def sysctl(key: str, value: int) -> None:
    """Set a key under /proc/sys/net, which belongs to the thread's namespace."""
    Path("/proc/sys/net", key).write_text(str(value))


def silence_namespace() -> None:
    """No IPv6 chatter, and no packet dropped for its source, on interfaces made from now on."""
    for scope in ("all", "default"):
        with suppress(FileNotFoundError):  # a kernel without IPv6
            sysctl(f"ipv6/conf/{scope}/disable_ipv6", 1)
        sysctl(f"ipv4/conf/{scope}/rp_filter", 0)
        sysctl(f"ipv4/conf/{scope}/accept_local", 1)


def disable_checksum_offload(interface: str) -> None:
    """A veth leaves checksums unfinished, and a frame copied through userspace then fails at the receiver."""
    command = array.array("I", [_ETHTOOL_STXCSUM, 0])
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        fcntl.ioctl(
            handle, _SIOCETHTOOL, struct.pack("16sP16x", interface.encode(), command.buffer_info()[0])
        )


def set_interface_state(interface: str, *, up: bool) -> None:
    """By ioctl, since a netlink request made in Python takes a millisecond and there are thousands."""
    request = struct.Struct("16sH22x")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        name, flags = request.unpack(fcntl.ioctl(handle, _SIOCGIFFLAGS, request.pack(interface.encode(), 0)))
        fcntl.ioctl(handle, _SIOCSIFFLAGS, request.pack(name, flags | _IFF_UP if up else flags & ~_IFF_UP))
