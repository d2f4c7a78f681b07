"""Reading many frames in one system call, and sending by an interface's number.

Python's sockets read one frame a call, and look an interface's name up in the kernel for each.
"""

import ctypes
import mmap
import socket
import struct
from collections.abc import Callable, Iterator

from harness.dataplane.sockets import TP_STATUS_VLAN_VALID, ignore_outgoing, packet_socket, with_vlan

_BATCH, _LARGEST_FRAME = 128, 1 << 16
_LIBC = ctypes.CDLL(None)
_ADDRESS = struct.Struct("HHi12x")  # sockaddr_ll, as far as the interface.
_VECTOR = struct.Struct("PN")  # iovec
_MESSAGE = struct.Struct("PIPNPNi0PI0P")  # mmsghdr, whose last field is the frame's length.
_NOTES = struct.Struct("Niill" + "NiiI12xHH0N")  # Two control messages: the time, then tpacket_auxdata.
_SLOT = _ADDRESS.size + 4 + _NOTES.size + _VECTOR.size


class FrameSocket:
    """For every frame that comes in on any interface of the thread's namespace."""

    def __init__(self) -> None:
        self._socket = packet_socket()
        ignore_outgoing(self._socket)
        self.fileno = self._socket.fileno

    def sender(self, interface: int) -> Callable[[bytes], object]:
        """What sends a frame on an interface. The frame is lost if that is down, or gone."""
        descriptor, address = self.fileno(), _ADDRESS.pack(socket.AF_PACKET, 0, interface)
        send = _LIBC.sendto
        return lambda frame: send(descriptor, frame, ctypes.c_size_t(len(frame)), 0, address, _ADDRESS.size)


class FrameReader:
    def __init__(self) -> None:
        self._frames = mmap.mmap(-1, _BATCH * _LARGEST_FRAME)  # Only the pages that are used take memory.
        frames = ctypes.addressof(ctypes.c_char.from_buffer(self._frames))
        self._slots = ctypes.create_string_buffer(_BATCH * _SLOT)
        self._messages = ctypes.create_string_buffer(_BATCH * _MESSAGE.size)
        for i in range(_BATCH):
            vector = ctypes.addressof(self._slots) + i * _SLOT
            notes, address = vector + _VECTOR.size, vector + _VECTOR.size + _NOTES.size
            frame = frames + i * _LARGEST_FRAME
            _VECTOR.pack_into(self._slots, i * _SLOT, frame, _LARGEST_FRAME)
            fields = address, _ADDRESS.size, vector, 1, notes, _NOTES.size, 0, 0
            _MESSAGE.pack_into(self._messages, i * _MESSAGE.size, *fields)
        self._blank = self._messages.raw

    def read(self, listener: FrameSocket) -> Iterator[tuple[int, int, int, bytes]]:
        """Of some frames that wait: the interface, the kernel's time, the untagged length, and the frame."""
        self._messages.raw = self._blank  # The kernel has overwritten the lengths.
        for i in range(_LIBC.recvmmsg(listener.fileno(), self._messages, _BATCH, 0, None)):
            length = _MESSAGE.unpack_from(self._messages, i * _MESSAGE.size)[-1]
            start, notes = i * _LARGEST_FRAME, i * _SLOT + _VECTOR.size
            _, _, _, seconds, nanoseconds, _, _, _, status, vlan, _ = _NOTES.unpack_from(self._slots, notes)
            frame = with_vlan(
                self._frames[start : start + length], vlan if status & TP_STATUS_VLAN_VALID else None
            )
            interface = _ADDRESS.unpack_from(self._slots, notes + _NOTES.size)[2]
            yield interface, seconds * 10**9 + nanoseconds, length, frame
