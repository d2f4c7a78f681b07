"""Routes for a chain whose functions are placed, one instance each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from controller.algorithms.charikar import Arc, charikar
from controller.algorithms.graph import Floats, ShortestPaths
from controller.algorithms.interface import Options
from controller.algorithms.residual import Residual
from controller.algorithms.trees import as_plan, prune, shortest_path_tree
from controller.model import (
    SLACK,
    Network,
    Placement,
    Plan,
    Rejection,
    Step,
    promised_delays,
    step_cost_per_mb,
)

LARGE = 400
"""From so many switches on, a few requests save the second that it takes to load compiled code."""


def cheap_route(residual: Residual, *chains: Sequence[Placement]) -> Plan:
    """Cheapest paths along a chain, then Charikar's tree from its end. Of several, the first cheapest."""
    graph, request = residual.graph, residual.request
    terminals = graph.numbers(request.destinations)
    to_terminals = graph.by_cost.rows_to(terminals)
    graph.by_cost.fill(graph.numbers([chain[-1].switch for chain in chains if chain]))
    starts = [_along(residual, graph.by_cost, chain) for chain in chains]
    costs = [sum(step_cost_per_mb(residual.network, request, step) for step in steps) for steps, _ in starts]
    routes = []
    for index in _shortlist(residual, costs, [end for _, end in starts], terminals):
        steps, end = starts[index]
        tree = _steiner_tree(residual, end, terminals, to_terminals)
        routes.append((costs[index] + sum(graph.weights[arc][0] for arc in tree), steps, tree))
    _, steps, tree = min(routes, key=lambda route: route[0])
    return as_plan(steps + [hop for arc in tree for hop in graph.hops(len(request.chain), arc)])


def load_shortlist(network: Network, options: Options) -> Callable[..., list[float]] | None:
    """The compiled code that compares the trees from many cloudlets, where it applies and repays loading."""
    if len(network.switches) < LARGE or (options.level, options.steiner) != (2, "textbook"):
        return None
    from controller.algorithms.steiner.stars import tree_costs

    return tree_costs


def _shortlist(
    residual: Residual, costs: list[float], ends: list[int], terminals: list[int]
) -> Sequence[int]:
    """Which of the chains, with these costs and ends, can give the cheapest plan."""
    if len(ends) == 1 or not (tree_costs := load_shortlist(residual.network, residual.options)):
        return range(len(ends))
    totals = np.add(costs, tree_costs(residual.graph.by_cost, ends, terminals))
    return np.flatnonzero(totals <= totals.min() * (1 + SLACK)).tolist()


def baseline_route(residual: Residual, *chains: Sequence[Placement]) -> Plan | Rejection:
    """The cheap route, unless it is late and baselines are to reject that."""
    plan = cheap_route(residual, *chains)
    if residual.options.baseline_late == "admit":
        return plan
    delay_s = max(promised_delays(residual.network, residual.request, plan).values())
    return plan if residual.request.on_time(delay_s) else residual.too_slow(delay_s)


def _steiner_tree(residual: Residual, root: int, terminals: list[int], to_terminals: Floats) -> list[Arc]:
    """Charikar's tree as links of the network, pruned where its paths meet."""
    paths, weights, options = residual.graph.by_cost, residual.graph.weights, residual.options

    def path(start: int, end: int) -> list[int]:
        # Search from the root or a terminal, whose rows are at hand, and never from a hub.
        return paths.path(start, end) if start == root else paths.path_to(start, end)

    reuse = path if options.steiner == "reuse" else None
    leaving: dict[int, dict[int, float]] = defaultdict(dict)
    for arc in charikar(paths.row, to_terminals, root, terminals, options.level, reuse):
        for tail, head in pairwise(path(*arc)):
            leaving[tail][head] = weights[tail, head][0]
    return shortest_path_tree(leaving, root, terminals)


def fast_route(residual: Residual, chain: Sequence[Placement]) -> Plan:
    """Fastest paths along the chain and from its end to each destination."""
    graph, request = residual.graph, residual.request
    steps, end = _along(residual, graph.by_delay, chain)
    for terminal in graph.numbers(request.destinations):
        steps += graph.hops(len(chain), graph.by_delay.path(end, terminal))
    return prune(residual.network, request, steps, by="delay")


def _along(residual: Residual, paths: ShortestPaths, chain: Sequence[Placement]) -> tuple[list[Step], int]:
    """The steps from the source through the chain, and the switch where they end."""
    steps: list[Step] = []
    graph, here = residual.graph, residual.graph.index[residual.request.source]
    for placement in chain:
        there = graph.index[placement.switch]
        steps += [*graph.hops(placement.stage, paths.path(here, there)), placement]
        here = there
    return steps, here
