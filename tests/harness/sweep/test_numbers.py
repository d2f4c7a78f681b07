"""Metrics, intervals and verdicts, on outcomes whose right answers are known."""

from dataclasses import replace

import pytest
from rich.console import Console
from scipy import stats

from harness.results.common import PlanFigures
from harness.results.schema import Summary
from harness.runs.model import solve
from harness.scenario import build_scenario, dump_scenario
from harness.sweep import wording
from harness.sweep.claims import Comparison, Part, Range, trial
from harness.sweep.claims import outcome as judged
from harness.sweep.grid import expand
from harness.sweep.progress import ProgressBar
from harness.sweep.spec import load_sweep
from harness.sweep.statistics import Estimate, estimate
from harness.sweep.store import Cell, CellResult, Experiment
from harness.sweep.table import Table
from harness.sweep.worker import run_job
from tests.harness.report.samples import meeting
from tests.harness.sweep.support import SMALL, run_here, write


def outcome(**plans):
    """Each plan is a cost or PlanFigures."""
    admitted = {r: p if isinstance(p, PlanFigures) else PlanFigures(p, 1.0, True) for r, p in plans.items()}
    costs = [plan.cost for plan in admitted.values()]
    summary = Summary(
        requests=9,
        admitted=len(costs),
        on_time=sum(plan.on_time for plan in admitted.values()),
        throughput_mb=0,
        on_time_throughput_mb=0,
        total_cost=sum(costs),
        mean_cost=sum(costs) / len(costs),
    )
    return CellResult(status="done", summary=summary, admitted=admitted)


def table(reference=None, **by_seed):
    outcomes = {f"{name}{seed}": each for name, series in by_seed.items() for seed, each in enumerate(series)}
    cells = [Cell(point=(), seed=int(key[1:]), algorithm=key[0], key=key) for key in outcomes]
    experiment = Experiment(
        **dict.fromkeys(["name", "title", "description"], "x"),
        **dict.fromkeys(["axes", "metrics", "credits"], ()),
        algorithms=list(by_seed),
        seeds={cell.seed for cell in cells},
        reference=reference,
        emulate=False,
        cells=cells,
    )
    return Table(experiment, outcomes)


A_IS_CHEAPER = Part("", "mean_cost", Range(high=0), [Comparison("vs b", "a", "b", [()], [()])])


def test_the_interval_is_students():
    values = [3.0, 4.5, 2.25, 8.0, 5.0]
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    mean, margin, n = estimate([*values, None])
    assert (mean - margin, mean + margin, n) == pytest.approx((*expected, 5))
    assert estimate([3.0]) == (3.0, None, 1)
    assert estimate([None]) is None


@pytest.mark.parametrize(
    ("mean", "margin", "expected"),
    [
        (10, 9, "holds"),
        (10, 11, "too close to call"),
        (21, 2, "too close to call"),
        (25, 2, "does not hold"),
        (-3, 2, "does not hold"),
        (0, 0, "does not hold"),
        (10, None, "too close to call"),
    ],
)
def test_the_rule(mean, margin, expected):
    assert judged(Estimate(mean, margin, 5), Range(0, 20)) == expected


def test_rejecting_dear_requests_does_not_make_an_algorithm_cheap():
    both = table(a=[outcome(r1=11)] * 3, b=[outcome(r1=10, r2=100)] * 3)
    assert [both.estimate((), name, "mean_cost").mean for name in "ab"] == [11, 55]
    assert [both.estimate((), name, "common_cost").mean for name in "ab"] == [11, 10]
    assert both.estimate((), "b", "relative_cost_percent").mean == pytest.approx(-100 / 11)
    plain, same = (trial(A_IS_CHEAPER, both, same_requests=same) for same in (False, True))
    assert (plain.outcome, plain.worst.mean) == ("holds", -80)
    assert (same.outcome, same.worst.mean) == ("does not hold", 10)


def test_pairing_finds_a_small_difference_between_very_different_seeds():
    paired = table(a=[outcome(r=c) for c in (99, 989, 9.91)], b=[outcome(r=c) for c in (100, 1000, 10)])
    assert trial(A_IS_CHEAPER, paired).outcome == "holds"


def test_one_refuted_comparison_refutes_a_claim():
    three = table(a=[outcome(r=2)] * 2, b=[outcome(r=3)] * 2, c=[outcome(r=1)] * 2)
    against_both = [Comparison(rival, "a", rival, [()], [()]) for rival in "bc"]
    tried = trial(replace(A_IS_CHEAPER, comparisons=against_both), three)
    assert (tried.outcome, tried.worst.mean) == ("does not hold", 100)


def test_a_failed_cell_takes_its_seed_out_of_comparisons():
    failed = CellResult(status="failed", message="no")
    partial = table(a=[outcome(r=1), outcome(r=500), outcome(r=1)], b=[outcome(r=2), failed, outcome(r=2)])
    assert trial(A_IS_CHEAPER, partial).figures["vs b"] == (-50, 0, 2)
    assert partial.estimate((), "a", "common_cost") == (1, 0, 2)
    assert trial(A_IS_CHEAPER, table(a=[outcome(r=1)], b=[failed])).outcome == "no data"


