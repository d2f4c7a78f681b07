"""Which worker runs which job, and what follows when a worker dies or turns out to be unfit."""

import asyncio
import queue
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker

from harness.common.errors import RunError
from harness.sweep.cluster import CONNECT_S
from harness.sweep.job import Job, check_code
from harness.sweep.store import CellResult
from harness.sweep.worker import run_job

_JOIN_S = 30
"""How long to wait for a worker with the sweep's code, once there are only others."""
_DIED = "the worker's process died each time it ran this cell (a crash, or out of memory)"


@dataclass
class Dispatcher:
    """Feeds jobs to a cluster, a few at a time, and hands over each outcome as it comes."""

    client: Client
    finished: Callable[[Job, CellResult], None]
    waiting: Callable[[int], None]
    """Called about once a second with the number of workers in use."""
    notify: Callable[[str], None]

    def run(self, jobs: Sequence[Job]) -> None:
        """Emulated jobs go first, while sudo remembers the password, and one at a time on each machine."""
        self._codes = {job.code for job in jobs}
        self._same_code: dict[str, bool] = {}
        self._patient_until = time.monotonic() + _JOIN_S
        self._running: dict[Future[Any], tuple[Job, list[str]]] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._run_alone(deque(job for job in jobs if job.emulate))
        self._run_alone(self._run_together(deque(job for job in jobs if not job.emulate)))

    def _run_together(self, jobs: deque[Job]) -> deque[Job]:
        """Returns the jobs that a worker refused or died with; any of them may be innocent."""
        suspects: deque[Job] = deque()
        while jobs or self._running:
            workers = self._workers()
            while jobs and len(self._running) < 2 * len(workers):
                self._submit(jobs.popleft(), workers)
            for job, _, outcome in self._collect(workers):
                if outcome and outcome.status != "missing":
                    self.finished(job, outcome)
                else:
                    suspects.append(job)
        return suspects

    def _run_alone(self, jobs: deque[Job]) -> None:
        """A worker that refuses a job gets no more, unless all have refused one: the job may be to blame."""
        deaths: set[str] = set()
        unable: set[str] = set()
        refusals: dict[str, dict[str, CellResult]] = defaultdict(dict)
        while jobs or self._running:
            workers = self._workers()
            while jobs and workers:
                refused = refusals[jobs[0].key]
                willing = [w for w in workers if w not in unable] or [w for w in workers if w not in refused]
                busy = {_machine(chosen[0]) for _, chosen in self._running.values()}
                if not willing:
                    self.finished(jobs.popleft(), refused[workers[0]])
                elif free := [worker for worker in willing if _machine(worker) not in busy]:
                    self._submit(jobs.popleft(), free[:1])
                else:
                    break
            for job, (worker,), outcome in self._collect(workers):
                if outcome is None and job.key not in deaths:
                    deaths.add(job.key)
                    jobs.appendleft(job)
                elif outcome and outcome.status == "missing":
                    if worker not in unable:
                        task = "emulate" if job.emulate else "run a cell"
                        self.notify(
                            f"The worker {worker} cannot {task}, so others are tried: {outcome.message}"
                        )
                    unable.add(worker)
                    refusals[job.key][worker] = outcome
                    jobs.appendleft(job)
                else:
                    self.finished(job, outcome or CellResult(status="failed", message=_DIED))

    def _workers(self) -> list[str]:
        """The addresses of the workers that have the sweep's code."""
        try:
            if self.client.status != "running":
                raise OSError
            present = list(self.client.nthreads())
            if new := [worker for worker in present if worker not in self._same_code]:
                self._examine(new)
        except (OSError, AttributeError):
            raise RunError("lost the Dask scheduler; the same command resumes the sweep") from None
        workers = [worker for worker in present if self._same_code.get(worker)]
        if workers or not present:
            self._patient_until = time.monotonic() + _JOIN_S
        elif time.monotonic() > self._patient_until:
            raise RunError("no worker has this sweep's code; install it there, and the same command resumes")
        self.waiting(len(workers))
        return workers

    def _examine(self, workers: list[str]) -> None:
        """This comes before any job, which a worker with another mecast might not even unpack."""
        for worker, error in self.client.run(
            check_code, self._codes, workers=workers, on_error="return"
        ).items():
            if not isinstance(error, OSError):  # Or it has just left.
                self._same_code[worker] = error is None
                if error:
                    self.notify(f"The worker {worker} is not used: {error}")

    def _submit(self, job: Job, workers: list[str]) -> None:
        future = self.client.submit(run_job, job, key=f"mecast-{uuid.uuid4().hex}", workers=workers)
        self._running[future] = job, workers
        future.add_done_callback(self._ended.put)

    def _collect(self, workers: list[str]) -> Iterator[tuple[Job, list[str], CellResult | None]]:
        """The next job to end within a second, with no outcome if its worker died."""
        for future, (_, chosen) in list(self._running.items()):
            if not future.done() and set(chosen).isdisjoint(workers):  # Dask would wait for their return.
                future.cancel()
                yield *self._running.pop(future), None
        try:
            future = self._ended.get(timeout=1)
        except queue.Empty:
            return
        if future not in self._running:
            return
        try:
            # A result that is lost with its worker just now would be waited for without end.
            outcome = CellResult.model_validate_json(future.result(timeout=CONNECT_S))
        except (KilledWorker, asyncio.TimeoutError, TimeoutError):
            outcome = None
        except Exception as error:
            self._workers()
            outcome = CellResult(status="failed", message=f"Dask could not run the cell: {error!r}")
        future.release()
        yield *self._running.pop(future), outcome


def _machine(worker: str) -> str:
    """tcp://HOST:PORT less the port."""
    return worker.rpartition(":")[0]
