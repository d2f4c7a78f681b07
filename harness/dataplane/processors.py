"""Keeps processors awake while probes are under way, and tells how much of their time the host took.

A sleeping processor takes long to wake, above all in a virtual machine. On an idle one that doubles the
overhead of a hop.
"""

import os
import random
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from harness.dataplane.priority import set_session_nice

_MOST_PROCESSORS = 4


def confine() -> None:
    """Keep this thread, and all that it starts, to a few processors. Runs side by side draw their own."""
    allowed = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, random.SystemRandom().sample(allowed, min(len(allowed), _MOST_PROCESSORS)))


@contextmanager
def awake() -> Iterator[None]:
    """Spin on each processor at the lowest priority. Any other process preempts that."""
    with ExitStack() as spinners:
        for processor in os.sched_getaffinity(0):
            spinner = subprocess.Popen(["sh", "-c", "while :; do :; done"], start_new_session=True)
            spinners.enter_context(spinner)
            spinners.callback(spinner.kill)
            with suppress(OSError):
                os.sched_setscheduler(spinner.pid, os.SCHED_IDLE, os.sched_param(0))
                os.sched_setaffinity(spinner.pid, {processor})
            set_session_nice(spinner.pid, 19)
        yield


class StolenTime:
    """Time for which a virtual machine's host held back our processors. No priority helps against that."""

    def __init__(self) -> None:
        self._stolen, self._total = self._ticks()

    def share(self) -> float:
        """Of the processors' time since this object was made."""
        stolen, total = self._ticks()
        return (stolen - self._stolen) / max(1, total - self._total)

    def seconds(self) -> float:
        return (self._ticks()[0] - self._stolen) / os.sysconf("SC_CLK_TCK")

    @staticmethod
    def _ticks() -> tuple[int, int]:
        ours = {f"cpu{number}" for number in os.sched_getaffinity(0)}
        lines = (line.split() for line in Path("/proc/stat").read_text().splitlines())
        rows = [list(map(int, words[1:9])) for words in lines if words[0] in ours]  # The eighth is stolen.
        return sum(row[-1] for row in rows), sum(map(sum, rows))
