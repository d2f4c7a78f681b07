"""`mecast solve` and `mecast compare`, as a user calls them."""

import json
import sys
from pathlib import Path

import pytest

from controller.algorithms import ALGORITHMS
from harness.compare.runs import choose_algorithms
from harness.runs import emulated
from harness.scenario import build_scenario, dump_scenario
from tests.harness.report.samples import meeting, sent_together
from tests.support import CHECKOUT

EXAMPLE = f"{CHECKOUT}/docs/examples/fastest.py:fastest"
SCENARIO = """
format: 1
topology:
  links:
    - {a: s1, b: s2, delay_ms_per_mb: 1.0, cost_per_mb: 0.1}
    - {a: s2, b: s3, delay_ms_per_mb: 2.0, cost_per_mb: 0.1}
functions:
  nat: {kind: nat, mhz_per_mb: 15, delay_ms_per_mb: 0.5}
cloudlets:
  - switch: s3
    capacity_mhz: 40000
    cost_per_mb: 0.2
    setup_cost: {nat: 10}
    instances: [{id: i1, function: nat, capacity_mhz: 3000}]
requests:
  - {id: r1, source: s1, destinations: [s2], size_mb: 100, chain: [nat], max_delay_s: 1.0}
  - {id: r2, source: s1, destinations: [s2], size_mb: 200, chain: [nat], max_delay_s: 1.0}
"""


@pytest.fixture(autouse=True)
def folder_with_two_yaml(tmp_path, monkeypatch):
    (tmp_path / "two.yaml").write_text(SCENARIO)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))


def read(path):
    return json.loads(Path(path).read_text())


def test_solve_writes_the_results_and_a_rejection_is_no_failure(mecast):
    status, out, _ = mecast("solve", "two.yaml", "--out", "a/b")
    assert status == 0
    assert "heu-delay admitted 1 of 2" in out
    first, second = read("a/b/results.json")["requests"]
    assert (first["cost"], first["model_delay_s"]) == pytest.approx((50, 0.55))
    assert first["placements"] == [{"stage": 0, "switch": "s3", "instance": "i1", "new": False}]
    assert [(hop["stage"], hop["from"], hop["to"]) for hop in first["hops"]] == [
        (0, "s1", "s2"),
        (0, "s2", "s3"),
        (1, "s3", "s2"),
    ]
    assert first["deliveries"][0].keys() == {"destination", "model_delay_s", "queued_delay_s"}
    assert second["reason"] == "the fastest plan found takes 1.1 s; the bound is 1 s"
    assert Path("a/b/report.html").is_file()


def test_solve_runs_the_documented_example(mecast):
    assert mecast("solve", "two.yaml", "--algorithm", EXAMPLE, "--out", "out")[0] == 0
    assert read("out/results.json")["summary"]["total_cost"] == pytest.approx(50)


def test_notices_are_shown_and_kept(mecast):
    Path("islands.txt").write_text("s1 s2\ns2 s3\ns4 s5\n")
    Path("islands.yaml").write_text(
        "format: 1\ntopology: islands.txt\ncloudlets: {count: 1}\nrequests: {count: 1}"
    )
    status, _, err = mecast("solve", "islands.yaml", "--out", "out")
    assert status == 0
    notices = read("out/results.json")["notices"]
    assert notices
    assert err.splitlines() == [f"mecast: {notice}" for notice in notices]


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.yaml --out out", "absent.yaml"),
        ("two.yaml --algorithm heu_dealy --out out", "did you mean 'heu-delay'?"),
        ("two.yaml --algorithm my.py:crash --out two.yaml/out", "two.yaml/out: cannot write to this folder"),
        ("two.yaml --algorithm my.py:crash --out out", "my.py, line 2: crash failed on request r1: ZeroDiv"),
    ],
)
def test_bad_input_is_one_message_and_status_2(mecast, command, arguments, cause):
    Path("my.py").write_text("def crash(context, request):\n    return 1 / 0\n")
    status, out, err = mecast(command, *arguments.split())
    assert (status, out) == (2, "")
    (message,) = (line for line in err.splitlines() if not line.startswith("[1/1]"))
    assert cause in message
    assert Path("out").exists() == ("line 2" in cause)


def test_compare_gives_cost_on_the_common_requests_too(mecast):
    status, out, _ = mecast("compare", "two.yaml", "--json")
    comparison = json.loads(out)
    rows = {row["algorithm"]: row for row in comparison["algorithms"]}
    assert (status, list(rows), comparison["common_requests"]) == (0, list(ALGORITHMS), ["r1"])
    keys = "admitted", "on_time", "throughput_mb", "on_time_throughput_mb", "mean_cost", "common_mean_cost"
    assert [rows["exact"][key] for key in keys] == pytest.approx([1, 1, 100, 100, 50, 50])
    assert [rows["new-first"][key] for key in keys] == pytest.approx([2, 1, 300, 100, 85, 60])
    assert comparison["throughput_bound_mb"] == pytest.approx(100)


