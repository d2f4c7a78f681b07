"""Brings a testbed up inside its sandbox, with a line of progress for each phase."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from harness.emulation.backends import choose_backends
from harness.emulation.backlog import BacklogMonitor
from harness.emulation.blueprint import Blueprint
from harness.emulation.instances import Instances
from harness.emulation.limits import Needs, secure
from harness.emulation.network import EmulatedNetwork
from harness.emulation.system import run, silence_namespace
from harness.emulation.watchdog import Watchdog
from harness.testbed.controller_process import ControllerProcess
from harness.testbed.machine import require_tun
from harness.testbed.schema import Order


@dataclass(frozen=True)
class Parts:
    network: EmulatedNetwork
    instances: Instances
    controller: ControllerProcess
    backlog: BacklogMonitor
    backends: dict[str, str]
    versions: dict[str, str]
    build_s: float


def build(order: Order, folder: Path, started: float, progress: Callable[[str], None]) -> Parts:
    """`started` is the monotonic time at which the sandbox's own namespaces were made."""
    scenario = order.scenario
    blueprint = Blueprint(scenario)
    secure(Needs.of(blueprint))
    silence_namespace()
    backends = choose_backends(blueprint)
    if backends.datapath == "userspace":
        require_tun()
    network = EmulatedNetwork(blueprint, backends, folder, Watchdog())
    controller = ControllerProcess(network, order.controller, order.controller_python)
    progress(f"building {len(blueprint.numbers)} switches and hosts on the {backends.datapath} datapath")
    network.add_nodes()
    progress(f"laying {len(blueprint.network.links)} {backends.links} links")
    network.add_links()
    framework, framework_version = controller.set_up()
    progress(f"starting {len(blueprint.racks)} Open vSwitch daemons, which connect to {framework}")
    network.start_switches()
    controller.call("fleet", "await_connected")
    build_s = time.monotonic() - started
    wide = all(rack.widen_buffers() for rack in network.racks)
    instances = Instances(network)
    instances.start(
        [each for cloudlet in blueprint.network.cloudlets.values() for each in cloudlet.instances]
    )
    return Parts(
        network,
        instances,
        controller,
        BacklogMonitor(lambda: network.forwarders() | instances.forwarders()),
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
        build_s=build_s,
    )
