"""A problem: the cheapest tree that reaches every terminal from the root within a limit on delay.

An arc may take a load from a pool, such as a cloudlet's capacity, and a tree must overdraw no pool.
"""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from controller.algorithms.steiner.compiler import (
    NONE,
    Flags,
    Numbers,
    Positions,
    Reals,
    Records,
    compiled,
    empty,
    inner,
    record,
    zeros,
)
from controller.algorithms.steiner.heap import ENTRY, Heap, pop, push

ARC = record(tail=int, head=int, cost=float, delay=float, reverse=int, pool=int, load=float, number=int)
"""`reverse` is the arc back, which weighs the same. `number` names an arc in every part of a problem."""
NODE = record(first_in=int, first_out=int, fastest=float, cheapest=float, is_terminal=bool)
"""`fastest` and `cheapest` are the least delay and cost from the root."""


class Arborescence(NamedTuple):
    cost: float
    arcs: Numbers
    """By their `number`, each after the arc that feeds it."""


class Problem(NamedTuple):
    arcs: Annotated[Records, ARC]
    """In the order of their heads, and then of their costs."""
    leaving: Numbers
    """Their positions, in the order of their tails."""
    nodes: Annotated[Records, NODE]
    """With one more at the end, where the last node's arcs end."""
    terminals: Numbers
    room: Reals
    """In each pool."""
    root: int
    limit: float

    @classmethod
    def of(
        cls, arcs: Records, size: int, root: int, terminals: ArrayLike, limit: float, room: ArrayLike = ()
    ) -> "Problem":
        """From arcs in any order, with all their fields but `reverse` and `number`."""
        order = arcs["head"] + arcs["cost"] / (2 * arcs["cost"].max(initial=0) or 1)  # Quicker than lexsort.
        arcs = arcs.take(order.argsort(kind="stable"))
        arcs["number"] = np.arange(len(arcs))
        return cls._sorted(arcs, size, root, np.asarray(terminals, np.int32), limit, np.asarray(room, float))

    @classmethod
    def _sorted(
        cls, arcs: Records, size: int, root: int, terminals: Numbers, limit: float, room: Reals
    ) -> "Problem":
        leaving, nodes = np.empty(len(arcs), np.int32), zeros(size + 1, NODE)
        problem = cls(arcs, leaving, nodes, terminals[terminals != root], room, root, limit)
        _index(problem, np.empty(size, np.int32))
        nodes["is_terminal"][terminals] = True
        nodes["cheapest"][:size] = problem.distances(arcs["cost"], [root])
        if limit < math.inf:
            nodes["fastest"][:size] = problem.distances(arcs["delay"], [root])
        return problem

    @property
    def size(self) -> int:
        return len(self.nodes) - 1

    @property
    def is_plain(self) -> bool:
        """Whether nothing but cost matters."""
        return self.limit == math.inf and not len(self.room)

    def entering(self, node: int) -> Numbers:
        return np.arange(*self.nodes["first_in"][node : node + 2], dtype=np.int32)

    def leaving_from(self, node: int) -> Numbers:
        return self.leaving[slice(*self.nodes["first_out"][node : node + 2])]

    def rooted_at(self, index: int) -> "Problem":
        """The root and that terminal change places. The problem must be plain, and all arcs two-way."""
        terminals = self.terminals.copy()
        terminals[index] = self.root
        return self._sorted(
            self.arcs, self.size, int(self.terminals[index]), terminals, self.limit, self.room
        )

    def cheapest_paths_are_late(self) -> bool:
        if self.limit == math.inf:
            return False
        arcs, cheapest = self.arcs, self.nodes["cheapest"]
        on_them = cheapest[arcs["tail"]] + arcs["cost"] == cheapest[arcs["head"]]
        delays = self.distances(np.where(on_them, arcs["delay"], math.inf), [self.root])
        return bool(delays[self.terminals].max() > self.limit)

    def part(self, kept: Flags) -> "Problem":
        """The same problem with only the arcs that `kept` marks."""
        arcs = self.arcs.take(np.flatnonzero(kept))
        return self._sorted(arcs, self.size, self.root, self.terminals, self.limit, self.room)

    def around(self, kept: Flags, *trees: Arborescence) -> "Problem":
        """The part with those arcs, with the arcs of `trees`, and with their reverses."""
        kept = np.append(kept, False)  # The reverse NONE lands here.
        for tree in trees:
            kept[self.positions(tree)] = True
        kept[self.arcs["reverse"][kept[:-1]]] = True
        return self.part(kept[:-1])

    def positions(self, tree: Arborescence) -> Numbers:
        """Where the arcs of `tree` are, all of which the problem must have."""
        return np.searchsorted(self.arcs["number"], tree.arcs).astype(np.int32)

    def tree(self, positions: Positions) -> Arborescence:
        return Arborescence(math.fsum(self.arcs["cost"][positions].tolist()), self.arcs["number"][positions])

    def tree_along(self, feeding: Mapping[int, int]) -> Arborescence:
        """What leads to the terminals, given the position of the arc into each node."""
        positions, reached = list[int](), {self.root}
        for node in self.terminals.tolist():
            path = []
            while node not in reached:
                reached.add(node)
                path.append(feeding[node])
                node = int(self.arcs["tail"][feeding[node]])
            positions += reversed(path)
        return self.tree(np.array(positions, np.int32))

    def distances(
        self, weights: Reals, ends: ArrayLike, *, backwards: bool = False, starts: ArrayLike = 0.0
    ) -> Reals:
        """From the nearest of `ends` to each node, or `backwards` to it. `starts` is added at each end."""
        distances = np.full(self.size, math.inf)
        distances[np.asarray(ends)] = starts
        heap = empty(len(self.arcs) + self.size, ENTRY)
        _dijkstra(self, np.ascontiguousarray(weights), backwards, distances, heap)
        return distances


