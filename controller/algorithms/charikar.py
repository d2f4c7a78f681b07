"""The directed Steiner tree algorithm of Charikar et al. (J. Algorithms 33, 1999), the paper's [4].

Level i costs at most i(i-1)·k^(1/i) times the optimum for k terminals (k times at level 1).
It works on the metric closure: each arc that it returns stands for a shortest path.

As published, every round starts from the root. With reuse it starts from the nearest node of the tree so
far. Such a round is never dearer per terminal than the published one, so the guarantee still holds.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from controller.algorithms.graph import Floats
from controller.model import SLACK

Arc = tuple[int, int]


@dataclass
class _Tree:
    """A tree that reaches some of the terminals. `covered` holds their positions in the list of terminals."""

    cost: float
    covered: tuple[int, ...]
    arcs: tuple[Arc, ...]

    @property
    def density(self) -> float:
        return self.cost / len(self.covered) if self.covered else np.inf

    def __add__(self, other: "_Tree") -> "_Tree":
        return _Tree(self.cost + other.cost, self.covered + other.covered, self.arcs + other.arcs)


_NO_TREE = _Tree(np.inf, (), ())


def charikar(
    distances_from: Callable[[int], Floats],
    to_terminals: Floats,
    root: int,
    terminals: Sequence[int],
    level: int,
    reuse: Callable[[int, int], Iterable[int]] | None = None,
) -> list[Arc]:
    """Arcs of the closure that join `root` to the terminals, all of which it must reach.

    `distances_from(v)[u]` is the distance from v to u, and `to_terminals[j, v]` that from v to terminal j.
    `reuse(u, v)`, if given, lists the nodes on the path for that arc, from which later rounds may start.
    With n nodes, level 2 takes O(n·k²·log k) steps, and each further level n·k times as many.
    """
    search = _Search(distances_from, to_terminals, terminals)
    if reuse:
        return search.reusing(level, root, reuse)
    if level == 1:
        return [(root, terminal) for terminal in terminals]
    return [arc for tree in search.greedy(level, root, list(range(len(terminals)))) for arc in tree.arcs]


class _Search:
    def __init__(
        self, distances_from: Callable[[int], Floats], to_terminals: Floats, terminals: Sequence[int]
    ) -> None:
        self._distances_from = distances_from
        self._to_terminals = to_terminals
        self._terminals = terminals
        self._sizes = np.arange(1.0, len(terminals) + 1)

    def greedy(self, level: int, root: int, left: list[int]) -> Iterator[_Tree]:
        """A_i: again and again the tree of least cost per terminal, until `root` reaches none of `left`."""
        while left:
            tree = self._round(level, root, self._distances_from(root), left)
            if tree is _NO_TREE:
                return
            yield tree
            left = [terminal for terminal in left if terminal not in tree.covered]

    def reusing(self, level: int, root: int, nodes_on: Callable[[int, int], Iterable[int]]) -> list[Arc]:
        """A_i with the tree so far as the root of each round. The levels below it are as published."""
        arcs: list[Arc] = []
        built = {root: self._distances_from(root)}
        to_hubs = built[root]
        while left := [j for j, terminal in enumerate(self._terminals) if terminal not in built]:
            (_, hub), *below = self._round(level, root, to_hubs, left).arcs
            start = min((row.item(hub), node) for node, row in built.items())[1]
            for tail, head in (start, hub), *below:
                arcs.append((tail, head))
                for node in {*nodes_on(tail, head), head} - built.keys():
                    built[node] = self._distances_from(node)
                    to_hubs = np.minimum(to_hubs, built[node])
        return arcs

    def _round(self, level: int, root: int, to_hubs: Floats, left: list[int]) -> _Tree:
        """The tree of least cost per terminal. Its first arc, from `root` to a hub, costs `to_hubs[hub]`."""
        if level > 2:
            return self._best_tree(level, root, to_hubs, left)
        direct, nearest = min((to_hubs.item(self._terminals[j]), j) for j in left)
        if direct == np.inf:
            return _NO_TREE
        if level == 1:
            return _Tree(direct, (nearest,), ((root, self._terminals[nearest]),))
        return self._best_star(root, to_hubs, left, direct)

    def _best_star(self, root: int, to_hubs: Floats, left: list[int], direct: float) -> _Tree:
        """Over every hub and every j: an arc to the hub, and one from there to its j nearest terminals."""
        spokes = self._to_terminals[left]
        # Only these hubs can do as well per terminal as the direct arc to the nearest one.
        savings = len(left) * direct - np.minimum(spokes, direct).sum(axis=0)
        (hubs,) = (to_hubs <= savings + SLACK * len(left) * direct).nonzero()
        costs = spokes.T[hubs]
        costs.sort(axis=1)
        costs[:, 0] += to_hubs[hubs]
        costs = costs.cumsum(axis=1)
        best, last = divmod(int((costs / self._sizes[: len(left)]).argmin()), len(left))
        hub = hubs.item(best)
        covered = tuple(left[j] for j in spokes[:, hub].argsort(kind="stable")[: last + 1].tolist())
        arcs = ((root, hub), *((hub, self._terminals[terminal]) for terminal in covered))
        return _Tree(costs.item(best, last), covered, arcs)

    def _best_tree(self, level: int, root: int, to_hubs: Floats, left: list[int]) -> _Tree:
        """Over every hub and every j: an arc to the hub, and A_(i-1) from there for j terminals.

        The rounds of A_(i-1) never get cheaper per terminal. So the best j ends a round, and a round
        that is no better than the best tree so far ends the search at this hub.
        """
        best = _NO_TREE
        for hub, distance in enumerate(to_hubs.tolist()):
            if distance / len(left) >= best.density:
                continue
            tree = _Tree(distance, (), ((root, hub),))
            for addition in self.greedy(level - 1, hub, left):
                if addition.density >= best.density:
                    break
                tree += addition
                if tree.density < best.density:
                    best = tree
        return best