def test_compare_prints_its_tables_and_saves_each_run(mecast):
    arguments = "--algorithm", "new-first", "--also", EXAMPLE, "--also", "new-first", "--out", "out"
    status, out, _ = mecast("compare", "two.yaml", *arguments, "--time-limit", "3")
    assert status == 0
    assert table_rows(out, "new-first")[0][:-1] == ["2", "1", "300", "100", "85.0", "60.0", "825"]
    assert "Common cost is the mean over the 1 that all of them admitted." in out
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "comparison.json",
        "fastest-fastest",
        "new-first",
    ]
    assert read("out/new-first/results.json")["summary"]["admitted"] == 2
    assert "time_limit_s: 3" in Path("out/new-first/scenario.yaml").read_text()


def test_compare_copes_with_an_algorithm_that_prints_and_admits_nothing(mecast):
    Path("[red].py").write_text(
        "from controller import *\ndef no(*_):\n    print('hm')\n    return Rejection('no')"
    )
    arguments = "compare", "two.yaml", "--algorithm", "low-cost", "--also", "[red].py:no"
    assert [row["common_mean_cost"] for row in json.loads(mecast(*arguments, "--json")[1])["algorithms"]] == [
        None
    ] * 2
    _, out, _ = mecast(*arguments)
    assert "[red].py:no" in out
    assert "There is no common cost" in out


@pytest.mark.parametrize("limit", ["0", "-1", "nan", "inf"])
def test_compare_refuses_a_senseless_time_limit(mecast, limit):
    status, _, err = mecast("compare", "two.yaml", "--time-limit", limit)
    assert (status, err) == (2, f"mecast: --time-limit is {limit}; give a number of seconds above 0\n")


def test_exact_joins_a_large_comparison_only_when_asked():
    large = build_scenario(
        {"format": 1, "topology": "geant", "cloudlets": {"count": 2}, "requests": {"count": 51}}
    )
    notices = []
    assert "exact" in choose_algorithms(large, [], ["exact"], notices.append)
    assert notices == []
    assert set(ALGORITHMS) - set(choose_algorithms(large, [], [], notices.append)) == {"exact"}
    assert "--also exact" in notices[0]


def table_rows(out, name):
    return [line.split()[1:] for line in out.splitlines() if line.startswith(f"{name}  ")]


def test_in_the_crowded_scenario_only_scheduled_is_predicted_to_keep_every_bound(mecast):
    arguments = "--algorithm", "heu-delay", "--algorithm", "scheduled", "--out", "out"
    status, out, _ = mecast("compare", "crowded", *arguments)
    blind, scheduled = read("out/comparison.json")["algorithms"]
    assert status == 0 and blind["late_together"] == blind["on_time"] - blind["on_time_together"] > 0
    assert (scheduled["late_together"], scheduled["on_time_together"]) == (0, scheduled["admitted"])
    keys = "on_time", "on_time_together", "on_time_throughput_mb", "together_throughput_mb", "late_together"
    assert table_rows(out, "heu-delay")[1] == [f"{blind[key]:.0f}" for key in keys]
    assert "wire" not in out


@pytest.mark.emulation
def test_compare_measures_the_misses_on_the_wire(mecast):
    # `urgent` is 0.15 s late behind `patient`, which comes 0.05 s earlier.
    scenario = meeting(emulation={"mode": "concurrent", "probes": 1})
    Path("meeting.yaml").write_text(dump_scenario(scenario))
    arguments = "--algorithm", "heu-delay", "--emulate", "--dilation", "3"
    status, out, _ = mecast("compare", "meeting.yaml", *arguments, "--out", "out")
    assert status == 0 and "measured in concurrent mode" in out
    assert table_rows(out, "heu-delay")[1] == ["2", "1", "200", "100", "1", "1", "100"]
    assert read("out/heu-delay/results.json")["emulation"]["dilation"] == 3


def test_compare_fails_with_a_run_and_still_shows_what_was_measured(mecast, monkeypatch):
    tolerance = {"broken_promises": 0, "queued_median_percent": 1}
    Path("meeting.yaml").write_text(dump_scenario(meeting(emulation={"tolerance": tolerance})))
    monkeypatch.setattr(emulated, "run", lambda scenario, **_: sent_together(scenario, slower=1.3))
    status, out, err = mecast("compare", "meeting.yaml", "--algorithm", "scheduled", "--emulate")
    assert table_rows(out, "scheduled")[1][-3:] == ["0", "1", "100"] and "scheduled broke 1 promise" in out
    assert status == 1 and "the run of scheduled failed: lateness beyond the margins" in err
    status, out, _ = mecast("compare", "meeting.yaml", "--algorithm", "heu-delay", "--emulate")
    assert status == 0 and "heu-delay: the median delay error is 30.0%." in out


def test_a_dilation_without_an_emulation_is_refused(mecast):
    status, _, err = mecast("compare", "two.yaml", "--dilation", "2")
    assert status == 2 and "add --emulate" in err
