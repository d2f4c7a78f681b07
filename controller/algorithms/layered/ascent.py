"""Wong's dual ascent (Math. Programming 28, 1984), which ignores delay and contested capacity.

Every tree enters each set of nodes that holds a terminal but not the source. So the cheapest arc into such
a set can be charged to a lower bound, and its cost taken off all arcs into the set. The arcs that end up
free nearly always hold a tree close to the optimum.
"""

import math
import random
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from controller.algorithms.layered.graph import Arc, StageGraph

ROUNDING = 1e-12
LEAD = 1.25  # A set may grow to this many times the size of the next smallest before they change turns.


@dataclass(frozen=True)
class Ascent:
    bound: float
    """No tree costs less."""
    links: list[list[Arc]]
    """The hops that ended up free, by the node that they enter, cheapest first."""
    work: int


def ascend(graph: StageGraph, rng: random.Random) -> Ascent:
    """Grow a set around each terminal, the smallest first. `rng` breaks ties."""
    costs = _ReducedCosts(graph)
    active = {graph.root, *graph.terminals}
    queue = [(0, rng.random(), terminal) for terminal in graph.terminals if terminal != graph.root]
    heapify(queue)
    bound = 0.0
    while queue:
        _, tie, terminal = heappop(queue)
        active.remove(terminal)
        gain, size = costs.grow(terminal, active, LEAD * queue[0][0] if queue else math.inf)
        bound += gain
        if size is not None:
            active.add(terminal)
            heappush(queue, (size, tie, terminal))
    links: list[list[Arc]] = [[]] * graph.size
    for head, left in costs.items():
        base = head - head % graph.n
        arcs = graph.links[head - base]
        links[head] = [(base + tail, cost, delay) for tail, cost, delay in arcs if not left[base + tail]]
    return Ascent(bound, links, costs.work)


class _ReducedCosts(dict[int, dict[int, float]]):
    """`costs[head][tail]` is what is left of an arc's cost."""

    def __init__(self, graph: StageGraph) -> None:
        self._graph = graph
        self.work = 0

    def __missing__(self, head: int) -> dict[int, float]:
        graph = self._graph
        base = head - head % graph.n
        left = self[head] = {base + tail: cost for tail, cost, _ in graph.links[head - base]}
        if head in graph.offers:
            left[head - graph.n] = graph.offers[head].cost
        return left

    def grow(self, terminal: int, active: set[int], most: float) -> tuple[float, int | None]:
        """Many steps of the ascent in one run of Dijkstra's algorithm, until the set has over `most` arcs.

        Returns the gain in the bound and the set's size, which is None once it has met an `active` node.
        """
        heap, inside, size = [(0.0, terminal)], {}, 0
        best, radius, met = {terminal: 0.0}, 0.0, False
        while heap:
            distance, node = heappop(heap)
            if node in inside:
                continue
            if distance > radius > 0 and size > most:
                break
            radius = distance
            if met := node in active:
                break
            inside[node] = distance
            size += len(left := self[node])
            for tail, cost in left.items():
                if distance + cost < best.get(tail, math.inf):
                    best[tail] = distance + cost
                    heappush(heap, (distance + cost, tail))
        for head, distance in inside.items():
            if distance < radius:
                left = self[head]
                for tail, cost in left.items():
                    if (paid := inside.get(tail, radius) - distance) > 0:
                        left[tail] = cost - paid if cost - paid > ROUNDING * radius else 0.0
        self.work += size // 2 + len(inside)
        return radius, None if met else size
