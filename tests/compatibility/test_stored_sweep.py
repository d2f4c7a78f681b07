"""sweep-1/ was written by mecast 0.1.0 from sizes.yaml, and is never regenerated."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from harness.cli import app
from harness.sweep.spec import load_sweep
from harness.sweep.store import load_manifest, load_outcomes
from harness.sweep.table import results_csv
from tests.compatibility.test_compatibility import contained
from tests.harness.sweep.support import rows, run_here

STORED = Path(__file__).with_name("sweep-1")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "copy", ignore=shutil.ignore_patterns("*.csv"))


def test_a_stored_sweep_opens_whole():
    manifest = load_manifest(STORED)
    assert contained(json.loads((STORED / "sweep.json").read_text()), manifest.model_dump(mode="json"))
    cells = load_outcomes(STORED, manifest)
    assert len(cells) == 8
    for key, cell in cells.items():
        stored = json.loads((STORED / "cells" / f"{key}.json").read_text())
        now = cell.model_dump(mode="json")
        for request, figures in stored.pop("admitted").items():
            assert now["admitted"][request][: len(figures)] == figures
        assert contained(stored, now)


def test_a_stored_sweep_is_reported_as_it_was(copy):
    assert CliRunner().invoke(app, ["report", str(copy)]).exit_code == 0
    assert contained(rows(STORED), rows(copy))
    means = [list(row.items()) for row in rows(copy, "summary.csv")]
    assert all(list(row.items()) in means for row in rows(STORED, "summary.csv"))
    assert "Cost by size" in (copy / "report.html").read_text()


def test_a_stored_sweep_runs_again_to_the_same_figures(copy):
    (copy / "results.csv").write_text(results_csv(run_here([load_sweep(copy / "sizes.yaml")], copy)))
    assert contained(rows(STORED), rows(copy))
