"""The progress bar of `solve`, `compare` and `run`. It shows on a terminal, once work has lasted a while."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from controller import progress
from harness.common.words import duration, printable

AFTER_S, EVERY_S = 2.0, 0.25


@dataclass
class Estimate:
    """A task is expected to go on at the pace that it had up to its last advance."""

    task: str
    began_s: float
    done: float = 0.0
    advanced_s: float = 0.0

    def note(self, done: float, now_s: float) -> None:
        if done > self.done:
            self.done, self.advanced_s = done, now_s

    def words(self, now_s: float) -> str:
        left_s = (self.advanced_s - self.began_s) / self.done - (now_s - self.began_s) if self.done else 0.0
        when = (
            f"about {duration(max(1, left_s))} left"
            if left_s > 0
            else f"{duration(now_s - self.began_s)} so far"
        )
        return f"{printable(self.task)}, {when}"


@contextmanager
def progress_bar() -> Iterator[None]:
    """Lines that are printed meanwhile go above it."""
    if not sys.stderr.isatty():
        yield
        return
    columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
    console, stop = Console(file=sys.stderr), threading.Event()
    bar = Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty()
    )
    progress.watch()
    thread = threading.Thread(target=_draw, args=(bar, stop), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        if bar.live.is_started:
            bar.stop()


def _draw(bar: Progress, stop: threading.Event) -> None:
    """Between tasks there is no bar, since sudo may ask for a password then."""
    row, started_s, estimate = bar.add_task("", total=1), time.monotonic(), None
    while not stop.wait(EVERY_S):
        reading, now_s = progress.read(), time.monotonic()
        if reading is None:
            estimate = None
            if bar.live.is_started:
                bar.stop()
            continue
        if estimate is None or estimate.task != reading.task:
            estimate = Estimate(reading.task, now_s - EVERY_S / 2)
        estimate.note(reading.done, now_s)
        if now_s - started_s >= AFTER_S:
            bar.update(row, completed=estimate.done, description=estimate.words(now_s))
            bar.start()
            bar.refresh()
