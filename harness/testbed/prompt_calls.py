"""What Mininet's methods do when they are called from the prompt, by its commands or by `py`."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NoReturn

from mininet.log import output
from mininet.net import Mininet

from harness.common.errors import InputError
from harness.emulation.nodes import Bridge, Interface, Namespace, NetlinkIntf, NetlinkLink
from harness.testbed import display
from harness.testbed.running import RunningTestbed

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


def adapt_mininet(testbed: RunningTestbed) -> None:
    """Change the methods for the calling thread. The engine's threads still add and remove instances."""
    for owner, names, reason in _REFUSED:
        for name in names.split():
            _override(owner, name, partial(_refuse, f"{name}: {reason}"))
    links = _Links(testbed)
    _override(Mininet, "configLinkStatus", links.configure)
    _override(Bridge, "start", partial(links.set_switch, up=True))
    _override(Bridge, "stop", partial(links.set_switch, up=False))


def _refuse(message: str, /, *_: Any, **__: Any) -> NoReturn:
    raise InputError(message)


def _override(owner: type, name: str, replacement: Callable[..., Any]) -> None:
    prompt, original = threading.current_thread(), getattr(owner, name, replacement)

    def method(*args: Any, **params: Any) -> Any:
        return (replacement if threading.current_thread() is prompt else original)(*args, **params)

    setattr(owner, name, method)


class _Links:
    """Cuts and mends links, and prints what the controller made of it."""

    def __init__(self, testbed: RunningTestbed) -> None:
        self._engine = testbed.engine
        self._network = testbed.emulation.network
        self._switch_of = {bridge: switch for switch, bridge in self._network.bridges.items()}
        self._stopped: set[str] = set()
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

    def set_switch(self, bridge: Any, *_: Any, up: bool, **__: Any) -> None:
        switch = self._switch_of[bridge]
        (self._stopped.discard if up else self._stopped.add)(switch)
        for neighbour in self._network.blueprint.link_ports[switch]:
            if neighbour not in self._stopped:
                self._set_link(switch, neighbour, up=up)

    def _set_link(self, a: str, b: str, *, up: bool) -> None:
        change = self._worker.submit(self._engine.set_link, a, b, up=up).result()
        output(display.link_change(a, b, up, change.requests) + "\n")

    def _set_interface(self, interface: Any, *, up: bool) -> None:
        """The kernel forgets the routes of an interface that goes down, so they are put back."""
        node, device = interface.node, ["dev", interface.name]
        if not up and interface not in self._routes:
            self._routes[interface] = node.pexec(["ip", "route", "show", *device])[0].splitlines()
        Interface(getattr(node, "namespace", node), interface.name).set_state(up=up)
        if up:
            for route in self._routes.pop(interface, ()):
                node.pexec(["ip", "route", "replace", *route.replace("linkdown", "").split(), *device])
