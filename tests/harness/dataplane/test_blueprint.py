import resource

import pytest

from harness.common.errors import MachineError
from harness.dataplane.blueprint import Blueprint, Wire
from harness.emulation import limits
from harness.emulation.link_process import LinkQueue
from harness.scenario import build_scenario
from tests.scenario_parts import scenario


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
    fifo = LinkQueue("out", seconds_per_byte=1e-3, propagation_s=0.5, jitter_s=0, loss=0)
    arrivals = [(0, 142), (10**7, 242), (5 * 10**9, 52)]
    assert [fifo.admit(at, length, None) / 1e9 for at, length in arrivals] == [0.6, 0.8, 5.51]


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
        limits.require_resources(limits.Needs(descriptors=1, terminals=1, tasks=1, memory_mb=10**9))
    assert calls == [(65_536, 2**30)]
