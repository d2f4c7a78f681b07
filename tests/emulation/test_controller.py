"""The controller while its algorithm is slow or crashes, and while a switch is away."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import InputError, Testbed, build_scenario
from tests.emulation.support import require_ryu
from tests.scenario_parts import request, scenario_data
from tests.support import eventually

pytestmark = pytest.mark.emulation

MOODY = """
from pathlib import Path
from controller.algorithms import find_algorithm

def moody(context, request):
    if request.id == "slow":
        Path(__file__).with_name("started").touch()
        while not Path(__file__).with_name("finish").exists():
            pass
    if request.id == "fragile" and len(context.network.links) < 3:
        raise ValueError("no triangle")
    return find_algorithm("heu-delay").solve(context, request)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("algorithm")
    (folder / "moody.py").write_text(MOODY)
    return folder


@pytest.fixture(scope="module")
def shared_testbed(folder):
    require_ryu()  # Its green threads are the ones that a solve can starve.
    triangle = build_scenario(scenario_data("s-t s-a a-t"), algorithm=f"{folder}/moody.py:moody")
    with Testbed(triangle, controller="ryu") as testbed:
        yield testbed


def test_the_switches_are_served_during_a_long_solve(testbed, folder):
    testbed.admit(request("r", "s", "t"))
    bridge = testbed.flows("t").bridge
    inside = testbed.command("switch:t", ["sh", "-ec"])  # The API waits for the admission.
    with ThreadPoolExecutor() as pool:
        admission = pool.submit(testbed.admit, request("slow", "s", "t"))
        try:
            eventually((folder / "started").exists)
            subprocess.run(
                [*inside, f"ovs-ofctl del-flows {bridge}; ovs-appctl bridge/reconnect {bridge}"], check=True
            )
            eventually(
                lambda: b"cookie" in subprocess.check_output([*inside, f"ovs-ofctl dump-flows {bridge}"]), 20
            )
        finally:
            (folder / "finish").touch()
    assert admission.result().requests[0].admitted


def test_an_admission_waits_for_a_switch_that_connects_again(testbed):
    bridge = testbed.flows("t").bridge
    controller = testbed.exec("switch:t", ["ovs-vsctl", "get", "Bridge", bridge, "controller"]).strip("[]\n")
    point_at = testbed.command("switch:t", ["ovs-vsctl", "set", "Controller", controller])
    source_flows = testbed.command("switch:s", ["ovs-ofctl", "dump-flows", testbed.flows("s").bridge])
    subprocess.run([*point_at, 'target="tcp:127.0.0.1:1"'], check=True)
    with ThreadPoolExecutor() as pool:
        admission = pool.submit(testbed.admit, request("r", "s", "t"))
        try:
            eventually(lambda: admission.done() or b"cookie" in subprocess.check_output(source_flows))
            assert not admission.done()
        finally:
            subprocess.run([*point_at, 'target="tcp:192.0.2.1:6653"'], check=True)
    assert admission.result().requests[0].admitted
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_request_whose_replan_crashes_is_dropped_with_the_cause(testbed):
    testbed.admit(request("fragile", "s", "t"), request("other", "s", "a"))
    testbed.exec("switch:s", ["ip", "link", "set", "s1p2", "down"])
    (dropped,) = eventually(lambda: testbed.status().dropped)
    assert dropped.id == "fragile" and "could not be planned again" in dropped.reason
    assert dropped.reason.endswith("ValueError: no triangle")
    status = testbed.status()
    assert ([each.id for each in status.requests], status.warnings) == (["other"], ())
    assert testbed.flows("t").flows == ()

    testbed.link("s", "t", up=True)
    testbed.admit(request("fragile", "s", "t"))
    with pytest.raises(InputError, match="no triangle"):  # Whoever asked for the failure hears of the crash.
        testbed.link("s", "t", up=False)
    assert [each.id for each in testbed.status().requests] == ["other"]
