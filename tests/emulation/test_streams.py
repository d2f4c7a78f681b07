"""Streams at full scale. A busy machine only adds delay, so the quickest packet shows the wires best."""

import sys

import pytest

from harness import InputError, Testbed
from harness.results.summary import summarise, verdict
from harness.scenario import build_scenario
from tests.emulation.support import SLOWEST_QUICK_HOP_S
from tests.scenario_parts import by_destination, link, stream
from tests.support import eventually

pytestmark = pytest.mark.emulation

DILATION = 2
SCENARIO = {
    "topology": {
        "links": [
            link("s", "hub", 10, 10),
            link("hub", "t", 10, 30),
            link("s", "narrow", 100, 100, queue_packets=10),
            link("s", "far", 100, 10),
        ]
    },
    "functions": {"nat": {"latency_ms": 7, "delay_ms_per_mb": 1000}},
    "cloudlets": [{"switch": "hub", "capacity_mhz": 1000}],
    "emulation": {
        "dilation": DILATION,
        "stream_s": 0.5,
        "overlay": {"machines": 2},
        "actual_links": [
            {"a": "s", "b": "narrow", "bandwidth_mbps": 10},
            {"a": "s", "b": "far", "propagation_ms": 40},
        ],
    },
}


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(build_scenario(SCENARIO)) as testbed:
        yield testbed


def test_each_destination_gets_its_rate_after_the_latencies_and_the_time_of_its_bytes(testbed):
    testbed.admit(
        stream("a", "s", "hub t", 1, "nat", packet_bytes=1250), stream("b", "s", "t", 2, packet_bytes=2500)
    )
    measurement = testbed.measure()
    a, b = measurement.requests
    assert a.problems == b.problems == ()
    # 10 Mbit/s take a millisecond for 1,250 bytes, and the NAT 1.25 ms.
    for record, name, hops, seconds in ((a, "hub", 2, 0.01925), (a, "t", 3, 0.05025), (b, "t", 2, 0.044)):
        got = by_destination(record)[name]
        assert (got.sent, got.received, got.loss_percent) == (50, 50, 0)
        assert got.model_delay_s == pytest.approx(seconds)
        assert seconds < got.least_delay_s < seconds + (hops + 1) * SLOWEST_QUICK_HOP_S / DILATION
        assert got.least_delay_s <= got.measured_delay_s <= got.p99_delay_s <= got.largest_delay_s
        assert got.jitter_s <= got.largest_delay_s - got.least_delay_s
        # The span of the arrivals differs from that of the sends by what the packets' own delays differ.
        doubt_s = got.largest_delay_s - got.least_delay_s + measurement.clock.sender_late_s / DILATION
        assert 0.49 * record.rate_mbps / got.measured_rate_mbps == pytest.approx(0.49, abs=doubt_s + 1e-4)
    assert [(load.tail, load.head, round(load.carried_mbps)) for load in measurement.links] == [
        ("s", "hub", 3),
        ("hub", "t", 3),
    ]


def test_20_mbps_into_10_drop_at_the_queue_and_packets_in_flight_take_no_room_there(testbed):
    testbed.admit(stream("r", "s", "narrow", 20, packet_bytes=5000))
    measurement = testbed.measure()
    (record,), late_s = measurement.requests, measurement.clock.sender_late_s / DILATION
    (got,) = record.deliveries
    # The wire takes 4 ms for a packet. So 25 are in flight at once, and 125 pass while the stream sends.
    assert got.sent == 250 and got.loss_percent == 100 * (250 - got.received) / 250
    assert 60 < got.received <= 125 + 10 + (late_s + got.largest_delay_s - 0.136) / 0.004
    assert 0.136 < got.measured_delay_s < 0.160
    assert got.measured_rate_mbps < 10.5
    assert record.problems == (
        f"probes were lost at link s → narrow (stage 0): narrow got {got.received} of 250",
    )


def test_packets_over_the_promised_delay_are_counted_and_a_slow_wire_has_no_excuse(testbed):
    testbed.admit(stream("r", "s", "far", 0.96, max_delay_s=0.03))
    measurement = testbed.measure(stream_s=0.1)
    (record,) = measurement.requests
    assert record.promised_delay_s < 0.03 and record.late_packets == 10 and record.late_on_the_wire
    strict = build_scenario(SCENARIO | {"emulation": {"tolerance": {"broken_promises": 0}}})
    summary = summarise(strict, [record], None)
    assert (summary.late_packets, summary.broken_promises) == (10, 1)
    assert "broke the promise to r" in verdict(strict, [record], summary)[0]


def test_what_cannot_be_measured_is_refused(testbed):
    testbed.admit(stream("r", "s", "far", 50, packet_bytes=100))
    with pytest.raises(InputError, match=r"would send 125,000 packets in 2 s.*lower emulation.stream_s"):
        testbed.measure(stream_s=2)
    testbed.release("r")
    testbed.admit(stream("r", "s", "t", 1))
    with pytest.raises(InputError, match="request r cannot be timed, since its plan is not a single step"):
        testbed.timings()


def test_functions_at_their_own_speed_are_timed_and_a_proxy_relays_every_port_of_a_request():
    slow = {"latency_ms": 500}
    scenario = build_scenario(
        {
            "topology": {"links": [link("s", "t", 100, 5)]},
            "functions": {"nat": slow, "proxy": slow, "firewall": slow | {"instance_mhz": 1000}},
            "cloudlets": [{"switch": "t", "capacity_mhz": 1000}],
            "emulation": {"function_speed": "own", "stream_s": 0.2},
        }
    )
    with Testbed(scenario) as testbed:
        (record,) = testbed.admit(stream("r", "s", "t", 0.96, "nat proxy", ports=[5004, 5006])).requests
        measurement = testbed.measure()
        (got,), times = measurement.requests[0].deliveries, measurement.packet_times
        assert (got.received, measurement.requests[0].problems) == (20, ())
        assert 0.005 < got.least_delay_s < 0.005 + 4 * SLOWEST_QUICK_HOP_S
        nat, proxy = (times[each.instance] for each in record.placements)
        assert nat.packets == proxy.packets == 20 and 0 < nat.median_s < proxy.median_s
        assert nat.median_s + proxy.median_s < got.measured_delay_s - 0.005

        def relayed(*ports):
            """Of datagrams to these ports. The last port passes, and the others had their turn before it."""
            before = passed()
            script = (
                f"import socket\nfor p in {ports}: socket.socket(type=2).sendto(b'x', ({record.group!r}, p))"
            )
            testbed.exec("s", [sys.executable, "-I", "-c", script])
            return eventually(lambda: passed() - before)

        def passed():
            return next(each for each in testbed.instances() if each.function == "proxy").counters[
                "packets_out"
            ]

        assert (record.port, record.ports) == (5004, (5004, 5006))
        assert relayed(5008, 5006) == 1
        testbed.release("r")
        assert ":5006" not in testbed.exec(record.placements[1].instance, ["ss", "-lun"])
        # The NAT and the proxy must go to make room, and they have no wires to take with them.
        assert len(testbed.admit(stream("big", "s", "t", 0.96, "firewall")).reclaimed) == 2
        assert testbed.measure().requests[0].problems == ()
