import resource

import pytest

from harness.common.errors import InputError, MachineError
from harness.dataplane import rates
from harness.dataplane.blueprint import Blueprint, Wire
from harness.emulation import limits
from harness.emulation.link_process import LinkQueue
from harness.runs.model import solve
from harness.scenario import build_scenario
from harness.testbed import display
from tests.scenario_parts import link, scenario, stream


def test_a_wire_takes_its_rate_from_the_link_alone_and_actual_links_override_it():
    emulation = {
        "dilation": 2,
        "all_links": {"propagation_ms": 5, "loss_percent": 1},
        "actual_links": [{"a": "t", "b": "a", "delay_ms_per_mb": 4, "propagation_ms": 0}],
    }
    blueprint = Blueprint(scenario("s-a:1 a-t:1", emulation=emulation))
    assert blueprint.link_wire("s", "a") == Wire(pytest.approx(50e-6), 0.01, 0.0, 0.01)
    assert blueprint.link_wire("a", "t") == Wire(pytest.approx(200e-6), 0.0, 0.0, 0.01)
    assert blueprint.network.neighbours["a"]["t"].delay_ms_per_mb == 1


def test_the_link_process_serialises_payloads_one_after_another():
    fifo = LinkQueue(seconds_per_byte=1e-3, propagation_s=0.5, jitter_s=0, loss=0)
    arrivals = [(0, 142), (10**7, 242), (5 * 10**9, 52)]
    assert [fifo.admit(at, length, None) / 1e9 for at, length in arrivals] == [0.6, 0.8, 5.51]


def test_a_full_queue_drops_the_tail_and_frames_in_flight_take_no_room():
    fifo = LinkQueue(seconds_per_byte=1e-3, propagation_s=5, jitter_s=0, loss=0, queue_packets=2)
    leaving = [fifo.admit(ms * 10**6, 142, None) for ms in (0, 0, 0, 99, 100, 100, 300, 300, 300)]
    assert [each and each / 1e9 for each in leaving] == [5.1, 5.2, None, None, 5.3, None, 5.4, 5.5, None]


def real(*requests, **emulation):
    links = [link("s", "a", 8, 10, queue_packets=7), link("a", "t", 80, 20)]
    parts = {"functions": {"nat": {"delay_ms_per_mb": 100, "latency_ms": 3}}, "cloudlets": [{"switch": "a"}]}
    return Blueprint(
        build_scenario(
            {"topology": {"links": links}, "requests": list(requests), "emulation": emulation} | parts
        )
    )


def test_real_links_run_at_full_scale_with_their_latency_and_queue():
    blueprint = real(dilation=2)
    assert blueprint.link_wire("s", "a") == Wire(pytest.approx(2e-6), 0.02, queue_packets=7)
    assert blueprint.link_wire("a", "t") == Wire(pytest.approx(2e-7), 0.04, queue_packets=1000)
    assert blueprint.function_wire("nat") == Wire(pytest.approx(2e-7), 0.006, queue_packets=1000)
    other = real(
        stream("r", "s", "t", 1),
        all_links={"propagation_ms": 1},
        actual_links=[{"a": "a", "b": "s", "propagation_ms": 0, "queue_packets": 3}],
        actual_functions={"nat": {"latency_ms": 9}},
    )
    assert other.link_wire("s", "a") == Wire(pytest.approx(1e-6), 0.0, queue_packets=3)
    assert (other.link_wire("a", "t").propagation_s, other.function_wire("nat").propagation_s) == (
        0.001,
        0.009,
    )


def test_own_traffic_gets_the_rate_of_the_narrowest_wire_shared_among_its_crossings():
    blueprint = real(stream("r", "s", "t", 1, "nat"), dilation=2)
    assert display.own_traffic(blueprint).splitlines() == [
        "Your own traffic gets 4 to 40 Mbit/s through a link and 40 Mbit/s through a function, "
        "if the processors keep up.",
        "Time is slowed by a dilation of 2.",
    ]
    (plan,) = solve(blueprint.scenario).requests
    assert display.admissions([plan], blueprint, {"r": ["nat"]}).endswith(
        "gets up to 4 Mbit/s, the limit of link s → a; 0.5 Mbit/s is reserved for it"
    )
    twice = plan.replace(hops=[*plan.hops, plan.hops[0].replace(stage=1)])
    assert rates.bottleneck(blueprint, twice, ["nat"]) == (pytest.approx(2), "link s → a")
    assert "gets 0.32 Mbit/s through a link, if" in display.own_traffic(Blueprint(scenario("s-t")))


def test_a_stream_is_not_measured_on_a_scale_model_or_with_too_long_a_payload():
    for blueprint, cause in (
        (real(stream("r", "s", "t", 1), bytes_per_mb=100), "a stream runs at full scale"),
        (real(stream("r", "s", "t", 1, packet_bytes=20, payload="x" * 9)), "needs 21 bytes"),
    ):
        with pytest.raises(InputError, match=cause):
            blueprint.scale.packet_sizes(blueprint.scenario.requests[0], "probe", 2)


def large():
    drawn = {"topology": {"generator": "waxman", "switches": 250}, "cloudlets": {"count": 25}}
    return Blueprint(build_scenario(drawn | {"requests": {"count": 100}, "emulation": {"overlay": True}}))


def test_every_switch_is_in_one_rack_and_the_machines_get_equal_shares():
    blueprint = large()
    assert sorted(s for daemon in blueprint.daemons for s in daemon.switches) == sorted(
        blueprint.network.switches
    )
    assert [sum(len(r.switches) for r in blueprint.daemons if r.machine == m) for m in range(1, 6)] == [
        50
    ] * 5


def test_too_few_descriptors_are_refused_with_the_number_needed(monkeypatch):
    def refuse(*_):
        raise ValueError("not allowed to raise maximum limit")

    monkeypatch.setattr(resource, "getrlimit", lambda _: (1024, 1024))
    monkeypatch.setattr(resource, "setrlimit", refuse)
    needs = limits.Needs.of(large())
    with pytest.raises(
        MachineError, match=f"needs about {needs.descriptors} open files, and 1024 are available"
    ):
        limits.require_resources(needs)


def test_a_huge_descriptor_limit_is_lowered_and_too_little_memory_refused(monkeypatch):
    calls = []
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2**30, 2**30))
    monkeypatch.setattr(resource, "setrlimit", lambda _, values: calls.append(values))
    with pytest.raises(MachineError, match="needs about 1000000000 MB of memory"):
        limits.require_resources(limits.Needs(descriptors=1, tasks=1, memory_mb=10**9))
    assert calls == [(65_536, 2**30)]
