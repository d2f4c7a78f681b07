"""Mininet's nodes and links, made quick: interfaces come from netlink, and commands need no shell."""

import socket
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from mininet.link import Intf, Link
from mininet.net import Mininet
from mininet.node import Host, Switch
from pyroute2 import IPRoute, NetlinkError

from harness.common.errors import InputError, RunError
from harness.emulation import kernel, netlink
from harness.emulation.shells import ShellOnDemand


class Namespace(ShellOnDemand, Host):  # type: ignore[misc]
    """A Mininet host. A process that does nothing, the holder, keeps its namespaces alive."""

    def __init__(self, name: str, **params: Any) -> None:
        super().__init__(name, **params)
        self._line, theirs = socket.socketpair()
        with theirs:  # `cat` never gets to its last argument, by which `ps` tells the holders apart.
            argv = ["mnexec", "-n", "cat", "-", f"mininet:{name}"]
            end = theirs.fileno()
            self.holder = subprocess.Popen(argv, stdin=end, stdout=end, stderr=end, start_new_session=True)
        self.pid = self.holder.pid
        with suppress(BrokenPipeError):
            self._line.send(b"\n")
        if (echo := self._line.recv(200)) != b"\n":
            raise RunError(f"no namespace could be made for {name}: {echo.decode(errors='replace').strip()}")
        with self.entered():
            kernel.silence_namespace()

    def alive(self) -> bool:
        return self.holder.poll() is None

    def terminate(self) -> None:
        self.close_shell()
        self.holder.kill()
        self.holder.wait()
        self._line.close()

    def entered(self) -> AbstractContextManager[None]:
        return kernel.network_of(self.pid)

    @contextmanager
    def netlink(self) -> Iterator[Any]:
        with self.entered(), IPRoute() as ip:
            yield ip

    def command(self, argv: Sequence[str]) -> list[str]:
        """The command line that runs `argv` in this namespace."""
        return ["mnexec", "-a", str(self.pid), *argv]


@dataclass(frozen=True)
class Interface:
    """An interface, which may not exist yet."""

    namespace: Namespace
    name: str

    def set_state(self, *, up: bool) -> None:
        with self.namespace.entered():
            kernel.set_interface_state(self.name, up=up)

    def add_address(self, address: str, *, default: bool = False, gateway: str | None = None) -> None:
        """`address` has a prefix length. With `default`, all traffic is routed out of here."""
        with self.namespace.entered():
            index, (host, prefix) = socket.if_nametoindex(self.name), address.split("/")
            netlink.add_address(index, host, int(prefix))
            if default:
                netlink.add_default_route(index, gateway)

    def delete(self) -> None:
        """Delete the interface and its peer, if they are there."""
        with self.namespace.netlink() as ip, suppress(OSError, NetlinkError):
            ip.link("del", index=socket.if_nametoindex(self.name))


Join = Callable[[Interface, Interface], None]
"""Creates two interfaces, up and joined to each other."""


def veth(a: Interface, b: Interface, mtu: int) -> None:
    with a.namespace.entered():
        netlink.add_veth(a.name, b.name, b.namespace.pid, mtu)
    b.set_state(up=True)


class Bridge(ShellOnDemand, Switch):  # type: ignore[misc]
    """An Open vSwitch bridge in its daemon's namespace."""

    def __init__(self, name: str, namespace: Namespace, environment: Sequence[str], **params: Any) -> None:
        self.namespace = namespace
        self.environment = environment
        # Told that it has a namespace, Mininet does not run ifconfig in a shell that is not there.
        super().__init__(name, **params | {"inNamespace": True})
        self.inNamespace, self.controlIntf, self.pid = False, None, namespace.pid

    def dpctl(self, command: str, *args: str) -> str:
        if command in ("monitor", "snoop"):
            raise InputError(f"{command} never ends; use `{self} ovs-ofctl {command} {self}` and Ctrl-C")
        answer = self.cmd("ovs-ofctl --timeout=10 -OOpenFlow13", command, self.name, *args)
        if answer.startswith("ovs-ofctl: "):
            raise InputError(answer.splitlines()[0])
        return answer

    def vsctl(self, *args: str) -> str:
        return self.cmd("ovs-vsctl --timeout=10", *args)


class NetlinkIntf(Intf):  # type: ignore[misc]
    """An interface that netlink has configured already."""

    _made = False

    def __init__(self, *args: Any, **params: Any) -> None:
        super().__init__(*args, **params)
        self._made = True

    def config(
        self,
        mac: str | None = None,
        ip: str | None = None,
        ifconfig: Any = None,
        up: bool = True,
        **rest: Any,
    ) -> dict[str, Any]:
        if not self._made:
            return {}
        if rest:
            raise InputError(
                f"{next(iter(rest))} cannot be set here; a link between switches takes bw, delay and loss"
            )
        answers = super().config(mac=mac, ip=ip, ifconfig=ifconfig, up=up or None)
        if not up:
            answers["down"] = self.ifconfig("down")
        return {key: text for key, text in answers.items() if text and text is not True}

    def MAC(self) -> Any:
        return self.updateMAC()  # The kernel chose it, not Mininet.

    def delete(self) -> None:
        self.node.delIntf(self)


class NetlinkLink(Link):  # type: ignore[misc]
    """A Mininet link whose interfaces are made by `join`."""

    def __init__(self, node1: Any, node2: Any, join: Join, **params: Any) -> None:
        self._join = join
        super().__init__(node1, node2, **params)

    def makeIntfPair(
        self, name1: str, name2: str, _1: str, _2: str, node1: Any, node2: Any, **_: Any
    ) -> None:
        self._join(
            Interface(getattr(node1, "namespace", node1), name1),
            Interface(getattr(node2, "namespace", node2), name2),
        )


def empty_mininet() -> Any:
    Mininet.inited = True  # Keeps Mininet's fixLimits from changing the host's sysctls.
    return Mininet(
        host=Namespace, switch=Bridge, link=NetlinkLink, intf=NetlinkIntf, controller=None, build=False
    )
