"""Start times for an allocation: a greedy pass, then rip-up and reroute for throughput and for cost.

Effort is a count of moves, and chance has a fixed seed, so the same requests always get the same schedule.
"""

import math
import random
from collections.abc import Iterator, Sequence

from controller.algorithms.interface import Context
from controller.algorithms.layered.allocation import Allocation
from controller.algorithms.layered.feasibility import feasible_tree
from controller.algorithms.layered.graph import StageGraph
from controller.algorithms.layered.tree import Tree
from controller.algorithms.scheduled.routing import Router
from controller.algorithms.scheduled.schedule import Schedule
from controller.model import Plan, Request, plan_cost
from controller.timetable import BrokenPromise

STARTS = 4
"""The start times at which a new route is sought, spread over the request's slack."""
MOVES = 0.3
"""The routings and rip-ups after the first pass, for each request of the batch."""
LEAST_MOVES = 12
ROUNDS = 3
"""How often a rejected request is tried again."""
VICTIMS = 4
"""The most requests that give way to one."""


class Search:
    def __init__(self, context: Context, requests: Sequence[Request], allocation: Allocation) -> None:
        self._context, self._random = context, random.Random(0)
        self._schedule = Schedule(allocation, context.timetable)
        self._guides = dict(allocation.plans)
        """A good plan for each request that has one on its own."""
        self._slack_s: dict[Request, float] = {}
        self._moves = 0
        for request in requests:
            graph = StageGraph(context.network, context.ledger, request)
            if request not in self._guides and (tree := feasible_tree(graph)):
                self._guides[request] = graph.plan(tree.arcs)
            self._slack_s[request] = _slack_s(graph)

    def run(self) -> Schedule:
        """Every request that is left in the schedule's allocation has a start time."""
        for request in sorted(self._schedule.allocation.plans, key=self._urgency):
            self._place(self._schedule, request)
        budget = self._moves + max(LEAST_MOVES, MOVES * len(self._slack_s))
        for request in self._unsatisfied():
            if self._moves >= budget:
                break
            self._rip_up(request)
        return self._schedule

    def _urgency(self, request: Request) -> float:
        """Little slack and much data go first."""
        return self._slack_s[request] / request.size_mb

    def _unsatisfied(self) -> Iterator[Request]:
        """In each round the rejected requests, largest first; then those whose detours cost the most."""
        for _ in range(ROUNDS):
            rejected = [request for request in self._guides if request not in self._schedule.starts_s]
            yield from sorted(rejected, key=lambda request: -request.size_mb)
        for _ in range(ROUNDS):
            extra = {
                request: self._extra_cost(self._schedule, request) for request in self._schedule.starts_s
            }
            yield from sorted((r for r, cost in extra.items() if cost > 0), key=lambda r: -extra[r])

    def _extra_cost(self, schedule: Schedule, request: Request) -> float:
        plan, guide, network = (
            schedule.allocation.plans[request],
            self._guides[request],
            self._context.network,
        )
        return (
            0.0 if plan is guide else plan_cost(network, request, plan) - plan_cost(network, request, guide)
        )

    def _place(self, schedule: Schedule, request: Request) -> bool:
        """Promise a request: on the plan that it has if possible, else on a new one. Else it is withdrawn."""
        if request in schedule.allocation.plans:
            if schedule.hold(request) or schedule.promise(request, 0.0):
                return True
            schedule.allocation.withdraw(request)
        graph = schedule.graph(request)
        return any(schedule.add(request, plan, start_s) for plan, start_s in self._routes(schedule, graph))

    def _routes(self, schedule: Schedule, graph: StageGraph) -> Iterator[tuple[Plan, float]]:
        """Plans with start times that may fit: routes through the gaps, cheapest first, then the fastest."""
        request = graph.request
        if not graph.in_time(graph.least_delay):
            return
        self._moves += 1
        if graph.bounded:
            router = Router(graph, schedule.timetable, self._guides[request])
            shares = [0.0, *((step + self._random.random()) / (STARTS - 1) for step in range(STARTS - 1))]
            starts_s = dict.fromkeys(math.floor(1000 * share * _slack_s(graph)) / 1000 for share in shares)
            routes = [(plan, start_s) for start_s in starts_s if (plan := router.route(start_s))]
            yield from sorted(routes, key=lambda route: plan_cost(graph.network, request, route[0]))
        if tree := feasible_tree(graph):
            yield graph.plan(tree.arcs), 0.0

    def _rip_up(self, request: Request) -> None:
        """Give a request its best plan, and place those in its way again. Keep that unless it is worse."""
        self._moves += 1
        trial = self._schedule.copy()
        if request in trial.starts_s:
            trial.cancel(request)
            trial.allocation.withdraw(request)
        elif self._place(self._schedule, request):
            return
        graph = trial.graph(request)
        if tree := Tree.of_plan(graph, self._guides[request]):
            trial.allocation.add(request, graph.plan(tree.arcs))
        alone = Schedule(trial.allocation, self._context.timetable)
        if not self._place(alone, request):
            return
        spare_s = (request.max_delay_s or 0.0) - max(alone.timetable.worst_delays_s(request.id).values())
        start_s = (
            alone.starts_s[request] + math.floor(1000 * self._random.random() * max(0.0, spare_s)) / 1000
        )
        victims = self._make_way(trial, request, start_s)
        if victims is None:
            return
        gain_mb = 0.0 if request in self._schedule.starts_s else request.size_mb
        for victim in sorted(victims, key=self._urgency):
            if not self._place(trial, victim) and (gain_mb := gain_mb - victim.size_mb) < 0:
                return
        moved = [request, *victims]
        if gain_mb > 0 or self._cost(trial, moved) < self._cost(self._schedule, moved):
            self._schedule = trial

    def _make_way(self, schedule: Schedule, request: Request, start_s: float) -> list[Request] | None:
        """Promise a request at `start_s`, cancelling those in its way. None if that cannot be done."""
        victims: list[Request] = []
        while len(victims) <= VICTIMS:
            try:
                schedule.timetable.adding(schedule.transmission(request, start_s))
            except BrokenPromise as error:
                victim = next((each for each in error.requests if each in schedule.starts_s), None)
                if victim is None:
                    return None
                schedule.cancel(victim)
                victims.append(victim)
            else:
                return victims if schedule.promise(request, start_s) else None
        return None

    def _cost(self, schedule: Schedule, requests: Sequence[Request]) -> float:
        plans = schedule.allocation.plans
        return sum(plan_cost(self._context.network, each, plans[each]) for each in requests if each in plans)


def _slack_s(graph: StageGraph) -> float:
    """The longest that a request could be held, on its fastest tree."""
    return graph.request.seconds(graph.limit - graph.least_delay) if graph.in_time(graph.least_delay) else 0.0
