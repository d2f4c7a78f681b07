"""What the terminal and the page say of requests that send together."""

import pytest

from harness.report.fifos import fifo_timeline
from harness.report.page import render_report
from harness.runs.model import solve
from tests.harness.report.samples import drawn, measured, meeting, sent_together
from tests.harness.report.test_page import words
from tests.harness.report.test_terminal import printed, prose, row
from tests.scenario_parts import request


def times(visits):
    return [(each.plan.id, pytest.approx((each.ready_s, each.begin_s, each.end_s))) for each in visits]


def test_a_request_that_is_late_only_together_is_named():
    results = solve(meeting())
    assert " ".join(row(results, "urgent")) == "urgent 100 20.0 500.0 400.0 650.0 late together"
    assert "2 on time alone" in prose(results) and "On time together: 1 of 2, 100 MB" in prose(results)
    page = render_report(meeting(), results)
    assert "500.0 400.0 650.0 late together" in words(page, "admitted")
    assert words(page, "fifos").endswith("Predicted, ms Behind urgent link a → t 250.0 patient")


def test_a_hold_has_a_column_where_there_is_one():
    results = solve(meeting("scheduled"))
    patient = results.requests[0]
    figures = ["350.0", f"{1000 * patient.start_s:.1f}", f"{1000 * patient.queued_delay_s:.1f}", "ok"]
    assert patient.start_s > 0 and row(results, "patient")[-4:] == figures
    assert " ".join(figures) in words(render_report(meeting("scheduled"), results), "admitted")
    assert "Hold" not in prose(solve(meeting()))


@pytest.mark.parametrize("algorithm", ["heu-delay", "scheduled"])
def test_a_lone_request_hears_nothing_of_others(algorithm):
    lone = meeting(algorithm, requests=[request("only", "near", "t", max_delay_s=1)])
    results = solve(lone)
    assert not {"together", "together:", "alone", "hold"} & set(prose(results).lower().split())
    page = render_report(lone, results)
    assert "On time together" not in page and 'id="fifos"' not in page


@pytest.mark.parametrize("mode", ["concurrent", "timed"])
def test_errors_lead_with_the_prediction_with_queueing(mode):
    results = sent_together(meeting(), mode)
    assert " ".join(row(results, "urgent")) == "urgent 20.0 500.0 400.0 650.0 656.5 +1.00% late on wire"
    assert (
        "Error against the prediction with queueing: median 1.00%, 95th percentile 1.00%. "
        "Error against Eq. (4), which has no queueing: median 32.6%"
    ) in prose(results)
    page = render_report(meeting(), results)
    assert "400.0 650.0 656.5 +1.00% late on wire" in words(page, "admitted")
    assert "urgent 500.0 400.0 650.0 656.5" in words(page, "queueing")
    assert words(page, "fifos").endswith("urgent link a → t 250.0 patient 252.5 patient")


def test_probes_stay_against_eq_4_and_the_prediction_is_called_one():
    results = measured(meeting())
    assert row(results, "urgent")[-2:] == ["late", "together"]
    assert float(row(results, "urgent")[-3].rstrip("%")) == pytest.approx(0.55, abs=0.45)
    assert "Late together: urgent (650.0 ms, bound 500.0)." in prose(results)
    assert "That was not measured: probe mode sends each request alone" in prose(results)
    assert "All times are predicted" in words(render_report(meeting(), results), "fifos")


def test_a_broken_promise_is_named():
    scenario = meeting("scheduled")
    assert "No promise was broken." in prose(sent_together(scenario))
    results = sent_together(scenario, slower=1.3)
    assert row(results, "urgent")[-2:] == ["promise", "broken"] and row(results, "patient")[-1] == "ok"
    assert "That broke 1 promise." in prose(results)
    assert max(map(len, printed(results).splitlines())) <= 80
    assert "urgent promise broken" in words(render_report(scenario, results), "queueing")


@pytest.mark.parametrize(
    ("mode", "urgent"), [("concurrent", (0.1, 0.35, 0.65)), ("timed", (0.3, 0.35, 0.65))]
)
def test_the_timeline_has_the_arrivals_that_the_mode_played(mode, urgent):
    scenario = meeting(arrivals_s=(0, 0.2))
    (lane,) = fifo_timeline(scenario, sent_together(scenario, mode, slower=1)).lanes
    for visits in (lane.predicted, lane.measured):
        assert [("patient", (0.05, 0.05, 0.35)), ("urgent", urgent)] == times(visits)


def test_measured_rows_owe_nothing_to_the_simulation():
    results = sent_together(meeting())
    swapped = [
        each.replace(passages=[each.passages[-1].replace(ready_s=ready_s, end_s=end_s)])
        for each, (ready_s, end_s) in zip(results.requests, [(0.2, 0.9), (0.1, 0.5)], strict=True)
    ]
    timeline = fifo_timeline(meeting(), results.replace(requests=swapped))
    assert times(timeline.lanes[0].measured) == [("urgent", (0.1, 0.1, 0.5)), ("patient", (0.2, 0.5, 0.9))]
    waits = [(each.request, each.behind, each.measured_behind) for each in timeline.longest_waits()]
    assert waits == [("patient", [], ["urgent"]), ("urgent", ["patient"], [])]


def test_requests_that_were_measured_apart_do_not_meet_in_the_timeline():
    gone = request("gone", "near", "t", duration_s=1)
    scenario = meeting(requests=[gone, *(request(name, "far", "t", arrival_s=2) for name in "xy")])
    timeline = fifo_timeline(scenario, sent_together(scenario))
    assert timeline.measurements == 2
    assert {visit.plan.id for lane in timeline.lanes for visit in lane.predicted} == {"x", "y"}


def test_the_busiest_fifos_come_first():
    scenario = drawn("geant", 20, algorithm="layered")
    timeline = fifo_timeline(scenario, solve(scenario))
    spent = [sum(visit.end_s - visit.ready_s for visit in lane.predicted) for lane in timeline.lanes]
    assert timeline.shared > len(spent) == 6 and spent == sorted(spent, reverse=True)
