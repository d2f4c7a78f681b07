"""The nodes at which traffic can leave the chain and still reach a terminal on time."""

import math

import numpy as np

from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.steiner.compiler import Numbers
from controller.algorithms.steiner.problem import Problem


class Exits:
    """The most promising first: those that serve every terminal, and then by the cost to the average one."""

    def __init__(self, graph: StageGraph, problem: Problem) -> None:
        nodes = np.array([node for node in graph.offers if node >= graph.size - graph.n], np.intp)
        costs = graph.to_terminals("cost", nodes)
        delays = graph.to_terminals("delay", nodes) if graph.bounded else np.zeros_like(costs)
        cheapest, fastest = problem.nodes["cheapest"][nodes], problem.nodes["fastest"][nodes]
        serves = (fastest + delays <= problem.limit) & (cheapest + costs < math.inf)
        ranks = np.lexsort((cheapest + costs.mean(axis=0), ~serves.all(axis=0)))
        ranks = ranks[serves.any(axis=0)[ranks]]
        self._terminals, self._costs = np.array(graph.terminals), costs[:, ranks]
        self.nodes = nodes[ranks].astype(np.int32)
        self.needs = np.where(serves, delays, 0.0).max(axis=0)[ranks]
        """For each, the delay to the farthest terminal that it serves."""

    def order(self, rank: int) -> Numbers:
        """An exit, and then the terminals, the nearest first."""
        nearest = self._terminals[self._costs[:, rank].argsort(kind="stable")]
        return np.append(self.nodes[rank], nearest).astype(np.int32)
