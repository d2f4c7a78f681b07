"""All-or-nothing admission: plan, let the harness start the new instances, then commit or abort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from controller.model import Request
from controller.openflow.rules import MAX_TAG, Ports, SwitchRules, compile_rules, group_address
from controller.planner import InstanceLoad, Planner, PlanningResult

Tables = Mapping[str, Mapping[int, SwitchRules]]
"""The rules of the whole network, by switch and tag."""


class ControlError(Exception):
    """A change could not be carried out."""


class Switches(Protocol):
    """The switches, as the app sees them."""

    def hold(self, tables: Tables) -> None:
        """Make the switches hold exactly `tables`, confirmed by barrier, or raise ControlError."""

    def links_down(self) -> set[frozenset[str]]: ...


@dataclass(frozen=True)
class Proposal:
    """Decisions that wait for `commit` or `abort`, with the multicast address of each admitted request."""

    outcome: PlanningResult
    addresses: dict[str, str]


@dataclass
class _State:
    planner: Planner
    tags: dict[str, int]
    rules: dict[str, dict[str, SwitchRules]]

    def copy(self) -> "_State":
        return _State(self.planner.copy(), dict(self.tags), dict(self.rules))

    def forget(self, request_id: str) -> None:
        self.tags.pop(request_id, None)
        self.rules.pop(request_id, None)

    def tables(self) -> Tables:
        tables: dict[str, dict[int, SwitchRules]] = {}
        for by_switch in self.rules.values():
            for switch, rules in by_switch.items():
                tables.setdefault(switch, {})[rules.tag] = rules
        return tables


class Admission:
    """The planner, tags and rules. A change is made on a copy, until the switches confirm it."""

    def __init__(
        self, planner: Planner, link_ports: Mapping[str, Mapping[str, int]], switches: Switches
    ) -> None:
        self._state = _State(planner, {}, {})
        self._link_ports = link_ports
        self._switches = switches
        self._pending: tuple[_State, PlanningResult] | None = None

    def plan(self, requests: Sequence[Request]) -> Proposal:
        draft = self._draft()
        return self._propose(draft, draft.planner.admit(requests))

    def replan(self) -> Proposal:
        """Plan again the requests on links that the switches report as down. They keep their tags."""
        draft = self._draft()
        return self._propose(draft, draft.planner.replan())

    def commit(self, instance_ports: Mapping[str, tuple[int, int]]) -> None:
        """Install the proposal's rules. On failure the rules and the ledger are as before."""
        assert self._pending, "commit follows plan or replan"
        (draft, outcome), self._pending = self._pending, None
        ports = Ports(self._link_ports, instance_ports)
        for decision in outcome.decisions:
            if decision.booking:
                request = decision.request
                draft.rules[request.id] = compile_rules(
                    request, decision.booking, draft.tags[request.id], ports
                )
        self._adopt(draft)

    def abort(self) -> None:
        self._pending = None

    def release(self, request_id: str) -> None:
        draft = self._state.copy()
        draft.planner.release(request_id)
        draft.forget(request_id)
        self._adopt(draft)

    def loads(self) -> tuple[InstanceLoad, ...]:
        return self._state.planner.loads()

    def _draft(self) -> _State:
        draft = self._state.copy()
        down = self._switches.links_down()
        known = {frozenset((link.a, link.b)) for link in draft.planner.down}
        for ends in down ^ known:
            a, b = ends
            draft.planner.set_link(a, b, up=ends not in down)
        return draft

    def _propose(self, draft: _State, outcome: PlanningResult) -> Proposal:
        taken = set(draft.tags.values())
        free = (tag for tag in range(1, MAX_TAG + 1) if tag not in taken)
        addresses = {}
        for decision in outcome.decisions:
            request_id = decision.request.id
            if decision.booking is None:
                draft.forget(request_id)
                continue
            tag = draft.tags.get(request_id) or next(free, None)
            if tag is None:
                raise ControlError(
                    f"request {request_id} needs a multicast address, and all {MAX_TAG} are in use"
                )
            draft.tags[request_id] = tag
            addresses[request_id] = group_address(tag)
        self._pending = draft, outcome
        return Proposal(outcome, addresses)

    def _adopt(self, draft: _State) -> None:
        try:
            self._switches.hold(draft.tables())
        except ControlError as failure:
            try:
                self._switches.hold(self._state.tables())
            except ControlError as second:
                raise ControlError(f"{failure}; then, while undoing the change, {second}") from None
            raise
        self._state = draft
