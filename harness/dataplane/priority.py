"""Scheduling priority for the threads that hold, forward and send frames."""

import ctypes
import os
import platform
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import Literal

Granted = Literal["real-time", "high", "normal"]

_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_RESET_ON_FORK, _SHORTEST_SLICE_NS = 1, 100_000
_HIGH = -15


class Priority(IntEnum):
    """What holds a frame to its deadline comes before what only passes it on."""

    HOUSEKEEPING = 1
    FORWARDING = 2
    WIRE = 3
    SENDING = 4
    BARE_PATH = 5
    """Above the emulator, whose own work must not count as the machine's."""


def set_priority(thread: int, priority: Priority) -> Granted:
    """Raise one thread as far as the machine allows. Containers often refuse real time."""
    try:
        os.sched_setscheduler(thread, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except PermissionError:
        nice = -20 if priority == Priority.BARE_PATH else _HIGH
        return "high" if _raise_among_ordinary(thread, nice) else "normal"
    return "real-time"


@contextmanager
def favoured(session: int) -> Iterator[None]:
    """Give all threads of a session's leader a large share of the processor, if the machine allows it."""

    def set_nice(threads: int, whole: int) -> None:
        with suppress(PermissionError, ProcessLookupError):
            os.setpriority(os.PRIO_PGRP, session, threads)
        set_session_nice(session, whole)

    before = os.getpriority(os.PRIO_PROCESS, 0)  # It has inherited this.
    set_nice(_HIGH, _HIGH)
    try:
        yield
    finally:
        set_nice(before, 0)


def set_session_nice(pid: int, nice: int) -> None:
    """The kernel may share time between sessions first. Each of our processes has its own."""
    with suppress(OSError):
        Path(f"/proc/{pid}/autogroup").write_text(str(nice))


def _raise_among_ordinary(thread: int, nice: int) -> bool:
    """A large share of the processor, exact timers, and the short slice that preempts on waking."""
    try:
        os.setpriority(os.PRIO_PROCESS, thread, nice)
    except PermissionError:
        return False
    if number := _SCHED_SETATTR.get(platform.machine()):  # Kernels before 6.12 ignore the slice.
        attributes = struct.pack(
            "IIQiIQQQ", 48, os.SCHED_OTHER, _RESET_ON_FORK, nice, 0, _SHORTEST_SLICE_NS, 0, 0
        )
        ctypes.CDLL(None).syscall(number, thread, attributes, 0)
    with suppress(OSError):
        Path(f"/proc/{thread}/timerslack_ns").write_text("1")
    set_session_nice(thread, nice)
    return True
