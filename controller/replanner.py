"""Changes to requests that are running: members join and leave, and the network fails, changes and mends.

A transfer sends its data afresh after each change, as if it had arrived at `now_s`. Without a clock it keeps
its own arrival.
"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from controller.algorithms.graft import Grafts
from controller.algorithms.graph import graph_of
from controller.algorithms.interface import Promise
from controller.decisions import Booking, Decision, PlanningResult
from controller.ledger import Ledger
from controller.mending import bypass, pruned
from controller.model import Hop, Link, Plan, Rejection, Request, plan_cost, within
from controller.outages import Outages
from controller.planner import Planner
from controller.queueing import Transmission

BRANCHES = 32
"""How many branches a join tries, the cheapest first, while others' promises stand in their way."""


class Replanner(Planner):
    """The planner of a network that runs."""

    _mended = False
    """Something has come back since the last `replan`."""
    _grafted: frozenset[str] = frozenset()
    """The instances that joins created."""

    def set_outages(self, outages: Outages) -> None:
        self._mended |= bool(self.outages - outages)
        super().set_outages(outages)

    def set_figures(self, link: Link) -> None:
        self._mended = True
        super().set_figures(link)

    def set_link(self, a: str, b: str, *, up: bool) -> None:
        """Take a link out of planning, or put it back."""
        self.set_outages(self.outages.setting(Outages(links=frozenset([frozenset((a, b))])), up=up))

    def stranded(self) -> list[Decision]:
        """The active requests whose plans use something that has failed."""
        return [each for each in self.active.values() if self._is_cut(each)] if self.outages else []

    def unsettled(self) -> bool:
        """Whether `replan` has anything to do."""
        return bool(self.stranded()) or (self._mended and any(d.waiting for d in self.active.values()))

    def replan(self, now_s: float | None = None, changed: Link | None = None) -> PlanningResult:
        """Plan the stranded requests again. One that is rejected now has been dropped.

        `changed` has new figures. A request on that link keeps its tree if the checker still accepts it.
        """
        started = time.perf_counter()
        ends = {changed.a, changed.b} if changed else set()
        moved = [
            each
            for each in self.active.values()
            if self._is_cut(each) or any({hop.tail, hop.head} == ends for hop in _booking(each).plan.hops)
        ]
        intact = [each for each in moved if not self._is_cut(each)]
        requests = {each.request.id: self._withdraw(each.request, now_s) for each in moved}
        waiting = {each.request.id: each.waiting for each in moved}
        if changed:
            self.set_figures(changed)
        reclaimed = self._reclaim(each.id for each in self.ledger.idle() if self._is_dead(each.id))
        decisions: dict[str, Decision] = {}
        for each in intact:
            kept = self._book_as_before(requests[each.request.id], _booking(each), _booking(each).plan)
            if kept.booking:
                decisions[each.request.id] = kept
        again = [self._within_reach(each) for name, each in requests.items() if name not in decisions]
        result = self.admit(again) if again else PlanningResult(())
        reclaimed += result.reclaimed
        for each in result.decisions:
            decisions[each.request.id] = each
            if each.request.open and not each.booking:  # Its members are grafted below, as many as can be.
                decisions[each.request.id] = self.admit([replace(each.request, destinations=())]).decisions[0]
        for name, each in decisions.items():
            if each.booking:
                lost = [d for d in requests[name].destinations if d not in each.request.destinations]
                decisions[name] = self.active[name] = replace(each, waiting=(*waiting[name], *lost))
        for name in list(self.active if self._mended else decisions):
            for switch in self.active[name].waiting if name in self.active else ():
                if isinstance(grafted := self.join(name, switch, now_s), PlanningResult):
                    decisions[name] = self.active[name]
                    reclaimed += grafted.reclaimed
        self._mended = False
        ordered = tuple(decisions[name] for name in requests | decisions)
        solve_s = time.perf_counter() - started if ordered else 0.0
        return PlanningResult(ordered, tuple(reclaimed), result.throughput_bound_mb, solve_s)

    def bypasses(self) -> Iterator[Decision]:
        """Trees that can carry the stranded requests at once, on the instances that they have.

        They keep to the bandwidth and to the others' promises, but perhaps not to their own bounds.
        Nothing is booked.
        """
        trial = self.copy()
        for each in self.stranded():
            before, request, booking = trial.copy(), each.request, _booking(each)
            trial.release(request.id)
            shared = booking.sharing(booking.plan)
            alive = tuple(p for p in shared.placements if not self._is_dead(p.instance or ""))
            steps = bypass(self.network, request, Plan(alive, shared.hops), partial(trial._has_room, request))
            reached = {(request.source, 0), *(step.end for step in steps)}
            members = tuple(d for d in request.destinations if (d, len(request.chain)) in reached)
            request = replace(request, destinations=members, max_delay_s=None)
            if members and (decision := trial._book(request, pruned(request, steps))).booking:
                yield decision
            else:
                trial = before

    def join(self, request_id: str, switch: str, now_s: float | None = None) -> PlanningResult | Rejection:
        """Graft the cheapest branch to `switch` that the checker accepts. The rest of the tree stays."""
        started, before = time.perf_counter(), self.active[request_id]
        request, plan = before.request, _booking(before).plan
        if switch in request.destinations:
            return Rejection(f"{switch} is a destination already")
        if switch in self.outages.switches or self._is_cut(before):
            cause = f"switch {switch} is down" if switch in self.outages.switches else "its tree is cut"
            return Rejection(cause, "unreachable")
        refusal = None
        for ledger in self._ledgers():
            grafts = Grafts(self.network, ledger, request, plan, switch)
            for branch in islice(grafts, BRANCHES):
                trial = self.copy()
                reclaimed = trial._make_room(request, branch.placements)
                grown = Plan(plan.placements + branch.placements, plan.hops + branch.hops)
                after = trial._amend(before, (*request.destinations, switch), grown, now_s)
                if after.booking:
                    trial._grafted |= set(after.booking.created) - set(_booking(before).created)
                    return self._adopt(trial, after, switch, reclaimed, started)
                refusal = refusal or Rejection(f"{after.reason}, and no way round was found", "contention")
        return refusal or grafts.explain()

    def leave(self, request_id: str, switch: str, now_s: float | None = None) -> PlanningResult | Rejection:
        """Prune the branch to `switch`. Instances that were made for it and now stand idle are reclaimed."""
        started, before, trial = time.perf_counter(), self.active[request_id], self.copy()
        request, booking = before.request, _booking(before)
        if switch not in (*request.destinations, *before.waiting):
            return Rejection(f"{switch} is not a destination")
        members = tuple(each for each in request.destinations if each != switch)
        plan = pruned(replace(request, destinations=members), booking.plan.steps)
        after = trial._amend(before, members, plan, now_s, must=True)
        if not after.booking:
            return Rejection(after.reason or "")
        made = (each.id for each in booking.instances if each.id in {*booking.created, *self._grafted})
        return self._adopt(trial, after, switch, trial._reclaim(made), started)

    def fresh_cost(self, request_id: str) -> float | None:
        """The cost of the algorithm's own plan for the present members, if it has one."""
        trial, decision = self.copy(), self.active[request_id]
        trial.release(request_id)
        trial._reclaim(_booking(decision).created)
        booking = trial.admit([decision.request]).decisions[0].booking
        return booking.cost if booking else None

    def _is_dead(self, instance_id: str) -> bool:
        instance = self.ledger.instance(instance_id)
        return (
            not instance or instance_id in self.outages.instances or instance.switch in self.outages.cloudlets
        )

    def _is_cut(self, decision: Decision) -> bool:
        booking = _booking(decision)
        return (
            decision.request.source in self.outages.switches
            or any(self.outages.has_link(hop.tail, hop.head) for hop in booking.plan.hops)
            or any(self._is_dead(each.id) for each in booking.instances)
        )

    def _has_room(self, request: Request, hop: Hop) -> bool:
        return not request.is_stream or within(request.rate_mbps, self.ledger.spare_mbps(hop.tail, hop.head))

    def _within_reach(self, request: Request) -> Request:
        """Less the destinations that a lost switch cuts off; for an open request, that anything does."""
        if request.source in self.outages.switches or not (request.open or self.outages.switches):
            return request
        graph = graph_of(self.network, request)
        distance = graph.by_cost.row(graph.index[request.source])
        members = (each for each in request.destinations if distance[graph.index[each]] < math.inf)
        return replace(request, destinations=tuple(members))

    def _ledgers(self) -> Iterator[Ledger]:
        yield self.ledger
        if self.ledger.idle():
            yield self.ledger.without_idle()

    def _reclaim(self, ids: Iterable[str]) -> list[str]:
        """Those that are idle."""
        idle = {each.id for each in self.ledger.idle()}
        gone = [each for each in ids if each in idle]
        for each in gone:
            self.ledger.reclaim(each)
        self._grafted = self._grafted.difference(gone)
        return gone

    def _withdraw(self, request: Request, now_s: float | None) -> Request:
        """Release a request, and return it as it is to be booked again."""
        # A plan that is replaced at the moment when it was made never sends.
        self.release(request.id, None if request.arrival_s == now_s else now_s)
        return request if now_s is None else request.arriving(now_s)

    def _amend(
        self,
        before: Decision,
        members: tuple[str, ...],
        plan: Plan,
        now_s: float | None,
        *,
        must: bool = False,
    ) -> Decision:
        """Book `plan` in place of a request's own. Its cost still counts the instances that it set up."""
        request = replace(self._withdraw(before.request, now_s), destinations=members)
        after = self._book_as_before(request, _booking(before), plan, must=must)
        if not after.booking:
            return after
        booking = replace(after.booking, plan=plan, cost=plan_cost(self.network, request, plan))
        return replace(after, booking=booking, waiting=before.waiting)

    def _book_as_before(
        self, request: Request, booking: Booking, plan: Plan, *, must: bool = False
    ) -> Decision:
        """On the same instances and, if it was promised, with the same hold or else the least that works.

        One that `must` be booked gives up its promise rather than fail, and still delays nobody.
        """
        plan = booking.sharing(plan)
        if request.is_stream or not (booking.promised or booking.start_s):
            return self._book(request, plan)
        if (decision := self._book(request, Promise(plan, booking.start_s))).booking:
            return decision
        for wish in (request, replace(request, max_delay_s=None)) if must else (request,):
            if (start_s := self.timetable.earliest_start_s(Transmission(wish, plan))) is not None:
                held = self._book(wish, Promise(plan, start_s))
                if held.booking:
                    return Decision(request, replace(held.booking, promised=wish is request))
        return decision

    def _adopt(
        self, trial: "Replanner", after: Decision, switch: str, reclaimed: list[str], started: float
    ) -> PlanningResult:
        vars(self).update(vars(trial))
        solve_s = time.perf_counter() - started
        after = replace(
            after, waiting=tuple(each for each in after.waiting if each != switch), solve_s=solve_s
        )
        self.active[after.request.id] = after
        return PlanningResult((after,), tuple(reclaimed), None, solve_s)


def _booking(decision: Decision) -> Booking:
    assert decision.booking
    return decision.booking
