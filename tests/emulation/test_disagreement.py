"""The measurement can disagree with the model: each fault shows, and names its request."""

import json
import os
import signal

import pytest
from typer.testing import CliRunner

from harness.cli import app
from harness.common.errors import RunError
from harness.runs import emulated
from harness.testbed.client import Testbed
from tests.emulation.support import near, ofctl, pid_in, port_to, timed
from tests.scenario_parts import by_destination, request, scenario, scenario_data

pytestmark = pytest.mark.emulation

TREE = "s-a a-b b-c a-d a-idle"
VICTIM, BYSTANDER = (
    request("victim", "s", "b c d", "firewall", 50),
    request("bystander", "d", "s", size_mb=50),
)


@timed
def test_a_slow_link_moves_exactly_the_destinations_behind_it(dilation=1):
    emulation = {
        "dilation": dilation,
        "actual_links": [{"a": "a", "b": "b", "delay_ms_per_mb": 4}],
        "tolerance": {"median_percent": 5},
    }
    results = emulated.run(scenario(TREE, VICTIM, cloudlets="a", emulation=emulation))
    deliveries = by_destination(results.requests[0])
    assert [deliveries[name].model_delay_s for name in "bcd"] == pytest.approx([0.14, 0.19, 0.14])
    assert [deliveries[name].measured_delay_s for name in "bcd"] == [near(0.29), near(0.34), near(0.14)]
    (failure,) = results.failures
    assert "the tolerance is 5% (worst: request victim at b" in failure


def remove_flow(testbed):
    ofctl(testbed, "b", "del-flows")


def bypass_firewall(testbed):
    outputs = ",".join(f"output:{port_to(testbed, 'a', f'link {peer}')}" for peer in "bd")
    match = f"in_port={port_to(testbed, 'a', 'link s')},dl_vlan=1"
    ofctl(testbed, "a", "mod-flows", f"{match},actions=set_field:4098->vlan_vid,{outputs}")


def kill_firewall(testbed):
    os.kill(pid_in(testbed, "mininet:v1"), signal.SIGKILL)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (remove_flow, "b got 0 of 3, c got 0 of 3"),
        (bypass_firewall, "probes arrived without passing instance firewall#1 in the order of the chain"),
        (kill_firewall, "instance firewall#1 has died"),
    ],
)
def test_a_fault_fails_the_run_and_names_the_request(fault, message, tmp_path, monkeypatch):
    path = tmp_path / "faulty.json"
    path.write_text(json.dumps(scenario_data(TREE, VICTIM, BYSTANDER, cloudlets="a")))
    real_run = emulated.run
    monkeypatch.setattr(
        emulated, "run", lambda *args, **kwargs: real_run(*args, **kwargs, before_measuring=fault)
    )
    outcome = CliRunner().invoke(app, ["run", str(path), "--out", str(tmp_path)])
    assert isinstance(outcome.exception, RunError) and "request victim" in str(outcome.exception)
    failures = json.loads((tmp_path / "results.json").read_text())["failures"]
    assert message in failures[0]
    assert all(failure.startswith("request victim: ") for failure in failures)


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(scenario(TREE, cloudlets="a", emulation={"tolerance": {"loss_percent": 100}})) as testbed:
        yield testbed


def test_a_doubled_probe_is_counted(testbed):
    testbed.admit(BYSTANDER)
    ofctl(testbed, "s", "mod-flows", "dl_vlan=1,actions=pop_vlan,output:1,output:1")
    (record,) = testbed.measure().requests
    assert [(each.received, each.duplicates) for each in record.deliveries] == [(3, 3)]
    assert record.problems == ("probes arrived twice at s",)


def test_an_arrival_at_a_non_member_is_counted(testbed):
    testbed.admit(BYSTANDER)
    ofctl(
        testbed,
        "a",
        "mod-flows",
        f"dl_vlan=1,actions=output:{port_to(testbed, 'a', 'link s')},pop_vlan,output:1",
    )
    (record,) = testbed.measure().requests
    assert (record.strays, record.problems) == ({"a": 3}, ("probes arrived at a, outside the group",))


def test_a_copy_on_a_link_outside_the_plan_is_seen_and_a_table_miss_drops_it(testbed):
    testbed.admit(BYSTANDER)
    outputs = ",".join(f"output:{port_to(testbed, 'a', f'link {peer}')}" for peer in ("s", "idle"))
    ofctl(testbed, "a", "mod-flows", f"actions={outputs}")
    (record,) = testbed.measure().requests
    assert record.problems == ("probes crossed link a → idle at stage 0, against the plan",)


def test_a_drop_that_was_expected_and_does_not_happen_is_a_problem(testbed):
    testbed.admit(VICTIM | {"expect_drop": True})
    (record,) = testbed.measure(probes=1).requests
    assert record.problems == ("a function should have dropped its probes, but they reached b, c, d",)


def test_a_missing_flow_is_neither_an_expected_drop_nor_a_tolerated_loss(testbed):
    testbed.admit(VICTIM | {"expect_drop": True}, BYSTANDER)
    ofctl(testbed, "a", "del-flows")
    victim, bystander = testbed.measure(probes=1).requests
    assert victim.problems[0].endswith("they were lost at switch a, before instance firewall#1")
    assert bystander.problems == ("probes were lost at link a → s (stage 0): s got 0 of 1",)
