"""The one owner of what is admitted. A change is planned, then committed or aborted as a whole."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from controller.decisions import Booking, Decision, InstanceLoad, PlanningResult
from controller.model import Link, Rejection, Request
from controller.openflow import addresses
from controller.openflow.config import Config
from controller.openflow.rerouting import steps
from controller.openflow.rules import (
    MAX_COOKIE,
    Ports,
    SwitchRules,
    Tables,
    compile_rules,
    cookie_of_group,
    igmp_rules,
)
from controller.openflow.sessions import (
    ControlError,
    InUse,
    Listener,
    Proposal,
    Session,
    UnknownRequest,
    Wish,
)
from controller.outages import Outages

if TYPE_CHECKING:  # They bring the framework and SciPy with them, which a client does not need.
    from controller.openflow.datapaths import Datapaths
    from controller.openflow.querier import Querier
    from controller.replanner import Replanner

_Result = TypeVar("_Result")


@dataclass
class _State:
    planner: "Replanner"
    instance_ports: dict[str, tuple[int, int]]
    sessions: dict[str, Session] = field(default_factory=dict)
    rules: dict[int, dict[str, SwitchRules]] = field(default_factory=dict)
    """By cookie and switch."""
    draining: dict[str, Session] = field(default_factory=dict)
    """Released requests whose data has yet to pass, so that they keep their rules."""
    bypassed: dict[str, Decision] = field(default_factory=dict)
    """Until the next commit, the rules of these requests follow this tree and not their session's."""

    def copy(self) -> "_State":
        tables = self.instance_ports, self.sessions, self.rules, self.draining, self.bypassed
        return _State(self.planner.copy(), *(dict[Any, Any](each) for each in tables))

    def open_sessions(self) -> dict[str, Session]:
        return {name: each for name, each in self.sessions.items() if each.decision.request.open}


