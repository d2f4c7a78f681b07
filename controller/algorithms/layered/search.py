"""From a feasible tree to a cheap one: several starts, then simulated annealing by destroy and repair.

Effort is counted in labels and nodes, and chance has a fixed seed, so a request always gets the same plan.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from controller.algorithms.layered.ascent import ascend
from controller.algorithms.layered.graph import Arc, StageGraph
from controller.algorithms.layered.repair import Forest, Subtree
from controller.algorithms.layered.tree import Tree
from controller.model import SLACK

Links = Sequence[list[Arc]]

HUBS = 8  # The most cloudlets that get a start of their own.
STARTS, GUIDED_STARTS = 0.25, 0.3  # Their shares of the allowance.
FINALISTS_UNTIL = 0.7  # The share after which only the best tree is annealed.
ROUND_WORK = 20  # What a round costs besides its labels and nodes.
GUIDED_WORK = 15  # For annealing a guided start, times the square of its arcs.
MOVE_CHAIN, ADD_HUB, TIGHTEN = 0.15, 0.45, 0.6  # The chances of each move in a round.
HUB_STRETCH = 0.7, 1.3  # The range of factors on the delay that a new end of the chain keeps in hand.
CUT_ADJACENT = 0.7  # The chance that a further cut touches an earlier one.
SHATTERED = 40  # The most nodes of a subtree that are cut apart.
BASE_WORK, TERMINAL_WORK, PAIR_WORK, LINK_WORK = 15_000, 1200, 30, 15  # The terms of the allowance.
DENSITY_SCALE, GROWTH_CAP = 8, 100  # How the work per link grows with density, and where growth stops.


@dataclass(frozen=True)
class _Annealing:
    """How to anneal."""

    effort: float
    finalists: int
    """The starts that are annealed for a while, before the best of them gets the remaining effort."""
    temperature: float
    """The rise in cost that is accepted at first, on average, in arcs."""
    widen: float
    """The chance of cutting further key paths, again and again."""
    shatter: float
    """The chance of cutting a subtree up as well."""


GENTLE = _Annealing(effort=1, finalists=2, temperature=0.25, widen=0.4, shatter=0)
BOLD = _Annealing(effort=2, finalists=5, temperature=1, widen=0.72, shatter=0.2)
"""For a bound that the cheapest paths miss. Good trees then lie far apart."""


def improve(first: Tree, effort: float = 1.0) -> Tree:
    """A feasible tree that costs no more than the feasible tree `first`. `effort` scales the search."""
    if not first.cost:
        return first
    graph = first.graph
    annealing = (
        GENTLE if graph.in_time(max(Tree.of_paths(graph, graph.cheapest[1]).arrival.values())) else BOLD
    )
    search = _Search(graph, annealing)
    allowance = effort * annealing.effort * _allowance(graph)
    trees = [first, *search.starts(STARTS * allowance)]
    if effort >= 1 and not search.floor:
        trees += search.guided_starts(GUIDED_STARTS * allowance)
    for count, share in (annealing.finalists, FINALISTS_UNTIL), (1, 1.0):
        trees = _cheapest(trees)[:count]
        if trees[0].cost <= search.floor:
            break
        each = (share * allowance - search.work) / len(trees)
        trees = [search.anneal(tree, each, graph.links) for tree in trees]
    return trees[0]


def _allowance(graph: StageGraph) -> float:
    """Each round handles the whole tree, and many more labels where the network is dense."""
    terminals, links = len(graph.terminals), len(graph.network.links)
    per_link = min(GROWTH_CAP, LINK_WORK + terminals * links / (DENSITY_SCALE * graph.n))
    return BASE_WORK + terminals * (TERMINAL_WORK + PAIR_WORK * min(terminals, GROWTH_CAP)) + links * per_link


def _cheapest(trees: Iterable[Tree]) -> list[Tree]:
    """One tree of each cost, the cheapest first."""
    by_cost = {f"{tree.cost:.12g}": tree for tree in trees}
    return sorted(by_cost.values(), key=lambda tree: tree.cost)


class _Search:
    def __init__(self, graph: StageGraph, annealing: _Annealing) -> None:
        self.work = 0
        self.floor = 0.0
        """A tree of this cost is optimal."""
        self._graph, self._annealing = graph, annealing
        self._random = random.Random(0)
        self._delays, self._costs = graph.delays_to, graph.costs_to
        self._on_time = graph.on_time_via
        self._exits = [
            node for node in graph.offers if node >= graph.size - graph.n and self._on_time[:, node].any()
        ]
        """The nodes at which traffic can leave the chain and still reach a terminal on time."""

    def starts(self, allowance: float) -> list[Tree]:
        """A tree that takes the slowest terminals first, and one around each promising end of the chain."""
        graph = self._graph
        trees = [self._slowest_first(graph.links)]
        if trees[0] and len(graph.terminals) == 1 and not graph.contested and not graph.scarce:
            self.floor = trees[0].cost  # The search for one path is exact.
            return [trees[0]]

        def promise(node: int) -> tuple[bool, float]:
            return not self._on_time[:, node].all(), graph.cheapest[0][node] + self._costs[:, node].mean()

        for node in sorted(self._exits, key=promise)[:HUBS]:
            nearest = [graph.terminals[i] for i in np.argsort(self._costs[:, node], kind="stable")]
            trees.append(self._build([self._hub(node), *map(Subtree, nearest)], graph.links))
            if self.work > allowance:
                break
        return [tree for tree in trees if tree]

    def guided_starts(self, allowance: float) -> list[Tree]:
        """Trees within the arcs that a dual ascent makes free. Its bound often proves one optimal."""
        trees: list[Tree] = []
        end = self.work + allowance
        while self.work < end and not any(tree.cost <= self.floor for tree in trees):
            ascent = ascend(self._graph, self._random)
            self.work += ascent.work + ROUND_WORK
            self.floor = max(self.floor, ascent.bound * (1 + SLACK))
            if (tree := self._slowest_first(ascent.links)) is None:
                break
            work = min(end - self.work, GUIDED_WORK * len(tree.arcs) ** 2)
            trees.append(self.anneal(tree, work, ascent.links))
            if self._graph.offers:
                break  # With a chain, the effort is better spent on placements.
        return trees

    def anneal(self, tree: Tree, allowance: float, links: Links) -> Tree:
        """The best tree on a walk that accepts ever smaller rises in cost."""
        best, end = tree, self.work + allowance
        arc_cost = tree.cost / len(tree.arcs)
        while self.work < end and best.cost > self.floor:
            temperature = self._annealing.temperature * (end - self.work) / allowance
            ceiling = tree.cost + arc_cost * (SLACK + temperature * self._random.expovariate(1))
            forest = self._destroy(tree, links)
            repaired = forest.repair(links, ceiling, self._random.getrandbits(16))
            self.work += forest.work + ROUND_WORK
            if repaired and repaired.cost <= ceiling:
                tree = repaired
                if tree.cost < best.cost:
                    best = tree
        return best

    def _destroy(self, tree: Tree, links: Links) -> Forest:
        """Cut `tree`. Sometimes ask for a detour first, or for a faster path than the first subtree needs."""
        rng = self._random
        cut = self._choose_cut(tree)
        moves_chain = bool(tree.placed) and rng.random() < MOVE_CHAIN
        forest = Forest.cut(tree, {*cut, *tree.placed} if moves_chain else set(cut))
        rng.shuffle(forest.subtrees)
        if rng.random() < ADD_HUB:
            if moves_chain:
                hub = self._hub(rng.choice(self._exits), rng.uniform(*HUB_STRETCH))
            else:
                hub = self._tightened(Subtree(self._near(cut[0], links)))
            forest.subtrees.insert(0, hub)
        elif rng.random() < TIGHTEN:
            self._tightened(forest.subtrees[0])
        return forest

    def _choose_cut(self, tree: Tree) -> list[int]:
        """A few key paths, mostly ones that touch; sometimes also the top of the subtree below the first."""
        rng, paths = self._random, tree.key_paths
        ends = list(paths)
        cut = [rng.choice(ends)]
        while rng.random() < self._annealing.widen:
            cut += paths[rng.choice(cut)] if rng.random() < CUT_ADJACENT else [rng.choice(ends)]
        if rng.random() < self._annealing.shatter:
            below = {cut[0]}
            for head, (tail, _, _) in tree.arcs.items():
                if tail in below and len(below) < SHATTERED:
                    below.add(head)
            cut += below
        return cut

    def _near(self, node: int, links: Links) -> int:
        """A node one or two hops away, mostly over cheap ones."""
        for _ in range(self._random.randint(1, 2)):
            if arcs := links[node % len(links)]:
                node += arcs[int(len(arcs) * self._random.random() ** 2)][0] - node % len(links)
        return node

    def _hub(self, node: int, stretch: float = 1.0) -> Subtree:
        """An exit of the chain, to be reached early enough for each terminal that it can serve."""
        need = float(self._delays[self._on_time[:, node], node].max())
        return Subtree(node, reserve=min(need * stretch, self._slack(node)))

    def _tightened(self, subtree: Subtree) -> Subtree:
        if self._graph.bounded:
            subtree.reserve = self._random.random() ** 0.5 * self._slack(subtree.top)
        return subtree

    def _slack(self, node: int) -> float:
        return self._graph.limit * (1 - 1e-14) - self._graph.fastest[0][node]

    def _slowest_first(self, links: Links) -> Tree | None:
        order = sorted(self._graph.terminals, key=self._graph.fastest[0].__getitem__, reverse=True)
        return self._build(map(Subtree, order), links)

    def _build(self, subtrees: Iterable[Subtree], links: Links) -> Tree | None:
        forest = Forest(self._graph)
        forest.subtrees += subtrees
        tree = forest.repair(links, tie_break=self._random.getrandbits(16))
        self.work += forest.work
        return tree
