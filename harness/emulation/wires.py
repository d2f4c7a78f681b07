"""The two back ends that turn a pair of interfaces into a FIFO each way. Both behave alike."""

import json
import socket
import struct
import subprocess
import sys
from dataclasses import astuple
from functools import partial
from typing import Any, Protocol

from pyroute2.netlink.rtnl.tcmsg import sched_netem, sched_tbf

from harness.common.errors import InputError
from harness.dataplane.blueprint import Wire
from harness.dataplane.priority import Priority, set_priority
from harness.dataplane.sockets import HEADER_BYTES
from harness.emulation import link_process
from harness.emulation.nodes import Interface, Join, Namespace
from harness.emulation.watchdog import Watchdog

_OUTER, _INNER = 0x10000, 0x20000
"""The handles 1: and 2:."""
_TOP_BYTES_PER_S = _ROOT = 2**32 - 1


class Wires(Protocol):
    def lay(self, a: Interface, b: Interface, wire: Wire, join: Join, *, trunk: bool) -> None:
        """Create `a` and `b`. A trunk is tagged, and held both ways. Otherwise frames go from a to b."""

    def adjust(self, a: Interface, b: Interface, wire: Wire) -> None:
        """Give a trunk other figures."""

    def remove(self, b: Interface) -> None:
        """Delete the wire from an instance to `b`."""

    def forwarders(self) -> dict[str, int]:
        """A process in each namespace where frames may wait for a processor, by name."""


def netem_can_keep(wire: Wire) -> bool:
    """netem counts whole bytes per second, caps jitter at 2.1 s, and has 32 bits for the delay."""
    rate = 1 / wire.seconds_per_byte if wire.seconds_per_byte else 1.0
    return abs(round(rate) / rate - 1) <= 0.002 and wire.jitter_s <= 2.1 and wire.propagation_s <= 270


def _shape(wire: Wire) -> tuple[bool, bool]:
    """Whether it has a rate, and whether it takes two netems."""
    return bool(wire.seconds_per_byte), bool(
        wire.seconds_per_byte and wire.queue_packets and wire.propagation_s
    )


def add_netem(ip: Any, interface: str, wire: Wire, header_bytes: int, command: str = "add") -> None:
    """netem's limit also counts the frames in flight, so a queue with a limit gets a netem of its own."""
    flight = {
        "delay": round(wire.propagation_s * 1e6),
        "jitter": round(wire.jitter_s * 1e6),
        "loss": 100 * wire.loss,
    }
    # pyroute2 also sends `rate` as the unrelated TCA_RATE, which the kernel refuses. Its TBF has the cure.
    sched_netem.fix_request = sched_tbf.fix_request
    add = partial(ip.tc, command, "netem", socket.if_nametoindex(interface))
    if not wire.seconds_per_byte:
        add(_OUTER, limit=link_process.MOST_FRAMES, **flight)
        return
    rate = f"{8 * min(_TOP_BYTES_PER_S, max(1, round(1 / wire.seconds_per_byte)))}bit"
    # netem's own packet_overhead would wrap round for a frame shorter than the headers, and hold the link
    # for days. The overhead of a size table (TCA_STAB_BASE, a tc_sizespec) stops at one byte.
    sizes = struct.pack("HH4xi16x", 28, 1, -header_bytes)
    if wire.queue_packets and all(_shape(wire)):
        in_order = f"{8 * _TOP_BYTES_PER_S}bit"  # Without a rate, jitter would let frames overtake.
        add(_OUTER, limit=link_process.MOST_FRAMES + wire.queue_packets, rate=in_order, stab=sizes, **flight)
        add(_INNER, parent=_OUTER + 1, limit=wire.queue_packets, rate=rate)
    else:
        add(_OUTER, limit=wire.queue_packets or link_process.MOST_FRAMES, rate=rate, stab=sizes, **flight)


