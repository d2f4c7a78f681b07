"""The page, the figures and the CSV files."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

from controller.algorithms import ALGORITHMS
from harness.cli import app
from harness.common.errors import InputError, MachineError
from harness.report import save_run
from harness.runs.model import solve
from harness.scenario import build_scenario
from harness.sweep.figures import styles
from harness.sweep.publishing import protect_outputs, publish
from harness.sweep.readings import READINGS, SENSITIVITY, paper_sweeps
from harness.sweep.spec import load_sweep
from harness.sweep.store import load_manifest
from tests.browser import browser  # noqa: F401
from tests.harness.sweep.support import SMALL, rows, run_here, write

LABELS = ["<script>document.title = 'run'</script>", "=1+1", r"$\frac{$ 5_"]
AWKWARD = f"""\
title: {LABELS[0]}
description: <img src="http://127.0.0.1:9/x">
scenario:
  topology: {{generator: random, switches: 12}}
axes:
  name:
    values: [../up]
  requests.count:
    label: {LABELS[2]}
    values:
      {LABELS[0]}: 1
      {LABELS[1]}: 2
      {LABELS[2]}: 3
algorithms: [heu-delay]
seeds: 2
metrics: [admitted]
"""


def test_labels_stay_text(tmp_path, browser):  # noqa: F811
    out = tmp_path / "out"
    run_here([load_sweep(write(tmp_path / "s.yaml", AWKWARD))], out)
    publish(out)
    for name in ("results.csv", "summary.csv"):
        assert {row["requests.count"] for row in rows(out, name)} == {LABELS[0], "'=1+1", LABELS[2]}
    browser.open(out / "report.html")
    assert browser.texts("h1") == LABELS[:1]
    assert browser.texts("tbody td:nth-child(2)") == LABELS
    assert browser.find_all("script") == []
    assert "±" in browser.find("tbody").text
    assert (browser.console_errors(), browser.network_requests()) == ([], [])
    [pdf] = (out / "figures").glob("*.pdf")
    assert b"/FontFile2" in pdf.read_bytes()
    assert b"/Type3" not in pdf.read_bytes()


def test_the_papers_page(tmp_path, browser):  # noqa: F811
    sweeps = []
    for sweep in paper_sweeps(quick=True):
        if sweep.name in ("fig09", "fig10", "fig12"):
            sweep.scenario.data["requests"] |= {"count": 2, "destinations": 2, "size_mb": 10}
            papers = tuple(name for name in sweep.algorithms if name != "layered")
            if sweep.variant and "requests.destination_ratio" in sweep.variant.changes:
                sweep = replace(sweep, variant=replace(sweep.variant, changes={}))
            sweeps.append(replace(sweep, seeds=(1,), algorithms=papers, metrics=sweep.metrics[:1]))
    run_here(sweeps, tmp_path, paper=True, quick=True)
    _, findings = publish(tmp_path)
    protect_outputs(tmp_path, load_manifest(tmp_path))  # A second run may replace all that the first wrote.
    for finding in findings:
        assert (finding.verdict.kind != "no data") == (finding.claim.source in ("Fig. 9", "Fig. 12"))

    browser.open(tmp_path / "report.html")
    assert (browser.console_errors(), browser.network_requests()) == ([], [])
    assert browser.texts("#claims .badge") == [finding.verdict.kind for finding in findings]
    assert "fewer seeds" in browser.find("#quick").text
    assert [image.get_property("naturalWidth") > 0 for image in browser.find_all("img")] == [True] * 4
    maps = "AS1755", "AS4755", "AS1755 routers"
    assert browser.texts("#sweep-fig10 .missing") == [f"Missing figure. Network: {name}" for name in maps]
    assert "MECAST_DATA" in browser.find("#sweep-fig10 .problem").text
    numbers = browser.find("#sweep-fig09 tbody")
    assert not numbers.is_displayed()
    browser.find("#sweep-fig09 summary").click()
    assert "heu-delay" in numbers.text

    claims = (tmp_path / "claims.md").read_text()
    assert claims.count("\n| Fig.") == len(findings)
    assert claims in (tmp_path / "paper.md").read_text()
    tried = {row["reading"] for row in rows(tmp_path, "claims.csv") if row["claim"] == "1"}
    assert tried == {reading.name for reading in (*READINGS, *SENSITIVITY)}


def test_an_algorithm_looks_the_same_in_any_company_and_like_no_other():
    looks = styles([*ALGORITHMS, "a.py:one", "a.py:two"])
    assert styles(["mine.py:plan", "layered"])["layered"] == looks["layered"]
    assert len({(look.marker, look.filled) for look in looks.values()}) == len(looks)
    assert len({look.colour for look in looks.values()}) == len(looks)


def report(folder):
    return CliRunner().invoke(app, ["report", str(folder)], catch_exceptions=False).output


def test_report_draws_what_is_stored_and_says_what_is_not(tmp_path):
    run_here([load_sweep(write(tmp_path / "s.yaml", f"{SMALL}metrics: [admitted]"))], tmp_path)
    cell = load_manifest(tmp_path).experiments[0].cells[0]
    write(tmp_path / "cells" / f"{cell.key}.json", '{"status": "do')
    (tmp_path / "s.yaml").unlink()
    assert "7 of 8 cells done, 1 not run yet" in report(tmp_path)
    assert [row["status"] for row in rows(tmp_path)] == ["pending"] + ["done"] * 7
    assert (tmp_path / "figures" / "s.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_of_which_nothing_can_run_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *arguments, **options: None)
    file = write(tmp_path / "s.yaml", f"{SMALL}emulate: true")
    result = CliRunner().invoke(app, ["sweep", str(file), "--out", str(tmp_path)])
    assert isinstance(result.exception, MachineError)
    assert "8 cells missing: emulation needs more programs" in result.output
    assert "Missing figure" in (tmp_path / "report.html").read_text()


def test_report_redraws_a_single_run(tmp_path):
    scenario = build_scenario({"topology": {"generator": "random", "switches": 12}, "requests": {"count": 2}})
    save_run(scenario, solve(scenario), tmp_path)
    page = tmp_path / "report.html"
    before = page.read_text()
    page.unlink()
    report(tmp_path)
    assert page.read_text() == before


def test_report_refuses_other_folders(tmp_path):
    with pytest.raises(InputError, match=r"not a folder with sweep\.json or results\.json"):
        report(tmp_path)
    write(tmp_path / "sweep.json", '{"format": 2}')
    with pytest.raises(InputError, match=r"sweep\.json: not a stored sweep of format 1"):
        report(tmp_path)
