"""Traffic that the model does not describe: queueing, pipelining, and wires that do more than serialise."""

import os
import signal
import statistics
import sys

import pytest

from harness.runs.emulated import run
from harness.testbed.client import Testbed
from tests.emulation.support import about, near, timed, vswitchd_of
from tests.scenario_parts import by_destination, request, scenario
from tests.support import eventually

pytestmark = pytest.mark.emulation


def network(dilation=1):
    instance = {"id": "fw", "function": "firewall", "capacity_mhz": 9000}
    cloudlet = {"switch": "a", "capacity_mhz": 9000, "cost_per_mb": 1, "instances": [instance]}
    return scenario("near-a:0.5 far-a:1 a-t:3 t-u:1", cloudlets=[cloudlet], emulation={"dilation": dilation})


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(network()) as testbed:
        yield testbed


@timed
def test_two_requests_sent_together_queue_on_their_shared_link(dilation=1):
    with Testbed(network(dilation)) as testbed:
        # `first` holds a → t from 0.05 s to 0.35 s. `second` gets there at 0.1 s, so it waits for 0.25 s.
        testbed.admit(request("first", "near", "t"), request("second", "far", "t", max_delay_s=0.5))
        first, second = testbed.measure(mode="concurrent").requests
        assert (first.model_delay_s, second.model_delay_s) == pytest.approx((0.35, 0.4))
        assert (first.measured_delay_s, second.measured_delay_s) == (near(0.35), near(0.65))
        assert first.waits == ()
        assert [(w.kind, w.at, w.wait_s, w.behind) for w in second.waits] == [
            ("link", "a → t", about(0.25), ("first",))
        ]
        assert [each.measured_delay_s for each in testbed.measure().requests] == [near(0.35), near(0.4)]


@timed
def test_requests_sent_together_queue_at_their_shared_instance(dilation=1):
    with Testbed(network(dilation)) as testbed:
        # The firewall serves `first` from 0 s to 0.16 s; `second` gets there at 0.05 s.
        testbed.admit(
            request("first", "a", "far", "firewall", 200), request("second", "near", "near", "firewall")
        )
        _, second = testbed.measure(mode="concurrent").requests
    assert second.measured_delay_s == near(0.29)
    assert [(w.kind, w.at, w.wait_s) for w in second.waits] == [("instance", "fw", about(0.11))]


@timed
def test_a_stream_matches_the_pipelined_prediction_and_beats_the_model(dilation=1):
    with Testbed(network(dilation)) as testbed:
        # Steps of 0.2, 0.16, 0.6 and 0.2 s, in 20 packets: 1.16 / 20 + 0.6 · 19 / 20.
        testbed.admit(request("stream", "far", "u", "firewall", 200))
        (delivery,) = testbed.measure(mode="stream").requests[0].deliveries
    assert (delivery.model_delay_s, delivery.pipelined_delay_s) == pytest.approx((1.16, 0.628))
    assert (delivery.sent, delivery.received, delivery.duplicates) == (60, 60, 0)
    assert (delivery.measured_delay_s, delivery.jitter_s) == (near(0.628), near(0))
    assert delivery.jitter_s > 0


@timed
def test_a_source_that_is_a_destination_gets_one_copy(dilation=1):
    with Testbed(network(dilation)) as testbed:
        testbed.admit(
            request("itself", "a", "a"),
            request("and-another", "a", "a near"),
            request("back", "far", "far", "firewall"),
        )
        records = testbed.measure(probes=1).requests
    assert [record.problems for record in records] == [(), (), ()]
    at_home = [by_destination(each)[name] for each, name in zip(records, ["a", "a", "far"], strict=True)]
    assert [each.measured_delay_s for each in at_home] == [near(0), near(0), near(0.28)]


def test_an_idle_network_is_silent(testbed):
    # Chatter such as IPv6's comes when an interface is new, which was before this test.
    assert "inet6" not in testbed.exec("near", ["ip", "address"]) + testbed.exec(
        "switch:a", ["ip", "address"]
    )
    with Testbed(scenario("s-a a-t", cloudlets="a")) as fresh:
        fresh.admit(request("r", "s", "t", "nat firewall ids proxy load-balancer"))
        table = fresh.exec("switch:a", ["sh", "-c", "sleep 2; cat /proc/net/dev"])
    ports = [line.split() for line in table.splitlines() if line.split()[0].startswith("s2p")]
    assert len(ports) == 13
    # The proxy's joining of its group is the one thing said, and it goes no further than the switch.
    assert sum(int(words[10]) for words in ports) == 0
    assert sum(int(words[2]) for words in ports if words[0] in ("s2p2:", "s2p3:")) == 0


@timed
def test_propagation_jitter_and_loss_show_in_the_measurement(dilation=1):
    actual_links = [
        {"a": "s", "b": "far", "propagation_ms": 200},
        {"a": "s", "b": "shaky", "propagation_ms": 30, "jitter_ms": 30},
        {"a": "s", "b": "lossy", "loss_percent": 50},
    ]
    emulation = {
        "probes": 30,
        "dilation": dilation,
        "actual_links": actual_links,
        "tolerance": {"loss_percent": 1},
    }
    results = run(
        scenario(
            "s-far s-shaky s-lossy", request("r", "s", "far shaky lossy", size_mb=10), emulation=emulation
        )
    )
    far, shaky, lossy = results.requests[0].deliveries
    assert (far.received, far.measured_delay_s) == (30, near(0.21))
    assert shaky.received == 30 and min(shaky.samples_s) > 0.01 and statistics.pstdev(shaky.samples_s) > 0.008
    assert 2 < lossy.received < 28
    assert [failure.endswith("were lost; the tolerance is 1%") for failure in results.failures] == [True]


@timed
def test_sizes_far_apart_and_a_dilation_are_measured_correctly(dilation=1):
    requests = request("small", "s", "u", size_mb=0.4), request("large", "s", "t", "proxy", size_mb=200)
    emulation = {"dilation": 3 * dilation, "probes": 1}
    results = run(scenario("s-t:0.1 s-u:100", *requests, cloudlets="s", emulation=emulation))
    assert results.failures == () and results.emulation["bytes_per_mb"] == pytest.approx(319.86)
    assert [each.measured_delay_s for each in results.requests] == [near(0.04), near(0.22)]
    assert results.timings.measure_s > 3 * dilation * 0.22


def test_a_switch_of_a_hundred_ports_serves_a_hundred_destinations_with_long_names():
    leaves = [f"Zürich_{number}_of_a_long_name" for number in range(100)]
    results = run(scenario(" ".join(f"hub-{leaf}" for leaf in leaves), request("r", "hub", " ".join(leaves))))
    assert results.failures == ()
    assert [(each.destination, each.received) for each in results.requests[0].deliveries] == [
        (n, 3) for n in leaves
    ]


def test_a_burst_is_not_lost_while_a_switch_daemon_is_held_up(testbed):
    (record,) = testbed.admit(request("burst", "a", "a")).requests
    one = f"socket.socket(type=socket.SOCK_DGRAM).sendto(bytes(8000), ({record.group!r}, 9))"
    send = f"import socket\nfor _ in range(500): {one}"
    daemon = vswitchd_of(testbed, "a")
    os.kill(daemon, signal.SIGSTOP)
    try:
        testbed.exec("a", [sys.executable, "-I", "-c", send])
    finally:
        os.kill(daemon, signal.SIGCONT)
    eventually(lambda: "n_packets=500," in testbed.flows("a").flows[0])
