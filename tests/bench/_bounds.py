"""A lower bound for Steiner problems."""

from dataclasses import replace

from controller.algorithms.layered.arrays import problem_of
from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.steiner.ascent import ascend
from controller.ledger import Ledger
from controller.model import Network, Request


def lower_bound(network: Network, request: Request, roots: int = 5) -> float:
    """The best dual ascent from several terminals."""
    terminals, bounds = [request.source, *request.destinations], []
    for root in terminals[:roots]:
        rooted = replace(request, source=root, destinations=tuple(terminals))
        bounds.append(ascend(problem_of(StageGraph(network, Ledger(network), rooted))).bound)
    return max(bounds)
