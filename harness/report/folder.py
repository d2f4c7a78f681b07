"""The result folder of one run."""

import hashlib
import os
from itertools import count
from pathlib import Path

from harness.common.files import write_atomically
from harness.report.page import render_report
from harness.results.schema import Results
from harness.results.store import save_results
from harness.scenario import dump_scenario
from harness.scenario.spec import Scenario


def save_run(scenario: Scenario, results: Results, folder: Path) -> None:
    """Write results.json, scenario.yaml and report.html, the most precious first.

    A scenario.yaml that the user wrote or edited stays; the copy then goes to scenario.1.yaml.
    """
    save_results(results, folder / "results.json")
    copy = scenario_path(folder)
    write_atomically(copy, _stamped(dump_scenario(scenario).encode()))
    write_atomically(folder / "report.html", render_report(scenario, results, copy.name))


def scenario_path(folder: Path) -> Path:
    """Where `folder` keeps its run's scenario: the first name that no file of the user's has taken."""
    paths = (folder / (f"scenario.{number}.yaml" if number else "scenario.yaml") for number in count())
    return next(path for path in paths if _replaceable(path))


def _stamped(body: bytes) -> bytes:
    digest = hashlib.sha256(body).hexdigest()[:16]
    return f"# Written by mecast, which replaces this file unless it was edited ({digest}).\n".encode() + body


def _replaceable(path: Path) -> bool:
    """Whether nothing is at `path`, or a file that mecast wrote and nobody has edited."""
    if not os.path.lexists(path):
        return True
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return False
    content = path.read_bytes()
    return content == _stamped(content.partition(b"\n")[2])
