"""Notices when a process that the whole network depends on has died."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psutil

_INTERVAL_S = 0.5


class Watchdog:
    """After a death it ends what it watches and this process's children, so that no call is left waiting."""

    def __init__(self) -> None:
        self._watched: list[tuple[str, int, Callable[[], bool]]] = []
        self.first_death: str | None = None
        """As of the last look, which is at most half a second old."""
        self._lock = threading.Lock()
        threading.Thread(target=self._patrol, daemon=True).start()

    def watch_process(self, name: str, process: "subprocess.Popen[bytes]") -> None:
        self._watched.append((name, process.pid, lambda: process.poll() is None))

    def watch_daemon(self, name: str, pid: int) -> None:
        """For a process that is not our child. The sandbox's first process reaps it."""
        self._watched.append((name, pid, partial(_exists, pid)))

    def failure(self) -> str | None:
        """Which process died first, if any has."""
        with self._lock:
            if self.first_death is None:
                self.first_death = next(
                    (f"{name} died" for name, _, alive in self._watched if not alive()), None
                )
            return self.first_death

    def _patrol(self) -> None:
        while not self.failure():
            time.sleep(_INTERVAL_S)
        children = [child.pid for child in psutil.Process().children()]
        for pid in [pid for _, pid, alive in self._watched if alive()] + children:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)


def _exists(pid: int) -> bool:
    """Every change asks this of every daemon, and psutil would read a file each time."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True
