"""Finds the kernel's back ends by trying them. Run it only inside a network namespace of its own."""

import json
from dataclasses import dataclass

from pyroute2 import IPRoute, NetlinkError

from harness.common.errors import InputError, MachineError, RunError
from harness.dataplane.blueprint import Blueprint, Wire
from harness.dataplane.sockets import HEADER_BYTES
from harness.emulation.commands import load_modules, run
from harness.emulation.wires import add_netem, netem_can_keep


@dataclass(frozen=True)
class Backends:
    datapath: str
    links: str


def has_kernel_datapath() -> bool:
    load_modules(["openvswitch"])
    try:
        run(["ovs-dpctl", "add-dp", "trial"])
    except RunError:
        return False
    run(["ovs-dpctl", "del-dp", "trial"])
    return True


def has_netem() -> bool:
    load_modules(["sch_netem"])
    with IPRoute() as ip:
        try:
            add_netem(ip, "lo", Wire(1e-6), HEADER_BYTES)
        except NetlinkError:
            return False
        ip.tc("del", index=1, handle=0x10000, parent=0xFFFFFFFF)
    return True


def choose_backends(blueprint: Blueprint) -> Backends:
    """`auto` takes the kernel's where it works. One that was asked for by name must work."""
    emulation, network = blueprint.scenario.emulation, blueprint.network
    wires = [
        *(blueprint.link_wire(k.a, k.b) for k in network.links),
        *map(blueprint.function_wire, network.functions),
    ]
    exact = all(map(netem_can_keep, wires))
    if emulation.links == "netem" and not exact:
        raise InputError(
            "netem cannot keep wires this slow; lower emulation.dilation, or use links: userspace"
        )
    kernel = emulation.datapath != "userspace" and has_kernel_datapath()
    netem = emulation.links != "userspace" and exact and has_netem()
    for key, wanted, found, module in (
        ("datapath", emulation.datapath, kernel, "openvswitch"),
        ("links", emulation.links, netem, "sch_netem"),
    ):
        if wanted not in ("auto", "userspace") and not found:
            raise MachineError(
                f"emulation.{key} is {wanted}, but this kernel has no working {module} module; "
                "load it on the host, or use auto or userspace"
            )
    return Backends("kernel" if kernel else "userspace", "netem" if netem else "userspace")


if __name__ == "__main__":
    print(json.dumps({"openvswitch": has_kernel_datapath(), "sch_netem": has_netem()}))
