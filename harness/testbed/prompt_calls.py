"""What Mininet's methods do when they are called from the prompt, by its commands or by `py`."""

import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NoReturn

from mininet.log import output
from mininet.net import Mininet

from controller.model import bandwidth_mbps
from harness.common.errors import InputError
from harness.emulation.nodes import Bridge, Interface, Namespace, NetlinkIntf, NetlinkLink
from harness.results.schema import Change
from harness.scenario.document import Document
from harness.scenario.events import LinkChange
from harness.testbed import display
from harness.testbed.running import RunningTestbed

_FIGURES = {"bw": "bandwidth_mbps", "delay": "propagation_ms", "loss": "loss_percent"}
_UNICAST = "only UDP to an admitted request's group is forwarded; use `mecast measure`, or iperf to the group"
_FIXED = "the controller plans on the scenario's nodes and links; change the scenario, and start again"
_RUNNING = "the testbed runs until you leave it with `exit`"
_REFUSED: list[tuple[type, str, str]] = [
    (Mininet, "ping pingFull pingAll pingPair pingAllFull pingPairFull iperf", _UNICAST),
    (Mininet, "addHost addSwitch addLink addController addNAT buildFromTopo", _FIXED),
    (Mininet, "delNode delHost delSwitch delLink delLinkBetween delController", _FIXED),
    (Mininet, "build configHosts start stop run interact", _RUNNING),
    (Mininet, "runCpuLimitTest", "the hosts have no processor limits"),
    (Mininet, "waitConnected", "every switch had connected before this prompt began"),
    (Bridge, "connected", "Open vSwitch is not asked to record it; an admission names an absent switch"),
    (Bridge, "terminate deleteIntfs linkTo attach detach", _FIXED),
    (Namespace, "stop terminate deleteIntfs linkTo", _FIXED),
    (NetlinkLink, "stop delete", _FIXED),
    (NetlinkIntf, "delete rename", _FIXED),
]


def adapt_mininet(testbed: RunningTestbed) -> "Changes":
    """Change the methods for the calling thread. The engine's threads still add and remove instances."""
    for owner, names, reason in _REFUSED:
        for name in names.split():
            _override(owner, name, partial(_refuse, f"{name}: {reason}"))
    changes = Changes(testbed)
    _override(Mininet, "configLinkStatus", changes.configure)
    _override(Bridge, "start", partial(changes.set_switch, up=True))
    _override(Bridge, "stop", partial(changes.set_switch, up=False))
    _override(NetlinkIntf, "config", partial(changes.configure_interface, NetlinkIntf.config))
    return changes


def _state(up: bool) -> str:
    return "up" if up else "down"


def _refuse(message: str, /, *_: Any, **__: Any) -> NoReturn:
    raise InputError(message)


def _override(owner: type, name: str, replacement: Callable[..., Any]) -> None:
    prompt, original = threading.current_thread(), getattr(owner, name, replacement)

    def method(*args: Any, **params: Any) -> Any:
        return (replacement if threading.current_thread() is prompt else original)(*args, **params)

    setattr(owner, name, method)


class Changes:
    """Changes links, switches and cloudlets, and prints what the controller made of it."""

    def __init__(self, testbed: RunningTestbed) -> None:
        self._failures = testbed.failures
        self._network = testbed.emulation.network
        self._switch_of = {bridge: switch for switch, bridge in self._network.bridges.items()}
        self._routes: dict[Any, list[str]] = {}
        # Ctrl-C must not stop the engine halfway. The thread starts now, in the private folder.
        self._worker = ThreadPoolExecutor(1)
        self._worker.submit(int).result()

    def configure(self, net: Any, src: str, dst: str, status: str) -> None:
        if status not in ("up", "down"):
            raise InputError(f"a link goes down or up, not {status!r}")
        if unknown := [name for name in (src, dst) if name not in net]:
            raise InputError(f"there is no node {unknown[0]}; `nodes` lists them")
        a, b = net[src], net[dst]
        if not (pairs := a.connectionsTo(b)):
            raise InputError(f"there is no link between {src} and {dst}; `links` lists them")
        if a in self._switch_of and b in self._switch_of:
            self._set_link(self._switch_of[a], self._switch_of[b], up=status == "up")
            return
        for pair in pairs:
            for interface in pair:
                self._set_interface(interface, up=status == "up")

    def configure_interface(
        self, usual: Callable[..., Any], interface: Any, *args: Any, **params: Any
    ) -> Any:
        ends = (interface.link.intf1.node, interface.link.intf2.node) if interface.link else ()
        if params.keys() & _FIGURES and ends and all(end in self._switch_of for end in ends):
            self.change_link(*ends, {key: params.pop(key) for key in list(params) if key in _FIGURES})
            if not (args or params):
                return {}
        return usual(interface, *args, **params)

    def change_link(self, first: Any, second: Any, figures: dict[str, Any]) -> None:
        """`figures` are as for Mininet's TCLink, where a delay with no unit is in microseconds."""
        if not all(end in self._switch_of for end in (first, second)) or figures.keys() - _FIGURES:
            raise InputError("only bw, delay and loss can be set, on a link between switches")
        a, b = self._switch_of[first], self._switch_of[second]
        data = {_FIGURES[key]: value for key, value in figures.items()}
        if re.fullmatch(r"[\d.]+", str(data.get("propagation_ms"))):
            data["propagation_ms"] = f"{data['propagation_ms']}us"
        change = Document.of({"a": a, "b": b} | data, "link").validate(LinkChange)
        rate = bandwidth_mbps(change.delay_ms_per_mb) if change.delay_ms_per_mb else None
        notes = display.scaled_rate(self._network.blueprint, rate) if rate else []
        self._carry_out(f"link {a}–{b}", "changed", partial(self._failures.change_link, change), notes)

    def set_switch(self, bridge: Any, *_: Any, up: bool, **__: Any) -> None:
        switch = self._switch_of[bridge]
        self._carry_out(f"switch {switch}", _state(up), partial(self._failures.set_switch, switch, up=up))

    def set_cloudlet(self, bridge: Any, *, up: bool) -> None:
        switch = self._switch_of[bridge]
        self._carry_out(f"cloudlet {switch}", _state(up), partial(self._failures.set_cloudlet, switch, up=up))

    def _set_link(self, a: str, b: str, *, up: bool) -> None:
        self._carry_out(f"link {a}–{b}", _state(up), partial(self._failures.set_link, a, b, up=up))

    def _carry_out(
        self, part: str, state: str, work: Callable[[], Change], notes: Sequence[str] = ()
    ) -> None:
        output(display.network_change(part, state, self._worker.submit(work).result().requests, notes) + "\n")

    def _set_interface(self, interface: Any, *, up: bool) -> None:
        """The kernel forgets the routes of an interface that goes down, so they are put back."""
        node, device = interface.node, ["dev", interface.name]
        if not up and interface not in self._routes:
            self._routes[interface] = node.pexec(["ip", "route", "show", *device])[0].splitlines()
        Interface(getattr(node, "namespace", node), interface.name).set_state(up=up)
        if up:
            for route in self._routes.pop(interface, ()):
                node.pexec(["ip", "route", "replace", *route.replace("linkdown", "").split(), *device])
