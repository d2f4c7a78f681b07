import pytest

from harness.runs.emulated import run
from harness.runs.model import solve
from harness.scenario import load_scenario
from tests.emulation.support import assert_passed, require_ryu

pytestmark = pytest.mark.emulation


def plans(results):
    decisions = [each for record in results.requests for each in (record, *(record.replans or ()))]
    return [
        (each.id, each.at_s, each.cost, each.placements, each.hops) for each in decisions
    ], results.timeline


def deliveries(results):
    decisions = [each for record in results.requests for each in (record, *(record.replans or ()))]
    return [
        (d.destination, d.sent, d.received, d.duplicates, d.senders)
        for each in decisions
        for d in each.deliveries
    ]


def test_a_workload_with_a_link_failure_goes_the_same_under_ryu_os_ken_and_solve():
    require_ryu()
    scenario = load_scenario("workload")
    ryu, os_ken = run(scenario, controller="ryu"), run(scenario)
    assert (ryu.backends["controller"], ryu.versions["ryu"]) == ("ryu", "4.34")
    assert os_ken.backends["controller"] == "os-ken"
    assert_passed(ryu)
    assert_passed(os_ken)
    assert any(record.replans for record in ryu.requests)
    assert plans(ryu) == plans(os_ken) == plans(solve(scenario))
    assert deliveries(ryu) == deliveries(os_ken)
    assert {(sent, received) for _, sent, received, _, _ in deliveries(ryu)} == {(3, 3)}
