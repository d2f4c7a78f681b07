"""A bare path, timed beside every measurement: what a hop costs this machine with no emulator in it.

One process sleeps until a deadline and then writes to a second, on another processor, which reads the
clock. No wire, switch or function takes part, so a fault in those cannot make this path late.
Each process prints an empty line once it runs. The first ends with its input, and the second then prints
how late each message was, in nanoseconds.
"""

import os
import select
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from harness.dataplane.priority import Priority, set_priority

_INTERVAL_NS = 5_000_000
_MESSAGE = struct.Struct("q")


@contextmanager
def timing_bare_path() -> Iterator[list[float]]:
    """Gives a list that holds the path's delays, in seconds, once the block has ended."""
    delays_s: list[float] = []
    processors = sorted(os.sched_getaffinity(0))
    with ExitStack() as cleanup:
        ends = []
        for role, link, processor in zip(
            ("read", "write"),
            socket.socketpair(type=socket.SOCK_SEQPACKET),
            (processors[0], processors[-1]),
            strict=True,
        ):
            with link:
                process = subprocess.Popen(
                    [sys.executable, "-m", __name__, role, str(link.fileno()), str(processor)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    pass_fds=[link.fileno()],
                    start_new_session=True,
                )
            assert process.stdout
            ends.append(cleanup.enter_context(process))
            process.stdout.readline()
        yield delays_s
        reader, writer = ends
        writer.communicate()
        delays_s += [int(word) / 1e9 for word in reader.communicate()[0].split()]


def _write(link: socket.socket) -> None:
    due = time.monotonic_ns()
    while True:
        due += _INTERVAL_NS  # Deadlines that pass during a stall all count.
        if select.select([sys.stdin], (), (), max(0, due - time.monotonic_ns()) / 1e9)[0]:
            return
        link.send(_MESSAGE.pack(due))


def _read(link: socket.socket) -> None:
    delays = []
    while message := link.recv(_MESSAGE.size):
        delays.append(time.monotonic_ns() - _MESSAGE.unpack(message)[0])
    print(*delays)


if __name__ == "__main__":
    with suppress(OSError):
        os.sched_setaffinity(0, {int(sys.argv[3])})
    set_priority(os.getpid(), Priority.BARE_PATH)
    print(flush=True)
    {"read": _read, "write": _write}[sys.argv[1]](socket.socket(fileno=int(sys.argv[2])))