@inner
def arcs_into(problem: Problem, node: int) -> range:
    return range(problem.nodes[node].first_in, problem.nodes[node + 1].first_in)


@inner
def arcs_out_of(problem: Problem, node: int) -> range:
    """Places in `leaving`."""
    return range(problem.nodes[node].first_out, problem.nodes[node + 1].first_out)


@compiled
def _index(problem: Problem, arc_from: Numbers) -> None:
    """Fill in `first_in`, `first_out`, `leaving` and `reverse`."""
    arcs, nodes = problem.arcs, problem.nodes
    for arc in arcs:
        nodes[arc.head + 1].first_in += 1
        nodes[arc.tail].first_out += 1
    for node in range(1, len(nodes)):
        nodes[node].first_in += nodes[node - 1].first_in
        nodes[node].first_out += nodes[node - 1].first_out
        arc_from[node - 1] = NONE
    for position in range(len(arcs) - 1, -1, -1):
        nodes[arcs[position].tail].first_out -= 1
        problem.leaving[nodes[arcs[position].tail].first_out] = position
    for node in range(len(nodes) - 1):
        for position in arcs_into(problem, node):
            arc_from[arcs[position].tail] = position
        for i in arcs_out_of(problem, node):
            arc = arcs[problem.leaving[i]]
            back = arc_from[arc.head]
            arc.reverse = back if back != NONE and arcs[back].head == node else NONE


@compiled
def _dijkstra(problem: Problem, weights: Reals, backwards: bool, distances: Reals, heap: Heap) -> None:
    size = 0
    for node in range(len(distances)):
        if distances[node] < math.inf:
            size = push(heap, size, distances[node], 0.0, node)
    while size:
        distance, node, size = pop(heap, size)
        if distance > distances[node]:
            continue
        for i in arcs_into(problem, node) if backwards else arcs_out_of(problem, node):
            position = i if backwards else problem.leaving[i]
            other = problem.arcs[position].tail if backwards else problem.arcs[position].head
            if distance + weights[position] < distances[other]:
                distances[other] = distance + weights[position]
                size = push(heap, size, distances[other], 0.0, other)
