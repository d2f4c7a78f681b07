"""`mecast scenarios`: which runs it repeats, and what it says of them."""

import json
from pathlib import Path

import pytest

from harness import load_results, load_scenario
from harness.results.schema import Clock, Results
from harness.runs import emulated, repeating
from tests.emulation.support import passed_run
from tests.harness.report.samples import measured
from tests.scenario_parts import request, scenario_data


def late(suggested, excused=True, **changes):
    """A run that is 20% over the model. Without a suggested dilation, the emulator has kept time."""
    clock = Clock(
        hop_overhead_median_s=0.01,
        hop_overhead_p95_s=0.02,
        kept_time=not suggested,
        excused=excused and bool(suggested),
        suggested_dilation=suggested,
    )
    return lambda scenario: measured(scenario, "concurrent", clock=clock, **changes)


def early(scenario):
    """A late run, but for one delivery."""
    results = late(8)(scenario).model_dump()
    delivery = results["requests"][0]["deliveries"][0]
    delivery["measured_delay_s"] = 0.9 * delivery["model_delay_s"]
    return Results.model_validate(results)


@pytest.fixture
def outcomes(monkeypatch):
    """Makes successive runs end as told, and returns the list of the dilations that they get."""

    def outcomes(*makers):
        dilations = []

        def run(scenario, **_):
            dilations.append(scenario.emulation.dilation)
            return makers[len(dilations) - 1](scenario)

        monkeypatch.setattr(emulated, "run", run)
        return dilations

    return outcomes


def test_a_run_that_fell_behind_is_repeated_and_says_so(mecast, outcomes):
    dilations = outcomes(late(8), measured)
    status, output, _ = mecast("scenarios", "sharing")
    assert (status, dilations) == (0, [1, 8])
    tally, repeats = output.splitlines()[-2:]
    assert tally == "1 passed, 0 failed, 0 skipped" and repeats.endswith("did not keep time: sharing at 8")
    (notice,) = load_results("results/sharing/results.json").notices
    assert "dilation of 1 the emulator did not keep time (median error 20.00%" in notice
    assert load_scenario("results/sharing/scenario.yaml").emulation.dilation == 8


@pytest.mark.parametrize(
    ("runs", "options", "expected"),
    [
        pytest.param([late(None)], [], [1], id="the error is not the emulator's"),
        pytest.param([late(8, excused=False)], [], [1], id="the machine does not account for it"),
        pytest.param([early], [], [1], id="a packet was early"),
        pytest.param([late(8), late(None)], [], [1, 8], id="the error stays"),
        pytest.param([late(8, lossy=["news"])], [], [1], id="packets were lost"),
        pytest.param([late(8, complete=False)], [], [1], id="the run broke down"),
        pytest.param([late(8)], ["--dilation", "1"], [1], id="the user chose the dilation"),
        pytest.param([late(4), late(9), late(20)], [], [1, 4, 9], id="two repeats at most"),
        pytest.param([late(900), late(1800)], [], [1, 50], id="a dilation of 50 at most"),
    ],
)
def test_a_run_that_no_repeat_mends_fails(mecast, outcomes, runs, options, expected):
    dilations = outcomes(*runs)
    status, output, errors = mecast("scenarios", "sharing", *options)
    assert (status, dilations) == (1, expected)
    assert "0 passed, 1 failed, 0 skipped" in output and errors.endswith("mecast: failed: sharing\n")


def test_a_run_within_its_tolerance_is_not_repeated_though_it_fell_behind(mecast, outcomes):
    dilations = outcomes(late(8, failures=()))
    status, output, _ = mecast("scenarios", "sharing")
    assert (status, dilations, output.splitlines()[-1]) == (0, [1], "1 passed, 0 failed, 0 skipped")


@pytest.mark.emulation
def test_delays_too_short_for_real_time_are_measured_in_the_repeat(mecast, monkeypatch):
    # No machine forwards a frame within 1% of 0.2 ms.
    monkeypatch.setattr(repeating, "MOST_DILATION", 5000)
    emulation = {"tolerance": {"median_percent": 1}}
    data = scenario_data("s-a:0.01 a-t:0.01", request("r", "s", "t", size_mb=10), emulation=emulation)
    Path("quick.json").write_text(json.dumps(data))
    status, _, _ = mecast("scenarios", "quick.json")
    results = passed_run(Path("results/quick"))
    assert status == bool(results.failures)
    assert results.emulation["dilation"] > 10 and "did not keep time" in results.notices[0]
    assert results.requests[0].measured_delay_s == pytest.approx(0.0002, rel=0.2)
