"""The process that sends probes on time. In the daemon, another thread could hold the interpreter's lock.

It reads volleys from its input, and answers each with its start time, and with an empty line once it is sent.
"""

import gc
import os
import pickle
import select
import socket
import subprocess
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from harness.common.errors import RunError
from harness.dataplane.priority import Priority, set_priority

Send = tuple[int, int, str, bytes]
"""Nanoseconds after the volley's start, the socket's descriptor, the group address, and an IP packet."""

_LEAD_NS = 20_000_000


class Sender:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin, process.stdout

    def start(self, volley: Sequence[Send]) -> int:
        """Hand a volley over. Returns its start, a moment from now, by the clock of the kernel's stamps."""
        self._input.write(pickle.dumps(volley))
        self._input.flush()
        return int(self._answer())

    def finished(self, patience_s: float) -> bool:
        poller = select.poll()  # select takes no descriptor above 1,023.
        poller.register(self._output, select.POLLIN)
        return bool(poller.poll(1000 * patience_s)) and not self._answer()

    def _answer(self) -> str:
        line = b""
        while not line.endswith(b"\n"):  # Unbuffered, so that poll sees the next line.
            if not (byte := os.read(self._output.fileno(), 1)):
                raise RunError("the probes' sender died")
            line += byte
        if line.startswith(b"!"):
            raise RunError(f"a probe could not be sent: {line[1:].decode().strip()}")
        return line.decode().strip()


@contextmanager
def sender(descriptors: Collection[int]) -> Iterator[Sender]:
    argv = [sys.executable, "-m", __name__]
    with subprocess.Popen(
        argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=descriptors, start_new_session=True
    ) as process:
        try:
            yield Sender(process)
        finally:
            process.kill()


def _serve() -> None:
    sockets: dict[int, socket.socket] = {}
    gc.disable()
    set_priority(os.getpid(), Priority.SENDING)
    while True:
        volley: Sequence[Send] = pickle.load(sys.stdin.buffer)
        for descriptor in {send[1] for send in volley} - sockets.keys():
            sockets[descriptor] = socket.socket(fileno=descriptor)
        # In this order, a pause between the two readings counts as delay and never shortens one.
        stamp_ns, start_ns = time.time_ns() + _LEAD_NS, time.monotonic_ns() + _LEAD_NS
        print(stamp_ns, flush=True)
        for after_ns, descriptor, group_address, packet in volley:
            while (left_ns := start_ns + after_ns - time.monotonic_ns()) > 0:
                time.sleep(left_ns / 1e9)
            sockets[descriptor].sendto(packet, (group_address, 0))
        print(flush=True)


if __name__ == "__main__":
    with suppress(EOFError):
        try:
            _serve()
        except OSError as error:
            print(f"!{error.strerror}", flush=True)
