"""Scheduling priority for the threads that hold, forward and send frames."""

import ctypes
import os
import platform
import struct
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Literal

Granted = Literal["real-time", "high", "normal"]

_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_RESET_ON_FORK, _SHORTEST_SLICE_NS = 1, 100_000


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
        nice = -20 if priority == Priority.BARE_PATH else -15
        return "high" if _raise_among_ordinary(thread, nice) else "normal"
    return "real-time"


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
    with suppress(OSError):  # The kernel may share time between sessions first. Each of ours has its own.
        Path(f"/proc/{thread}/autogroup").write_text(str(nice))
    return True
