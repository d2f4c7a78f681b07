"""Groups, and the events of a workload, as a scenario gives them."""

import pytest

from harness import InputError, solve
from harness.scenario.dump import dump_scenario
from tests.docs import blocks

START = "topology: geant\nrequests:\n- {id: r, source: UK, destinations: [DE], size_mb: 5, arrival_s: 1"


def test_the_manuals_events_are_played_and_survive_being_spelled_out(load):
    scenario = load(blocks("docs/membership.md", "yaml")[0])
    results = solve(scenario)
    members = [[each.destination for each in plan.deliveries] for plan in results.requests[0].replans]
    assert members == [["DE", "ES"], ["ES"]] and all(each.accepted for each in results.membership)
    assert load(dump_scenario(scenario)) == scenario


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (", group: 10.0.0.1}", "multicast"),
        (", group: 224.0.0.5}", "reserved"),
        ("}\nmember_events: [{at_s: 0, request: r, join: ES}]", "arrives at 1 s"),
        ("}\nmember_events: [{at_s: 2, request: q, join: ES}]", "request 'q'"),
        ("}\nmember_events: [{at_s: 2, request: r}]", "either 'join' or 'leave'"),
        ("}\nnode_events: [{at_s: 2, switch: Atlantis}]", "switch 'Atlantis'"),
        ("}\nnode_events: [{at_s: 2, switch: UK, cloudlet: UK}]", "either 'switch' or 'cloudlet'"),
        ("}\nlink_events: [{at_s: 2, a: UK, b: NL, state: up, loss_percent: 1}]", "either the state"),
    ],
)
def test_a_mistake_is_named_with_its_place(load, rest, cause):
    with pytest.raises(InputError, match=rf"s\.yaml.*{cause}"):
        load(START + rest)