class Admission:
    """The planner, sessions and rules. A change is made on a copy, until the switches confirm it.

    `compute` runs the planner, which may take long.
    """

    def __init__(
        self,
        planner: "Replanner",
        config: Config,
        switches: "Datapaths",
        querier: "Querier",
        compute: Callable[[Callable[[], _Result]], _Result] = lambda work: work(),
    ) -> None:
        self._state = _State(planner, dict(config.instance_ports))
        self._config, self._switches, self._querier = config, switches, querier
        self._compute: Callable[[Callable[[], Any]], Any] = compute
        self._igmp = {switch: igmp_rules(config.hosts_at(switch)) for switch in config.datapath_ids}
        self._installed: Tables = {}
        self._told = Outages()
        """What no switch can report."""
        self._pending: tuple[_State, Proposal] | None = None
        self._dropped: deque[Decision] = deque(maxlen=1000)
        self._refused: dict[tuple[str, str], tuple[str, tuple[int, Outages]]] = {}
        """Why the hosts at a switch could not join a request, and on which occasion."""
        self._fresh_costs: dict[str, tuple[Booking, float | None]] = {}

    def await_switches(self) -> None:
        self._switches.await_connected()

    def await_outages(self, parts: Outages, words: str, *, up: bool) -> None:
        """Return once the switches have reported these links or switches in that state."""
        self._switches.await_outages(parts, up, words)

    def set_ports(self, a: str, b: str, *, up: bool) -> None:
        """Have the switches shut the two ports of a link, or open them."""
        self._switches.set_ports(a, b, up)

    def tell(self, parts: Outages, *, up: bool) -> None:
        """These cloudlets or instances have failed, or work again."""
        self._told = self._told.setting(parts, up=up)
        self._querier.remind()

    def plan(self, requests: Sequence[Request], details: Mapping[str, Any] | None = None) -> Proposal:
        """`details` has, by request id, what to keep with each session."""
        ids, groups = {*self._state.sessions, *self._state.draining}, self._groups()
        for request in requests:
            if request.id in ids:
                raise InUse(f"the request id {request.id} is in use")
            ids.add(request.id)
            if request.group:
                if clash := groups.clash(request.group):
                    raise InUse(f"request {request.id}: {clash}; name another group")
                groups.take(request.group, request.id)
        draft = self._draft()
        return self._propose(draft, self._compute(lambda: draft.planner.admit(requests)), details, groups)

    def unsettled(self) -> bool:
        """Whether `replan` has anything to do."""
        return self._informed().unsettled()

    def bypass(self) -> None:
        """Keep the stranded requests' data flowing until `replan` is committed. Only rules change."""
        draft = self._draft()
        ports, draft.bypassed = self._ports(draft), {d.request.id: d for d in draft.planner.bypasses()}
        for name, each in draft.bypassed.items():
            session = draft.sessions[name]
            draft.rules[session.cookie] = _rules(replace(session, decision=each), ports)
        if draft.bypassed:
            self._adopt(draft)

    def replan(self, now_s: float | None = None, changed: Link | None = None) -> Proposal:
        """Plan again the requests on what has failed or has new figures. They keep their groups."""
        draft = self._draft()
        return self._propose(draft, self._compute(lambda: draft.planner.replan(now_s, changed)))

    def drop_stranded(self, reason: str, now_s: float | None = None) -> Proposal:
        """Give up the requests on what has failed."""
        draft = self._draft()
        stranded = [each.request for each in draft.planner.stranded()]
        for request in stranded:
            draft.planner.release(request.id, now_s)
        drops = (Decision(request, reason=reason, code="other") for request in stranded)
        return self._propose(draft, PlanningResult(tuple(drops)))

    def change_members(self, wish: Wish, now_s: float | None = None, *, by_igmp: bool = False) -> Proposal:
        """Graft or prune a branch. A member that was asked for by name is not IGMP's to take away."""
        draft, (request_id, switch, joins) = self._draft(), wish
        (session,) = _find(draft.sessions, [request_id])
        answer: PlanningResult | Rejection
        if joins and not self._config.hosts_at(switch):
            answer = Rejection(f"switch {switch} has no host port")
        elif joins and switch in session.listeners and switch in session.decision.request.destinations:
            answer = PlanningResult((session.decision,))
        else:
            change = draft.planner.join if joins else draft.planner.leave
            answer = self._compute(lambda: change(request_id, switch, now_s))
        if isinstance(answer, Rejection):
            return Proposal(PlanningResult(()), {}, (session,), answer)
        listeners = session.listeners | {switch} if joins and by_igmp else session.listeners - {switch}
        draft.sessions[request_id] = replace(session, listeners=listeners)
        if not (joins or by_igmp):
            self._querier.forget(session.group_address, switch)
        return self._propose(draft, answer)

    def wishes(self) -> list[Wish]:
        """What IGMP asks for and has not got. A join that was refused waits for another occasion."""
        wishes, refused, occasion = [], {}, self._occasion()
        for name, session in self._state.open_sessions().items():
            heard = self._querier.members(session.group_address)
            wishes += [Wish(name, switch, joins=False) for switch in sorted(session.listeners - heard.keys())]
            for switch in (each for each in heard if each not in session.members):
                if refusal := self._refused.get((name, switch)):
                    refused[name, switch] = refusal
                if not refusal or refusal[1] != occasion:
                    wishes.append(Wish(name, switch, joins=True))
        self._refused = refused
        return wishes

    def refuse(self, wish: Wish, reason: str) -> None:
        self._refused[wish.request, wish.switch] = reason, self._occasion()

    def listeners(self) -> list[Listener]:
        return [
            Listener(
                name, at, sources, None if at in each.members else self._refused.get((name, at), [None])[0]
            )
            for name, each in self._state.open_sessions().items()
            for at, sources in self._querier.members(each.group_address).items()
        ]

    def fresh_cost(self, request_id: str) -> float | None:
        """What planning a request afresh would cost, as of the first call since its tree last changed."""
        (session,) = _find(self._state.sessions, [request_id])
        costs = {name: each for name, each in self._fresh_costs.items() if name in self._state.sessions}
        if request_id not in costs or costs[request_id][0] is not session.booking:
            planner = self._informed()
            costs[request_id] = session.booking, self._compute(lambda: planner.fresh_cost(request_id))
        self._fresh_costs = costs
        return costs[request_id][1]

    def commit(self, instance_ports: Mapping[str, tuple[int, int]]) -> None:
        """Install the proposal's rules. On failure the rules and the ledger are as before."""
        if self._pending is None:
            raise ControlError("there is no proposal to commit")
        (draft, proposal), self._pending = self._pending, None
        draft.instance_ports |= instance_ports
        for instance_id in proposal.result.reclaimed:
            draft.instance_ports.pop(instance_id, None)
        ports = self._ports(draft)
        # What failed may be back already, and then a request that was bypassed has no new plan.
        for name in [*proposal.admitted, *(each for each in draft.bypassed if each in draft.sessions)]:
            draft.rules[draft.sessions[name].cookie] = _rules(draft.sessions[name], ports)
        draft.bypassed = {}
        self._adopt(draft, rerouting=bool(proposal.replaced))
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
        """The latest requests that failures left without a plan."""
        return tuple(self._dropped)

    def outages(self) -> Outages:
        return self._switches.outages() | self._told

    def links(self) -> tuple[Link, ...]:
        """Every link that is known, with the figures that are planned on."""
        return self._informed().whole.links

    def warnings(self) -> list[str]:
        """What is amiss with the switches."""
        return list(self._switches.warnings())

    def stranded(self) -> list[str]:
        """The requests whose plans use something that has failed."""
        return [each.request.id for each in self._informed().stranded()]

    def loads(self) -> tuple[InstanceLoad, ...]:
        return self._state.planner.loads()

    def _occasion(self) -> tuple[int, Outages]:
        """It changes with each of the querier's rounds, and when something fails or mends."""
        return self._querier.rounds, self.outages()

    def _informed(self) -> "Replanner":
        """The planner, told all that the switches have reported. It is no copy, so only ask it."""
        planner = self._state.planner
        for a, peers in self._switches.link_ports().items() if self._config.shared else ():
            for b in sorted(peers.keys() - planner.whole.neighbours[a].keys()):
                planner.set_figures(self._config.learned_link(a, b))
        planner.set_outages(self.outages())
        return planner

    def _draft(self) -> _State:
        """A copy of the state to make a change on."""
        self._informed()
        return self._state.copy()

    def _ports(self, draft: _State) -> Ports:
        return Ports(self._switches.link_ports(), draft.instance_ports, self._config.hosts_at)

    def _groups(self) -> addresses.Groups:
        held = self._state.sessions | self._state.draining
        return addresses.Groups(
            {s.group_address: name for name, s in held.items()}, by_mac=self._config.shared
        )

    def _free_cookies(self) -> Iterator[int]:
        """Nobody else has an OpenFlow group in the range of such a cookie."""
        taken = {*self._state.rules, *map(cookie_of_group, self._switches.foreign_groups())}
        yield from (cookie for cookie in range(1, MAX_COOKIE + 1) if cookie not in taken)

    def _free_addresses(self, groups: addresses.Groups | None) -> Iterator[str]:
        named = addresses.Groups(dict.fromkeys(self._config.named_groups, ""), by_mac=self._config.shared)
        yield from (a for a in addresses.automatic() if not (named.clash(a) or (groups and groups.clash(a))))

    def _propose(
        self,
        draft: _State,
        result: PlanningResult,
        details: Mapping[str, Any] | None = None,
        groups: addresses.Groups | None = None,
    ) -> Proposal:
        """New requests come with their `details`, and the `groups` that are taken."""
        cookies, left = self._free_cookies(), self._free_addresses(groups)
        admitted, replaced = {}, []
        for decision in result.decisions:
            request = decision.request
            if before := draft.sessions.get(request.id):
                replaced.append(before)
                if decision.booking:
                    admitted[request.id] = replace(before, decision=decision)
                else:
                    del draft.sessions[request.id], draft.rules[before.cookie]
            elif decision.booking:
                cookie, group = next(cookies, None), request.group or next(left, None)
                if not (cookie and group):
                    raise ControlError(
                        f"request {request.id} needs a multicast address, and all {MAX_COOKIE} are in use"
                    )
                admitted[request.id] = Session(decision, cookie, group, (details or {}).get(request.id))
        draft.sessions |= admitted
        self._pending = draft, Proposal(result, admitted, tuple(replaced))
        return self._pending[1]

    def _tables(self, state: _State) -> Tables:
        """Hosts' IGMP comes to the controller only while some request is open."""
        igmp = self._igmp if state.open_sessions() else {}
        tables = {switch: {rules.cookie: rules} for switch, rules in igmp.items() if rules.flows}
        for cookie, by_switch in state.rules.items():
            for switch, rules in by_switch.items():
                tables.setdefault(switch, {})[cookie] = rules
        return tables

    def _adopt(self, draft: _State, *, rerouting: bool = False) -> None:
        wanted, foreign = self._tables(draft), self._switches.foreign_groups()
        try:
            for tables in steps(self._installed, wanted) if rerouting else [wanted]:
                self._switches.install(tables)
        except ControlError as failure:
            try:
                self._switches.install(self._installed)
            except ControlError as second:
                raise ControlError(f"{failure}; then, while undoing the change, {second}") from None
            if self._switches.foreign_groups() <= foreign:
                raise
            self._adopt(draft, rerouting=rerouting)  # An id was taken, and is now avoided.
        else:
            self._state, self._installed, self._pending = draft, wanted, None
            self._querier.serve([each.group_address for each in draft.open_sessions().values()])


def _rules(session: Session, ports: Ports) -> dict[str, SwitchRules]:
    return compile_rules(
        session.decision.request, session.booking, session.cookie, session.group_address, ports
    )


def _find(sessions: Mapping[str, Session], ids: Sequence[str]) -> list[Session]:
    if unknown := [each for each in ids if each not in sessions]:
        raise UnknownRequest(f"no active request has the id {unknown[0]}")
    return [sessions[each] for each in dict.fromkeys(ids)]
