"""One cell, as a worker runs it. A job carries all its inputs, so workers need no shared file system."""

import gc
import hashlib
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import controller
import harness
import vnfs
from controller.algorithms import find_algorithm, fingerprint
from controller.algorithms.interface import AlgorithmError
from controller.planner import Planner
from harness.errors import MachineError, MecastError
from harness.results.records import change_record
from harness.results.schema import RequestResult, Results, Summary
from harness.results.summary import summarise
from harness.scenario.spec import Scenario
from harness.solving import solve
from harness.sweep.store import Admission, Outcome

_SOLVING = (
    "solving.py",
    "workload.py",
    "results/*.py",
    "scenario/spec.py",
    "sweep/worker.py",
    "sweep/store.py",
)
_NOT_EMULATING = {"cli", "report", "scenario", "sweep"}
_ONE_AT_A_TIME = threading.Lock()
"""Threads would share one interpreter and spoil each other's running times."""


class Code(NamedTuple):
    """The arguments of `code_digest`, and what it gave the sender."""

    algorithm: str | None
    emulate: bool
    digest: str


@dataclass(frozen=True)
class Job:
    key: str
    algorithm: str
    """A name, or `FILE.py:NAME` with FILE.py among `sources`."""
    code: Code
    scenario: bytes = field(repr=False)
    """Compressed JSON, with the map spelled out."""
    sources: Mapping[str, bytes] = field(repr=False)
    emulate: bool
    alone: bool


@cache
def code_digest(algorithm: str | None, emulate: bool) -> str:
    """The installed code that a cell's outcome depends on, as it was when this process first used it."""
    own = Path(harness.__file__).parent
    files = {*Path(controller.__file__).parent.rglob("*.py"), *(f for p in _SOLVING for f in own.glob(p))}
    if emulate:
        files.update(Path(vnfs.__file__).parent.rglob("*.py"))
        files.update(f for f in own.rglob("*.py") if f.relative_to(own).parts[0] not in _NOT_EMULATING)
    digest = hashlib.sha256(fingerprint(algorithm).encode() if algorithm else b"")
    for file in sorted(files):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def check_code(codes: Iterable[Code]) -> None:
    if any(code_digest(algorithm, emulate) != digest for algorithm, emulate, digest in codes):
        raise MachineError("its code differs from the sweep's; install the same and restart the worker")


def run_job(job: Job) -> str:
    """The job's Outcome as JSON. Whatever goes wrong is an outcome too."""
    with _ONE_AT_A_TIME, _unpacked(job.sources) as folder:
        started, cpu_started = time.perf_counter(), time.process_time()
        try:
            outcome = _run(job, folder)
        except MachineError as error:
            outcome = Outcome(status="missing", message=str(error))
        except (MecastError, AlgorithmError) as error:
            outcome = Outcome(status="failed", message=str(error))
        except (Exception, SystemExit) as error:
            outcome = Outcome(status="failed", message=f"{type(error).__name__}: {error}")
        message = outcome.message.replace(folder, "") if folder else outcome.message
        cpu_s = None if job.emulate else time.process_time() - cpu_started
        update = {"message": message, "wall_s": time.perf_counter() - started, "cpu_s": cpu_s}
        return outcome.model_copy(update=update).model_dump_json()


@contextmanager
def _unpacked(sources: Mapping[str, bytes]) -> Iterator[str]:
    """A user's files in a folder of their own. The next job may bring other modules of the same names."""
    if not sources:
        yield ""
        return
    import dask.config

    finders, scratch = list(sys.meta_path), dask.config.get("temporary-directory", None)
    with tempfile.TemporaryDirectory(prefix="mecast-algorithm-", dir=scratch) as folder:
        for name, content in sources.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        try:
            yield f"{folder}/"
        finally:
            sys.meta_path[:] = finders
            theirs = {Path(name).parts[0].removesuffix(".py") for name in sources}
            for name, module in list(sys.modules.items()):
                if name.partition(".")[0] in theirs and folder in repr(getattr(module, "__spec__", "")):
                    del sys.modules[name]


def _run(job: Job, folder: str) -> Outcome:
    check_code([job.code])  # The worker may have been restarted at the same address.
    scenario = Scenario.model_validate_json(zlib.decompress(job.scenario))
    scenario = scenario.model_copy(update={"algorithm": folder + job.algorithm})
    gc.freeze()  # Or a collection that walks Dask's objects would count as some algorithm's running time.
    try:
        if job.alone:
            return _solve_alone(scenario)
        return _emulate(scenario) if job.emulate else _of_results(solve(scenario))
    finally:
        gc.unfreeze()


def _solve_alone(scenario: Scenario) -> Outcome:
    """Each request meets the untouched ledger, so that all algorithms solve the very same problems."""
    empty = Planner(scenario.network(), find_algorithm(scenario.algorithm), scenario.algorithm_options())
    changes = [change_record(empty.copy().admit([request.model()])) for request in scenario.requests]
    requests = [change.requests[0] for change in changes]
    return _outcome(requests, summarise(scenario, requests, None), sum(change.solve_s for change in changes))


def _emulate(scenario: Scenario) -> Outcome:
    from harness.running import run

    results = run(scenario)
    backends = ", ".join(f"{part} {name}" for part, name in (results.backends or {}).items())
    notices = [f"Emulated with {backends}", *results.notices]
    if results.clock and not results.clock.kept_time:
        notices.append("The emulator fell behind in some cells; use an idle machine or more dilation")
    return _of_results(results).model_copy(update={"notices": tuple(notices)})


def _of_results(results: Results) -> Outcome:
    message = results.failures[0] if results.failures else ""
    if len(results.failures) > 1:
        message += f" (and {len(results.failures) - 1} more)"
    if not results.complete:
        return Outcome(status="failed", message=message)
    return _outcome(results.requests, results.summary, results.timings.solve_s, message)


def _outcome(
    requests: Sequence[RequestResult], summary: Summary, solve_s: float, failure: str = ""
) -> Outcome:
    admitted = {
        r.id: Admission(
            r.cost or 0.0,
            r.model_delay_s or 0.0,
            r.on_time,
            r.cost_lower_bound,
            r.optimal,
            r.measured_delay_s,
        )
        for r in requests
        if r.admitted
    }
    refused = any(request.reason_code == "invalid-plan" for request in requests)
    return Outcome(
        status="failed" if failure else "done",
        message=failure,
        summary=summary,
        admitted=admitted,
        solve_s=solve_s,
        notices=("The checker refused some plans, which count as rejections",) if refused else (),
    )
