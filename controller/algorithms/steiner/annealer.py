"""The compiled search as Python sees it: trees in, trees out."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from controller.algorithms.steiner.annealing import FORK, Moves, Walk, anneal, build
from controller.algorithms.steiner.compiler import NONE, zeros
from controller.algorithms.steiner.forest import Forest
from controller.algorithms.steiner.problem import Arborescence, Problem
from controller.algorithms.steiner.repair import OutOfLabels

_Result = TypeVar("_Result")

SLICE = 10_000_000
"""The most work in one call of compiled code, which neither a deadline nor Ctrl-C can interrupt."""


class Annealer:
    """Works on a problem or on any part of it. Chance has a fixed seed."""

    def __init__(self, whole: Problem, deadline: float = math.inf) -> None:
        self._deadline = deadline
        self._forest = Forest.of(whole, len(whole.arcs) + whole.size)
        self._forest.tally["seed"] = 1_234_567
        tree, best, trial, ends, cuts = np.empty((5, whole.size), np.int32)
        self._walk = Walk(tree, best, trial, zeros(whole.size, FORK), ends, cuts)

    @property
    def work(self) -> int:
        return int(self._forest.tally["work"][0])

    def spend(self, work: int) -> None:
        """Count work that was done elsewhere."""
        self._forest.tally["work"] += work

    def out_of_time(self) -> bool:
        return self._deadline < math.inf and time.monotonic() >= self._deadline

    def build(self, problem: Problem, order: ArrayLike, reserve: float = 0.0) -> Arborescence | None:
        """Join the nodes of `order`, which has every terminal, one by one. None if one cannot be joined."""
        nodes, trial = np.asarray(order, np.int32), self._walk.trial
        count = self._call(build, problem, nodes, reserve, trial)
        return None if count == NONE else problem.tree(trial[:count])

    def anneal(
        self,
        problem: Problem,
        tree: Arborescence,
        moves: Moves,
        work: float,
        temperature: float,
        floor: float,
    ) -> Arborescence:
        """The best tree on a walk that accepts ever smaller rises in cost. It ends early at `floor`."""
        walk, count = self._walk, len(tree.arcs)
        walk.tree[:count] = walk.best[:count] = problem.positions(tree)
        walk.tree[count] = walk.best[count] = NONE
        left = int(work)
        while left > 0 and tree.cost > floor and not self.out_of_time():
            step = min(left, SLICE)
            heat = temperature * left / work, temperature * (left - step) / work
            self._call(anneal, problem, walk, moves, step, *heat, floor)
            tree = problem.tree(walk.best[: np.argmax(walk.best == NONE)])
            left -= step
        return tree

    def _call(self, function: Callable[..., _Result], problem: Problem, *arguments: object) -> _Result:
        """The number of labels has no useful bound, so their array grows when it has to."""
        while True:
            try:
                return function(problem, self._forest, *arguments)
            except OutOfLabels:
                count = 4 * len(self._forest.labels)
                labels, heap = (zeros(count, each.dtype) for each in (self._forest.labels, self._forest.heap))
                self._forest = self._forest._replace(labels=labels, heap=heap)
