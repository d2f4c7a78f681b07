"""Dreyfus and Wagner's dynamic program (Networks 1, 1971): an optimal tree for a few terminals.

The cheapest tree from a node to a set of terminals is a path to a fork, and two trees from there to two
parts of the set. It knows no delay and no pools.
"""

import math
import time

import numpy as np
from numpy.typing import NDArray

from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.compiler import Reals
from controller.algorithms.steiner.problem import Problem

MOST_TERMINALS = 16


def subsets_work(problem: Problem) -> float:
    """Roughly what `solve_by_subsets` takes, in the annealer's unit. Infinite where it does not apply."""
    terminals, arcs = len(problem.terminals), len(problem.arcs)
    if not problem.is_plain or terminals > MOST_TERMINALS:
        return math.inf
    nodes = np.count_nonzero(problem.nodes["cheapest"] < math.inf)
    return float(2**terminals * (3 * arcs + problem.size / 4 + 4000) + 3**terminals * nodes / 12)


def solve_by_subsets(problem: Problem, bounds: Bounds, deadline: float) -> None:
    """Settle `bounds`, unless time runs out."""
    table = _Table(problem)
    for subset in range(1, len(table.costs)):
        if time.monotonic() > deadline:
            return
        table.fill(subset)
    if table.costs[-1, table.nodes.searchsorted(problem.root)] < math.inf:
        feeding: dict[int, int] = {}
        table.trace(len(table.costs) - 1, problem.root, feeding)
        bounds.offer(problem.tree_along(feeding))
    bounds.raise_to(math.inf)


class _Table:
    """`costs[subset, i]` is the least cost from `nodes[i]` to the terminals whose bits `subset` has."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._weights = problem, problem.arcs["cost"].copy()
        self.nodes = np.union1d(problem.arcs["head"], [problem.root, *problem.terminals])
        self.costs = np.empty((2 ** len(problem.terminals), len(self.nodes)))

    def fill(self, subset: int) -> None:
        at_forks = self._at_forks(subset)
        distances = self._problem.distances(self._weights, self.nodes, backwards=True, starts=at_forks)
        self.costs[subset] = distances[self.nodes]

    def trace(self, subset: int, start: int, feeding: dict[int, int]) -> None:
        """Note the arc into each node of the cheapest tree from `start`."""
        problem, nodes = self._problem, self.nodes.tolist()
        costs, at_forks = (
            dict(zip(nodes, row, strict=True)) for row in (self.costs[subset], self._at_forks(subset))
        )
        paths: dict[int, tuple[int, ...]] = {start: ()}
        queue = [start]
        for node in queue:
            if costs[node] == at_forks[node]:
                break
            for position in problem.leaving_from(node).tolist():
                head = int(problem.arcs["head"][position])
                if head not in paths and costs[head] + self._weights[position] == costs[node]:
                    paths[head] = (*paths[node], position)
                    queue.append(head)
        for position in paths[node]:
            feeding.setdefault(int(problem.arcs["head"][position]), position)
        if len(parts := _parts(subset)):
            column = self.costs[:, nodes.index(node)]
            part = int(parts[(column[parts] + column[subset - parts]).argmin()])
            self.trace(part, node, feeding)
            self.trace(subset - part, node, feeding)

    def _at_forks(self, subset: int) -> Reals:
        """The least cost of a tree that forks at once, or that is just its one terminal."""
        if len(parts := _parts(subset)):
            return np.asarray((self.costs[parts] + self.costs[subset - parts]).min(axis=0))
        return np.where(self.nodes == self._problem.terminals[subset.bit_length() - 1], 0.0, math.inf)


def _parts(subset: int) -> NDArray[np.intp]:
    """One of each two non-empty parts into which the set can be split."""
    below = np.arange(1, 1 << (subset.bit_length() - 1))
    return np.extract(below & subset == below, below)
