"""Small sweeps, and ways to run them."""

import csv
import os
import subprocess

from harness.sweep.grid import expand
from harness.sweep.store import CellResult, Manifest, load_outcomes, save_manifest, save_outcome
from harness.sweep.table import Table
from harness.sweep.worker import run_job
from tests.support import BIN

SMALL = """\
scenario:
  topology: {generator: random}
  requests: {count: 4}
axes:
  topology.switches: [12, 20]
algorithms: [heu-delay, new-first]
seeds: 2
"""


def write(path, text):
    path.write_text(text)
    return path


def run_here(sweeps, folder, *, paper=False, quick=False):
    """Store a sweep's cells without Dask. Returns its tables."""
    grid = expand(sweeps)
    manifest = Manifest(
        command="mecast sweep", paper=paper, quick=quick, versions={}, experiments=grid.experiments
    )
    save_manifest(folder, manifest)
    for job in grid.jobs:
        save_outcome(folder, job.key, CellResult.model_validate_json(run_job(job)))
    outcomes = load_outcomes(folder, manifest)
    return [Table(experiment, outcomes) for experiment in manifest.experiments]


def start(command, *arguments, cwd, **environment):
    """A command of this environment, in a process group of its own."""
    return subprocess.Popen(
        [BIN / command, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def mecast(*arguments, cwd, status=0):
    process = start("mecast", *arguments, cwd=cwd)
    output, _ = process.communicate()
    assert process.returncode == status, output
    assert "Traceback" not in output, output
    return output


def rows(folder, name="results.csv"):
    """A CSV file's rows, timings aside."""
    with (folder / name).open(newline="") as file:
        return [
            {k: v for k, v in row.items() if k not in ("solve_s", "cpu_s")} for row in csv.DictReader(file)
        ]
