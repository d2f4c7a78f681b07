"""The best schedule of a tiny case, by trying every choice of requests, trees and start times.

Every step takes a whole number of slots, each bound has half a slot to spare, and the margins are zero. So
only the slot in which a request starts matters, and who is first within a slot.
"""

import random
from itertools import combinations, pairwise, product

import networkx as nx

from controller import (
    Hop,
    Ledger,
    Network,
    Placement,
    Plan,
    PlanError,
    Request,
    Timetable,
    Transmission,
    check_plan,
    plan_cost,
    plan_delays,
)
from controller.model import Cloudlet, Function, Link

SLOT_S = 0.05
NUDGE_S = 1e-4
"""Puts a request behind those that were chosen before it for the same slot."""


def tiny_case(seed: int) -> tuple[Network, list[Request]]:
    """Four requests from two sources on a ring of four switches, with at most two slots of slack."""
    rng, switches = random.Random(seed), "abcd"
    links = tuple(Link(a, b, rng.choice([1, 1, 2]), rng.randint(1, 3)) for a, b in pairwise("abcda"))
    cloudlet = Cloudlet(rng.choice(switches), 10_000, 1, {"f": 10})
    network = Network(tuple(switches), links, {"f": Function(1, 1)}, {cloudlet.switch: cloudlet})
    requests = []
    for number in range(4):
        source = rng.choice("aab")
        destinations = tuple(rng.sample(switches.replace(source, ""), rng.randint(1, 2)))
        parts = f"r{number}", source, destinations, rng.choice([50, 100]), rng.choice([(), ("f",)])
        least_s = min(_delay_s(network, Request(*parts), plan) for plan in _plans(network, Request(*parts)))
        requests.append(Request(*parts, least_s + (rng.randint(0, 2) + 0.5) * SLOT_S))
    return network, requests


def best_schedule(network: Network, requests: list[Request]) -> tuple[float, float]:
    """The most throughput that can be promised, and the least cost of that."""
    choices = {
        request: sorted(
            (
                (plan_cost(network, request, plan), plan, slot * SLOT_S)
                for plan in _plans(network, request)
                for slot in range(1 + int((request.max_delay_s - _delay_s(network, request, plan)) / SLOT_S))
            ),
            key=lambda choice: choice[0],
        )
        for request in requests
    }

    def least_cost(timetable: Timetable, left: frozenset[Request], ceiling: float) -> float:
        """Of promising all of `left` as well, if that is below `ceiling`."""
        if not left:
            return 0.0
        options = {}
        for request in left:
            options[request] = []
            for cost, plan, start_s in choices[request]:
                try:
                    nudged_s = start_s + NUDGE_S * len(timetable.promises)
                    options[request].append(
                        (cost, timetable.adding(Transmission(request, plan, (), nudged_s)))
                    )
                except PlanError:
                    continue
        for request in sorted(left, key=lambda request: request.id):
            rest = left - {request}
            for cost, longer in options[request]:
                if cost + sum(choices[other][0][0] for other in rest) < ceiling:
                    ceiling = min(ceiling, cost + least_cost(longer, rest, ceiling - cost))
        return ceiling

    best, empty = (0.0, 0.0), Timetable(network, 0, 0)
    impossible: list[frozenset[Request]] = []
    for subset in (frozenset(s) for size in range(len(requests)) for s in combinations(requests, size + 1)):
        if not any(smaller <= subset for smaller in impossible):
            if (cost := least_cost(empty, subset, float("inf"))) == float("inf"):
                impossible.append(subset)
            else:
                best = max(best, (sum(request.size_mb for request in subset), -cost))
    return best[0], -best[1]


def _delay_s(network: Network, request: Request, plan: Plan) -> float:
    return max(plan_delays(network, request, plan).values())


def _plans(network: Network, request: Request) -> list[Plan]:
    """Every plan that the checker accepts: a path to each destination, where these form a tree."""
    steps = [Placement(stage, switch) for stage in range(len(request.chain)) for switch in network.cloudlets]
    steps += [
        Hop(stage, tail, head)
        for stage in range(len(request.chain) + 1)
        for tail, heads in network.neighbours.items()
        for head in heads
    ]
    between = {(step.start, step.end): step for step in steps}
    graph, goals = nx.DiGraph(list(between)), [(each, len(request.chain)) for each in request.destinations]
    plans = []
    for paths in product(*(nx.all_simple_edge_paths(graph, (request.source, 0), goal) for goal in goals)):
        used = [between[arc] for arc in sorted(set().union(*paths))]
        plan = Plan(*(tuple(step for step in used if isinstance(step, kind)) for kind in (Placement, Hop)))
        try:
            check_plan(network, Ledger(network), request, plan)
        except PlanError:
            continue
        plans.append(plan)
    return plans
