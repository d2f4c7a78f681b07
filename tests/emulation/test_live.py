"""A testbed that stays up: requests come and go, and links and switches fail."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness.common.errors import InputError, RunError
from harness.emulation.kernel import network_of
from harness.testbed.client import Testbed
from tests.emulation.support import ofctl, pid_in, pid_namespace, processes_of
from tests.scenario_parts import request, scenario
from tests.support import eventually

pytestmark = pytest.mark.emulation

LINKS = "s-a a-t s-b:2 b-c:2 c-t:2 a-u"
SWITCHES = "satbcu"
BROKEN = {
    "kind": "command",
    "mhz_per_mb": 1,
    "delay_ms_per_mb": 1,
    "config": {"argv": ["sh", "-c", "echo no luck; exit 3"]},
}


@pytest.fixture(scope="module")
def shared_testbed():
    functions = {name: {} for name in ("nat", "firewall", "proxy")} | {"broken": BROKEN}
    with Testbed(scenario(LINKS, cloudlets="s", functions=functions), allow_commands=True) as testbed:
        yield testbed


def state(testbed):
    """Rules, ports, the ledger and the processes."""
    tables = [testbed.flows(switch) for switch in SWITCHES]
    return (
        [(len(each.flows), each.groups, each.ports) for each in tables],
        testbed.instances(counters=False),
        processes_of(pid_namespace(testbed.pid)),
        [line.split()[0] for line in testbed.exec("switch:s", ["ip", "-br", "link"]).splitlines()],
    )


def test_a_scenario_with_commands_needs_the_flag():
    with pytest.raises(
        InputError, match="function broken runs a command as root; read it, then pass --allow-commands"
    ):
        Testbed(scenario(LINKS, functions={"broken": BROKEN}))


def test_an_instance_that_fails_to_start_leaves_everything_as_it_was(testbed):
    testbed.admit(request("before", "s", "t u", "nat"))
    before = state(testbed)
    with pytest.raises(RunError, match=r"instance broken#\d+ did not start: .*no luck"):
        testbed.admit(request("fine", "s", "t", "proxy"), request("doomed", "s", "t u", "firewall broken"))
    assert state(testbed) == before
    testbed.admit(request("fine", "s", "t", "proxy"))
    assert [record.problems for record in testbed.measure(probes=1).requests] == [(), ()]


def test_a_rule_that_the_switch_refuses_leaves_everything_as_it_was(testbed):
    table = [
        "ovs-vsctl",
        "--",
        "--id=@full",
        "create",
        "Flow_Table",
        "flow_limit=0",
        "overflow_policy=refuse",
    ]
    bridge = testbed.flows("u").bridge
    testbed.exec("switch:u", [*table, "--", "set", "Bridge", bridge, "flow_tables=0=@full"])
    before = state(testbed)
    with pytest.raises(RunError, match="switch u refused a rule: OFPFMFC_TABLE_FULL"):
        testbed.admit(request("doomed", "s", "t u", "firewall", 150))
    assert state(testbed) == before
    testbed.exec("switch:u", ["ovs-vsctl", "clear", "Bridge", bridge, "flow_tables"])


def test_release_leaves_instances_idle_for_the_next_request_which_gets_the_same_group(testbed):
    (first,) = testbed.admit(request("a/..\n", "s", "t u", "proxy", 120)).requests
    testbed.release("a/..\n")
    assert [testbed.flows(switch).flows + testbed.flows(switch).groups for switch in SWITCHES] == [()] * 6
    (second,) = testbed.admit(request("..", "s", "b", "proxy", 120, port=7000)).requests
    assert [(p.instance, p.new) for p in second.placements] == [(first.placements[0].instance, False)]
    assert second.group == first.group
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_failed_link_moves_or_drops_its_requests_and_others_lose_nothing(testbed):
    testbed.admit(
        request("moved", "s", "t", "nat"),
        request("tight", "s", "t", max_delay_s=0.3),
        request("other", "s", "u", size_mb=10),
    )
    with ThreadPoolExecutor() as pool:
        meanwhile = pool.submit(testbed.measure, "other", probes=60)
        eventually(lambda: any("n_packets=0" not in flow for flow in testbed.flows("u").flows))
        moved, tight = testbed.link("a", "t", up=False).requests
    assert [hop.head for hop in sorted(moved.hops, key=lambda hop: hop.head)] == ["b", "c", "t"]
    assert not tight.admitted and "0.6 s" in tight.reason
    assert [each.received for each in meanwhile.result().requests[0].deliveries] == [60]
    status = testbed.status()
    assert (status.links_down, status.dropped[-1].id) == ((("a", "t"),), "tight")
    assert [(each.id, each.problems) for each in testbed.measure(probes=1).requests] == [
        ("moved", ()),
        ("other", ()),
    ]


def test_the_controller_learns_of_a_failure_from_the_switch(testbed):
    testbed.admit(request("r", "s", "t"))
    testbed.exec("switch:a", ["ip", "link", "set", "s2p3", "down"])
    eventually(lambda: len(testbed.status().requests[0].hops) == 3)
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_switch_that_reconnects_gets_its_rules_back(testbed):
    testbed.admit(request("r", "s", "t u"))
    ofctl(testbed, "a", "del-groups")
    assert testbed.flows("a").flows == ()
    testbed.exec("switch:a", ["ovs-appctl", "bridge/reconnect", testbed.flows("a").bridge])
    eventually(lambda: testbed.flows("a").flows)
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_request_is_released_while_its_switch_is_away(testbed):
    testbed.admit(request("r", "s", "u"))
    bridge = testbed.flows("u").bridge
    controller = testbed.exec(
        "switch:u", ["ovs-vsctl", "--bare", "get", "Bridge", bridge, "controller"]
    ).strip("[]\n")
    point_at = ["ovs-vsctl", "set", "Controller", controller]
    testbed.exec("switch:u", [*point_at, 'target="tcp:127.0.0.1:1"'])
    testbed.release("r")
    assert testbed.flows("u").flows
    testbed.exec("switch:u", [*point_at, 'target="tcp:192.0.2.1:6653"'])
    eventually(lambda: testbed.flows("u").flows == ())


def test_an_instance_that_died_while_idle_is_started_again(testbed):
    (first,) = testbed.admit(request("first", "s", "t", "firewall", 77)).requests
    testbed.release("first")
    shell = pid_in(testbed, f"mininet:{testbed.node(first.placements[0].instance).name} ")
    os.kill(shell, signal.SIGKILL)
    # Asking for the counters makes the daemon reap the shell, once it has finished exiting.
    eventually(lambda: testbed.instances() and not Path(f"/proc/{shell}").exists())
    (second,) = testbed.admit(request("second", "s", "t", "firewall", 77)).requests
    assert second.placements[0].instance == first.placements[0].instance
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_port_that_a_program_holds_and_a_number_that_is_none_are_named(testbed):
    with pytest.raises(InputError, match="max_delay_s"):
        testbed.admit(request("r", "s", "t", max_delay_s=float("inf")))
    testbed.admit(request("r", "s", "t"))
    with network_of(pid_in(testbed, "mininet:h3 ")), socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("", 5001))
        with pytest.raises(RunError, match="cannot listen on port 5001 in the host at t"):
            testbed.measure()


def test_idle_instances_are_reclaimed_when_their_capacity_is_needed():
    cloudlet = {"switch": "s", "capacity_mhz": 3000, "cost_per_mb": 1}
    with Testbed(scenario("s-t", cloudlets=[cloudlet])) as testbed:
        testbed.admit(request("old", "s", "t", "proxy"))
        assert not testbed.admit(request("new", "s", "t", "nat")).requests[0].admitted
        testbed.release("old")
        assert testbed.admit(request("new", "s", "t", "nat")).reclaimed == ("proxy#1",)
        assert sorted(testbed.flows("s").ports.values()) == [
            "from-instance nat#2",
            "host",
            "link t",
            "to-instance nat#2",
        ]
        testbed.release("new")
        assert testbed.admit(request("third", "s", "t", "proxy")).reclaimed == ("nat#2",)
        assert testbed.measure(probes=1).requests[0].problems == ()


def resources(testbed):
    """Descriptors, and resident kilobytes, of all the testbed's processes."""
    pids = processes_of(pid_namespace(testbed.pid))
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in pids)
    descriptors = sum(len(list(Path(f"/proc/{pid}/fd").iterdir())) for pid in pids)
    return descriptors, pages * os.sysconf("SC_PAGE_SIZE") >> 10


def test_admissions_and_releases_from_four_clients_leave_no_trace(testbed, rounds=50):
    """`make bench BENCH=soak` runs this for longer."""

    def client(number, rounds):
        with Testbed.attach(testbed.name) as own:
            for count in range(rounds):
                assert (
                    own.admit(request(f"{number}-{count}", "s", "t u c", "nat proxy", 10))
                    .requests[0]
                    .admitted
                )
                own.release(f"{number}-{count}")

    def churn(rounds):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(client, range(4), [rounds] * 4))

    testbed.admit(request("room", "s", "t", "nat proxy", 200))
    testbed.release("room")
    churn(25)
    before, (descriptors, kilobytes) = state(testbed), resources(testbed)
    churn(rounds)
    assert state(testbed) == before
    assert all(each.used_mhz == 0 for each in before[1]) and not any(
        flows or groups for flows, groups, _ in before[0]
    )
    eventually(lambda: resources(testbed)[0] <= descriptors)
    assert resources(testbed)[1] - kilobytes < 5000
