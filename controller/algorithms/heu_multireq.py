"""Algorithm 3, Heu_MultiReq: admit requests with common functions together, small ones first.

Line numbers are those of the paper's listing.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from controller import progress
from controller.algorithms.appro_nodelay import appro_nodelay, cheapest_tree
from controller.algorithms.interface import Answer, Batch, BatchAlgorithm, Context
from controller.algorithms.residual import Residual, on_residual
from controller.model import Hop, Placement, Plan, Rejection, Request, State, promised_delays, step_ms_per_mb


def heu_multireq(context: Context, requests: Sequence[Request]) -> Batch:
    """Each admission updates the ledger, and with it the widgets of the next request (lines 16-20)."""
    answers: dict[str, Answer] = {}
    # Lines 4-5.
    ordered = [each for group in categories(requests) for each in sorted(group, key=lambda r: r.size_mb)]
    for request in progress.counted(ordered):
        answer = answers[request.id] = _admit(context, request)
        if isinstance(answer, Plan):
            context.ledger.commit(request, answer)
    return Batch(answers)


def categories(requests: Sequence[Request]) -> Iterator[list[Request]]:
    """Lines 2-3, from L_max down: the most requests left, two at least, with L_com functions in common.

    L_com = 0 takes all the rest.
    """
    left = list(requests)
    shared: set[frozenset[str]] = set()  # All that any group of chains has in common.
    for chain in {frozenset(request.chain) for request in requests}:
        shared |= {chain, *(chain & other for other in shared)}
    for l_com in range(max(map(len, shared), default=0), 0, -1):
        chains = Counter(frozenset(request.chain) for request in left)
        support = {
            common: sum(count for chain, count in chains.items() if common <= chain)
            for common in sorted(shared, key=sorted)
            if len(common) >= l_com
        }
        common = max(support, key=support.__getitem__)
        if support[common] > 1:
            yield [request for request in left if common.issubset(request.chain)]
            left = [request for request in left if not common.issubset(request.chain)]
    yield left


@on_residual
def _admit(residual: Residual) -> Plan | Rejection:
    """Lines 6-15. Links leave this request's residual network alone, so they are back for the next."""
    network, request = residual.network, residual.request
    tree = appro_nodelay(residual)  # Lines 8-9.
    if isinstance(tree, Rejection):
        return tree
    least = np.inf
    while isinstance(tree, Plan):
        delays = promised_delays(network, request, tree)
        late = [destination for destination, delay in delays.items() if not request.on_time(delay)]
        if not late:  # Lines 10-11.
            return tree
        least = min(least, max(delays.values()))
        links = slowest_links(residual, tree, late)  # Lines 13-14.
        if not links or _hopeless(residual, late[0]):
            break
        graph = residual.graph = residual.graph.without(links)  # Line 15.
        if np.isinf(graph.by_cost.row(graph.index[request.source])[graph.numbers(delays)]).any():  # Line 7.
            break
        tree = cheapest_tree(residual)
    return residual.too_slow(least)


def slowest_links(residual: Residual, tree: Plan, late: list[str]) -> set[tuple[str, str]]:
    """The link of most delay on the way to each late destination; of equals, the first."""
    network, request = residual.network, residual.request
    slowest: dict[State, tuple[float, tuple[str, str] | None]] = {(request.source, 0): (-1.0, None)}
    for step in tree.walk(request.source):
        slowest[step.end] = slowest[step.start]
        if isinstance(step, Hop) and (delay := step_ms_per_mb(network, request, step)) > slowest[step.end][0]:
            slowest[step.end] = delay, (step.tail, step.head)
    return {ends for destination in late if (ends := slowest[destination, len(request.chain)][1])}


def _hopeless(residual: Residual, destination: str) -> bool:
    """Whether even the fastest way to `destination` is late. Removing more links would end the same way."""
    graph, request = residual.graph, residual.request
    outward = graph.by_delay.row(graph.index[request.source])
    (onward,) = graph.by_delay.rows_to([graph.index[destination]])
    via = graph.numbers(residual.cloudlets if request.chain else [destination])
    chain = [Placement(stage, residual.cloudlets[0]) for stage in range(len(request.chain))]
    processing = sum(step_ms_per_mb(residual.network, request, placement) for placement in chain)
    return not request.on_time(request.seconds(processing + (outward + onward)[via].min()))


HEU_MULTIREQ = BatchAlgorithm(heu_multireq)
