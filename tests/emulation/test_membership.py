"""Members that come and go, and a network that fails and changes, while real packets flow."""

import os
import random
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from harness import InputError, Testbed, build_scenario, run, solve
from tests.controller.openflow.frames import v2, v3
from tests.emulation.hosts import inside, numbers, receiver, rules, sending
from tests.emulation.support import SLOWEST_QUICK_HOP_S, pid_in
from tests.scenario_parts import link, stream
from tests.support import MECAST, eventually

pytestmark = pytest.mark.emulation

GROUP = "239.5.0.1"
SWITCHES = ["s", "a", "b", "t", "u"]
NETWORK = {
    "topology": {"links": [link(*ends, 10, 1) for ends in ("sa", "sb", "ab", "at", "bt", "bu")]},
    "cloudlets": [
        {
            "switch": "a",
            "capacity_mhz": 1000,
            "cost_per_mb": 0.1,
            "instances": [{"function": "nat", "capacity_mhz": 100}],
        },
        {"switch": "b", "capacity_mhz": 1000, "cost_per_mb": 0.3},
    ],
    "algorithm": "layered",
    "emulation": {"stream_s": 0.1},
}


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(build_scenario(NETWORK | {"igmp_query_s": 1})) as testbed:
        yield testbed


def admit(testbed, destinations, chain="nat", **rest):
    (record,) = testbed.admit(stream("r", "s", destinations, 0.5, chain, group=GROUP, **rest)).requests
    assert record.admitted and record.group == GROUP
    return record


def members(testbed):
    return sorted(each.destination for each in testbed.status().requests[0].deliveries)


def delivered(testbed):
    (record,) = testbed.measure().requests
    assert record.problems == ()
    return record


def mecast(testbed, *words):
    return subprocess.check_output([MECAST, *words, "--name", testbed.name], text=True)


def test_steady_members_lose_and_repeat_nothing_and_all_ends_as_it_began(testbed):
    admit(testbed, "t")
    before, rng, joined = (
        (rules(testbed, SWITCHES), testbed.instances(counters=False)),
        random.Random(1),
        set(),
    )
    delivered(testbed)  # The datapaths' caches now hold the rules.
    with receiver(testbed, "t", GROUP) as steady:
        with sending(testbed, "s", GROUP, 0.002) as sent:
            for switch in rng.choices(["s", "a", "b", "u"], k=60):
                assert (testbed.leave if switch in joined else testbed.join)("r", switch).membership.accepted
                joined ^= {switch}
        got = []
        eventually(lambda: got.extend(numbers(steady)) or sent[-1] in got)
    assert sorted(got) == sent and len(sent) > 60
    assert {each.destination for each in delivered(testbed).deliveries} == {"t", *joined}
    for switch in joined:
        testbed.leave("r", switch)
    assert (rules(testbed, SWITCHES), testbed.instances(counters=False)) == before


@pytest.mark.parametrize("version", [2, 3])
def test_an_ordinary_socket_gets_the_stream_until_it_closes(testbed, version):
    testbed.exec("u", ["sysctl", f"net.ipv4.conf.eth0.force_igmp_version={version}"])
    admit(testbed, "", open=True)
    with sending(testbed, "s", GROUP), receiver(testbed, "u", GROUP) as listener:
        eventually(lambda: numbers(listener))
        (record,) = testbed.status().requests
        assert record.listeners == ("u",) and record.fresh_cost == pytest.approx(record.cost)
    eventually(lambda: members(testbed) == [])


def test_the_querier_finds_an_early_receiver_and_prunes_one_that_vanishes(testbed):
    with receiver(testbed, "t", GROUP):
        admit(testbed, "a", open=True)
        eventually(lambda: members(testbed) == ["a", "t"])
        mute = "add table ip mute; add chain ip mute out { type filter hook output priority 0; policy drop; }"
        testbed.exec("t", ["nft", mute])
        eventually(lambda: members(testbed) == ["a"])
        testbed.exec("t", ["nft", "delete table ip mute"])
        eventually(lambda: members(testbed) == ["a", "t"])  # Only a query makes the host report again.


def test_a_host_is_told_why_it_gets_nothing(testbed):
    bound_s = admit(testbed, "a").deliveries[0].promised_delay_s + 1e-4
    testbed.release("r")
    admit(testbed, "", open=True, max_delay_s=bound_s)
    with receiver(testbed, "a", GROUP, "10.0.0.1"), receiver(testbed, "u", GROUP):
        eventually(lambda: members(testbed) == ["a"] and len(testbed.status().warnings) >= 2)
        warnings = "\n".join(testbed.status().warnings)
    assert "a host at a takes r only from 10.0.0.1, but nat" in warnings and "on from 10.128.0.1" in warnings
    assert "a host at u cannot join r: the fastest branch reaches u after" in warnings


def test_damaged_frames_and_thousands_of_groups_leave_the_controller_serving(testbed):
    admit(testbed, "", open=True)
    controller, rng = psutil.Process(pid_in(testbed, "controller.openflow")), random.Random(2)
    before = controller.memory_info().rss
    frames = [v3(*((4, f"238.{a}.0.{b}", []) for b in range(150))) for a in range(200)]
    for _ in range(1000):
        frame = bytearray(rng.choice([v2(0x16, "238.0.0.1"), v3((5, "238.0.0.1", ["10.0.0.1"]))]))
        frame[rng.randrange(14, len(frame))] = rng.randrange(256)
        frames.append(frame[: rng.randrange(34, 2 * len(frame))])
    with inside(testbed, "b"), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
        for frame in frames:
            raw.sendto(frame, ("eth0", 0))
    with receiver(testbed, "b", GROUP):
        eventually(lambda: members(testbed) == ["b"])
    assert "n_packets=0," not in next(
        each for each in testbed.flows("b").flows if "igmp" in each or "proto=2" in each
    )
    assert controller.memory_info().rss - before < 10e6


