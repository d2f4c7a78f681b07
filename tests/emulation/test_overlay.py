"""Links between machines are real VXLAN tunnels through the underlay."""

import subprocess
from itertools import pairwise

import pytest
from scapy.layers.inet import IP
from scapy.layers.vxlan import VXLAN
from scapy.utils import rdpcap

from harness.common.errors import InputError
from harness.runs.emulated import run
from harness.testbed.client import Testbed
from tests.emulation.support import near, timed
from tests.scenario_parts import request, scenario
from tests.support import eventually

pytestmark = pytest.mark.emulation

# Two switches on each of five machines: a and b, c and d, and so on.
LINKS = "a-b c-d e-f g-h i-j a-c b-d a-e d-f f-h h-j b-i c-g"
REQUESTS = [request(link, *link.split("-"), size_mb=200) for link in LINKS.split()]


@pytest.fixture(scope="module")
def shared_testbed():
    with Testbed(scenario(LINKS, emulation={"overlay": True, "probes": 1})) as testbed:
        yield testbed


@timed
def test_a_tunnel_takes_the_time_of_its_link(dilation=1):
    results = run(scenario(LINKS, *REQUESTS, emulation={"overlay": True, "dilation": dilation}))
    assert (results.failures, results.backends["overlay"]) == ((), "vxlan")
    assert [record.measured_delay_s for record in results.requests] == [near(0.2)] * len(REQUESTS)


def test_a_capture_in_the_underlay_shows_one_vni_per_link(testbed, tmp_path):
    testbed.admit(*REQUESTS)
    path = tmp_path / "underlay.pcap"
    argv = ["sh", "-c", f"exec tcpdump -n --immediate-mode -U -i to-m1 -w - udp port 4789 > {path}"]
    with subprocess.Popen(testbed.command("underlay:1", argv), stderr=subprocess.PIPE, text=True) as tcpdump:
        next(line for line in tcpdump.stderr if "listening" in line)
        records = testbed.measure(probes=3).requests
        eventually(lambda: len(rdpcap(str(path))) >= 12)
        tcpdump.terminate()
    assert [record.problems for record in records] == [()] * len(REQUESTS)
    vnis = {f"{tunnel.a}-{tunnel.b}": tunnel.vni for tunnel in testbed.status().tunnels}
    assert len(set(vnis.values())) == len(vnis) == 8
    groups = {record.group: record.id for record in records}
    frames = rdpcap(str(path))
    assert {(groups[f[VXLAN][IP].dst], f[VXLAN].vni) for f in frames} == {
        (k, vnis[k]) for k in ("a-c", "b-d", "a-e", "b-i")
    }
    assert all(len(frame[VXLAN][IP]) == 8028 and not frame[IP].flags.MF for frame in frames)


def test_cutting_an_underlay_link_loses_exactly_the_traffic_that_crosses_it(testbed):
    testbed.admit(*REQUESTS)
    tunnels = testbed.status().tunnels
    crossing = {f"{each.a}-{each.b}" for each in tunnels if {2, 3} in map(set, pairwise(each.there))}
    assert crossing == {"a-e", "d-f", "c-g"}
    testbed.link("2", "3", up=False, underlay=True)
    assert {
        record.id for record in testbed.measure().requests if not record.deliveries[0].received
    } == crossing
    testbed.link("2", "3", up=True, underlay=True)
    assert not any(record.problems for record in testbed.measure().requests)
    with pytest.raises(InputError, match="the underlay has no link 1–3"):
        testbed.link("1", "3", up=False, underlay=True)
