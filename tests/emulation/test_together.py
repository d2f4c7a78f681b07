"""Requests that send together: the prediction, the promise, and arrivals in real time."""

import pytest

from harness import Testbed, run, solve
from tests.emulation.support import about, near, timed
from tests.scenario_parts import request, scenario

pytestmark = pytest.mark.emulation

LINKS = "near-a:0.5 far-a:1 a-t:3"
MARGINS = {"send_margin_ms": 20, "hop_margin_ms": 10}


@timed
def test_a_hold_keeps_a_bound_that_sending_at_once_would_break(dilation=1):
    # Sent at once, `patient` takes a → t from 0.05 s to 0.35 s, and `urgent` arrives after 0.65 s.
    requests = request("patient", "near", "t", max_delay_s=1), request("urgent", "far", "t", max_delay_s=0.5)
    emulation = {"mode": "concurrent", "dilation": dilation, "probes": 1}
    blind = solve(scenario(LINKS, *requests, emulation=emulation))
    assert [each.queued_delay_s for each in blind.requests] == pytest.approx([0.35, 0.65])
    assert (blind.summary.on_time, blind.summary.on_time_together) == (2, 1)

    results = run(scenario(LINKS, *requests, algorithm="scheduled", options=MARGINS, emulation=emulation))
    patient, urgent = results.requests
    assert (patient.promised, urgent.promised, urgent.start_s) == (True, True, 0)
    assert patient.start_s > 0.05 and patient.model_delay_s == pytest.approx(0.35)
    expected_s = max(0.4, patient.start_s + 0.05) + 0.3
    assert (patient.queued_delay_s, urgent.queued_delay_s) == pytest.approx((expected_s, 0.4))
    assert (urgent.measured_delay_s, patient.measured_delay_s) == (near(0.4), near(expected_s))
    assert [(each.at, each.ready_s) for each in patient.passages] == [
        ("near → a", near(patient.start_s)),
        ("a → t", near(patient.start_s + 0.05)),
    ]
    assert (results.failures, results.summary.broken_promises, results.summary.measured_late) == ((), 0, 0)
    assert results.summary.queued_median_error < results.summary.median_error


@timed
def test_timed_arrivals_meet_as_they_overlap_also_after_a_departure(dilation=1):
    # The cloudlet has room for one instance, so `second` reclaims that of `first`, whose data is under way.
    loaded = scenario(
        LINKS,
        request("first", "near", "t", "nat", arrival_s=5, duration_s=0.01),
        request("second", "far", "t", "firewall", arrival_s=5.1),
        request("alone", "near", "t", arrival_s=6.5),
        cloudlets=[{"switch": "a", "capacity_mhz": 2000, "cost_per_mb": 1}],
        emulation={"mode": "timed", "dilation": dilation, "probes": 1},
    )
    results = run(loaded)
    # `first` has a → t from 5.1 s to 5.4 s. `second` is there at 5.28 s.
    assert [each.queued_delay_s for each in results.requests] == pytest.approx([0.4, 0.6, 0.35])
    assert [each.measured_delay_s for each in results.requests] == [near(0.4), near(0.6), near(0.35)]
    assert [(w.at, w.wait_s, w.behind) for w in results.requests[1].waits] == [
        ("a → t", about(0.12), ("first",))
    ]
    assert results.failures == () and 1.85 * dilation < results.timings.measure_s
    assert [each.function for each in results.instances] == ["firewall"]
    assert [each.queued_delay_s for each in solve(loaded).requests] == pytest.approx([0.4, 0.6, 0.35])


def test_a_drained_request_keeps_its_rules_and_instance_until_it_is_measured():
    cloudlet = {"switch": "s", "capacity_mhz": 2000, "cost_per_mb": 1}
    with Testbed(scenario("s-t", cloudlets=[cloudlet], emulation={"probes": 1})) as testbed:
        testbed.admit(request("old", "s", "t", "nat", 100))
        testbed.release("old", at_s=1, drain=True)
        assert testbed.status().requests == ()
        assert testbed.admit(request("new", "s", "t", "firewall", 100)).reclaimed == ("nat#1",)
        assert len(testbed.flows("t").flows) == 2 and "to-instance nat#1" in testbed.flows("s").ports.values()
        assert [each.problems for each in testbed.measure("old", "new", mode="timed").requests] == [(), ()]
        assert len(testbed.flows("t").flows) == 1
        assert "to-instance nat#1" not in testbed.flows("s").ports.values()
