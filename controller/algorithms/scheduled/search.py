"""Start times for an allocation: a greedy pass by urgency, then rip-up and reroute for the requests left out.

Effort is a count of routings, and chance has a fixed seed, so the same requests always get the same schedule.
"""

import math
import random
from collections.abc import Iterator, Sequence

from controller import progress
from controller.algorithms.interface import Context
from controller.algorithms.layered.allocation import Allocation
from controller.algorithms.layered.batch import QUICK
from controller.algorithms.layered.feasibility import feasible_tree
from controller.algorithms.layered.search import improve
from controller.algorithms.layered.tree import Tree
from controller.algorithms.scheduled.routing import Router
from controller.algorithms.scheduled.schedule import Schedule
from controller.algorithms.stage_graph import StageGraph
from controller.model import Plan, Request, plan_cost, plan_delays
from controller.timetable import BrokenPromise

STARTS = 4  # The start times that are tried for a plan, or for a new route, spread over the slack.
ROUNDS = 3  # How often a request that was left out gets a rip-up.
VICTIMS = 4  # The most requests that give way to one.
ROUTINGS, LEAST_ROUTINGS = 0.2, 20  # What the rip-ups may spend: for each request of the batch, and at least.


class Search:
    def __init__(self, context: Context, requests: Sequence[Request], allocation: Allocation) -> None:
        self._context, self._random = context, random.Random(0)
        self._schedule = Schedule(allocation, context.timetable)
        self._cheap = dict(allocation.plans)
        """The plan that each request would have if there were no queues."""
        graphs = (StageGraph(context.network, context.ledger, request) for request in requests)
        self._slack_s = {each.request: _slack_s(each) for each in graphs if each.in_time(each.least_delay)}
        self._routings = 0

    def run(self) -> Schedule:
        """Every request that is left in the schedule's allocation has a start time."""
        chosen = sorted(self._schedule.allocation.plans, key=self._urgency)
        others = [request for request in self._left_out() if request not in self._cheap]
        with progress.part(0.0, 0.6):  # The others get the capacity of those that found no gap.
            for request in progress.counted(chosen + others):
                self._place(self._schedule, request)
        budget = self._routings + max(LEAST_ROUTINGS, ROUTINGS * len(self._slack_s))
        with progress.part(0.6, 1.0):
            for _ in progress.counted(range(ROUNDS if self._schedule.starts_s else 0)):
                for request in progress.counted(self._left_out()):
                    if self._routings < budget and not self._place(self._schedule, request):
                        self._rip_up(request)
        return self._schedule

    def _urgency(self, request: Request) -> float:
        """Little slack and much data go first."""
        return self._slack_s[request] / request.size_mb

    def _left_out(self) -> list[Request]:
        """The largest first."""
        left = [request for request in self._slack_s if request not in self._schedule.starts_s]
        return sorted(left, key=lambda request: -request.size_mb)

    def _place(self, schedule: Schedule, request: Request) -> bool:
        """Promise a request, on its plan or else on another. If neither works, it is withdrawn."""
        if request not in schedule.allocation.plans and not self._allocate(schedule, request):
            return False
        plan = schedule.allocation.plans[request]
        if schedule.hold(request) or any(schedule.promise(request, s) for s in self._starts_s(request, plan)):
            return True
        schedule.allocation.withdraw(request)
        return any(schedule.add(request, *route) for route in self._routes(schedule, request, plan))

    def _allocate(self, schedule: Schedule, request: Request) -> bool:
        """Give a request its cheap plan if there is still room for that, or else another, if there is one."""
        graph = schedule.graph(request)
        tree = Tree.of_plan(graph, self._cheap[request]) if request in self._cheap else None
        if tree is None and (tree := feasible_tree(graph)):
            tree = improve(tree, QUICK * self._context.options.effort)
        if tree:
            schedule.allocation.add(request, graph.plan(tree.arcs))
        return tree is not None

    def _starts_s(self, request: Request, plan: Plan) -> list[float]:
        if request.max_delay_s is None:
            return [0.0]
        delay_s = max(plan_delays(self._context.network, request, plan).values())
        return self._spread(request, request.max_delay_s - delay_s)

    def _spread(self, request: Request, slack_s: float) -> list[float]:
        """At once, and a time in each equal part of the slack, in whole milliseconds."""
        longest_s = min(max(0.0, slack_s), request.longest_hold_s)
        shares = [(part + self._random.random()) / (STARTS - 1) for part in range(STARTS - 1)]
        return sorted({0.0, *(math.floor(1000 * share * longest_s) / 1000 for share in shares)})

    def _routes(self, schedule: Schedule, request: Request, guide: Plan) -> Iterator[tuple[Plan, float]]:
        """Plans and start times to try: routes through the gaps, cheapest first, then the fastest tree."""
        graph = schedule.graph(request)
        self._routings += 1
        if graph.bounded and graph.in_time(graph.least_delay):
            router = Router(graph, schedule.timetable, guide)
            routes = [(plan, s) for s in self._spread(request, _slack_s(graph)) if (plan := router.route(s))]
            yield from sorted(routes, key=lambda route: plan_cost(graph.network, request, route[0]))
        if tree := feasible_tree(graph):
            yield graph.plan(tree.arcs), 0.0

    def _rip_up(self, request: Request) -> None:
        """Place a request as if it came first, then those in its way. Keep that if it carries more."""
        trial = self._schedule.copy()
        first = Schedule(trial.allocation, self._context.timetable)
        if not self._place(first, request):
            return
        start_s = self._random.choice(self._starts_s(request, trial.allocation.plans[request]))
        victims = _make_way(trial, request, max(start_s, first.starts_s[request]))
        if victims is None:
            return
        lost_mb = 0.0
        for victim in sorted(victims, key=self._urgency):
            if not self._place(trial, victim) and (lost_mb := lost_mb + victim.size_mb) >= request.size_mb:
                return
        self._schedule = trial


def _make_way(schedule: Schedule, request: Request, start_s: float) -> list[Request] | None:
    """Promise a request at `start_s`, and cancel those in its way. None if they are too many, or not ours."""
    victims: list[Request] = []
    while len(victims) <= VICTIMS:
        try:
            schedule.send(request, start_s)
        except BrokenPromise as error:
            victim = next((each for each in error.requests if each in schedule.starts_s), None)
            if victim is None:
                break
            schedule.cancel(victim)
            victims.append(victim)
        else:
            return victims
    return None


def _slack_s(graph: StageGraph) -> float:
    """The longest that a request could be held, on its fastest tree."""
    return graph.request.seconds(graph.limit - graph.least_delay)
