"""The five functions inside the whole network, and the shipped scenarios."""

import json
import subprocess
from itertools import permutations

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Dot1Q
from scapy.utils import rdpcap

from harness import load_scenario, run
from tests.emulation.support import assert_passed, passed_run
from tests.scenario_parts import request, scenario
from tests.support import MECAST

pytestmark = pytest.mark.emulation

KINDS = ["nat", "firewall", "ids", "proxy", "load-balancer"]


def test_all_twenty_ordered_pairs_work_on_five_shared_instances():
    instances = [{"id": kind, "function": kind, "capacity_mhz": 10_000} for kind in KINDS]
    cloudlet = {"switch": "c", "capacity_mhz": 50_000, "cost_per_mb": 0.2, "instances": instances}
    pairs = [request(f"{a} {b}", "s", "s t", f"{a} {b}", 10) for a, b in permutations(KINDS, 2)]
    results = run(scenario("s-c c-t", *pairs, cloudlets=[cloudlet]))
    assert results.failures == ()
    assert (results.summary.admitted, results.summary.sent, results.summary.lost) == (20, 120, 0)
    addresses = {instance.id: instance.address for instance in results.instances}
    for record in results.requests:
        rewriting = [kind for kind in record.id.split() if kind in ("nat", "proxy")]
        sender = addresses[rewriting[-1]] if rewriting else "10.0.0.1"
        assert [each.senders for each in record.deliveries] == [(sender,), (sender,)], record.id
    for instance in results.instances:
        assert (instance.counters["packets_in"], instance.counters["packets_out"]) == (24, 24), instance.id


def test_five_functions_shows_each_effect_and_the_capture_shows_the_chain_in_order(tmp_path):
    subprocess.run([MECAST, "run", "five-functions", "--out", tmp_path, "--pcap"], check=False)
    passed_run(tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    records = {record["id"]: record for record in results["requests"]}
    got = {
        name: {(d["received"], *d["senders"]) for d in each["deliveries"]} for name, each in records.items()
    }
    assert got == {
        "all-five": {(3, "198.51.100.1")},
        "alerted": {(3, "198.51.100.2")},
        "denied": {(0,)},
        "injection": {(0,)},
    }

    record = records["all-five"]
    frames = [frame for frame in rdpcap(str(tmp_path / "capture.pcapng")) if IP in frame]
    first = [
        f
        for f in frames
        if f[IP].dst == record["group"] and UDP in f and bytes(f[UDP].payload)[6:8] == b"\0\0"
    ]
    chain = [
        placement["instance"] for placement in sorted(record["placements"], key=lambda each: each["stage"])
    ]
    assert [origin for f in first if (origin := f.sniffed_on.split(" → ")[0]) in chain] == chain
    assert {frame[Dot1Q].vlan for frame in first if Dot1Q in frame} == {
        hop["stage"] + 1 for hop in record["hops"]
    }
    listing = subprocess.run(
        ["tcpdump", "-nr", tmp_path / "capture.pcapng"], capture_output=True, text=True, check=True
    )
    assert f"> {record['group']}.5001: UDP, length 4000" in listing.stdout


def test_geant_delivers_every_probe_once_within_its_tolerance():
    results = run(load_scenario("geant"))
    summary = results.summary
    assert_passed(results)
    assert (summary.requests, summary.lost, summary.duplicates, summary.strays) == (30, 0, 0, 0)
    assert summary.sent == 3 * sum(len(record.deliveries) for record in results.requests) > 100
    assert results.emulation["dilation"] == 1
