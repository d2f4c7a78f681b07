"""`exact`: the least Eq. (6) cost of one request under its delay bound and the capacities, with a proof."""

import time

from controller import progress
from controller.algorithms.interface import Algorithm, Context, Proven
from controller.algorithms.layered import layered
from controller.algorithms.layered.contention import cheapest_provable
from controller.algorithms.layered.feasibility import explain, feasible_tree
from controller.algorithms.layered.search import Search
from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.steiner.proof import prove
from controller.model import Rejection, Request, plan_cost


def exact(context: Context, request: Request) -> Proven | Rejection:
    """Branch and cut, starting from `layered`'s plan.

    Feasibility is settled first and without a time limit. So a rejection is always a proof, and when time
    runs out there is always a plan, which comes with the lower bound proven so far. Only a stream's
    contention with others can outlast the time limit.
    """
    deadline = time.monotonic() + context.options.time_limit_s
    graph = StageGraph(context.network, context.ledger, request)
    tree = feasible_tree(graph)
    if tree is None:
        return explain(graph)
    optimal, least = True, 0.0
    if tree.cost:
        with progress.lasting(context.options.time_limit_s):
            search = Search(tree, context.options.effort, deadline)
            prove(search.problem, search.bounds, deadline, search.follow)
        tree, optimal, least = search.tree(), search.bounds.proven, search.bounds.lower
    plan = graph.plan(tree.arcs)
    cost = plan_cost(context.network, request, plan)
    lower_bound = cost if optimal else min(cost, least * request.size_mb)
    if context.ledger.obstacle(request, plan):
        return cheapest_provable(graph, layered(context, request), lower_bound, deadline)
    return Proven(plan, lower_bound, optimal)


EXACT = Algorithm(exact)