def test_a_join_does_not_wait_for_a_status_that_is_reading_counters(testbed):
    admit(testbed, "t")
    testbed.admit(stream("q", "s", "t", 0.5, "proxy"))
    proxy = psutil.Process(pid_in(testbed, "workers.proxy"))
    with ThreadPoolExecutor() as pool:
        proxy.suspend()
        try:
            status = pool.submit(testbed.status)
            time.sleep(0.3)  # If the status came later still, the test would pass too.
            assert testbed.join("r", "u").membership.accepted and not status.done()
        finally:
            proxy.resume()
    assert all("packets_in" in each.counters for each in status.result().instances if each.requests)


def test_the_commands_join_leave_and_refuse(testbed):
    admit(testbed, "t")
    assert "r: u joined, cost " in mecast(testbed, "join", "r", "U")
    assert mecast(testbed, "leave", "r", "a") == "r: a cannot leave: a is not a destination\n"
    with pytest.raises(InputError, match=f"group {GROUP} is in use by request r"):
        testbed.admit(stream("q", "s", "t", 1, group=GROUP))
    with pytest.raises(InputError, match="nowhere"):
        testbed.join("r", "nowhere")


def test_a_switch_fails_and_returns(testbed):
    admit(testbed, "t u")
    assert testbed.join("r", "b").membership.accepted and testbed.flows("b").groups
    assert "cut off until something is mended: u, b" in mecast(testbed, "switch", "down", "b")
    tables = testbed.flows("b")
    assert (testbed.status().switches_down, tables.flows, tables.groups) == (("b",), (), ())
    assert [each.destination for each in delivered(testbed).deliveries] == ["t"]
    testbed.switch("B", up=True)
    assert [each.destination for each in delivered(testbed).deliveries] == ["t", "u", "b"]
    assert testbed.status().links_down == ()


def test_a_cloudlet_fails_and_returns_with_its_listed_instance(testbed):
    (listed,) = admit(testbed, "t").placements
    assert "cloudlet a is down\nr: planned again" in mecast(testbed, "cloudlet", "down", "a")
    assert [each.switch for each in delivered(testbed).placements] == ["b"]
    testbed.cloudlet("A", up=True)
    testbed.release("r")
    assert admit(testbed, "t").placements == delivered(testbed).placements == (listed,)


def test_a_link_gets_other_figures_on_the_wire_and_in_the_plan(testbed):
    before = admit(testbed, "u", "")
    try:
        (slower,) = testbed.change_link("u", "b", bandwidth_mbps=1, propagation_ms=30).requests
        assert slower.model_delay_s - before.model_delay_s == pytest.approx(0.029 + 0.0096 - 0.00096)
        late_s = delivered(testbed).deliveries[0].least_delay_s - slower.model_delay_s
        assert 0 < late_s < 3 * SLOWEST_QUICK_HOP_S
        assert mecast(testbed, "link", "set", "b", "u", "--loss-percent", "100") == "link b–u is changed\n"
        assert testbed.measure().requests[0].deliveries[0].received == 0
        (dropped,) = testbed.change_link("b", "u", bandwidth_mbps=0.1).requests
        assert dropped.reason_code == "bandwidth"
    finally:
        testbed.change_link("b", "u", bandwidth_mbps=10, propagation_ms=1, loss_percent=0)


def test_a_dead_instance_is_replaced_until_that_proves_hopeless(testbed):
    admit(testbed, "t", "firewall")
    for death in range(4):
        (placed,) = testbed.status().requests[0].placements
        os.kill(pid_in(testbed, f"mininet:{testbed.node(placed.instance).name} "), signal.SIGKILL)
        eventually(lambda placed=placed: f"instance {placed.instance} died" in str(testbed.status().warnings))
        if not death:
            assert delivered(testbed).placements[0].instance != placed.instance
    assert "keep dying" in testbed.status().dropped[-1].reason


def test_a_workload_gives_the_same_plans_on_the_model_and_on_the_wire():
    events = {
        "requests": [stream("r", "s", "", 0.5, "nat", open=True)],
        "member_events": [
            {"at_s": 1, "request": "r", "join": "t"},
            {"at_s": 2, "request": "r", "join": "u"},
            {"at_s": 7, "request": "r", "leave": "t"},
        ],
        "node_events": [
            {"at_s": 3, "switch": "b"},
            {"at_s": 4, "switch": "b", "state": "up"},
            {"at_s": 5, "cloudlet": "a"},
        ],
        "link_events": [{"at_s": 6, "a": "b", "b": "u", "propagation_ms": 9}],
    }
    scenario = build_scenario(NETWORK | events)
    model, wire = solve(scenario), run(scenario)
    plans = [
        [(p.at_s, p.hops, p.placements, p.model_delay_s) for p in each.requests[0].replans]
        for each in (model, wire)
    ]
    assert plans[0] == plans[1] and len(plans[0]) == 7 and model.membership == wire.membership
    assert wire.failures == () and all(each.measured for each in wire.requests[0].replans)
