"""From timestamps to records, on a link of 100 ms."""

import pytest

from controller.algorithms import find_algorithm
from controller.planner import Planner
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.interface import Port
from harness.results.records import request_record
from harness.results.summary import summarise
from harness.traffic.capture import Arrival, Observations, Sighting
from harness.traffic.clock import judge_clock
from harness.traffic.findings import Findings
from harness.traffic.probes import PacketId
from harness.traffic.trace import follow
from harness.traffic.tree import ProbedTree
from tests.scenario_parts import request, scenario

SCENARIO = scenario("s-t", request("r", "s", "t"), emulation={"stream_packets": 2})


def measure(times_ms, parts=1, **observed):
    """Each packet has the times at which it entered t, reached the receiver and, if not 0, was sent."""
    blueprint, (spec,) = Blueprint(SCENARIO), SCENARIO.requests
    planner = Planner(SCENARIO.network(), find_algorithm("heu-delay"), SCENARIO.algorithm_options())
    (decision,) = planner.admit([spec.model()]).decisions
    size = 4000 // parts
    tree, seen = (
        ProbedTree.of(blueprint, spec, decision.booking, "", "stream" if parts > 1 else "probe"),
        Observations(**observed),
    )
    for number, (entered, received, *sent) in enumerate(times_ms):
        packet = PacketId(0, *divmod(number, parts))

        def at(ms, round_=packet.round):
            return (round_ + 1) * 10**9 + round(ms * 10**6)

        seen.sightings.append(Sighting(packet, at(sum(sent)), Port("s", "host"), None, size))
        seen.sightings.append(Sighting(packet, at(entered), Port("t", "link", "s"), 1, size))
        if received:
            seen.arrivals[0, "t"].append(Arrival(packet, at(received), "10.0.0.1"))
    trace = follow([tree], seen)
    found = Findings(blueprint, 0, tree, len(times_ms) // parts, seen, trace)
    shares = list(found.overhead_shares())
    return (
        request_record(decision, None, found.measured("probe")),
        shares,
        judge_clock(trace, shares, seen, 1),
    )


def findings(times_ms, **observed):
    return measure(times_ms, **observed)[:2]


def test_the_delay_is_the_median_with_nothing_subtracted_and_the_last_switch_counts_as_overhead():
    record, shares = findings([(101, 104), (101, 102), (150, 190)])
    assert (record.measured_delay_s, record.deliveries[0].samples_s) == (0.104, (0.104, 0.102, 0.19))
    assert shares == [pytest.approx(4 / 104)]


def test_a_capture_drop_is_not_loss_and_does_not_pass():
    lost, _ = findings([(100, 100), (100, None)])
    assert lost.problems == ("probes were lost between the last switch and the receiver: t got 1 of 2",)
    assert summarise(SCENARIO, [lost], None).lost == 1
    dropped, _ = findings([(100, 100), (100, None)], receiver_drops={(0, "t"): 1})
    assert (summarise(SCENARIO, [dropped], None).lost, dropped.deliveries[0].capture_drops) == (0, 1)
    assert "had no room for 1 packets" in dropped.problems[0]


QUIET, STALLING = [0.0001] * 100, [0.0001] * 99 + [0.03]


@pytest.mark.parametrize(
    ("late_ms", "observed", "kept_time", "excused"),
    [
        pytest.param([0.3, 0.3, 0.4], {"bare_path_s": QUIET}, True, False, id="on time"),
        pytest.param([0.3, 0.3, 0.4], {"bare_path_s": STALLING}, True, False, id="on time on a busy machine"),
        pytest.param([10, 10, 10], {"bare_path_s": QUIET}, False, False, id="slow hops"),
        pytest.param([0.3, 10, 10], {"bare_path_s": QUIET}, False, False, id="some slow hops"),
        pytest.param([0.3, 10, 20], {"bare_path_s": STALLING}, False, True, id="the bare path stalled too"),
        pytest.param(
            [0.3, 10, 20],
            {"bare_path_s": QUIET, "stolen_share": 0.3, "stolen_s": 0.05},
            False,
            True,
            id="stolen time",
        ),
        pytest.param([2, 2, 2], {"bare_path_s": [0.0005] * 100}, False, True, id="a slow machine"),
        pytest.param(
            [10, 10, 20],
            {"bare_path_s": STALLING, "stolen_share": 0.3, "stolen_s": 0.05},
            False,
            False,
            id="slow hops and busy",
        ),
    ],
)
def test_lateness_is_excused_only_by_the_bare_path_or_stolen_time(late_ms, observed, kept_time, excused):
    _, _, clock = measure([(100 + ms, 100 + ms) for ms in late_ms], **observed)
    assert (clock.kept_time, clock.excused) == (kept_time, excused)
    assert clock.hop_overhead_least_s == pytest.approx(min(late_ms) / 1000)


def test_an_early_packet_fails_and_is_never_excused():
    record, _, clock = measure([(50, 50), (120, 120), (120, 120)], bare_path_s=STALLING, stolen_share=0.5)
    assert record.problems == ("the emulator let probes out of link s → t sooner than it should",)
    assert (clock.kept_time, clock.excused, clock.suggested_dilation) == (False, False, None)


def test_a_late_sender_is_the_emulators_lateness():
    # Two packets of 50 ms. The second is due after 25 ms, and is sent after 90.
    record, shares, clock = measure([(50.2, 50.2, 0), (140.2, 140.2, 90)], parts=2, bare_path_s=QUIET)
    assert (record.measured_delay_s, shares) == (pytest.approx(0.1402), [pytest.approx(40.2 / 140.2)])
    assert (clock.kept_time, clock.excused, clock.sender_late_s) == (False, False, pytest.approx(0.065))


def test_a_step_of_the_clock_is_a_fault_and_gives_no_delay():
    record, _, clock = measure([(100, 100), (-4900, -4900)], clock_step_s=-5.0)
    assert record.problems == (
        "the system clock was stepped by -5 s meanwhile, so no delay could be measured",
    )
    assert (record.measured_delay_s, record.deliveries[0].received) == (None, 2)
    assert (clock.kept_time, clock.excused, clock.stepped_s) == (False, False, -5)


def test_stolen_time_excuses_no_more_than_was_stolen():
    _, _, clock = measure(
        [(100.3, 100.3), *[(900, 900)] * 2], bare_path_s=QUIET, stolen_share=0.01, stolen_s=0.01
    )
    assert (clock.kept_time, clock.excused) == (False, False)


def test_a_probe_that_is_sent_before_its_request_has_arrived_is_early():
    record, _, clock = measure([(100, 100)], requested_ns={(0, 0): 10**9 + 5 * 10**6})
    assert record.problems == ("the emulator let probes out of its source sooner than it should",)
    assert not clock.kept_time
