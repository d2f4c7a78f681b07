"""The paper's largest setting, and build time against stock Mininet. Needs root."""

import json
import subprocess
import sys
import time
from pathlib import Path

from harness import Testbed, build_scenario
from harness.testbed.machine import as_root
from harness.testbed.sandbox import UNSHARE
from tests.bench._emulation import accuracy_rows, timed_run
from tests.bench._table import Table


def drawn(switches, **rest):
    return build_scenario({"seed": 1, "topology": {"generator": "waxman", "switches": switches}, **rest})


def stock_mininet_s(scenario):
    links = [(link.a, link.b) for link in scenario.topology.links]
    argv = [*as_root(), *UNSHARE, sys.executable, str(Path(__file__).with_name("_stock_mininet.py"))]
    done = subprocess.run(
        argv, input=json.dumps(links), stdout=subprocess.PIPE, text=True, check=True, cwd="/"
    )
    return json.loads(done.stdout)


def main():
    table = Table()
    results, seconds, gigabytes = timed_run(drawn(250, cloudlets={"count": 25}, requests={"count": 100}))
    timings = results.timings
    name = "250 switches, 100 requests"
    phases = f"install {timings.install_s:.0f} s, measure {timings.measure_s:.0f} s"
    table.row(f"{name}: whole run", f"{seconds:.0f} s", target="≤ 180 s", met=seconds <= 180, baseline=phases)
    instances = f"{results.summary.admitted} admitted, {len(results.instances)} instances"
    table.row(
        f"{name}: memory", f"{gigabytes:.2f} GB", target="≤ 6 GB", met=gigabytes <= 6, baseline=instances
    )
    accuracy_rows(table, "250 switches", results)

    scenario = drawn(121, cloudlets=[], requests=[])
    build_s, teardown_s = stock_mininet_s(scenario)
    started = time.perf_counter()
    with Testbed(scenario):
        pass
    ours = time.perf_counter() - started
    speed_up = (build_s + teardown_s) / ours
    table.row(
        "121 switches and hosts: build and teardown",
        f"{ours:.1f} s, {speed_up:.1f}× faster",
        target="≥ 3×",
        met=speed_up >= 3,
        baseline=f"stock Mininet {build_s:.1f} + {teardown_s:.1f} s",
    )
    return table.met
