"""Algorithm 1, Heu_Delay: the cheapest tree, then a search for the number of cloudlets that meets the bound.

Line numbers are those of the paper's listing.
"""

from collections import Counter

from controller.algorithms.appro_nodelay import appro_nodelay
from controller.algorithms.interface import Algorithm
from controller.algorithms.residual import Residual, on_residual
from controller.algorithms.routing import cheap_route, fast_route
from controller.model import Placement, Plan, Rejection, plan_cost, promised_delays


def heu_delay(residual: Residual) -> Plan | Rejection:
    """A heuristic: it may reject a request that some plan would serve on time."""
    network, request = residual.network, residual.request

    def delay_of(plan: Plan) -> float:
        return max(promised_delays(network, request, plan).values())

    tree = appro_nodelay(residual)  # Phase one, lines 1-3.
    if isinstance(tree, Rejection) or request.on_time(previous := delay_of(tree)):
        return tree
    used = _nearest_first(residual, tree)
    least = previous

    # Phase two, lines 4-20. A chain cannot fill more cloudlets than it has functions.
    n_min, n_max = 1, max(1, min(len(residual.cloudlets), len(request.chain)))
    while n_min <= n_max:
        n = (n_min + n_max) // 2
        chain = consolidate(residual, tree, used[:n])  # Lines 9-11.
        if chain is None:  # These cloudlets are too few to hold the chain.
            n_min = n + 1
            continue
        if n > len(used):  # Lines 12-13.
            chain = spread(residual, chain, used, n - len(used))
        fast = fast_route(residual, chain)
        delay = delay_of(fast)
        if request.on_time(delay):  # Lines 14-15.
            cheap = cheap_route(residual, chain)
            plans = [cheap, fast] if request.on_time(delay_of(cheap)) else [fast]
            return min(plans, key=lambda plan: plan_cost(network, request, plan))
        if delay < previous:  # Lines 17-20.
            n_max = n - 1
        else:
            n_min = n + 1
        previous, least = delay, min(least, delay)
    return residual.too_slow(least)


def _nearest_first(residual: Residual, tree: Plan) -> list[str]:
    """The tree's cloudlets, by their average delay to the destinations."""
    graph, terminals = residual.graph, residual.graph.numbers(residual.request.destinations)
    used = dict.fromkeys(placement.switch for placement in tree.placements)
    return sorted(used, key=lambda switch: graph.by_delay.row(graph.index[switch])[terminals].mean())


def consolidate(residual: Residual, tree: Plan, kept: list[str]) -> list[Placement] | None:
    """One instance of each function, all in `kept`; None if they do not fit.

    A function stays in the first kept cloudlet that has it. The others move, one by one, to the cheapest.
    """
    chain: dict[int, Placement] = {}
    for switch in kept:
        for placement in tree.placements:
            if placement.switch == switch:
                chain.setdefault(placement.stage, placement)
    for stage in range(len(residual.request.chain)):
        if stage not in chain:
            offers = (residual.cheapest(stage, switch, chain.values()) for switch in kept)
            if (moved := min(offers, key=residual.price)) is None:
                return None
            chain[stage] = moved
    return [chain[stage] for stage in sorted(chain)]


def spread(residual: Residual, chain: list[Placement], used: list[str], count: int) -> list[Placement]:
    """Move up to `count` functions to further cloudlets, one each, at the lowest price.

    Each comes from the last cloudlet of `used` that has more than one.
    """
    chain = list(chain)
    others = [switch for switch in residual.cloudlets if switch not in used]
    for _ in range(count):
        load = Counter(placement.switch for placement in chain)
        donor = next((switch for switch in reversed(used) if load[switch] > 1), None)
        offers = (residual.cheapest(p.stage, s) for p in chain if p.switch == donor for s in others)
        moved = min(offers, key=residual.price, default=None)
        if moved is None:
            break
        chain[moved.stage] = moved
        others.remove(moved.switch)
    return chain


HEU_DELAY = Algorithm(on_residual(heu_delay))
