"""`mecast sweep` as a process, on real Dask clusters, with things going wrong."""

import json
import os
import signal
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial

import psutil
import pytest

from harness.common.errors import InputError, MachineError, RunError
from harness.sweep import cluster, dispatch
from harness.sweep.grid import expand
from harness.sweep.spec import load_sweep
from harness.sweep.table import results_csv
from tests.harness.sweep.support import SMALL, mecast, rows, run_here, start, write
from tests.support import eventually

until = partial(eventually, seconds=200)  # Clusters start slowly on a busy machine.

SWEEP = """\
scenario: {topology: ring.txt, cloudlets: {count: 2}, requests: {count: 3}}
algorithms: [heu-delay]
seeds: 6
metrics: [mean_cost]
"""
GATED = """\
import os, pathlib, time
from controller.algorithms import find_algorithm
from helper import FOLDER

def plan(context, request):
    folder, seed = pathlib.Path(FOLDER), context.options.seed
    if request.id == "r1":
        with (folder / "log").open("a") as log:
            print(seed, os.getpid(), file=log)
    while (folder / f"hold-{seed}").exists():
        time.sleep(0.05)
    return find_algorithm("heu-delay").solve(context, request)
"""
ARGUMENTS = ["sweep", "s.yaml", "--out", "out", "--algorithm", "gated.py:plan"]


class Project:
    """A user's folder. Its algorithm logs each cell, and stands still on a seed that is held."""

    def __init__(self, folder):
        self.folder = folder
        write(folder / "s.yaml", SWEEP)
        write(folder / "ring.txt", "".join(f"n{i} n{(i + 1) % 12}\n" for i in range(12)))
        write(folder / "gated.py", GATED)
        write(folder / "helper.py", f"FOLDER = {str(folder)!r}\n")
        for stray in ("controller.py", "harness.py"):
            write(folder / stray, "raise SystemExit('a stray file was imported')\n")
        tables = run_here([load_sweep("s.yaml", algorithms=["gated.py:plan"])], folder / "here")
        write(folder / "here" / "results.csv", results_csv(tables))
        self.expected = rows(folder / "here")
        assert [row["status"] for row in self.expected] == ["done"] * 12
        write(folder / "log", "")

    def hold(self, seed):
        return write(self.folder / f"hold-{seed}", "")

    def log(self):
        return [tuple(map(int, line.split())) for line in (self.folder / "log").read_text().splitlines()]

    def worker_of(self, seed):
        return until(lambda: dict(self.log()).get(seed))

    def saved(self):
        return {path.name: path.stat().st_mtime_ns for path in self.folder.glob("out/cells/*.json")}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path)


