"""The connected switches: what they should hold, what they confirmed, and what they report as failed."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from controller.openflow.audit import Audit
from controller.openflow.config import Config
from controller.openflow.framework import hub, ofproto
from controller.openflow.links import LLDP_EVERY_S, End, Links
from controller.openflow.messages import Table
from controller.openflow.rules import LLDP_RULES, SwitchRules, Tables
from controller.openflow.sessions import ControlError
from controller.openflow.survey import Survey
from controller.outages import Outages

ABSENT_S = 2.0
"""A switch with no connection is lost once all its links are down or, if it is shared, after this long."""
_MOST_REFUSALS = 100
_NO_RULES = {bytes([ofproto.OFPT_PACKET_OUT]), bytes([ofproto.OFPT_MULTIPART_REQUEST])}


def _is_closed(table: Table) -> bool:
    """os-ken 5 closes a lost switch's socket at once, but reports it only after the next send."""
    return bool(table.datapath.socket.fileno() < 0)


class Datapaths:
    """The `on_` methods run in the app's event thread; the others block, in the thread that serves calls.

    It uses the hub's queue and semaphore, which work on os-ken's threads and on Ryu's green ones.
    """

    def __init__(self, config: Config, on_change: Callable[[], None]) -> None:
        self._config, self._on_change = config, on_change
        self._patience_s = config.patience_s
        self._names = {dpid: switch for switch, dpid in config.datapath_ids.items()}
        self._edges = {(s, port) for s in config.datapath_ids for port in config.hosts_at(s)}
        self._instances = {
            (each.switch, port): each.id
            for cloudlet in config.network.cloudlets.values()
            for each in cloudlet.instances
            for port in config.instance_ports.get(each.id, ())
        }
        self.links = Links(config.link_ports)
        self._present: dict[str, Table] = {}
        self._surveys: dict[str, Survey] = {}
        self._audit = Audit()
        self._left_at = dict.fromkeys(config.datapath_ids if config.shared else (), -ABSENT_S)
        """When each switch that is away lost its connection."""
        self._standing = {LLDP_RULES.cookie: LLDP_RULES} if config.shared else {}
        self._tables: Tables = {}
        self._barriers: dict[str, int] = {}
        self._awaited: set[str] = set()
        """The switches that must confirm new rules. One that is away gets them when it is back."""
        self._errors: list[str] = []
        self._refusals: dict[str, str] = {}
        self._dead_ports: frozenset[End] = frozenset()
        self._shut: set[End] = set()
        self._reported, self._next_lldp = Outages(), 0.0
        self._lock = hub.Semaphore()
        self._news = hub.Queue()

    def on_connect(self, datapath: Any) -> None:
        """An unknown switch is left alone."""
        if (switch := self._names.get(datapath.id)) is None:
            self.refuse(f"with the datapath id {datapath.id:#x}", "it is not in the inventory")
        elif self._config.shared:
            self._surveys[switch] = Survey(Table(datapath, shared=True))
        else:
            self._accept(switch, Table(datapath, shared=False))

    def refuse(self, switch: str, cause: str) -> None:
        if switch in self._names.values() or len(self._refusals) < _MOST_REFUSALS:
            self._refusals = self._refusals | {switch: cause}

    def on_disconnect(self, datapath: Any) -> None:
        switch = self._names.get(datapath.id, "")
        if self.survey_of(datapath):
            del self._surveys[switch]
        with self._lock:
            if self._is_present(datapath):
                del self._present[switch]
                self._barriers.pop(switch, None)
                self._left_at = self._left_at | {switch: time.monotonic()}
        self._look()

    def survey_of(self, datapath: Any) -> Survey | None:
        survey = self._surveys.get(self._names.get(datapath.id, ""))
        return survey if survey and survey.table.datapath is datapath else None

    def on_barrier(self, datapath: Any, xid: int) -> None:
        switch = self._names.get(datapath.id, "")
        if (survey := self.survey_of(datapath)) and survey.on_barrier(xid):
            del self._surveys[switch]
            if survey.lacks:
                lacks = (f"{feature} ({error})" for feature, error in survey.lacks.items())
                self.refuse(switch, f"it cannot do {'; nor '.join(lacks)}")
            else:
                self._accept(switch, survey.table)
            return
        with self._lock:
            if self._barriers.get(switch) == xid:
                del self._barriers[switch]
                self._awaited.discard(switch)
        self._wake()

    def on_error(self, datapath: Any, kind: int, code: int, xid: int = 0, refused: bytes = b"") -> None:
        """`refused` is the start of the message."""
        error, switch = ofproto.ofp_error_code_to_str(kind, code), self._names.get(datapath.id, "")
        if survey := self.survey_of(datapath):
            survey.on_error(xid, error)
        elif self._is_present(datapath) and refused[1:2] not in _NO_RULES:
            if (kind, code) == (ofproto.OFPET_GROUP_MOD_FAILED, ofproto.OFPGMFC_GROUP_EXISTS):
                # Somebody has made it since the survey. Undoing our change must not delete it.
                self._present[switch].foreign_groups |= {int.from_bytes(refused[12:16], "big")}
            self._errors = self._errors or [f"switch {switch} refused a rule: {error}"]

    def on_flow_count(self, datapath: Any, xid: int, flows: int) -> None:
        switch = self._names.get(datapath.id, "")
        with self._lock:
            if self._is_present(datapath) and self._audit.is_short(switch, xid, flows):
                self._renew(switch, self._groups_at(switch))

    def on_port(self, datapath: Any, port: Any, *, deleted: bool) -> None:
        end = self._names.get(datapath.id, ""), port.port_no
        dead = bool(deleted or port.state & ofproto.OFPPS_LINK_DOWN or port.config & ofproto.OFPPC_PORT_DOWN)
        if end[0] and port.port_no < ofproto.OFPP_MAX and dead != (end in self._dead_ports):
            self._dead_ports ^= {end}
            self._next_lldp = 0.0
            self._look()

    def on_frame(self, datapath: Any, port: int, frame: bytes) -> str | None:
        """Take in LLDP from another switch. For a frame from a host, return its switch."""
        end = self._names.get(datapath.id, ""), port
        if not self._is_present(datapath) or end in self._instances:
            return None
        if end in self._edges:
            return end[0]
        with self._lock:
            news = self.links.hear(end, frame, time.monotonic())
        if news:
            self._look()
            self._on_change()
        return None

    def tick(self) -> None:
        """Call it some ten times a second."""
        for table in list(self._present.values()):
            if _is_closed(table):
                self.on_disconnect(table.datapath)
        if not self._config.shared:
            return
        with self._lock:
            self.links.expire(now := time.monotonic())
        self._look()
        if now < self._next_lldp or not self._standing:
            return
        self._next_lldp = now + LLDP_EVERY_S
        with self._lock:
            for switch in self._present.keys() - self._barriers.keys():
                self._audit.ask(switch, self._present[switch], self._wanted(switch).values())
        for switch, table in list(self._present.items()):
            for port in list(table.datapath.ports):
                if (
                    port < ofproto.OFPP_MAX
                    and (end := (switch, port)) not in self._edges
                    and end not in self._instances
                ):
                    table.datapath.send_msg(
                        table.packet_out([port], self.links.frame(end, table.datapath.id))
                    )

    def send_to_hosts(self, switch: str | None, frame: bytes) -> None:
        """Of that switch, or of all."""
        for name, table in list(self._present.items()):
            if switch in (None, name) and (ports := self._config.hosts_at(name)):
                table.datapath.send_msg(table.packet_out(ports, frame))

    def set_ports(self, a: str, b: str, up: bool) -> None:
        ends = {(a, self.links.ports[a][b]), (b, self.links.ports[b][a])}
        with self._lock:
            if absent := sorted({a, b} - self._present.keys()):
                raise ControlError(f"switch {absent[0]} is not connected, so its port cannot be changed")
            self._errors, self._awaited = [], set()
            self._shut = self._shut - ends if up else self._shut | ends
            self._set_ports(ends, up)
        self._await_confirmation()

    def link_ports(self) -> Mapping[str, Mapping[str, int]]:
        return self.links.ports

    def outages(self) -> Outages:
        dead, ports, now = self._dead_ports, self.links.ports, time.monotonic()
        links = self.links.down(dead)
        lost = (
            switch
            for switch, left_at in self._left_at.items()
            if (self._config.shared and now - left_at >= ABSENT_S)
            or all(frozenset((switch, peer)) in links for peer in ports.get(switch, ()))
        )
        instances = (name for end, name in self._instances.items() if end in dead)
        return Outages(links, frozenset(lost), instances=frozenset(instances))

    def warnings(self) -> Iterator[str]:
        present = dict(self._present)
        for switch, cause in self._refusals.items():
            yield f"the switch {switch} is not used, since {cause}"
        for switch in sorted(self._audit.short):
            yield f"something removed mecast's flows from {switch}, and mecast has put them back"
        for switch, port in sorted(end for end in self._shut if end[0] not in present):
            yield f"mecast shut port {port} of {switch}, and cannot open it while {switch} is not connected"
        for switch, port in sorted({*self._edges, *self._instances} if self._config.shared else ()):
            owner = self._instances.get((switch, port), "its hosts")
            if switch in present and port not in present[switch].datapath.ports:
                yield f"switch {switch} has no port {port}, which the inventory gives to {owner}"
            elif switch in present and (switch, port) in self._dead_ports:
                yield f"port {port} of {switch}, which leads to {owner}, is down"

    def foreign_groups(self) -> set[int]:
        return {each for table in list(self._present.values()) for each in table.foreign_groups}

    def await_connected(self) -> None:
        def complaint() -> str:
            missing = (n for n in self._names.values() if n not in self._present or n in self._barriers)
            return f"switch {next(missing, '')} did not connect"

        self._wait(lambda: len(self._present) == len(self._names) and not self._barriers, complaint)

    def await_outages(self, parts: Outages, up: bool, words: str) -> None:
        self._wait(
            lambda: (found := self.outages()).setting(parts, up=up) == found,
            lambda: f"the switches did not report {words} as {'up' if up else 'down'}",
        )

    def install(self, tables: Tables) -> None:
        with self._lock:
            self._errors, self._awaited = [], set()
            before, self._tables = self._tables, tables
            for switch in {**before, **tables}:
                old, new = before.get(switch, {}), tables.get(switch, {})
                if old == new:
                    continue
                if (table := self._present.get(switch)) and not _is_closed(table):
                    if not (messages := table.update(old, new)):  # The same rules, in another order.
                        continue
                    self._send(switch, messages)
                # What an absent switch should lose, it loses when it connects.
                if any(old.get(cookie) != rules for cookie, rules in new.items()):
                    self._awaited.add(switch)
        self._await_confirmation()

    def withdraw(self) -> None:
        """Take all our rules off the switches for good, and open the ports that we shut."""
        with self._lock:
            self._errors, self._awaited = [], set()
            for switch, table in self._present.items():
                self._send(switch, table.clear(self._groups_at(switch)))
            self._set_ports(self._shut, up=True)
            self._tables, self._standing = {}, {}
        self._await_confirmation()

    def _accept(self, switch: str, table: Table) -> None:
        """Whatever the switch held of ours, it now gets exactly its rules."""
        ports = dict(table.datapath.ports)
        wired = {*self.links.ports.get(switch, {}).values(), *(p for s, p in self._instances if s == switch)}
        self._dead_ports = frozenset(end for end in self._dead_ports if end[0] != switch) | {
            (switch, port) for port in wired - ports.keys() if self._config.shared
        }
        for port in ports.values():
            self.on_port(table.datapath, port, deleted=False)
        with self._lock:
            self._present[switch] = table
            self._renew(switch)
            self._left_at = {name: at for name, at in self._left_at.items() if name != switch}
        self._refusals = {name: cause for name, cause in self._refusals.items() if name != switch}
        self._next_lldp = 0.0
        self._look()

    def _wanted(self, switch: str) -> dict[int, SwitchRules]:
        return {**self._standing, **self._tables.get(switch, {})}

    def _groups_at(self, switch: str) -> list[int]:
        return [group.id for each in self._wanted(switch).values() for group in each.groups]

    def _renew(self, switch: str, own_groups: Iterable[int] = ()) -> None:
        table = self._present[switch]
        self._send(switch, [*table.clear(own_groups), *table.update({}, self._wanted(switch))])

    def _set_ports(self, ends: set[End], up: bool) -> None:
        for switch, port in ends:
            if (table := self._present.get(switch)) and port in table.datapath.ports:
                self._send(switch, [table.set_port(port, up=up), table.barrier()])

    def _is_present(self, datapath: Any) -> bool:
        table = self._present.get(self._names.get(datapath.id, ""))
        return table is not None and table.datapath is datapath

    def _send(self, switch: str, messages: list[Any]) -> None:
        if messages:
            self._audit.cancel(switch)
            self._present[switch].send(messages)
            self._barriers[switch] = messages[-1].xid

    def _look(self) -> None:
        """Tell whoever waits, and the subscribers if the outages have changed."""
        self._wake()
        if (outages := self.outages()) != self._reported:
            self._reported = outages
            self._on_change()

    def _await_confirmation(self) -> None:
        def unconfirmed() -> list[str]:
            return [*self._barriers, *(self._awaited and self._awaited - self.outages().switches)]

        def complaint() -> str:
            switch = min(unconfirmed(), default="")
            return (
                f"switch {switch} {'did not answer' if switch in self._barriers else 'did not connect again'}"
            )

        self._wait(lambda: not unconfirmed(), complaint)
        if self._errors:
            raise ControlError(self._errors[0])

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
