"""Finding the cheapest tree, or proving that a known one is: reductions, and then branch and cut."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from controller.algorithms.steiner.ascent import ascend
from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.branching import Pseudocosts
from controller.algorithms.steiner.compiler import Numbers, Reals
from controller.algorithms.steiner.problem import Problem
from controller.algorithms.steiner.reduction import reduce, useful_arcs
from controller.algorithms.steiner.relaxation import Branches, Fractional, Relaxation
from controller.algorithms.steiner.separation import EPSILON, violated_cuts
from controller.algorithms.steiner.subsets import solve_by_subsets, subsets_work

SUBSETS_WORK = 1e8  # The most that the dynamic program may take.
FIRST_CUTS = 1_000_000  # The most arcs, all told, in the cuts that a dual ascent hands to the relaxation.
ROOT_STALL, STALL = (6, 0.012), (2, 0.04)  # Branch when so many rounds of cuts closed less of the gap.
WIDEST_GAP = 0.1  # The gap counts as at most this share of the bound.
HINT_ROUNDS = 8  # How often the first relaxation is passed to a heuristic.
SHRINK = 0.9  # Arcs leave the relaxation when less than this share is still useful.

Hint = Callable[[Numbers], None]
"""Looks for a good tree around the arcs with these numbers, and offers it to the bounds."""


def prove(
    problem: Problem,
    bounds: Bounds,
    deadline: float,
    hint: Hint | None = None,
    forbidden: Sequence[Numbers] = (),
) -> None:
    """Work on `bounds` until they are proven or `time.monotonic` runs out.

    No tree may have all the arcs of a `forbidden` set.
    """
    if not len(problem.terminals):
        bounds.offer(problem.tree_along({}))
        bounds.raise_to(math.inf)
    problem = reduce(problem, bounds, deadline, any_root=not forbidden)
    if bounds.proven or time.monotonic() >= deadline:
        return
    if not forbidden and subsets_work(problem) <= SUBSETS_WORK:
        solve_by_subsets(problem, bounds, deadline)
        return
    ascent = ascend(problem, room_for_cuts=FIRST_CUTS)
    bounds.raise_to(ascent.bound)
    if bounds.proven:
        return
    relaxation = Relaxation(problem, ascent.bound)
    relaxation.require_one_of(ascent.cuts)
    for numbers in forbidden:
        if (present := np.isin(problem.arcs["number"], numbers)).sum() == len(numbers):
            relaxation.forbid_all_of(np.flatnonzero(present))
    with suppress(TimeoutError):
        _BranchAndCut(relaxation, bounds, deadline, hint).run()


class _Case(NamedTuple):
    """The trees that keep to `branches`. The last of those fixed something that was used to this `share`."""

    bound: float
    order: int
    branches: Branches
    share: float


class _BranchAndCut:
    def __init__(self, relaxation: Relaxation, bounds: Bounds, deadline: float, hint: Hint | None) -> None:
        self._relaxation, self._bounds, self._deadline, self._hint = relaxation, bounds, deadline, hint

    def run(self) -> None:
        """Take the case with the least bound, and dive into the cases that use what is branched on."""
        bounds, pseudocosts, order = self._bounds, Pseudocosts(), count()
        cases = [_Case(bounds.lower, next(order), {}, 0.0)]
        while cases:
            case = heappop(cases)
            bounds.raise_to(case.bound)
            while case.bound <= bounds.ceiling:
                solution = self._tighten(case.branches)
                reached = solution.bound if solution else bounds.ceiling
                if case.branches and reached < math.inf:
                    pseudocosts.note(*[*case.branches.items()][-1], case.share, reached - case.bound)
                if solution is None:
                    break
                key, share = pseudocosts.choose(self._relaxation.problem, solution.shares)
                avoiding, case = (
                    _Case(reached, next(order), {**case.branches, key: s}, share) for s in (0, 1)
                )
                heappush(cases, avoiding)
        bounds.raise_to(math.inf)

    def _tighten(self, branches: Branches) -> Fractional | None:
        """Add cuts while they help. Returns a solution to branch on, or None if the case is settled."""
        relaxation, bounds, history = self._relaxation, self._bounds, list[float]()
        relaxation.branch(branches)
        rounds, progress = STALL if branches else ROOT_STALL
        while solution := relaxation.solve(bounds.ceiling, self._deadline):
            shares = solution.shares
            is_whole = np.minimum(shares, 1 - shares).max() <= EPSILON
            history.append(solution.bound)
            if not branches:
                bounds.raise_to(solution.bound)
            gap = min(bounds.ceiling - solution.bound, WIDEST_GAP * solution.bound)
            if (
                not is_whole
                and len(history) > rounds
                and history[-1] - history[-1 - rounds] <= progress * gap
            ):
                return solution
            cuts = violated_cuts(relaxation.problem, shares, solution.reduced, self._deadline)
            if is_whole and not cuts:
                if self._accept(shares):
                    return None
                continue
            if self._hint and not branches and (len(history) % HINT_ROUNDS == 1 or not cuts):
                self._hint(relaxation.problem.arcs["number"][shares > EPSILON])
            relaxation.drop_idle_cuts()
            relaxation.require_one_of(cuts)
            if not relaxation.require_feeding(shares) and not cuts:
                return solution
            if not branches:
                self._shrink(solution)
        return None

    def _accept(self, shares: Reals) -> bool:
        """HiGHS forgives a pool that is overdrawn by a little. Such a tree is ruled out instead."""
        problem, chosen = self._relaxation.problem, np.flatnonzero(shares > 0.5)
        arcs = problem.arcs[chosen]
        for pool, room in enumerate(problem.room):
            if arcs["load"][arcs["pool"] == pool].sum() > room:
                self._relaxation.forbid_all_of(chosen[arcs["pool"] == pool])
                return False
        self._bounds.offer(problem.tree_along(dict(zip(arcs["head"].tolist(), chosen.tolist(), strict=True))))
        return True

    def _shrink(self, solution: Fractional) -> None:
        reduced = np.maximum(solution.reduced, 0)
        kept = useful_arcs(self._relaxation.problem, solution.bound, reduced, self._bounds.ceiling)
        if (kept := kept | (solution.shares > 0)).mean() < SHRINK:
            self._relaxation.keep(kept)
