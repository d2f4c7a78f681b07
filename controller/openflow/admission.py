"""The one owner of what is admitted. A change is planned, then committed or aborted as a whole."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from controller.model import Request
from controller.openflow.rules import MAX_COOKIE, Ports, SwitchRules, compile_rules, group_address
from controller.planner import Booking, Decision, InstanceLoad, Planner, PlanningResult

Tables = Mapping[str, Mapping[int, SwitchRules]]
"""The rules of the whole network, by switch and cookie."""


class ControlError(Exception):
    """A change could not be carried out."""


class UnknownRequest(ControlError):
    """No active request has the id."""


class IdInUse(ControlError):
    """An active request has the id."""


class Switches(Protocol):
    """The switches, as the app sees them. Each wait ends in ControlError if they do not answer."""

    def install(self, tables: Tables) -> None:
        """Make the switches hold exactly `tables`, confirmed by barrier."""

    def links_down(self) -> set[frozenset[str]]: ...
    def await_connected(self) -> None: ...
    def await_link(self, a: str, b: str, up: bool) -> None: ...


@dataclass(frozen=True)
class Session:
    """An admitted request."""

    decision: Decision
    cookie: int
    details: Any
    """Whatever the client gave with the request."""

    @property
    def booking(self) -> Booking:
        assert self.decision.booking
        return self.decision.booking

    @property
    def group_address(self) -> str:
        return group_address(self.cookie)


@dataclass(frozen=True)
class Proposal:
    """Decisions that wait for `commit` or `abort`."""

    result: PlanningResult
    admitted: dict[str, Session]
    replaced: tuple[Session, ...] = ()
    """What these requests had before a link failed."""


@dataclass
class _State:
    planner: Planner
    sessions: dict[str, Session] = field(default_factory=dict)
    rules: dict[int, dict[str, SwitchRules]] = field(default_factory=dict)
    """By cookie and switch."""
    draining: dict[str, Session] = field(default_factory=dict)
    """Released requests whose data has yet to pass, so that they keep their rules."""

    def copy(self) -> "_State":
        return _State(self.planner.copy(), dict(self.sessions), dict(self.rules), dict(self.draining))

    def tables(self) -> Tables:
        tables: dict[str, dict[int, SwitchRules]] = {}
        for cookie, by_switch in self.rules.items():
            for switch, rules in by_switch.items():
                tables.setdefault(switch, {})[cookie] = rules
        return tables


class Admission:
    """The planner, sessions and rules. A change is made on a copy, until the switches confirm it.

    `compute` runs the planner, which may take long.
    """

    def __init__(
        self,
        planner: Planner,
        link_ports: Mapping[str, Mapping[str, int]],
        switches: Switches,
        compute: Callable[[Callable[[], PlanningResult]], PlanningResult] = lambda work: work(),
    ) -> None:
        self._state = _State(planner)
        self._link_ports, self._switches, self._compute = link_ports, switches, compute
        self._pending: tuple[_State, Proposal] | None = None
        self._dropped: deque[Decision] = deque(maxlen=1000)

    def await_switches(self) -> None:
        self._switches.await_connected()

    def await_link(self, a: str, b: str, *, up: bool) -> None:
        """Return once the switches have reported the link in that state."""
        self._switches.await_link(a, b, up)

    def plan(self, requests: Sequence[Request], details: Mapping[str, Any] | None = None) -> Proposal:
        """`details` has, by request id, what to keep with each session."""
        ids = {*self._state.sessions, *self._state.draining}
        for request in requests:
            if request.id in ids:
                raise IdInUse(f"the request id {request.id} is in use")
            ids.add(request.id)
        draft = self._draft()
        return self._propose(draft, self._compute(lambda: draft.planner.admit(requests)), details or {})

    def replan(self, now_s: float | None = None) -> Proposal:
        """Plan again the requests on links that the switches report as down. They keep their cookies."""
        draft = self._draft()
        return self._propose(draft, self._compute(lambda: draft.planner.replan(now_s)), {})

    def drop_stranded(self, reason: str, now_s: float | None = None) -> Proposal:
        """Give up the requests on failed links."""
        draft, stranded = self._draft(), self.stranded()
        for request_id in stranded:
            draft.planner.release(request_id, now_s)
        drops = (
            Decision(each.decision.request, reason=reason, code="other") for each in self.sessions(stranded)
        )
        return self._propose(draft, PlanningResult(tuple(drops)), {})

    def commit(self, instance_ports: Mapping[str, tuple[int, int]]) -> None:
        """Install the proposal's rules. On failure the rules and the ledger are as before."""
        if self._pending is None:
            raise ControlError("there is no proposal to commit")
        (draft, proposal), self._pending = self._pending, None
        ports = Ports(self._link_ports, instance_ports)
        for each in proposal.admitted.values():
            draft.rules[each.cookie] = compile_rules(each.decision.request, each.booking, each.cookie, ports)
        self._adopt(draft)
        if proposal.replaced:
            self._dropped.extend(each for each in proposal.result.decisions if each.booking is None)

    def abort(self) -> None:
        self._pending = None

    def release(self, request_id: str, now_s: float | None = None, *, drain: bool = False) -> Session:
        """With `drain`, only its capacity goes now, and its rules stay until `retire`."""
        draft = self._state.copy()
        (session,) = _find(draft.sessions, [request_id])
        draft.planner.release(request_id, now_s)
        del draft.sessions[request_id]
        if drain:
            draft.draining[request_id] = session
        else:
            del draft.rules[session.cookie]
        self._adopt(draft)
        return session

    def retire(self, ids: Sequence[str]) -> list[Session]:
        """Remove the rules of those that are draining, and return them."""
        draft = self._state.copy()
        gone = [draft.draining.pop(each) for each in ids if each in draft.draining]
        for session in gone:
            del draft.rules[session.cookie]
        if gone:
            self._adopt(draft)
        return gone

    def sessions(self, ids: Sequence[str] | None = None) -> list[Session]:
        """All the active ones; or those with these ids, which may be draining."""
        state = self._state
        return list(state.sessions.values()) if ids is None else _find(state.sessions | state.draining, ids)

    def draining(self) -> list[Session]:
        return list(self._state.draining.values())

    def dropped(self) -> tuple[Decision, ...]:
        """The latest requests that link failures left without a plan."""
        return tuple(self._dropped)

    def links_down(self) -> set[frozenset[str]]:
        return self._switches.links_down()

    def stranded(self) -> list[str]:
        """The requests whose plans cross a failed link."""
        down = self.links_down()
        return [
            request_id
            for request_id, session in self._state.sessions.items()
            if any(frozenset((hop.tail, hop.head)) in down for hop in session.booking.plan.hops)
        ]

    def loads(self) -> tuple[InstanceLoad, ...]:
        return self._state.planner.loads()

    def _draft(self) -> _State:
        draft, down = self._state.copy(), self.links_down()
        known = {frozenset((link.a, link.b)) for link in draft.planner.down}
        for ends in down ^ known:
            a, b = ends
            draft.planner.set_link(a, b, up=ends not in down)
        return draft

    def _propose(self, draft: _State, result: PlanningResult, details: Mapping[str, Any]) -> Proposal:
        free = (cookie for cookie in range(1, MAX_COOKIE + 1) if cookie not in self._state.rules)
        admitted, replaced = {}, []
        for decision in result.decisions:
            request_id = decision.request.id
            if before := draft.sessions.get(request_id):
                replaced.append(before)
                if decision.booking:
                    admitted[request_id] = replace(before, decision=decision)
                else:
                    del draft.sessions[request_id], draft.rules[before.cookie]
            elif decision.booking:
                if (cookie := next(free, None)) is None:
                    raise ControlError(
                        f"request {request_id} needs a multicast address, and all {MAX_COOKIE} are in use"
                    )
                admitted[request_id] = Session(decision, cookie, details.get(request_id))
        draft.sessions |= admitted
        self._pending = draft, Proposal(result, admitted, tuple(replaced))
        return self._pending[1]

    def _adopt(self, draft: _State) -> None:
        try:
            self._switches.install(draft.tables())
        except ControlError as failure:
            try:
                self._switches.install(self._state.tables())
            except ControlError as second:
                raise ControlError(f"{failure}; then, while undoing the change, {second}") from None
            raise
        self._state, self._pending = draft, None


def _find(sessions: Mapping[str, Session], ids: Sequence[str]) -> list[Session]:
    if unknown := [each for each in ids if each not in sessions]:
        raise UnknownRequest(f"no active request has the id {unknown[0]}")
    return [sessions[each] for each in dict.fromkeys(ids)]
