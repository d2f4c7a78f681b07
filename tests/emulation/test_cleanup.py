"""However a run ends, nothing of it is left."""

import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from harness.testbed.folder import PID, home
from tests.emulation.support import held_namespace, processes_of, sandbox_of
from tests.scenario_parts import request, scenario_data
from tests.support import MECAST, eventually

pytestmark = pytest.mark.emulation


def start(folder, **emulation):
    folder.mkdir(exist_ok=True)
    data = scenario_data("s-a a-t", request("r", "s", "t", "ids nat", 50), cloudlets="a", emulation=emulation)
    (folder / "run.json").write_text(json.dumps(data))
    (folder / "controller.py").write_text("raise SystemExit('the working directory was imported')")
    argv = [MECAST, "run", "run.json", "--out", "out"]
    return subprocess.Popen(argv, cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True)


def host_state():
    return (
        socket.if_nameindex(),
        Path("/proc/self/mounts").read_text(),
        Path("/proc/sys/fs/file-max").read_text(),
    )


@pytest.mark.parametrize(
    ("phase", "number"),
    [
        ("", signal.SIGKILL),
        ("building", signal.SIGINT),
        ("starting", signal.SIGKILL),
        ("planning", signal.SIGTERM),
        ("measuring", signal.SIGINT),
        ("measuring", signal.SIGKILL),
    ],
)
def test_a_signal_leaves_nothing(phase, number, tmp_path):
    before = host_state()
    with start(tmp_path, probes=500) as client, ExitStack() as holding:
        folder = eventually(lambda: sandbox_of(client, home()))
        namespace = holding.enter_context(held_namespace(eventually((folder / PID).read_text)))
        if phase:
            next(line for line in client.stderr if line.startswith(f"mecast: {phase}"))
        assert processes_of(namespace)
        os.killpg(client.pid, number)
        assert client.wait(60) in (-number, 128 + number)
        assert "Traceback" not in client.stderr.read()
        # Network namespaces and their interfaces live only as long as a process or a mount holds them.
        eventually(lambda: not processes_of(namespace))
    assert not folder.exists()
    assert host_state() == before


def test_two_runs_at_once_both_succeed(tmp_path):
    with start(tmp_path / "one") as one, start(tmp_path / "two") as two:
        assert (one.wait(), two.wait()) == (0, 0), one.stderr.read() + two.stderr.read()
    for name in ("one", "two"):
        summary = json.loads((tmp_path / name / "out/results.json").read_text())["summary"]
        assert (summary["sent"], summary["lost"], summary["duplicates"]) == (3, 0, 0)
