import io

import pytest
from rich.console import Console

from harness.report import print_results
from harness.results.schema import Clock
from harness.runs.model import solve
from tests.harness.report.samples import drawn, measured, over_time, small


def printed(results):
    file = io.StringIO()
    print_results(results, Console(file=file, width=80, color_system=None))
    return file.getvalue()


def prose(results):
    return " ".join(printed(results).split())


def row(results, request_id):
    return next(line.split() for line in printed(results).splitlines() if line.startswith(f"{request_id} "))


def with_first(results, **changes):
    first, *rest = results.requests
    return results.model_copy(update={"requests": (first.model_copy(update=changes), *rest)})


def test_a_row_sets_model_against_measured_delay():
    results = measured(small(), "concurrent")
    assert " ".join(row(results, "back")) == "back 100 60.0 700.0 650.0 780.0 +20.0% late on wire"
    assert "Eq. (4), which has no queueing: median 20.0%, 95th percentile 20.0%." in prose(results)
    assert "Back ends: datapath userspace, links netem, controller os-ken." in prose(results)
    assert "1 request missed a bound met in the model" in prose(results)
    assert "back: 65.0 ms at link west → hub, behind long" in prose(results)


def test_a_stream_is_set_against_the_pipelined_prediction():
    results = measured(small(), "stream")
    assert row(results, "back")[3:5] == ["650.0", "162.5"]
    assert "Error against the pipelined prediction" in prose(results)


def test_the_model_alone_claims_no_measurement():
    results = solve(small())
    text = prose(results)
    assert "Model only." in text
    assert f"hasty: {results.requests[2].reason}" in text
    assert not {"Measured", "Passed.", "Error"} & set(text.split())


def test_a_failure_comes_last_and_names_the_request():
    results = measured(small(), lossy=["long"])
    assert row(results, "long")[-3:] == ["–", "–", "failed"]
    assert prose(results).endswith("Failed. 1 check did not hold. request long: edge got 0 of 3 probes")


def test_a_request_that_an_early_end_left_unmeasured_is_not_ok():
    changes = {"complete": False, "failures": ("the controller died",), "emulation": {"mode": "probe"}}
    results = solve(small()).model_copy(update=changes)
    assert row(results, "back")[-2:] == ["not", "measured"]
    assert "Incomplete." in prose(results)
    assert prose(results).endswith("the controller died")


def test_tolerated_loss_is_not_called_complete_delivery():
    text = prose(measured(small(), lossy=["long"], failures=()))
    assert "Passed. Within the scenario's tolerance, 3 of 12 packets lost" in text


def test_notices_and_a_slow_clock_are_shown():
    clock = Clock(
        hop_overhead_median_s=0.004,
        hop_overhead_p95_s=0.02,
        kept_time=False,
        suggested_dilation=8,
        capture_drops=2,
        stolen_share=0.31,
    )
    text = prose(measured(small(), clock=clock, notices=("netem is missing",)))
    assert "Note: netem is missing" in text
    assert "did not keep time" in text
    assert "host held back 31% of the processors' time. Run again with --dilation 8" in text
    assert "no room for 2 packets" in text
    assert "Warning" not in prose(measured(small()))


def test_proofs_gaps_and_the_lp_bound_are_shown():
    results = solve(small(algorithm="exact"))
    assert row(results, "back")[-1] == "optimal"
    unproven = with_first(results, optimal=False, gap=0.125)
    assert row(unproven, "back")[-2:] == ["gap", "12.5%"]
    assert "Not proven optimal within the time limit: 1 plan." in prose(unproven)
    batch = solve(small(algorithm="layered-batch"))
    assert f"(LP bound {batch.summary.throughput_bound_mb:.4g} MB)" in prose(batch)


def test_a_plan_over_its_bound_and_a_dropped_request_are_marked():
    assert row(solve(small(algorithm="appro-nodelay")), "hasty")[-3:] == ["late", "in", "model"]
    results = solve(over_time())
    assert f"Dropped when the network changed: back: {results.requests[0].replans[-1].reason}" in prose(
        results
    )


def test_hundreds_of_requests_make_a_short_table_that_keeps_the_failure():
    scenario = drawn("geant", 200, algorithm="layered")
    victim = [request.id for request in solve(scenario).requests if request.admitted][-1]
    results = measured(scenario, lossy=[victim])
    assert len(printed(results).splitlines()) < 55
    assert row(results, victim)[-1] == "failed"
    assert f"15 of {results.summary.admitted} admitted requests" in prose(results)


@pytest.mark.parametrize("mode", ["probe", "concurrent", "stream"])
def test_a_long_id_costs_no_figure_in_80_columns(mode):
    results = with_first(measured(small(), mode), id="x" * 200, optimal=False, gap=0.5)
    text = printed(results)
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text
    assert {"700.0", "650.0", f"{1000 * results.requests[0].measured_delay_s:.1f}"} <= set(text.split())


def test_labels_are_neither_markup_nor_escape_codes():
    label = "[/b]:x:\x1b[2J"
    results = measured(small(), notices=(label,), failures=(label,), algorithm=label)
    text = printed(with_first(results, id=label))
    assert text.count(r"[/b]:x:\x1b[2J") == 4
    assert "\x1b" not in text


def test_a_run_without_requests_prints_its_totals():
    assert "admitted 0 of 0 requests" in prose(solve(small(requests=[])))