@contextmanager
def running(*arguments, **options):
    with start(*arguments, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


def test_a_killed_sweep_resumes(project):
    hold = project.hold(3)
    with running(
        "mecast", *ARGUMENTS, "--workers", 2, cwd=project.folder, TMPDIR=str(project.folder)
    ) as sweep:
        project.worker_of(3)
        until(lambda: len(project.saved()) >= 6)
        children = psutil.Process(sweep.pid).children(recursive=True)
        sweep.kill()
        until(lambda: gone(children))
    saved = project.saved()
    assert len(saved) < 12
    hold.unlink()
    output = mecast(*ARGUMENTS, "--workers", 2, cwd=project.folder)
    assert f"{12 - len(saved)} to run, {len(saved)} stored already" in output
    assert project.saved().items() > saved.items()
    assert rows(project.folder / "out") == project.expected


def test_local_services_are_on_loopback_and_ctrl_c_leaves_nothing(project):
    project.hold(3)
    scratch = project.folder / "scratch"
    scratch.mkdir()
    with running("mecast", *ARGUMENTS, "--workers", 2, cwd=project.folder, TMPDIR=str(scratch)) as sweep:
        worker = psutil.Process(project.worker_of(3))
        family = [psutil.Process(sweep.pid), *psutil.Process(sweep.pid).children(recursive=True)]
        assert {each.laddr.ip for process in family for each in process.net_connections()} == {"127.0.0.1"}
        assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        os.killpg(sweep.pid, signal.SIGINT)
        output, _ = sweep.communicate()
        until(lambda: gone(family))
    assert sweep.returncode == 130
    assert output.endswith("the same command resumes\n")
    assert "Traceback" not in output
    assert list(scratch.iterdir()) == []


def test_failing_cells_are_reported_and_the_rest_go_on(project):
    faults = "    if seed == 2: raise ValueError('[bold]no')\n    if seed == 4: os._exit(1)\n    while ("
    write(project.folder / "gated.py", GATED.replace("    while (", faults))
    output = mecast(*ARGUMENTS, "--workers", 2, cwd=project.folder, status=1)
    failed = {row["seed"]: row["message"] for row in rows(project.folder / "out") if row["status"] != "done"}
    assert failed.keys() == {"2", "4"}
    assert failed["2"] == "gated.py, line 10: plan failed on request r1: ValueError: [bold]no"
    assert "process died" in failed["4"]
    assert "10 of 12 cells done, 2 failed" in output
    assert failed["2"] in output


@contextmanager
def own_cluster(folder):
    """A scheduler and two workers, started as a user would, in a folder that has none of the inputs."""
    folder.mkdir()
    file = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", file]
    with ExitStack() as stack:
        for role in (["scheduler", "--port", 0], *[["worker", "--no-nanny", "--nthreads", 1]] * 2):
            stack.enter_context(running("dask", *role, *common, cwd=folder, TMPDIR=str(folder)))
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with cluster.remote_client(address) as client:
            client.wait_for_workers(2, timeout=200)
            yield address, client


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(project):
    with own_cluster(project.folder / "elsewhere") as (address, client):
        emulations_run_alone(client, project.folder)
        hold = project.hold(3)
        with running("mecast", *ARGUMENTS, "--scheduler", address, cwd=project.folder) as sweep:
            victim = project.worker_of(3)
            for name in ("gated.py", "helper.py", "ring.txt"):
                (project.folder / name).unlink()
            until(project.saved)
            os.kill(victim, signal.SIGKILL)
            hold.unlink()
            output, _ = sweep.communicate()
        assert sweep.returncode == 0, output
        assert len(client.nthreads()) == 1
    assert len({worker for seed, worker in project.log() if seed == 3}) == 2
    assert rows(project.folder / "out") == project.expected


OTHER_CODE = "import harness.sweep.job as w; w.code_digest = lambda *_: 'other'"
OLDER_CODE = "import harness.sweep.job as w; del w.check_code"
EMULATION = """\
import harness.runs.emulated as running
from harness.common.errors import MachineError
from harness.runs.model import solve

def run(scenario):
    if {refuses}:
        raise MachineError("no namespaces here")
    return solve(scenario)

running.run = run
"""


def change(client, worker, code):
    client.run(lambda: exec(code, {}), workers=[worker])


def dispatched(client, jobs):
    outcomes, notices = [], []
    dispatch.Dispatcher(client, lambda _, each: outcomes.append(each), lambda _: None, notices.append).run(
        jobs
    )
    return sorted(outcome.status for outcome in outcomes), notices


def test_an_unfit_worker_is_named_and_its_cells_run_elsewhere(tmp_path, monkeypatch):
    text = SMALL.replace("[heu-delay, new-first]", "[heu-delay]")
    solved, emulated = (
        expand([load_sweep(write(tmp_path / "s.yaml", text + extra))]).jobs for extra in ("", "emulate: true")
    )
    with own_cluster(tmp_path / "elsewhere") as (_, client):
        first, second = client.nthreads()
        change(client, first, EMULATION.format(refuses=True))
        change(client, second, EMULATION.format(refuses=False))
        statuses, (notice,) = dispatched(client, emulated)
        assert statuses == ["done"] * 4
        assert notice == f"The worker {first} cannot emulate, so others are tried: no namespaces here"

        change(client, second, EMULATION.format(refuses="len(scenario.topology.switches) > 12"))
        assert dispatched(client, emulated)[0] == ["done", "done", "missing", "missing"]

        for code, cause in (OTHER_CODE, "its code differs"), (OLDER_CODE, "check_code"):
            change(client, first, code)
            statuses, (notice,) = dispatched(client, solved)
            assert statuses == ["done"] * 4
            assert notice.startswith(f"The worker {first} is not used") and cause in notice

        change(client, second, OTHER_CODE)
        monkeypatch.setattr(dispatch, "_JOIN_S", 0.1)
        with pytest.raises(RunError, match="no worker has this sweep's code"):
            dispatched(client, solved)


def emulations_run_alone(client, folder):
    """Both workers are on one machine. Jobs that fail at once stand in for emulations."""
    solved = expand([load_sweep(write(folder / "small.yaml", SMALL))]).jobs[:4]
    emulated = [replace(job, key=f"e{job.key}", emulate=True, scenario=b"") for job in solved]
    together, ended = [], []

    class Watched(dispatch.Dispatcher):
        def _submit(self, job, workers):
            super()._submit(job, workers)
            together.append([each.emulate for each, _ in self._running.values()])

    Watched(client, lambda job, _: ended.append(job.emulate), lambda _: None, print).run([*solved, *emulated])
    assert ended == [True] * 4 + [False] * 4
    assert together == [[True]] * 4 + [[False] * count for count in (1, 2, 3, 4)]


def test_an_absent_scheduler_gets_one_message(closed_port, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with pytest.raises(MachineError, match="no Dask scheduler answers"), ExitStack() as stack:
        stack.enter_context(cluster.remote_client(f"tcp://127.0.0.1:{closed_port}"))
    with pytest.raises(InputError, match="not an address"), ExitStack() as stack:
        stack.enter_context(cluster.remote_client("tcp://127.0.0.1:port"))


def test_a_bad_file_stops_before_any_work(tmp_path):
    write(tmp_path / "s.yaml", SMALL.replace("[12, 20]", "[12, 1]"))
    assert mecast("sweep", "s.yaml", "--out", "out", cwd=tmp_path, status=2).count("s.yaml, line 5") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.emulation
def test_an_emulated_cell_is_measured(project):
    text = SWEEP.replace("seeds: 6", "seeds: 1\nemulate: true")
    write(project.folder / "s.yaml", text.replace("{count: 3}", "{count: 3}, emulation: {probes: 1}"))
    mecast(*ARGUMENTS, cwd=project.folder)
    for measured, solved in zip(rows(project.folder / "out"), project.expected[:2], strict=True):
        assert (measured["mean_cost"], measured["lost"]) == (solved["mean_cost"], "0")
        assert float(measured["measured_over_model"]) > 1
    assert (project.folder / "out" / "figures" / "s-requests.pdf").is_file()
