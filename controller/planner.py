"""Admission, release and replanning on the model. `mecast solve` and the Ryu app both use this."""

import copy
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from controller.ledger import Ledger
from controller.model import (
    Instance,
    Link,
    Network,
    Plan,
    Rejection,
    Request,
    plan_cost,
    plan_delays,
    promised_delays,
    within,
)
from controller.queueing import Transmission
from controller.timetable import Timetable


@dataclass(frozen=True)
class Booking:
    """A committed plan."""

    plan: Plan
    instances: tuple[Instance, ...]
    """The instance of each placement."""
    cost: float
    delays_s: dict[str, float]
    lower_bound: float | None = None
    optimal: bool | None = None
    start_s: float = 0.0
    """How long the data is held at its source."""
    promised: bool = False
    """Whether the bound holds with all the others sending. `delays_s` is always Eq. (4), without the hold."""
    promised_delays_s: dict[str, float] | None = None
    """A stream's: no packet takes longer to that destination, whatever is admitted later."""

    def transmission(self, request: Request) -> Transmission:
        """What `controller.queueing.simulate` takes."""
        return Transmission(request, self.plan, tuple(each.id for each in self.instances), self.start_s)


@dataclass(frozen=True)
class Decision:
    """What became of a request: a booking, or the reason why there is none."""

    request: Request
    booking: Booking | None = None
    reason: str | None = None
    solve_s: float = 0.0
    code: str | None = None
    """The rejection's code."""


@dataclass(frozen=True)
class PlanningResult:
    """The decisions of one call, in the order of its requests."""

    decisions: tuple[Decision, ...]
    reclaimed: tuple[str, ...] = ()
    """Idle instances that were removed to make room."""
    throughput_bound_mb: float | None = None
    solve_s: float = 0.0


@dataclass(frozen=True)
class InstanceLoad:
    instance: Instance
    used_mhz: float
    requests: tuple[str, ...]


class Planner:
    """Runs an algorithm, checks each of its plans, and keeps the ledger and the timetable."""

    def __init__(self, network: Network, algorithm: Algorithm | BatchAlgorithm, options: Options) -> None:
        self.ledger = Ledger(network)
        self.timetable = Timetable(network, options.send_margin_ms, options.hop_margin_ms)
        self.active: dict[str, Decision] = {}
        self.down: frozenset[Link] = frozenset()
        self._whole = self._network = network
        self._algorithm = algorithm
        self._options = options

    def copy(self) -> "Planner":
        """An independent planner, to fall back on if a change cannot be carried out."""
        twin = copy.copy(self)
        twin.ledger, twin.active = self.ledger.copy(), dict(self.active)
        return twin

    def admit(self, requests: Sequence[Request]) -> PlanningResult:
        """Plan and book requests whose ids are not active.

        A request that fails while instances stand idle is planned again as if they were gone. If that
        works, they are reclaimed from the cloudlets that the plan overfills, longest idle first.
        """
        started = time.perf_counter()
        if requests and (mixed := self._admit_one_kind(requests)):
            return mixed
        decisions: dict[str, Decision] = {}
        reclaimed: list[str] = []
        bound = None
        if isinstance(self._algorithm, BatchAlgorithm):
            batch = self._algorithm.solve(self._context(self.ledger), requests)
            bound = batch.throughput_bound_mb
            share = (time.perf_counter() - started) / max(1, len(requests))
            by_id = {request.id: request for request in requests}
            for request_id, answer in batch.answers.items():
                decisions[request_id] = replace(self._book(by_id[request_id], answer), solve_s=share)
        for request in requests:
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

    def set_link(self, a: str, b: str, *, up: bool) -> None:
        """Take a link out of planning, or put it back."""
        link = self._whole.neighbours[a][b]
        self.down = self.down - {link} if up else self.down | {link}
        self._network = self._whole.without(self.down) if self.down else self._whole

    def replan(self, now_s: float | None = None) -> PlanningResult:
        """Plan again each request that crosses a failed link. One that is rejected now has been dropped.

        Each sends afresh, as if it arrived at `now_s`. Without a clock it keeps its own arrival.
        """
        broken = [
            decision.request
            for decision in self.active.values()
            if decision.booking
            and any(hop.head not in self._network.neighbours[hop.tail] for hop in decision.booking.plan.hops)
        ]
        for request in broken:
            # A plan that is replaced at the moment when it was made never sends.
            self.release(request.id, None if request.arrival_s == now_s else now_s)
        if now_s is not None:
            broken = [request.arriving(now_s) for request in broken]
        return self.admit(broken) if broken else PlanningResult(())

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
        return Context(self._network, ledger.copy(), self._options, self.timetable)

    def _ask(self, ledger: Ledger, request: Request) -> Answer:
        if isinstance(self._algorithm, BatchAlgorithm):
            return self._algorithm.solve(self._context(ledger), [request]).answers[request.id]
        return self._algorithm.solve(self._context(ledger), request)

    def _checked(self, ledger: Ledger, request: Request, answer: Answer) -> Plan | Rejection:
        if isinstance(answer, Rejection):
            return answer
        plan = answer if isinstance(answer, Plan) else answer.plan
        try:
            check_plan(self._network, ledger, request, plan, bound=self._algorithm.delay_aware)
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
        cost, delays = plan_cost(self._network, request, plan), plan_delays(self._network, request, plan)
        bound, optimal = (answer.lower_bound, answer.optimal) if isinstance(answer, Proven) else (None, None)
        start_s, promised = _hold(request, answer)
        promises = promised_delays(self._network, request, plan) if request.is_stream else None
        booking = Booking(plan, instances, cost, delays, bound, optimal, start_s, promised, promises)
        if not request.is_stream:
            self.timetable = self.timetable.adding(booking.transmission(request), promised=promised)
        self.active[request.id] = Decision(request, booking)
        return self.active[request.id]

    def _book_by_reclaiming(self, request: Request, reclaimed: list[str]) -> Decision | None:
        ledger, cleared = self.ledger, self.ledger.without_idle()
        plan = self._checked(cleared, request, answer := self._ask(cleared, request))
        if isinstance(plan, Rejection):
            return None
        for idle in ledger.idle():
            wanted = ledger.wanted_mhz(request, idle.switch, plan.placements)
            if not within(wanted, ledger.free_mhz(idle.switch)):
                ledger.reclaim(idle.id)
                reclaimed.append(idle.id)
        return self._book(request, answer)


def _hold(request: Request, answer: Answer) -> tuple[float, bool]:
    """How long the data is held, and whether the timetable promises the bound. Neither is for a stream."""
    return (answer.start_s, True) if isinstance(answer, Promise) and not request.is_stream else (0.0, False)
