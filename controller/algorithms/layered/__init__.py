"""`layered`: a feasible tree on the (switch, stage) graph if one exists, then a search for a cheap one."""

from controller.algorithms.interface import Algorithm, Context
from controller.algorithms.layered.feasibility import explain, feasible_tree
from controller.algorithms.layered.graph import StageGraph
from controller.algorithms.layered.search import improve
from controller.model import Plan, Rejection, Request


def layered(context: Context, request: Request) -> Plan | Rejection:
    """A cheap plan that meets the bound. Rejects only a request for which no such plan exists."""
    graph = StageGraph(context.network, context.ledger, request)
    tree = feasible_tree(graph)
    return graph.plan(improve(tree).arcs) if tree else explain(graph)


LAYERED = Algorithm(layered)
