"""Running a job in a worker's process, which needs no file system shared with the sweep."""

import gc
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from controller.algorithms.interface import AlgorithmError
from harness.common.errors import MachineError, MecastError
from harness.runs.model import solve
from harness.scenario.spec import OptionsSpec, Scenario
from harness.sweep.cell import emulate, of_results, solve_alone
from harness.sweep.job import Job, check_code
from harness.sweep.store import CellResult

_ONE_AT_A_TIME = threading.Lock()
"""Threads would share one interpreter and spoil each other's running times."""


def run_job(job: Job) -> str:
    """The job's CellResult as JSON. Whatever goes wrong is an outcome too."""
    with _ONE_AT_A_TIME, _unpacked(job.sources) as folder:
        started, cpu_started = time.perf_counter(), time.process_time()
        try:
            outcome = _run(job, folder)
        except MachineError as error:
            outcome = CellResult(status="missing", message=str(error))
        except (MecastError, AlgorithmError) as error:
            outcome = CellResult(status="failed", message=str(error))
        except (Exception, SystemExit) as error:
            outcome = CellResult(status="failed", message=f"{type(error).__name__}: {error}")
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


def _run(job: Job, folder: str) -> CellResult:
    check_code([job.code])  # The worker may have been restarted at the same address.
    scenario = Scenario.model_validate_json(zlib.decompress(job.scenario))
    options = OptionsSpec.model_validate_json(job.options)
    scenario = scenario.model_copy(update={"algorithm": folder + job.algorithm, "options": options})
    gc.freeze()  # Or a collection that walks Dask's objects would count as some algorithm's running time.
    try:
        if job.alone:
            return solve_alone(scenario)
        return emulate(scenario) if job.emulate else of_results(solve(scenario))
    finally:
        gc.unfreeze()
