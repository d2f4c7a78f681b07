"""docs/external.md, on stock Mininet with its own Open vSwitch, in namespaces of this test."""

import os
import random
import re
import select
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from controller.openflow.rules import OWN_MAC
from harness import InputError, MachineError, RunError, Testbed
from harness.emulation.kernel import network_of
from harness.testbed.machine import search_path
from harness.testbed.sandbox import UNSHARE
from tests.docs import blocks, shell
from tests.emulation.support import require_ryu
from tests.support import CHECKOUT, MECAST, eventually

pytestmark = pytest.mark.emulation

PAGE = "docs/external.md"
INVENTORY = CHECKOUT / "docs/examples/campus.yaml"
# Mininet would raise the host's own limits in /proc/sys, so it gets that read-only.
START = """
mount --bind -o ro /proc/sys /proc/sys
ip link set lo up
ovsdb-tool create "$OVS_DBDIR/conf.db"
ovsdb-server "$OVS_DBDIR/conf.db" --remote="punix:$OVS_DBDIR/db.sock" --detach -vconsole:off -vsyslog:off
ovs-vsctl --no-wait init
ovs-vswitchd --detach -vconsole:off -vsyslog:off
"$@"
"""
FOREIGN = "cookie=0x7, priority=10,arp actions=group:32769", "group_id=32769,type=all,bucket=actions=output:1"


class Campus:
    """The script, at its prompt."""

    def __init__(self, process, folder):
        self.process, self.folder = process, folder
        self._read()
        self.pid = psutil.Process(process.pid).children()[0].pid

    def __call__(self, lines):
        output = ""
        for line in lines.splitlines():
            os.write(self.process.stdin.fileno(), f"{line}\n".encode())
            output += self._read()
        return output

    def _read(self):
        text = b""
        while not text.endswith(b"mininet> "):
            assert select.select([self.process.stdout], [], [], 60)[0], text
            more = os.read(self.process.stdout.fileno(), 4096)
            assert more, text
            text += more
        return text.decode().removesuffix("mininet> ")

    def rules(self):
        commands = (f"ovs-ofctl -OOpenFlow13 --no-stats dump-{what} s$n" for what in ("flows", "groups"))
        lines = self(f"sh for n in 1 2 3 4; do {'; '.join(commands)}; done").splitlines()
        return sorted(line.strip() for line in lines if line.startswith(" "))


