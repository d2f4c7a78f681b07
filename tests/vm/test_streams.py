"""Rate, latency and tail drop by netem, at full scale. The links to `near` and `far` are VXLAN tunnels."""

import pytest

from tests.scenario_parts import by_destination

pytestmark = [pytest.mark.emulation, pytest.mark.timeout(1200)]


@pytest.fixture
def at(emulated):
    results = emulated("overloaded").results
    assert (results.backends["links"], results.failures) == ("netem", ())
    print(*results.requests[0].deliveries, sep="\n")
    return by_destination(results.requests[0])


def test_a_link_carries_the_stream_or_its_own_rate(at):
    assert (at["wide"].sent, at["wide"].received) == (150, 150)
    rates = [at[name].measured_rate_mbps for name in ("wide", "near", "far")]
    assert rates == pytest.approx([20, 10, 10], rel=0.05)


def test_the_quickest_packet_takes_the_latency_and_the_time_of_its_bytes(at):
    for name, seconds in (("wide", 0.031), ("near", 0.004), ("far", 0.104)):
        assert seconds <= at[name].least_delay_s < seconds + 0.003


@pytest.mark.parametrize(("name", "latency_s"), [("near", 0), ("far", 0.1)])
def test_a_full_queue_drops_the_tail_and_packets_in_flight_take_no_room(at, name, latency_s):
    # 75 packets pass while the stream sends, and the queue holds 10 more. To `far`, 25 are in flight at once.
    assert at[name].received == pytest.approx(84, abs=5)
    assert at[name].measured_delay_s == pytest.approx(latency_s + 0.039, abs=0.004)
