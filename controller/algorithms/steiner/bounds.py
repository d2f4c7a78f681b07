"""What is known of a problem's optimum."""

import math
from typing import TypeVar

import numpy as np

from controller.algorithms.steiner.problem import Arborescence, Problem

_Found = TypeVar("_Found", Arborescence, Arborescence | None)

PROOF_GAP = 1e-10
"""A tree this close to a lower bound is optimal."""
_DECIMALS = 4


class Bounds:
    """The best tree so far, and a `lower` bound on trees of interest, which cost at most `ceiling`."""

    def __init__(self, problem: Problem, ceiling: float = math.inf) -> None:
        self.best: Arborescence | None = None
        self.lower, self.ceiling = 0.0, ceiling
        self._granule = _granule(problem)

    @property
    def proven(self) -> bool:
        """Whether no better tree exists."""
        return self.lower > self.ceiling or self.lower == math.inf

    def offer(self, tree: _Found) -> _Found:
        """Keep a tree if it is the best. Returns it."""
        if tree and (tree.cost < self.best.cost if self.best else tree.cost <= self.ceiling):
            self.best, self.ceiling = tree, tree.cost - self.step(tree.cost)
        return tree

    def raise_to(self, bound: float) -> None:
        """No tree of interest costs less than `bound`."""
        self.lower = max(self.lower, bound)

    def step(self, cost: float) -> float:
        """A tree that is cheaper than `cost` is cheaper by at least this, with room for rounding."""
        return max(self._granule - 1e-8 * cost, self._granule / 2, PROOF_GAP * cost)


def _granule(problem: Problem) -> float:
    """A number of which every tree's cost is a whole multiple, or else 0."""
    scaled = problem.arcs["cost"] * 10**_DECIMALS
    whole = np.rint(scaled)
    if whole.max(initial=0) > 2**53 or (abs(scaled - whole) > 1e-14 * scaled).any():
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64)) / 10**_DECIMALS)
