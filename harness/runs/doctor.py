"""What this machine offers, found by trying it."""

import json
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from typing import Literal

from harness.common.errors import MachineError, MecastError, RunError
from harness.scenario import build_scenario
from harness.testbed import machine
from harness.testbed.client import Testbed
from vnfs import KINDS


@dataclass(frozen=True)
class Finding:
    state: Literal["ok", "optional", "missing"]
    subject: str
    detail: str


def examine() -> list[Finding]:
    """Stops at the first lack that later trials depend on."""
    findings = [
        Finding(
            "ok", "machine", f"{platform.platform()}, {os.cpu_count()} cores, Python {sys.version.split()[0]}"
        )
    ]
    subject = "programs"
    try:
        machine.require_programs()
        findings.append(Finding("ok", subject, ", ".join(machine.PROGRAMS)))
        subject = "root"
        root = machine.as_root()
        findings.append(Finding("ok", subject, "through sudo" if os.geteuid() else "running as root"))
        subject = "namespaces"
        findings += _kernel_back_ends(root)
        subject = "emulation"
        findings += _trial_run()
    except MecastError as error:
        findings.append(Finding("missing", subject, str(error)))
    try:
        findings.append(Finding("ok", "Ryu", machine.controller_python("ryu")))
    except MachineError as error:
        findings.append(Finding("optional", "Ryu", str(error)))
    return findings


def _kernel_back_ends(root: list[str]) -> list[Finding]:
    argv = [*root, "unshare", "--net", sys.executable, "-m", "harness.emulation.backends"]
    done = subprocess.run(argv, cwd="/", capture_output=True, text=True, check=False)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise MachineError(f"cannot make a network namespace ({cause}); a container must be privileged")
    instead = {"openvswitch": "the userspace datapath", "sch_netem": "the userspace link process"}
    return [
        Finding("ok", module, "the kernel module works")
        if works
        else Finding("optional", module, f"the kernel lacks it, so runs use {instead[module]}")
        for module, works in json.loads(done.stdout).items()
    ]


def _trial_run() -> list[Finding]:
    """Send probes over one link, and through each kind of function."""
    kinds = [name for name, kind in KINDS.items() if not kind.runs_commands]
    scenario = build_scenario(
        {
            "topology": {"links": [{"a": "a", "b": "b", "delay_ms_per_mb": 0.5, "cost_per_mb": 1}]},
            "functions": {kind: {"mhz_per_mb": 1, "delay_ms_per_mb": 1} for kind in kinds},
            "cloudlets": [{"switch": "a", "capacity_mhz": 1e6, "cost_per_mb": 1}],
            "requests": [
                {"id": kind, "source": "a", "destinations": ["b"], "size_mb": 50, "chain": [kind]}
                for kind in kinds
            ],
        }
    )
    findings = []
    with Testbed(scenario) as testbed:
        for request in scenario.requests:
            try:
                testbed.admit(request)
            except MecastError as error:
                findings.append(Finding("missing", request.id, str(error)))
        measurement = testbed.measure()
        priority = testbed.status().backends["priority"]
    if measurement.interrupted:
        raise RunError(measurement.interrupted)
    for record in measurement.requests:
        problems = "; ".join(record.problems or ())
        findings.append(
            Finding("missing" if problems else "ok", record.id, problems or "probes pass through it")
        )
    overhead = (
        f"{1000 * measurement.clock.hop_overhead_median_s:.2f} ms of overhead per hop, at {priority} priority"
    )
    return [*findings, Finding("ok", "timing", overhead)]
