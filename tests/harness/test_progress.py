"""How far work is, and the bar that says so."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest

from controller import progress
from controller.algorithms import ALGORITHMS
from controller.algorithms.interface import Options
from controller.ledger import Ledger
from controller.planner import Planner
from harness.cli.bar import Estimate
from tests.controller.strategies import random_network, random_requests

MINE = ("--algorithm", "slow.py:slow")
SLOW = """
import time
from controller import Rejection
def slow(context, request):
    time.sleep(0.2)
    return Rejection("no")
"""


@pytest.fixture
def watched(monkeypatch):
    monkeypatch.setattr(progress._State, "watched", True)


def test_parts_divide_the_span_that_they_are_in(watched):
    with progress.task("outer"), progress.part(0.5, 1.0):
        for item in progress.counted("ab"):
            with progress.task("inner"), progress.following(lambda: progress.Reading("far away", 0.5)):
                assert progress.read() == ("outer", {"a": 0.625, "b": 0.875}[item])
    assert progress.read() is None


@pytest.mark.parametrize("name", ["heu-delay", "heu-multireq", "layered-batch", "scheduled"])
def test_planning_says_how_far_it_is(watched, monkeypatch, name):
    net, readings, free_mhz = random_network(1, 15), [], Ledger.free_mhz
    monkeypatch.setattr(Ledger, "free_mhz", lambda *args: readings.append(progress.read()) or free_mhz(*args))
    requests = [replace(each, max_delay_s=5) for each in random_requests(1, net, 20)]
    Planner(net, ALGORITHMS[name], Options()).admit(requests)
    assert {each.task for each in readings} == {"planning"}
    shares = sorted({each.done for each in readings})
    assert len(shares) >= 20 and shares[0] == 0 and 0.5 <= shares[-1] <= 1


def test_the_time_left_follows_the_pace_so_far_and_is_not_made_up():
    estimate = Estimate("planning", began_s=100)
    assert estimate.words(103) == "planning, 3 s so far"
    estimate.note(0.25, 130)
    estimate.note(0.1, 135)
    assert estimate.words(140) == "planning, about 1 min 20 s left"
    assert estimate.words(230) == "planning, 2 min 10 s so far"


def on_a_terminal(*words, cwd):
    terminal, other_end = pty.openpty()
    argv = [sys.executable, "-c", "from harness.cli import main; main()", *words]
    environment, shown = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(
        argv, cwd=cwd, env=environment, stdout=subprocess.PIPE, stderr=other_end
    ) as process:
        os.close(other_end)
        with suppress(OSError):  # The program has ended.
            while more := os.read(terminal, 4096):
                shown += more
        os.close(terminal)
        return shown.decode(), process.stdout.read().decode()


@pytest.fixture
def slow(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    (tmp_path / "s.yaml").write_text("topology: {generator: tree}\nrequests: {count: 15}\n")
    return tmp_path


def test_compare_shows_a_bar_on_a_terminal_and_keeps_it_out_of_the_data(slow):
    shown, data = on_a_terminal("compare", "s.yaml", *MINE, "--json", cwd=slow)
    assert re.search(r"comparing, about \d+ s left", shown)
    assert data.startswith("{") and "\x1b" not in data


def test_solve_shows_one_too_but_not_in_a_pipe(slow):
    argv = [
        sys.executable,
        "-c",
        "from harness.cli import main; main()",
        "solve",
        "s.yaml",
        *MINE,
        "--out",
        "piped",
    ]
    with subprocess.Popen(
        argv, cwd=slow, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as piped:
        assert re.search(
            r"planning, about \d+ s left", on_a_terminal("solve", "s.yaml", *MINE, "--out", "o", cwd=slow)[0]
        )
        assert "planning," not in piped.stdout.read()
    assert piped.returncode == 0


@pytest.mark.emulation
def test_run_shows_how_far_the_controller_and_the_probes_are(slow):
    (slow / "slow.py").write_text(
        SLOW.replace('Rejection("no")', 'ALGORITHMS["heu-delay"].solve(context, request)')
    )
    with (slow / "slow.py").open("a") as file:
        file.write("from controller.algorithms import ALGORITHMS\n")
    (slow / "s.yaml").write_text(
        "topology: {links: [{a: a, b: b, delay_ms_per_mb: 1}]}\n"
        "requests: {count: 8, size_mb: 60, chain: [], max_delay_s: 9, destinations: 1}\n"
    )
    shown, _ = on_a_terminal("run", "s.yaml", *MINE, "--out", "o", cwd=slow)
    assert re.search(r"planning, about \d+ s left", shown) and re.search(
        r"measuring, about \d+ s left", shown
    )