def test_a_gap_leaves_out_late_plans_and_flags_unproven_optima():
    proven, unproven = PlanFigures(100, 1, True, 100, True), PlanFigures(100, 1, True, 80, False)
    ours = outcome(r1=110, r2=104, r3=PlanFigures(50, 9, False))
    gaps = table("e", a=[ours], e=[outcome(r1=proven, r2=unproven, r3=proven, r4=proven)])
    values = gaps.series((), "a")[0].values
    names = "gap_percent", "worst_gap_percent", "served_percent", "unproven"
    assert [values[name] for name in names] == pytest.approx([20, 30, 50, 1])
    assert "3 of 4 plans of e are proven optimal." in wording.caveats(gaps)


def test_a_cell_is_what_solve_gives(tmp_path):
    [small] = run_here([load_sweep(write(tmp_path / "s.yaml", SMALL))], tmp_path)
    data = {"seed": 2, "topology": {"generator": "random", "switches": 20}, "requests": {"count": 4}}
    expected = solve(build_scenario(data | {"algorithm": "new-first"})).summary
    assert expected.admitted
    assert small.series((20,), "new-first")[1].outcome.summary == expected


def test_against_a_reference_every_request_meets_the_untouched_network(tmp_path):
    text = """
scenario:
  topology: {generator: random, switches: 12}
  cloudlets: {count: 2, capacity_mhz: 9000, instance_probability: 0}
  requests: {count: 6, size_mb: 100, chain_length: 2, max_delay_s: null}
algorithms: [new-first]
seeds: 1
"""
    [together] = run_here([load_sweep(write(tmp_path / "s.yaml", text))], tmp_path)
    [alone] = run_here([load_sweep(write(tmp_path / "s.yaml", f"{text}reference: exact"))], tmp_path)
    greedy, exact = (row.values for row in alone.rows)
    assert together.rows[0].values["admitted"] < greedy["admitted"] == 6
    assert greedy["gap_percent"] > -1e-6
    assert exact["gap_percent"] == exact["unproven"] == 0


def test_a_worker_with_other_code_refuses_a_job(tmp_path):
    job = expand([load_sweep(write(tmp_path / "s.yaml", SMALL))]).jobs[0]
    refused = CellResult.model_validate_json(run_job(replace(job, code=job.code._replace(digest="other"))))
    assert (refused.status, refused.summary) == ("missing", None)
    assert "code differs" in refused.message


def test_a_machine_that_cannot_emulate_leaves_cells_missing(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *arguments, **options: None)
    [emulated] = run_here([load_sweep(write(tmp_path / "s.yaml", f"{SMALL}emulate: true"))], tmp_path)
    [problem] = wording.problems(emulated)
    assert problem.startswith("8 cells missing: ")


def test_a_worker_forgets_the_modules_of_an_earlier_job(tmp_path):
    write(tmp_path / "mine.py", "from my_helper import plan\n")
    for text in ("first", "second"):
        write(tmp_path / "my_helper.py", f"def plan(context, request):\n    raise ValueError({text!r})\n")
        sweep = load_sweep(write(tmp_path / "s.yaml", SMALL), algorithms=[f"{tmp_path}/mine.py:plan"])
        job = next(job for job in expand([sweep]).jobs if job.sources)
        assert CellResult.model_validate_json(run_job(job)).message.endswith(text)


def test_time_left_follows_each_algorithm_and_emulations_do_not_overlap(tmp_path):
    solved = expand([load_sweep(write(tmp_path / "s.yaml", SMALL))]).jobs
    progress = ProgressBar([*solved, replace(solved[0], emulate=True)], Console(quiet=True))
    for name, seconds in (("heu-delay", 9), ("new-first", 1)):
        progress.count(
            next(j for j in solved if j.algorithm == name), CellResult(status="done", wall_s=seconds)
        )
    assert progress.seconds_left(2) == (3 * 9 + 3 * 1) / 2 + 10


def test_a_sweep_has_what_is_on_time_together_and_older_cells_have_no_value(tmp_path):
    write(tmp_path / "meeting.yaml", dump_scenario(meeting()))
    text = "scenario: meeting.yaml\nalgorithms: [heu-delay, scheduled]\nseeds: 1"
    (found,) = run_here([load_sweep(write(tmp_path / "s.yaml", text))], tmp_path)
    names = "on_time", "on_time_together", "together_throughput_mb", "late_together_percent"
    assert [[row.values[name] for name in names] for row in found.rows] == [[2, 1, 100, 50], [2, 2, 200, 0]]
    assert [table(a=[outcome(r=1.0)]).rows[0].values[name] for name in names] == [1, None, None, None]
