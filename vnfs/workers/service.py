"""A worker's main loop: packets from its sockets, calls from the harness on standard input and output."""

import marshal
import select
import socket
import sys
from collections.abc import Callable

LARGEST_FRAME = 65535 + 14
BUFFER_BYTES = 16 * 2**20
"""A limit, not an allocation. It holds several seconds of a 10 Mbit/s stream."""

_SO_SNDBUFFORCE = 32
_SO_RCVBUFFORCE = 33
_ETH_P_IP = 0x0800


def roomy_socket(family: int, kind: int) -> socket.socket:
    """A non-blocking socket whose buffers outlast a wait for the processor."""
    result = socket.socket(family, kind | socket.SOCK_NONBLOCK)
    result.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, BUFFER_BYTES)
    result.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, BUFFER_BYTES)
    return result


def frame_sockets(way_in: str, way_out: str) -> tuple[socket.socket, socket.socket]:
    """A socket that receives the IPv4 frames of one interface, and one that sends frames on another."""
    receiver = roomy_socket(socket.AF_PACKET, socket.SOCK_RAW)
    receiver.bind((way_in, _ETH_P_IP))
    sender = roomy_socket(socket.AF_PACKET, socket.SOCK_RAW)
    sender.bind((way_out, 0))
    return receiver, sender


class Service:
    """The harness calls `start`, and then any other method, by name."""

    def __init__(self) -> None:
        self._poller = select.epoll()
        self._handlers: dict[int, Callable[[], None]] = {}

    def attach(self, group: str, port: int) -> None:
        """A request has come. Most services need not know."""

    def detach(self, group: str, port: int) -> None:
        """It has gone."""

    def watch(self, descriptor: int, handler: Callable[[], None]) -> None:
        self._poller.register(descriptor, select.EPOLLIN)
        self._handlers[descriptor] = handler

    def forget(self, descriptor: int) -> None:
        self._poller.unregister(descriptor)
        del self._handlers[descriptor]

    def serve(self) -> None:
        """Runs until the harness hangs up."""
        self.watch(sys.stdin.fileno(), self._answer)
        while True:
            for descriptor, _ in self._poller.poll():
                if handler := self._handlers.get(descriptor):
                    handler()

    def _answer(self) -> None:
        try:
            method, arguments = marshal.load(sys.stdin.buffer)
        except EOFError:
            sys.exit()
        try:
            answer = ("", getattr(self, method)(*arguments))
        except OSError as error:
            answer = (str(error), None)
        sys.stdout.buffer.write(marshal.dumps(answer))
        sys.stdout.buffer.flush()
