"""`layered`: a feasible tree on the (switch, stage) graph if one exists, then a search for a cheap one."""

from controller.algorithms.interface import Algorithm, Context
from controller.algorithms.layered.feasibility import explain, feasible_tree
from controller.algorithms.layered.search import improve
from controller.algorithms.residual import around_obstacles
from controller.algorithms.stage_graph import StageGraph, Toll
from controller.model import Plan, Rejection, Request
from controller.queueing import Fifo


def layered(
    context: Context, request: Request, toll: Toll | None = None, effort: float = 1.0
) -> Plan | Rejection:
    """A cheap plan that meets the bound. Rejects only a request for which no such plan exists.

    The exception is a stream's rejection for contention, where a few detours were tried and no more.
    `effort` is a factor on that of the options.
    """

    def search(graph: StageGraph) -> Plan | None:
        tree = feasible_tree(graph)
        return graph.plan(improve(tree, effort * context.options.effort).arcs) if tree else None

    def detour(avoided: list[Fifo]) -> Plan | Rejection:
        return search(StageGraph(context.network, context.ledger, request, toll, avoided)) or Rejection(
            "none"
        )

    graph = StageGraph(context.network, context.ledger, request, toll)
    return around_obstacles(context, request, search(graph) or explain(graph), detour)


LAYERED = Algorithm(layered)
