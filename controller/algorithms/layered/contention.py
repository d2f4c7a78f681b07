"""`exact` for a stream whose cheapest plan could break a promise.

The check of the promises is not linear, so branch and cut does not know it. Instead the trees are tried in
the order of their cost. A part of a plan that fails the check fails it in every plan, and is ruled out.
"""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product

from controller.algorithms.interface import Proven
from controller.algorithms.layered.arrays import from_arrays, problem_of, to_arrays
from controller.algorithms.stage_graph import Arc, StageGraph
from controller.algorithms.steiner.bounds import PROOF_GAP, Bounds
from controller.algorithms.steiner.compiler import Numbers
from controller.algorithms.steiner.problem import Arborescence, Problem
from controller.algorithms.steiner.proof import prove
from controller.checker import PlanError, check_plan
from controller.model import Placement, Plan, Rejection, plan_cost, within


def cheapest_provable(
    graph: StageGraph, known: Plan | Rejection, lower_bound: float, deadline: float
) -> Proven | Rejection:
    """Improve on `known`, which is `layered`'s answer. No plan costs less than `lower_bound`."""
    network, ledger, request = graph.network, graph.residual.ledger, graph.request
    best, least = (known, plan_cost(network, request, known)) if isinstance(known, Plan) else (None, math.inf)
    problem, forbidden, finished = problem_of(graph), list[Numbers](), False
    with suppress(TimeoutError):
        while cheapest := _cheapest(problem, least / request.size_mb, forbidden, deadline):
            tree = from_arrays(graph, problem, cheapest)
            lower_bound = max(lower_bound, tree.cost * request.size_mb)
            for plan in _on_any_instances(graph, tree.arcs, deadline):
                if (cost := plan_cost(network, request, plan)) < least:
                    with suppress(PlanError):
                        check_plan(network, ledger, request, plan)
                        best, least = plan, cost
            forbidden.append(to_arrays(problem, _failing_part(graph, tree.arcs, deadline)).arcs)
        finished = True
    if best:
        return Proven(best, least if finished else min(least, lower_bound), optimal=finished)
    assert isinstance(known, Rejection)
    verdict = "no plan keeps every promise" if finished else "time ran out before a plan kept every promise"
    return Rejection(f"{verdict}; on a cheap one, {known.reason}", "contention")


def _cheapest(
    problem: Problem, below: float, forbidden: list[Numbers], deadline: float
) -> Arborescence | None:
    bounds = Bounds(problem, below * (1 - PROOF_GAP))
    prove(problem, bounds, deadline, forbidden=forbidden)
    if not bounds.proven:
        raise TimeoutError
    return bounds.best


def _on_any_instances(graph: StageGraph, arcs: Mapping[int, Arc], deadline: float) -> Iterator[Plan]:
    """The stage graph offers one instance in each cloudlet. A dearer or emptier one may wait less."""
    ledger, request, plan = graph.residual.ledger, graph.request, graph.plan(arcs)

    def choices(placement: Placement) -> list[Placement]:
        function = request.chain[placement.stage]
        need = ledger.need_mhz(function, request.size_mb)
        alike = [each.id for each in ledger.instances(placement.switch) if each.function == function]
        roomy = [each for each in alike if within(need, ledger.spare_mhz(each))]
        return [replace(placement, instance=each) for each in (*roomy, None)]

    for placements in product(*map(choices, plan.placements)):
        if time.monotonic() > deadline:
            raise TimeoutError
        yield Plan(placements, plan.hops)


def _failing_part(graph: StageGraph, arcs: Mapping[int, Arc], deadline: float) -> Mapping[int, Arc]:
    """The tree, less each leaf without which it still fails on all instances."""
    ledger = graph.residual.ledger
    for head in reversed(list(arcs)):
        if all(arc[0] != head for arc in arcs.values()):
            rest = {node: arc for node, arc in arcs.items() if node != head}
            if all(ledger.obstacle(graph.request, plan) for plan in _on_any_instances(graph, rest, deadline)):
                arcs = rest
    return arcs