class NetemWires:
    """The kernel's `netem rate` on each sending interface."""

    def __init__(self, *, inline_tags: bool) -> None:
        # The userspace datapath writes the VLAN tag into the frame; the kernel's keeps it beside it.
        self._tag_bytes = 4 if inline_tags else 0
        self._shapes: dict[str, tuple[bool, bool]] = {}

    def lay(self, a: Interface, b: Interface, wire: Wire, join: Join, *, trunk: bool) -> None:
        join(a, b)
        for end in (a, b) if trunk else (a,):
            with end.namespace.netlink() as ip:
                add_netem(ip, end.name, wire, HEADER_BYTES + self._tag_bytes * trunk)
            self._shapes[end.name] = _shape(wire)

    def adjust(self, a: Interface, b: Interface, wire: Wire) -> None:
        """Where it takes other queues than before, the frames on the link are lost."""
        if not netem_can_keep(wire):
            raise InputError(
                "netem cannot keep these figures; start the testbed with emulation.links: userspace"
            )
        for end in a, b:
            with end.namespace.netlink() as ip:
                if not (alike := self._shapes[end.name] == _shape(wire)):
                    ip.tc("del", index=socket.if_nametoindex(end.name), handle=_OUTER, parent=_ROOT)
                add_netem(ip, end.name, wire, HEADER_BYTES + self._tag_bytes, "change" if alike else "add")
            self._shapes[end.name] = _shape(wire)

    def remove(self, b: Interface) -> None:
        b.delete()

    def forwarders(self) -> dict[str, int]:
        return {}


class UserspaceWires:
    """The link process, cut into the middle of every wire.

    A switch daemon wakes for every change in a namespace that one of its veths leads to. So the links,
    which are laid once, share a namespace, and each daemon's instances have another.
    """

    def __init__(self, veth: Join, seed: int, watchdog: Watchdog) -> None:
        self._middles: dict[Namespace | None, Namespace] = {}
        self._trunks: dict[frozenset[str], tuple[Interface, Interface]] = {}
        self._veth = veth
        argv = [sys.executable, "-m", link_process.__name__, str(seed)]
        self._process = subprocess.Popen(
            argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        set_priority(self._process.pid, Priority.WIRE)
        watchdog.watch_process("the link process", self._process)

    def lay(self, a: Interface, b: Interface, wire: Wire, join: Join, *, trunk: bool) -> None:
        # `b` is a switch port, whose name is unique.
        middle = self._middle(None if trunk else b.namespace)
        near, far = Interface(middle, f"{b.name}a"), Interface(middle, f"{b.name}b")
        self._veth(a, near)
        join(far, b)
        self._hold(near, far, wire)
        if trunk:
            self._hold(far, near, wire)
            self._trunks[frozenset((a.name, b.name))] = near, far

    def adjust(self, a: Interface, b: Interface, wire: Wire) -> None:
        near, far = self._trunks[frozenset((a.name, b.name))]
        self._hold(near, far, wire, changed=True)
        self._hold(far, near, wire, changed=True)

    def remove(self, b: Interface) -> None:
        b.delete()
        Interface(self._middle(b.namespace), f"{b.name}a").delete()

    def forwarders(self) -> dict[str, int]:
        return {f"the link process ({each.name})": each.pid for each in list(self._middles.values())}

    def _middle(self, daemon: Namespace | None) -> Namespace:
        if daemon not in self._middles:
            self._middles[daemon] = Namespace(f"wires{len(self._middles)}")
        return self._middles[daemon]

    def _hold(self, inlet: Interface, outlet: Interface, wire: Wire, *, changed: bool = False) -> None:
        assert self._process.stdin and self._process.stdout
        order = [inlet.namespace.pid, inlet.name, outlet.name, changed, *astuple(wire)]
        self._process.stdin.write(json.dumps(order).encode() + b"\n")
        self._process.stdin.flush()
        self._process.stdout.readline()