@pytest.fixture(scope="module")
def campus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ovs")
    (folder / "docs").symlink_to(CHECKOUT / "docs")
    environment = {f"OVS_{kind}DIR": str(folder) for kind in ("RUN", "LOG", "DB", "SYSCONF")}
    with subprocess.Popen(
        [*UNSHARE, "sh", "-ec", START, "sh", sys.executable, "docs/examples/campus.py"],
        cwd=folder,
        env=os.environ | environment | {"HOME": str(folder), "PATH": search_path()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            campus = Campus(process, folder)
            for n in range(1, 5):
                campus(f"sh ovs-ofctl -OOpenFlow13 add-group s{n} '{FOREIGN[1]}'")
                campus(f"sh ovs-ofctl -OOpenFlow13 add-flow s{n} '{FOREIGN[0]}'")
            yield campus
        finally:
            process.kill()


@contextmanager
def controlled(campus, inventory=INVENTORY):
    with network_of(campus.pid):
        testbed = Testbed.external(inventory)
    with testbed:
        yield testbed


def await_ring(testbed):
    eventually(lambda: len((status := testbed.status()).links_learned) == 4 and not status.links_down)


def hops(testbed):
    return sorted(f"{hop.stage}{hop.tail}-{hop.head}" for hop in testbed.status().requests[0].hops)


def reason(testbed, **request):
    return testbed.admit({"id": "q", "source": "s1", "rate_mbps": 1} | request).requests[0].reason


@pytest.mark.parametrize("controller", ["os-ken", "ryu"])
def test_the_walk_through_carries_multicast_through_the_firewall_and_leaves_other_rules(campus, controller):
    if controller == "ryu":
        require_ryu()
    assert blocks(PAGE, "yaml")[0] == INVENTORY.read_text()
    (start, end), (send, cut) = blocks(PAGE, "sh"), blocks(PAGE, "mininet")
    name = f"external-{os.getpid()}"
    (campus.folder / "h3.log").unlink(missing_ok=True)
    try:
        with network_of(campus.pid):
            shell(
                start.replace("--detach", f"--detach --controller {controller}"),
                campus.folder,
                MECAST_NAME=name,
            )
        campus(send)
        during = campus.rules()
        assert all(during.count(rule) == 4 for rule in FOREIGN) and "nw_dst=239.5.0.1" in str(during)
        output = campus(cut)
        with Testbed.attach(name) as testbed:
            assert hops(testbed) == ["0s1-s2", "1s1-s4", "1s2-s1", "1s4-s3"]
        status = shell(end, campus.folder, MECAST_NAME=name)
    finally:
        campus("h3 kill %iperf\nlink s2 s3 up")
        with suppress(InputError), Testbed.attach(name) as testbed:
            testbed.down()
    reports = [(int(lost), int(total)) for lost, total in re.findall(r"(\d+)/ *(\d+) \(", output)]
    assert len(reports) == 2 and all(lost == 0 and total > 80 for lost, total in reports), output
    assert int(re.search(r"counter packets (\d+)", output)[1]) >= sum(total - 1 for _, total in reports)
    assert f"controller {controller}" in status and "joined by IGMP: s3" in status
    assert "Warning" not in status
    assert campus.rules() == sorted(FOREIGN * 4)


def test_members_links_switches_and_instances_come_and_go(campus):
    with controlled(campus) as testbed:
        await_ring(testbed)
        testbed.admit(*testbed.scenario().requests)
        assert all(testbed.join("talk", switch).membership.accepted for switch in ("s2", "s3"))
        assert "group_id=65537" in str(campus.rules())  # The first cookie's ids hold a foreign group.
        with pytest.raises(InputError, match="the same MAC address"):
            testbed.admit({"id": "twin", "source": "s1", "open": True, "rate_mbps": 1, "group": "238.5.0.1"})
        with pytest.raises(InputError, match="did not build this network"):
            testbed.measure()
        with network_of(campus.pid), pytest.raises(MachineError, match="cannot listen for switches"):
            Testbed.external(INVENTORY)

        rng, head = random.Random(3), bytes.fromhex(f"0180c200000e{OWN_MAC.replace(':', '')}88cc")
        with network_of(campus.pid), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            for _ in range(2000):
                raw.sendto(head + rng.randbytes(rng.randrange(200)), ("s1-eth2", 0))
        eventually(lambda: re.search(r"n_packets=\d{3,}.*0x88cc", campus("sh ovs-ofctl dump-flows s2")))
        await_ring(testbed)

        campus("sh ovs-vsctl set Controller s3 target='\"tcp:127.0.0.1:1\"'")
        eventually(lambda: testbed.status().requests[0].waiting == ("s3",))
        with pytest.raises(RunError, match="switch s3 is not connected"):
            testbed.link("s3", "s4", up=True)
        assert reason(testbed, destinations=["s3"]) == "switch s3 is not connected"
        assert reason(testbed, destinations=["s2"], chain=["nat"]) == "the inventory lists no instance of nat"
        campus("sh ovs-vsctl set Controller s3 target='\"tcp:127.0.0.1:6653\"'")
        eventually(lambda: hops(testbed) == ["0s1-s2", "1s2-s3"])
        campus("fw ip link set fw-eth1 down")
        eventually(lambda: hops(testbed) == [])
        assert testbed.status().warnings == ("port 9 of s2, which leads to firewall@s2, is down",)
        campus("fw ip link set fw-eth1 up")
        eventually(lambda: hops(testbed) == ["0s1-s2", "1s2-s3"])
        (moved,) = testbed.link("s2", "s3", up=False).requests
        assert len(moved.hops) == 4
    assert campus.rules() == sorted(FOREIGN * 4)
    assert "PORT_DOWN" not in campus("sh ovs-ofctl show s2").partition("LOCAL")[0]


def test_it_copes_with_what_others_do_to_its_switches(campus, tmp_path):
    (inventory := tmp_path / "campus.yaml").write_text(
        INVENTORY.read_text().replace("s3: {hosts: 1", "s3: {hosts: 77")
    )
    assert (
        "add --external" in subprocess.run([MECAST, "up", inventory], capture_output=True, text=True).stderr
    )
    late, ofctl = "group_id=65536,type=all,bucket=actions=output:1", "sh ovs-ofctl -OOpenFlow13"
    with controlled(campus, inventory) as testbed:
        await_ring(testbed)
        testbed.admit({"id": "r", "source": "s1", "destinations": ["s2"], "rate_mbps": 1})
        campus(f"{ofctl} add-group s1 {late}")  # It has the id that the join's group would get.
        assert testbed.join("r", "s4").membership.accepted
        rules = campus.rules()
        assert late in rules and f"actions=group:{2**31 + 65536}" in str(rules)
        missing = "switch s3 has no port 77, which the inventory gives to its hosts"
        assert testbed.status().warnings == (missing,)

        campus(f"{ofctl} del-flows s1\n{ofctl} add-flow s1 '{FOREIGN[0]}'")
        eventually(lambda: campus.rules() == rules)
        status = testbed.status()
        assert status.warnings == (
            "something removed mecast's flows from s1, and mecast has put them back",
            missing,
        )
        assert status.dropped == status.links_down == ()
    assert campus.rules() == sorted([*FOREIGN * 4, late])
    campus(f"{ofctl} del-groups s1 group_id=65536")


def test_what_a_killed_controller_left_is_removed_and_an_unfit_switch_is_named(campus):
    with controlled(campus) as testbed:
        await_ring(testbed)
        testbed.admit({"id": "r", "source": "s1", "destinations": ["s2", "s4"], "rate_mbps": 1})
        (child,) = psutil.Process(testbed.pid).children()
        os.kill(child.pid, signal.SIGKILL)
        eventually(lambda: testbed.status().failure == "the controller died")
    assert "nw_dst=239.1.0.1" in str(campus.rules())
    campus("sh ovs-vsctl set Bridge s3 protocols=OpenFlow10")
    limit = "--id=@t create Flow_Table flow_limit=1 overflow_policy=refuse -- set Bridge s4 flow_tables:0=@t"
    campus(f"sh ovs-ofctl del-flows s4 cookie=0x6d65636173740000/0xffffffffffff0000; ovs-vsctl -- {limit}")
    try:
        with controlled(campus) as testbed:
            eventually(lambda: len((now := testbed.status()).warnings) == 2 and now.links_learned)
            status = testbed.status()
    finally:
        campus("sh ovs-vsctl clear Bridge s3 protocols -- clear Bridge s4 flow_tables")
    assert status.switches_down == ("s3", "s4")
    assert "it does not offer OpenFlow 1.3" in str(status.warnings)
    assert "s4 is not used, since it cannot do a flow that matches" in str(status.warnings)
    assert [rule for rule in campus.rules() if "0x88cc" not in rule] == sorted(FOREIGN * 4)
