"""From a feasible tree to a cheap one: several starts, then simulated annealing by destroy and repair.

Effort is counted in labels and nodes, and chance has a fixed seed, so a request always gets the same plan.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from controller.algorithms.layered.arrays import from_arrays, problem_of, to_arrays
from controller.algorithms.layered.exits import Exits
from controller.algorithms.layered.tree import Tree
from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.steiner.annealer import Annealer
from controller.algorithms.steiner.annealing import Moves
from controller.algorithms.steiner.ascent import Ascent, ascend
from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.compiler import Numbers
from controller.algorithms.steiner.problem import Arborescence, Problem
from controller.algorithms.steiner.reduction import useful_arcs
from controller.algorithms.steiner.subsets import solve_by_subsets, subsets_work

# The allowance, which is the work of a search at an effort of 1. A unit takes some 15 ns.
BASE_WORK, TERMINAL_WORK, PAIR_WORK, LINK_WORK = 40_000, 3000, 75, 40
DENSITY_SCALE, MOST_LINK_WORK, MOST_PAIRS = 3, 250, 100
# Its shares: for the guided start, the other starts, the finalists together, and the best of them.
GUIDED, STARTS, FINALISTS, WINNER = 0.15, 0.25, 0.3, 0.3
GUIDED_WORK = 40  # The most for annealing a guided start, times the square of its arcs.
ASCENT_WORK = 3  # For each arc that a dual ascent looks at.
GUIDED_FROM = 0.2  # Below this effort, a dual ascent would take more than all the rest.
HUBS = 8  # The most cloudlets that get a start of their own.
# Persisting: at a gap of GAP the allowance is enough, and the work grows with the cube of the gap.
GAP, MOST_ALLOWANCES, MOST_WORK = 0.006, 400, 1.5e8
LONGER = 1.3  # Each further walk is so much longer.
MERGING = 0.05  # The share of a walk that goes into mixing its tree with the best.


@dataclass(frozen=True)
class _Annealing:
    """How to anneal. `Moves` explains the last two."""

    effort: float
    finalists: int
    """The starts that are annealed for a while, before the best of them gets the remaining effort."""
    temperature: float
    """The rise in cost that is accepted at first, on average, in arcs."""
    widen: float
    shatter: float


GENTLE = _Annealing(effort=1, finalists=3, temperature=0.5, widen=0.55, shatter=0.1)
BOLD = _Annealing(effort=2, finalists=5, temperature=1, widen=0.72, shatter=0.2)
"""For a bound that the cheapest paths miss. Good trees then lie far apart."""
PLAIN = _Annealing(effort=1, finalists=2, temperature=0.25, widen=0.5, shatter=0.1)
"""For a request without a chain, if its bound is loose."""


def improve(first: Tree, effort: float = 1.0) -> Tree:
    """A feasible tree that costs no more than the feasible tree `first`. `effort` scales the search."""
    return Search(first, effort).tree() if first.cost else first


class Search:
    """It runs when it is made. Its `problem` then lacks some arcs, which no better tree can use."""

    def __init__(self, first: Tree, effort: float, deadline: float = math.inf) -> None:
        self._graph = graph = first.graph
        self.problem = problem = problem_of(graph)
        self.bounds = Bounds(problem)
        self.bounds.offer(to_arrays(problem, first.arcs))
        self._annealer, self._deadline, self._ascents = Annealer(problem, deadline), deadline, 0
        if len(problem.terminals) == 1 and not len(problem.room):
            self._slowest_first(problem)
            self.bounds.raise_to(math.inf)  # The search for one path is exact.
            return
        self._exits = Exits(graph, problem)
        self._how = BOLD if problem.cheapest_paths_are_late() else GENTLE if graph.offers else PLAIN
        self._allowance = effort * self._how.effort * _allowance(graph)
        self._ascent: Ascent | None = None
        guided = self._guided_start(GUIDED * self._allowance) if effort >= GUIDED_FROM else None
        if not self.bounds.proven:
            self._compete([guided, *self._starts()])
        if self._how is PLAIN and problem.is_plain and effort >= GUIDED_FROM:
            self._persist(min(MOST_ALLOWANCES * self._allowance, effort * MOST_WORK))

    def tree(self) -> Tree:
        return from_arrays(self._graph, self.problem, self._best)

    def follow(self, numbers: Numbers) -> None:
        """Look for a better tree, first among the arcs with these numbers."""
        part = self.problem.around(np.isin(self.problem.arcs["number"], numbers))
        if tree := self._slowest_first(part):
            self._anneal(self.problem, self._anneal(part, tree, self._allowance), self._allowance)

    @property
    def _best(self) -> Arborescence:
        assert self.bounds.best
        return self.bounds.best

    def _guided_start(self, work: float) -> Arborescence | None:
        """A tree within the arcs that a dual ascent makes free. Its bound often proves one optimal."""
        self._ascent = ascent = ascend(self.problem, self._ascents)
        self._ascents += 1
        self._annealer.spend(ASCENT_WORK * (ascent.work + len(self.problem.arcs)))
        self.bounds.raise_to(ascent.bound)
        if self.bounds.proven:
            return None
        free = self.problem.around(ascent.reduced == 0)
        tree = self._slowest_first(free)
        return tree and self._anneal(free, tree, min(work, GUIDED_WORK * len(tree.arcs) ** 2))

    def _starts(self) -> list[Arborescence | None]:
        """A tree that takes the slowest terminals first, and one around each promising end of the chain."""
        annealer = self._annealer
        end = annealer.work + STARTS * self._allowance
        trees = [self._best, self._slowest_first(self.problem)]
        for rank in range(min(HUBS, len(self._exits.nodes))):
            tree = annealer.build(self.problem, self._exits.order(rank), self._exits.needs[rank])
            trees.append(self.bounds.offer(tree))
            if annealer.work > end:
                break
        return trees

    def _compete(self, starts: list[Arborescence | None]) -> None:
        finalists = _cheapest(starts)[: self._how.finalists]
        self._prune(*finalists)
        for tree in finalists:
            self._anneal(self.problem, tree, FINALISTS * self._allowance / len(finalists))
        self._anneal(self.problem, self._best, WINNER * self._allowance)

    def _persist(self, most: float) -> None:
        """While the lower bound leaves much room, make ever longer walks from fresh starts."""
        annealer, walk = self._annealer, self._allowance
        while not self.bounds.proven and not annealer.out_of_time():
            gap = 1 - self.bounds.lower / self._best.cost
            left = min(most, self._allowance * (gap / GAP) ** 3) - annealer.work
            if left < self._allowance:
                return
            if subsets_work(self.problem) <= left:
                solve_by_subsets(self.problem, self.bounds, self._deadline)
                return
            walk = min(walk * LONGER, left)
            if tree := self._guided_start(GUIDED * walk):  # There is one, unless the best is proven.
                self._prune(tree)
                tree = self._anneal(self.problem, tree, (1 - GUIDED) * walk)
                both = self.problem.around(np.zeros(len(self.problem.arcs), bool), tree, self._best)
                self._anneal(both, self._best, MERGING * walk)

    def _prune(self, *spared: Arborescence) -> None:
        """By the last ascent, which must be of the present problem."""
        if ascent := self._ascent:
            useful = useful_arcs(self.problem, ascent.bound, ascent.reduced, self.bounds.ceiling)
            self.problem = self.problem.around(useful, self._best, *spared)

    def _anneal(self, problem: Problem, tree: Arborescence, work: float) -> Arborescence:
        bounds, how, exits = self.bounds, self._how, self._exits
        if bounds.proven:
            return tree
        usable = problem.nodes["cheapest"][exits.nodes] < math.inf
        moves = Moves(how.widen, how.shatter, self._graph.n, exits.nodes[usable], exits.needs[usable])
        temperature = how.temperature * tree.cost / len(tree.arcs)
        floor = bounds.lower + bounds.step(tree.cost)
        return bounds.offer(self._annealer.anneal(problem, tree, moves, work, temperature, floor))

    def _slowest_first(self, problem: Problem) -> Arborescence | None:
        order = np.argsort(-problem.nodes["fastest"][problem.terminals], kind="stable")
        return self.bounds.offer(self._annealer.build(problem, problem.terminals[order]))


def _allowance(graph: StageGraph) -> float:
    """Each round handles the whole tree, and many more labels where the network is dense."""
    terminals, links = len(graph.terminals), len(graph.network.links)
    per_link = min(MOST_LINK_WORK, LINK_WORK + terminals * links / (DENSITY_SCALE * graph.n))
    return BASE_WORK + terminals * (TERMINAL_WORK + PAIR_WORK * min(terminals, MOST_PAIRS)) + links * per_link


def _cheapest(trees: Iterable[Arborescence | None]) -> list[Arborescence]:
    """One tree of each cost, the cheapest first."""
    by_cost = {f"{tree.cost:.12g}": tree for tree in trees if tree}
    return sorted(by_cost.values(), key=lambda tree: tree.cost)
