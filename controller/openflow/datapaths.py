"""The connected switches: what they should hold, what they confirmed, and which of their links are down."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from controller.openflow.admission import ControlError, Tables
from controller.openflow.config import Config
from controller.openflow.framework import hub, ofproto
from controller.openflow.messages import update_messages
from controller.openflow.rules import SwitchRules


class Datapaths:
    """The `on_` methods run in the app's event thread; the others block, in the thread that serves calls.

    It uses the hub's queue and semaphore, which work on os-ken's threads and on Ryu's green ones.
    """

    def __init__(self, config: Config, on_link_change: Callable[[], None]) -> None:
        self._patience_s = config.patience_s
        self._names = {dpid: switch for switch, dpid in config.datapath_ids.items()}
        self._peers = {(a, port): b for a, ports in config.link_ports.items() for b, port in ports.items()}
        self._on_link_change = on_link_change
        self._datapaths: dict[str, Any] = {}
        self._tables: Tables = {}
        self._barriers: dict[str, int] = {}
        self._awaited: set[str] = set()
        """The switches that must confirm new rules. One that is away gets them when it is back."""
        self._errors: list[str] = []
        self._dead_ports: set[tuple[str, int]] = set()
        self._lock = hub.Semaphore()
        self._news = hub.Queue()

    def on_connect(self, datapath: Any) -> None:
        """Whatever the switch held, it now gets exactly its rules. An unknown switch is left alone."""
        if (switch := self._names.get(datapath.id)) is None:
            return
        with self._lock:
            self._datapaths[switch] = datapath
            self._send(switch, None, list(self._tables.get(switch, {}).values()))
        for port in datapath.ports.values():
            self.on_port(datapath, port, deleted=False)

    def on_disconnect(self, datapath: Any) -> None:
        switch = self._names.get(datapath.id, "")
        with self._lock:
            if self._datapaths.get(switch) is datapath:
                del self._datapaths[switch]
                self._barriers.pop(switch, None)
        self._wake()

    def on_barrier(self, datapath: Any, xid: int) -> None:
        switch = self._names[datapath.id]
        with self._lock:
            if self._barriers.get(switch) == xid:
                del self._barriers[switch]
                self._awaited.discard(switch)
        self._wake()

    def on_error(self, datapath: Any, kind: int, code: int) -> None:
        error = ofproto.ofp_error_code_to_str(kind, code)
        self._errors.append(f"switch {self._names[datapath.id]} refused a rule: {error}")

    def on_port(self, datapath: Any, port: Any, *, deleted: bool) -> None:
        end = self._names.get(datapath.id, ""), port.port_no
        dead = bool(deleted or port.state & ofproto.OFPPS_LINK_DOWN or port.config & ofproto.OFPPC_PORT_DOWN)
        if end in self._peers and dead != (end in self._dead_ports):
            self._dead_ports = self._dead_ports ^ {end}
            self._wake()
            self._on_link_change()

    def links_down(self) -> set[frozenset[str]]:
        """The links with a dead port at either end."""
        return {frozenset((end[0], self._peers[end])) for end in self._dead_ports}

    def await_connected(self) -> None:
        def missing() -> list[str]:
            return [
                name for name in self._names.values() if name not in self._datapaths or name in self._barriers
            ]

        self._wait(lambda: not missing(), lambda: f"switch {missing()[0]} did not connect")

    def await_link(self, a: str, b: str, up: bool) -> None:
        self._wait(
            lambda: (frozenset((a, b)) in self.links_down()) != up,
            lambda: f"the switches did not report the link {a}–{b} as {'up' if up else 'down'}",
        )

    def install(self, tables: Tables) -> None:
        with self._lock:
            self._errors, self._awaited = [], set()
            before, self._tables = self._tables, tables
            for switch in {**before, **tables}:
                old, new = before.get(switch, {}), tables.get(switch, {})
                remove, add = _only_in(old, new), _only_in(new, old)
                # os-ken 5 closes a lost switch's socket at once, but reports it only after the next send.
                present = switch in self._datapaths and self._datapaths[switch].socket.fileno() >= 0
                if present and (remove or add):
                    self._send(switch, remove, add)
                if add:  # What an absent switch should lose, it loses when it connects.
                    self._awaited.add(switch)

        def complaint() -> str:
            switch = min([*self._barriers, *self._awaited], default="")
            return (
                f"switch {switch} {'did not answer' if switch in self._barriers else 'did not connect again'}"
            )

        self._wait(lambda: not (self._barriers or self._awaited), complaint)
        if self._errors:
            raise ControlError(self._errors[0])

    def _send(self, switch: str, remove: Sequence[SwitchRules] | None, add: Sequence[SwitchRules]) -> None:
        datapath = self._datapaths[switch]
        messages = update_messages(datapath, remove, add)
        for message in messages:
            datapath.send_msg(message)
        self._barriers[switch] = messages[-1].xid

    def _wake(self) -> None:
        if self._news.empty():
            self._news.put(None)

    def _wait(self, done: Callable[[], bool], complaint: Callable[[], str]) -> None:
        deadline = time.monotonic() + self._patience_s
        while not done():
            try:
                self._news.get(timeout=max(0.0, deadline - time.monotonic()))
            except hub.QueueEmpty:
                if not done():
                    raise ControlError(f"{complaint()} within {self._patience_s:g} s") from None


def _only_in(these: Mapping[int, SwitchRules], those: Mapping[int, SwitchRules]) -> list[SwitchRules]:
    return [
        rules
        for cookie, rules in these.items()
        if (other := those.get(cookie)) is not rules and other != rules
    ]
