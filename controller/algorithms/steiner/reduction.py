"""Reductions: leaving out the arcs that no better tree can use."""

import math
import time
from itertools import count

import numpy as np

from controller.algorithms.steiner.ascent import ascend
from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.compiler import NONE, Flags, Reals
from controller.algorithms.steiner.problem import Problem

PATIENCE, PROGRESS = 4, 0.03
"""Reducing ends after so many ascents that each removed less than this share of the arcs."""


def useful_arcs(problem: Problem, bound: float, reduced: Reals, ceiling: float) -> Flags:
    """The arcs that a tree of at most `ceiling` can use, given a lower bound and its reduced costs.

    A tree with an arc also has a path from the root to it, and a path from it to a terminal.
    """
    before = problem.distances(reduced, [problem.root])[problem.arcs["tail"]]
    after = problem.distances(reduced, problem.terminals, backwards=True)[problem.arcs["head"]]
    least = bound + before + reduced + after
    return np.asarray((least <= ceiling) & (least < math.inf) & (problem.arcs["head"] != problem.root))


def timely_arcs(problem: Problem) -> Flags:
    """The arcs over which some terminal can be reached on time."""
    arcs = problem.arcs
    onward = problem.distances(arcs["delay"], problem.terminals, backwards=True)[arcs["head"]]
    return np.asarray(problem.nodes["fastest"][arcs["tail"]] + arcs["delay"] + onward <= problem.limit)


def reduce(problem: Problem, bounds: Bounds, deadline: float, *, any_root: bool) -> Problem:
    """Ascend and leave out arcs, again and again.

    With `any_root`, a tree is as good from each of its terminals, if all arcs have a reverse. The ascents
    from those find other arcs to leave out.
    """
    any_root = any_root and problem.is_plain and bool((problem.arcs["reverse"] != NONE).all())
    for both_ways in [True] * any_root + [False]:
        misses, seeds = 0, count(1)
        while misses < PATIENCE and not bounds.proven and time.monotonic() < deadline:
            seed = next(seeds)
            rooted = problem.rooted_at(seed % len(problem.terminals)) if both_ways else problem
            ascent = ascend(rooted, seed)
            bounds.raise_to(ascent.bound)
            kept = useful_arcs(rooted, ascent.bound, ascent.reduced, bounds.ceiling)
            if problem.limit < math.inf:
                kept &= timely_arcs(problem)
            smaller = problem.around(kept) if both_ways else problem.part(kept)
            misses += len(smaller.arcs) >= (1 - PROGRESS) * len(problem.arcs)
            problem = smaller
    return problem
