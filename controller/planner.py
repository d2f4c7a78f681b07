"""Admission and release on the model. `mecast solve` and the Ryu app both use this."""

import copy
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from controller import progress
from controller.algorithms.interface import (
    Algorithm,
    Answer,
    BatchAlgorithm,
    Context,
    Options,
    Promise,
    Proven,
)
from controller.checker import Obstructed, PlanError, check_plan
from controller.decisions import Booking, Decision, InstanceLoad, PlanningResult
from controller.ledger import Ledger
from controller.model import (
    Link,
    Network,
    Placement,
    Plan,
    Rejection,
    Request,
    plan_cost,
    plan_delays,
    promised_delays,
    within,
)
from controller.outages import Outages
from controller.queueing import Transmission
from controller.timetable import Timetable

_Planner = TypeVar("_Planner", bound="Planner")


class Planner:
    """Runs an algorithm, checks each of its plans, and keeps the ledger and the timetable."""

    def __init__(self, network: Network, algorithm: Algorithm | BatchAlgorithm, options: Options) -> None:
        self.ledger = Ledger(network)
        self.timetable = Timetable(network, options.send_margin_ms, options.hop_margin_ms)
        self.active: dict[str, Decision] = {}
        self.outages = Outages()
        self.whole = network
        self.network = network
        """What is left of it."""
        self._algorithm = algorithm
        self._options = options
        if isinstance(algorithm, Algorithm) and algorithm.prepare:
            algorithm.prepare(network, options)

    def copy(self: _Planner) -> _Planner:
        """An independent planner, to fall back on if a change cannot be carried out."""
        twin = copy.copy(self)
        twin.ledger, twin.active = self.ledger.copy(), dict(self.active)
        return twin

    def admit(self, requests: Sequence[Request]) -> PlanningResult:
        """Plan and book requests whose ids are not active.

        A request that fails while instances stand idle is planned again as if they were gone. If that
        works, they are reclaimed from the cloudlets that the plan overfills, longest idle first.
        """
        with progress.task("planning"):
            return self._admit(requests)

    def _admit(self, requests: Sequence[Request]) -> PlanningResult:
        started = time.perf_counter()
        if requests and (mixed := self._admit_one_kind(requests)):
            return mixed
        decisions: dict[str, Decision] = {}
        reclaimed: list[str] = []
        bound = None
        if isinstance(self._algorithm, BatchAlgorithm):
            batch = self._algorithm.solve(
                self._context(self.ledger), [r for r in requests if not self._plain(r)]
            )
            bound = batch.throughput_bound_mb
            share = (time.perf_counter() - started) / max(1, len(requests))
            by_id = {request.id: request for request in requests}
            for request_id, answer in batch.answers.items():
                decisions[request_id] = replace(self._book(by_id[request_id], answer), solve_s=share)
        for request in requests if decisions else progress.counted(requests):
            began = time.perf_counter()
            decision = decisions.get(request.id) or self._book(request, self._ask(self.ledger, request))
            if decision.booking is None and self.ledger.idle():
                decision = self._book_by_reclaiming(request, reclaimed) or decision
            decisions[request.id] = replace(decision, solve_s=decision.solve_s + time.perf_counter() - began)
        ordered = tuple(decisions[request.id] for request in requests)
        return PlanningResult(ordered, tuple(reclaimed), bound, time.perf_counter() - started)

    def release(self, request_id: str, now_s: float | None = None) -> None:
        """End an active request. Its instances stay for others to share.

        Data that had arrived by `now_s` keeps its claim on the FIFOs. Without a clock, they are free at once.
        """
        request = self.active.pop(request_id).request
        self.ledger.release(request_id)
        if not request.is_stream:
            self.timetable = self.timetable.releasing(request_id, now_s)

    def set_outages(self, outages: Outages) -> None:
        """Plan without these from now on. What is active stays as it is."""
        if replace(outages, instances=frozenset()) != replace(self.outages, instances=frozenset()):
            self.network = outages.remainder(self.whole)
        self.outages, self.ledger.dead = outages, outages.instances

    def set_figures(self, link: Link) -> None:
        """Add a link, or change one that no active stream crosses."""
        self.whole = self.whole.with_link(link)
        self.network = self.outages.remainder(self.whole)
        self.ledger, self.timetable = self.ledger.on(self.whole), self.timetable.on(self.whole)

    def loads(self) -> tuple[InstanceLoad, ...]:
        """Every instance, with what is used of it and by whom."""
        ledger = self.ledger
        return tuple(
            InstanceLoad(i, i.capacity_mhz - ledger.spare_mhz(i.id), ledger.users(i.id))
            for i in ledger.instances()
        )

    def _admit_one_kind(self, requests: Sequence[Request]) -> PlanningResult | None:
        """Where streams and transfers would meet, reject the kind that came second."""
        first = next(iter(self.active.values())).request if self.active else requests[0]
        alike = [request for request in requests if request.is_stream == first.is_stream]
        if len(alike) == len(requests):
            return None
        result = self.admit(alike) if alike else PlanningResult(())
        decided = {decision.request.id: decision for decision in result.decisions}
        kind = "stream" if first.is_stream else "transfer"
        reason = f"streams and transfers cannot share a network, and {first.id} is a {kind}"
        decisions = (decided.get(each.id) or Decision(each, reason=reason, code="other") for each in requests)
        return replace(result, decisions=tuple(decisions))

    def _context(self, ledger: Ledger) -> Context:
        return Context(self.network, ledger.copy(), self._options, self.timetable)

    def _plain(self, request: Request) -> Answer | None:
        """The answer where it takes no algorithm."""
        if request.source in self.outages.switches:
            return Rejection(f"its source's switch, {request.source}, is down", "unreachable")
        if request.destinations:
            return None
        promises = isinstance(self._algorithm, BatchAlgorithm) and self._algorithm.promises
        return Promise(Plan((), ())) if promises else Plan((), ())

    def _ask(self, ledger: Ledger, request: Request) -> Answer:
        if plain := self._plain(request):
            return plain
        if isinstance(self._algorithm, BatchAlgorithm):
            return self._algorithm.solve(self._context(ledger), [request]).answers[request.id]
        return self._algorithm.solve(self._context(ledger), request)

    def _checked(self, ledger: Ledger, request: Request, answer: Answer) -> Plan | Rejection:
        if isinstance(answer, Rejection):
            return answer
        plan = answer if isinstance(answer, Plan) else answer.plan
        try:
            check_plan(self.network, ledger, request, plan, bound=self._algorithm.delay_aware)
            if not request.is_stream:
                start_s, promised = _hold(request, answer)
                self.timetable.adding(Transmission(request, plan, (), start_s), promised=promised)
        except Obstructed as error:
            return Rejection(str(error), error.code)
        except PlanError as error:
            return Rejection(f"the checker refused the plan: {error}", "invalid-plan")
        return plan

    def _book(self, request: Request, answer: Answer) -> Decision:
        plan = self._checked(self.ledger, request, answer)
        if isinstance(plan, Rejection):
            return Decision(request, reason=plan.reason, code=plan.code)
        instances = tuple(filter(None, map(self.ledger.instance, self.ledger.commit(request, plan))))
        cost, delays = plan_cost(self.network, request, plan), plan_delays(self.network, request, plan)
        bound, optimal = (answer.lower_bound, answer.optimal) if isinstance(answer, Proven) else (None, None)
        start_s, promised = _hold(request, answer)
        promises = promised_delays(self.network, request, plan) if request.is_stream else None
        booking = Booking(plan, instances, cost, delays, bound, optimal, start_s, promised, promises)
        if not request.is_stream:
            self.timetable = self.timetable.adding(booking.transmission(request), promised=promised)
        self.active[request.id] = Decision(request, booking)
        return self.active[request.id]

    def _book_by_reclaiming(self, request: Request, reclaimed: list[str]) -> Decision | None:
        cleared = self.ledger.without_idle()
        plan = self._checked(cleared, request, answer := self._ask(cleared, request))
        if isinstance(plan, Rejection):
            return None
        reclaimed += self._make_room(request, plan.placements)
        return self._book(request, answer)

    def _make_room(self, request: Request, placements: Sequence[Placement]) -> list[str]:
        """Reclaim idle instances, longest idle first, from the cloudlets that `placements` overfill."""
        ledger, reclaimed = self.ledger, []
        for idle in ledger.idle():
            if not within(ledger.wanted_mhz(request, idle.switch, placements), ledger.free_mhz(idle.switch)):
                ledger.reclaim(idle.id)
                reclaimed.append(idle.id)
        return reclaimed


def _hold(request: Request, answer: Answer) -> tuple[float, bool]:
    """How long the data is held, and whether the timetable promises the bound. Neither is for a stream."""
    return (answer.start_s, True) if isinstance(answer, Promise) and not request.is_stream else (0.0, False)
