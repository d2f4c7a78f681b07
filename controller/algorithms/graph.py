"""A network as arrays, with shortest paths that are computed on demand and kept between requests."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from controller.model import Hop, Network, Request, step_cost_per_mb, step_ms_per_mb

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_CACHED_ENTRIES = 8_000_000
"""Distances kept per metric, at 12 bytes each. All pairs of 2,800 switches fit."""


class ShortestPaths:
    """Shortest paths over weighted arcs. Each source costs one run of Dijkstra's algorithm, once."""

    def __init__(self, size: int, tails: Ints, heads: Ints, weights: Floats) -> None:
        self.size = size
        self.matrix = csr_matrix((weights, (tails, heads)), shape=(size, size))
        self._rows: dict[int, tuple[Floats, NDArray[np.int32]]] = {}

    def row(self, source: int) -> Floats:
        """The distance from `source` to every node, infinite where there is no path. Read-only."""
        return self._search(source)[0]

    def rows(self, sources: Sequence[int]) -> Floats:
        """`row` of each source, as a new matrix."""
        self._fill(sources)
        return np.array([self._rows[source][0] for source in sources]).reshape(len(sources), self.size)

    def path(self, source: int, target: int) -> list[int]:
        """The nodes from `source` to `target`, which it must reach. Searches from `source`."""
        before = self._search(source)[1].item
        nodes = [target]
        while target != source:
            target = before(target)
            if target < 0:
                raise ValueError(f"node {source} does not reach node {nodes[0]}")
            nodes.append(target)
        return nodes[::-1]

    def _search(self, source: int) -> tuple[Floats, NDArray[np.int32]]:
        if source not in self._rows:
            self._fill([source])
        return self._rows[source]

    def _fill(self, sources: Sequence[int]) -> None:
        missing = [source for source in sources if source not in self._rows]
        if not missing:
            return
        if (len(self._rows) + len(missing)) * self.size > _CACHED_ENTRIES:
            self._rows, missing = {}, list(sources)
        distances, predecessors = dijkstra(self.matrix, indices=missing, return_predecessors=True)
        distances.flags.writeable = False
        self._rows.update(zip(missing, zip(distances, predecessors, strict=True), strict=True))


class Graph:
    """Switches numbered in the network's order, and an arc for each direction of each link.

    Links are alike in both directions, so a row of distances from a switch also gives those to it.
    """

    def __init__(
        self, switches: Sequence[str], tails: Ints, heads: Ints, cost: Floats, delay: Floats
    ) -> None:
        self.switches = switches
        self.index = {switch: number for number, switch in enumerate(switches)}
        self.tails, self.heads = tails, heads
        self.cost, self.delay = cost, delay
        """The model's `step_cost_per_mb` and `step_ms_per_mb` of each arc."""

    @cached_property
    def by_cost(self) -> ShortestPaths:
        return ShortestPaths(len(self.switches), self.tails, self.heads, self.cost)

    @cached_property
    def by_delay(self) -> ShortestPaths:
        return ShortestPaths(len(self.switches), self.tails, self.heads, self.delay)

    @cached_property
    def weights(self) -> dict[tuple[int, int], tuple[float, float]]:
        """The cost and delay of each arc, by (tail, head)."""
        rows = zip(*(each.tolist() for each in (self.tails, self.heads, self.cost, self.delay)), strict=True)
        return {(tail, head): (cost, delay) for tail, head, cost, delay in rows}

    @cached_property
    def into(self) -> list[list[tuple[int, float, float]]]:
        """The tail, cost and delay of the arcs into each switch, cheapest first, for searches in Python."""
        into: list[list[tuple[int, float, float]]] = [[] for _ in self.switches]
        for (tail, head), weights in sorted(self.weights.items(), key=lambda item: item[::-1]):
            into[head].append((tail, *weights))
        return into

    @cached_property
    def without_delay(self) -> "Graph":
        return Graph(self.switches, self.tails, self.heads, self.cost, np.zeros_like(self.delay))

    def numbers(self, switches: Collection[str]) -> list[int]:
        return [self.index[switch] for switch in switches]

    def hops(self, stage: int, path: Sequence[int]) -> list[Hop]:
        """A path of switch numbers as hops at `stage`."""
        return [Hop(stage, self.switches[tail], self.switches[head]) for tail, head in pairwise(path)]

    def without(self, links: Collection[tuple[str, str]]) -> "Graph":
        """The same graph, less both directions of each (a, b)."""
        kept = np.ones(len(self.tails), dtype=bool)
        for a, b in map(self.numbers, links):
            kept &= ~((self.tails == a) & (self.heads == b) | (self.tails == b) & (self.heads == a))
        return Graph(self.switches, self.tails[kept], self.heads[kept], self.cost[kept], self.delay[kept])


_GRAPHS: WeakKeyDictionary[Network, Graph] = WeakKeyDictionary()


def graph_of(network: Network, request: Request) -> Graph:
    """The links as the model weighs them for `request`.

    Per MB, a link is the same to every request. So one graph serves all, and is freed with the network.
    """
    if network not in _GRAPHS:
        index = {switch: number for number, switch in enumerate(network.switches)}
        hops = [Hop(0, tail, head) for tail, heads in network.neighbours.items() for head in heads]
        _GRAPHS[network] = Graph(
            network.switches,
            np.array([index[hop.tail] for hop in hops], dtype=np.intp),
            np.array([index[hop.head] for hop in hops], dtype=np.intp),
            np.array([step_cost_per_mb(network, request, hop) for hop in hops], dtype=np.float64),
            np.array([step_ms_per_mb(network, request, hop) for hop in hops], dtype=np.float64),
        )
    return _GRAPHS[network]
