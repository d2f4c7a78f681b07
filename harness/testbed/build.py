"""Brings a testbed up inside its sandbox, with a line of progress for each phase."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from controller import progress
from controller.openflow.admission import Admission
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.priority import favoured
from harness.emulation.backends import choose_backends
from harness.emulation.commands import run
from harness.emulation.dataplane import Emulation
from harness.emulation.kernel import silence_namespace
from harness.emulation.limits import Needs, require_resources
from harness.emulation.network import CONTROLLER_ADDRESS, CONTROLLER_PORT, EmulatedNetwork
from harness.emulation.watchdog import Watchdog
from harness.results.live import Status
from harness.testbed.controller_process import ControllerProcess, app_config
from harness.testbed.engine import Engine
from harness.testbed.failures import Failures
from harness.testbed.machine import require_tun
from harness.testbed.reactions import react
from harness.testbed.running import RunningTestbed
from harness.testbed.schema import TestbedConfig


def build(
    config: TestbedConfig,
    folder: Path,
    started: float,
    say: Callable[[str], None],
    meanwhile: Callable[[], object],
) -> RunningTestbed:
    """`started` is the monotonic time at which the sandbox's own namespaces were made.

    `meanwhile` is work for this processor, while another starts the controller and the switches' databases.
    """
    scenario = config.scenario
    blueprint = Blueprint(scenario)
    require_resources(Needs.of(blueprint))
    silence_namespace()
    backends = choose_backends(blueprint)
    if backends.datapath == "userspace":
        require_tun()
    network = EmulatedNetwork(blueprint, backends, folder, Watchdog())
    app = replace(
        app_config(scenario, blueprint.numbers, blueprint.link_ports, folder),
        address=CONTROLLER_ADDRESS,
        port=CONTROLLER_PORT,
        patience_s=network.patience_s,
    )
    controller = ControllerProcess(
        app, config.controller, network.control.command([config.controller_python])
    )
    say(f"building {len(blueprint.numbers)} switches and hosts on the {backends.datapath} datapath")
    network.add_daemons()
    meanwhile()
    with progress.part(0.1, 0.25):
        network.add_nodes()
    say(f"laying {len(blueprint.network.links)} {backends.links} links")
    with progress.part(0.25, 0.35):
        network.add_links()
    framework, framework_version = controller.connect()
    network.watchdog.watch_process("the controller", controller.process)
    say(f"starting {len(blueprint.daemons)} Open vSwitch daemons, which connect to {framework}")
    # A switch hangs up and calls again if the controller has not greeted it within a second.
    with progress.part(0.35, 0.6), favoured(controller.process.pid):
        network.start_switches()
    emulation = Emulation(network)
    engine = Engine(emulation, controller)
    with engine.working():
        engine.call(Admission.await_switches)
    network.raise_priority()
    build_s = time.monotonic() - started
    wide = all(daemon.widen_buffers() for daemon in network.daemons)
    with progress.part(0.75, 1.0):
        emulation.start_instances(
            [each for cloudlet in blueprint.network.cloudlets.values() for each in cloudlet.instances]
        )
    built = Status(
        scenario=scenario.name,
        algorithm=scenario.algorithm,
        backends={
            "datapath": backends.datapath,
            "links": backends.links,
            "controller": framework,
            "overlay": "vxlan" if scenario.emulation.overlay else "none",
            "priority": network.priority,
        }
        | ({} if wide else {"switch buffers": "small"}),
        versions={
            framework: framework_version,
            "openvswitch": run(["ovs-vswitchd", "--version"]).splitlines()[0].split()[-1],
            "nftables": run(["nft", "--version"]).split()[1].lstrip("v"),
            "linux": Path("/proc/sys/kernel/osrelease").read_text().strip(),
        }
        | {name: version(name) for name in ("mininet", "scapy", "pyroute2")},
        bytes_per_mb=blueprint.scale.bytes_per_mb,
        build_s=build_s,
        hosts=emulation.hosts(),
        tunnels=tuple(network.tunnels),
    )
    failures = Failures(engine)
    react(engine, failures, controller.changes(), replace_instances=config.replace_instances)
    return RunningTestbed(engine, failures, built, emulation)
