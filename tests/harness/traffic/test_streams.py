"""From timestamps to a stream's figures, on a link where a packet takes 1 ms and then propagates for 20."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import IP, UDP

from controller.algorithms import find_algorithm
from controller.model import Link, Network
from controller.planner import Planner
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.interface import Port
from harness.results.records import request_record
from harness.runs.model import _Model, solve
from harness.runs.workload import Workload
from harness.scenario import build_scenario
from harness.traffic.capture import Arrival, Observations, Sighting
from harness.traffic.clock import judge_clock
from harness.traffic.findings import Findings
from harness.traffic.probes import Flow, PacketId, build_probes, identify
from harness.traffic.streams import carried
from harness.traffic.trace import follow
from harness.traffic.tree import ProbedTree
from tests.scenario_parts import link, stream

QUIET = [0.0001] * 100


def measure(delays_ms, *, sent_early_ms=0, bare_path_s=QUIET, believed_ms=20, **emulation):
    """A packet goes every 10 ms. One whose delay is None is lost."""
    scenario = build_scenario(
        {
            "topology": {"links": [link("s", "t", 10, believed_ms)]},
            "requests": [stream("r", "s", "t", 1, packet_bytes=1250)],
            "allowance_ms": 2,
            "options": {"hop_margin_ms": 1},
            "emulation": {"all_links": {"propagation_ms": 20}} | emulation,
        }
    )
    blueprint, (spec,) = Blueprint(scenario), scenario.requests
    planner = Planner(scenario.network(), find_algorithm("heu-delay"), scenario.algorithm_options())
    (decision,) = planner.admit([spec.model()]).decisions
    tree = ProbedTree.of(blueprint, spec, decision.booking, "", "probe", sending_s=len(delays_ms) / 100)
    seen = Observations(bare_path_s=bare_path_s, requested_ns={(0, 0): 10**9})
    for part, delay_ms in enumerate(delays_ms):
        packet, sent_ns = (
            PacketId(0, 0, part),
            round((1 + tree.hold_s + part / 100 - sent_early_ms / 1000) * 1e9),
        )
        seen.sightings.append(Sighting(packet, sent_ns, Port("s", "host"), None, 1250))
        if delay_ms:
            came_ns = sent_ns + round(delay_ms * 1e6)
            seen.sightings.append(Sighting(packet, came_ns, Port("t", "link", "s"), 1, 1250))
            seen.arrivals[0, "t"].append(Arrival(packet, came_ns, "10.0.0.1"))
    trace = follow([tree], seen)
    found = Findings(blueprint, 0, tree, 1, seen, trace)
    record = request_record(decision, None, found.measured("probe"))
    shares = list(found.overhead_shares())
    return (
        record,
        judge_clock(trace, shares, seen, 1, broke_promise=record.broke_promise, each_packet=True),
        seen,
    )


def test_a_destinations_figures():
    record, _, seen = measure([21.2, 24.2, None, 27.2, 21.2])
    (got,) = record.deliveries
    assert (got.sent, got.received, got.loss_percent, got.late_packets, got.samples_s) == (5, 4, 20, 1, None)
    assert (got.model_delay_s, got.promised_delay_s) == pytest.approx((0.021, 0.025))
    assert (got.least_delay_s, got.measured_delay_s, got.p99_delay_s, got.largest_delay_s) == pytest.approx(
        (0.0212, 0.0227, 0.02711, 0.0272)
    )
    assert (got.jitter_s, got.measured_rate_mbps) == pytest.approx((0.004, 0.75))
    (load,) = carried(seen, Network(("s", "t"), (Link("s", "t", 800, 0),)), 2)
    assert (load.carried_mbps, load.bandwidth_mbps) == (pytest.approx(1.5), 10)


def test_a_stream_of_which_nothing_arrives_has_only_its_loss():
    (got,) = measure([None, None])[0].deliveries
    assert (got.loss_percent, got.measured_delay_s, got.measured_rate_mbps, got.jitter_s) == (
        100,
        None,
        None,
        None,
    )


@pytest.mark.parametrize(
    ("changes", "place"), [({"delays_ms": [21.1, 20.8]}, "link s → t"), ({"sent_early_ms": 1}, "its source")]
)
def test_an_early_packet_is_never_excused(changes, place):
    record, clock, _ = measure(**{"delays_ms": [21.1, 29], "bare_path_s": [*QUIET, 0.05]} | changes)
    assert record.problems == (f"the emulator let probes out of {place} sooner than it should",)
    assert (clock.kept_time, clock.excused) == (False, False)


@pytest.mark.parametrize(("stall_s", "excused"), [(0.002, False), (0.008, True)])
def test_one_packet_over_its_promise_is_excused_only_by_a_stall_as_long(stall_s, excused):
    record, clock, _ = measure([21.1] * 50 + [29] + [21.1] * 50, bare_path_s=[*QUIET, stall_s])
    assert (record.late_packets, clock.kept_time, clock.excused) == (1, False, excused)


@pytest.mark.parametrize(
    ("calibration", "kept_time"), [(None, False), ({"dilation": 1}, True), ({"dilation": 2}, False)]
)
def test_overhead_that_calibration_has_foreseen_is_not_lateness(calibration, kept_time):
    assert measure([21.5] * 3, believed_ms=20.4, calibration=calibration)[1].kept_time == kept_time


@given(st.integers(0, 65535), st.integers(14, 200), st.integers(1, 300))
def test_copied_probes_have_the_checksums_that_scapy_computes(number, size, count):
    *_, last = build_probes(number, 7, 2, Flow("10.0.0.1", "239.1.0.1", 5001, "hi"), [size] * count)
    again = IP(last)
    del again[UDP].chksum
    assert bytes(again) == last and len(last) == size + 28
    assert (
        identify(number, last[28:]) == PacketId(7, 2, count - 1) and identify(number ^ 1, last[28:]) is None
    )


def over_time():
    times = [{"duration_s": 2}, {"arrival_s": 1}, {"arrival_s": 2}]
    requests = [
        stream(f"r{mbps}", "s", "t", mbps, **when) for mbps, when in zip((4, 2, 3), times, strict=True)
    ]
    return build_scenario({"topology": {"links": [link("s", "t", 10, 1)]}, "requests": requests})


def test_a_links_reservation_is_its_highest_over_time():
    (load,) = solve(over_time()).links
    assert (load.tail, load.head, load.reserved_mbps, load.utilisation) == ("s", "t", 6, pytest.approx(0.6))


def test_streams_that_were_measured_before_send_again_beside_new_ones():
    sent = []
    Workload(over_time()).play(_Model(over_time()), lambda ids: sent.append(sorted(ids)) or ())
    assert sent == [["r2", "r4"], ["r2", "r3"]]
