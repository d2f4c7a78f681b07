"""Running sweeps: draw the cells, and run those that are not stored yet."""

import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from rich.console import Console

from harness.common.errors import InputError, MachineError
from harness.common.files import make_folder
from harness.sweep.grid import expand
from harness.sweep.job import Job
from harness.sweep.progress import ProgressBar
from harness.sweep.publishing import protect_outputs
from harness.sweep.spec import Sweep
from harness.sweep.store import MANIFEST, CellResult, Manifest, load_outcomes, save_manifest, save_outcome


def run_sweeps(
    sweeps: Sequence[Sweep],
    folder: Path,
    console: Console,
    *,
    command: str,
    paper: bool = False,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Store the outcome of every cell in `folder`. Cells that are done there already are not run again."""
    if os.path.exists(folder / "results.json") and not (folder / MANIFEST).exists():  # noqa: PTH110
        raise InputError(
            f"{folder}: holds a single run, whose report would be replaced; choose another --out"
        )
    grid = expand(sweeps, console.print)
    make_folder(folder)
    versions = {name: version(name) for name in ("mecast", "numpy", "scipy", "highspy", "dask")}
    manifest = Manifest(
        command=command,
        paper=paper,
        quick=quick,
        versions=versions | {"Python": platform.python_version()},
        experiments=grid.experiments,
    )
    protect_outputs(folder, manifest)
    save_manifest(folder, manifest)
    stored = load_outcomes(folder, manifest)
    jobs = [job for job in grid.jobs if stored[job.key].status != "done"]
    console.print(f"Cells: {len(jobs)} to run, {len(grid.jobs) - len(jobs)} stored already.")
    if not scheduler and any(job.emulate for job in jobs) and (lack := _cannot_emulate()):
        for job in jobs:
            if job.emulate:
                save_outcome(folder, job.key, CellResult(status="missing", message=lack))
        jobs = [job for job in jobs if not job.emulate]
    if jobs:
        _run(jobs, folder, console, workers, scheduler)


def _cannot_emulate() -> str | None:
    """What this machine lacks. Sudo asks for its password here, once, and not from under the progress bar."""
    from harness.testbed.machine import as_root, require_programs

    try:
        require_programs()
        as_root()
    except MachineError as error:
        return str(error)
    return None


def _run(
    jobs: Sequence[Job], folder: Path, console: Console, workers: int | None, scheduler: str | None
) -> None:
    from dask.system import CPU_COUNT

    from harness.sweep.cluster import local_client, remote_client
    from harness.sweep.dispatch import Dispatcher

    progress = ProgressBar(jobs, console)

    def finished(job: Job, outcome: CellResult) -> None:
        save_outcome(folder, job.key, outcome)
        progress.count(job, outcome)

    useful = max(1, sum(not job.emulate for job in jobs))
    cluster = remote_client(scheduler) if scheduler else local_client(min(workers or CPU_COUNT, useful))
    with progress.shown(), cluster as client:
        Dispatcher(client, finished, progress.show, console.print).run(jobs)
