"""How far a sweep is, and how long the rest will take."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from statistics import fmean

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from harness.common.words import duration
from harness.sweep.job import Job
from harness.sweep.store import CellResult

_LOG_EVERY_S = 15
_FIRST_GUESS_S = {True: 10.0, False: 0.5}
"""For a cell that is emulated or not, until one has run."""


class ProgressBar:
    """A bar on a terminal; elsewhere a line now and then."""

    def __init__(self, jobs: Sequence[Job], console: Console) -> None:
        self._console, self._total = console, len(jobs)
        self._left = Counter(map(_kind, jobs))
        self._took: dict[tuple[bool, str], list[float]] = defaultdict(list)
        self._failed = 0
        self._logged = time.monotonic()
        self._bar = Progress(
            BarColumn(bar_width=24),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            auto_refresh=False,
        )
        self._task = self._bar.add_task("starting workers", total=len(jobs))

    def shown(self) -> AbstractContextManager[object]:
        return self._bar if self._console.is_terminal else nullcontext()

    def count(self, job: Job, outcome: CellResult) -> None:
        self._left[_kind(job)] -= 1
        self._took[_kind(job)].append(outcome.wall_s)
        self._failed += outcome.status == "failed"

    def show(self, workers: int) -> None:
        done = self._total - self._left.total()
        parts = [f"{done} of {self._total} cells", *([f"{self._failed} failed"] if self._failed else [])]
        if not workers:
            parts.append("waiting for a worker")
        elif done:
            parts.append(f"about {duration(self.seconds_left(workers))} left")
        text = ", ".join(parts)
        if self._console.is_terminal:
            self._bar.update(self._task, completed=done, description=text, refresh=True)
        elif time.monotonic() - self._logged >= _LOG_EVERY_S:
            self._logged = time.monotonic()
            self._console.print(text)

    def seconds_left(self, workers: int) -> float:
        """Each algorithm is expected to go on as it has so far. Emulated cells run one at a time."""
        seconds = 0.0
        for (emulate, algorithm), left in self._left.items():
            alike = [s for (emulated, _), took in self._took.items() if emulated == emulate for s in took]
            each = fmean(self._took.get((emulate, algorithm)) or alike or [_FIRST_GUESS_S[emulate]])
            seconds += left * each / (1 if emulate else workers)
        return seconds


def _kind(job: Job) -> tuple[bool, str]:
    return job.emulate, job.algorithm
