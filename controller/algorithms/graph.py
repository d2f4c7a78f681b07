"""A network as arrays, with shortest paths that are computed on demand and kept between requests."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from controller.model import Hop, Network, Request, bandwidth_mbps, fixed_ms

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_CACHED_ENTRIES = 8_000_000
"""Distances kept per metric, at 12 bytes each. All pairs of 2,800 switches fit."""


class ShortestPaths:
    """Shortest paths over weighted arcs. Each source costs one run of Dijkstra's algorithm, once."""

    def __init__(self, size: int, tails: Ints, heads: Ints, weights: Floats, *, two_way: bool = True) -> None:
        self.size = size
        self._reverse = None if two_way else ShortestPaths(size, heads, tails, weights)
        self.matrix = csr_matrix((weights, (tails, heads)), shape=(size, size))
        self._rows: dict[int, tuple[Floats, NDArray[np.int32]]] = {}

    def row(self, source: int) -> Floats:
        """The distance from `source` to every node, infinite where there is no path. Read-only."""
        return self._search(source)[0]

    def rows(self, sources: Sequence[int]) -> Floats:
        """`row` of each source, as a new matrix."""
        self.fill(sources)
        return np.array([self._rows[source][0] for source in sources]).reshape(len(sources), self.size)

    def rows_to(self, targets: Sequence[int]) -> Floats:
        """For each target, the distance to it from every node."""
        return (self._reverse or self).rows(targets)

    def previous_from(self, source: int) -> NDArray[np.int32]:
        """The node before each on its path from `source`."""
        return self._search(source)[1]

    def next_to(self, target: int) -> NDArray[np.int32]:
        """The node after each on its path to `target`."""
        return (self._reverse or self).previous_from(target)

    def path_to(self, source: int, target: int) -> list[int]:
        """Like `path`, but searches from `target`."""
        return (self._reverse or self).path(target, source)[::-1]

    def path(self, source: int, target: int) -> list[int]:
        """The nodes from `source` to `target`, which it must reach. Searches from `source`."""
        before = self.previous_from(source).item
        nodes = [target]
        while target != source:
            target = before(target)
            if target < 0:
                raise ValueError(f"node {source} does not reach node {nodes[0]}")
            nodes.append(target)
        return nodes[::-1]

    def _search(self, source: int) -> tuple[Floats, NDArray[np.int32]]:
        if source not in self._rows:
            self.fill([source])
        return self._rows[source]

    def fill(self, sources: Sequence[int]) -> None:
        """Search from all of these at once, which is quicker than one by one."""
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

    The two arcs of a link weigh the same. Unless the graph is `two_way`, one of them may be missing.
    """

    def __init__(
        self,
        switches: Sequence[str],
        tails: Ints,
        heads: Ints,
        cost: Floats,
        delay: Floats,
        *,
        two_way: bool = True,
    ) -> None:
        self.switches, self.two_way = switches, two_way
        self.index = {switch: number for number, switch in enumerate(switches)}
        self.tails, self.heads = tails, heads
        self.cost, self.delay = cost, delay
        """The model's `step_cost_per_mb` and `step_ms_per_mb` of each arc."""

    @cached_property
    def by_cost(self) -> ShortestPaths:
        return ShortestPaths(len(self.switches), self.tails, self.heads, self.cost, two_way=self.two_way)

    @cached_property
    def by_delay(self) -> ShortestPaths:
        return ShortestPaths(len(self.switches), self.tails, self.heads, self.delay, two_way=self.two_way)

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
        return Graph(
            self.switches, self.tails, self.heads, self.cost, np.zeros_like(self.delay), two_way=self.two_way
        )

    def with_delay(self, delay: Floats) -> "Graph":
        """The same arcs at other delays. What depends on cost alone is shared."""
        twin = Graph(self.switches, self.tails, self.heads, self.cost, delay, two_way=self.two_way)
        twin.by_cost, twin.without_delay = self.by_cost, self.without_delay
        return twin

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
        return self.keeping(kept, two_way=self.two_way)

    def keeping(self, kept: NDArray[np.bool_], *, two_way: bool = False) -> "Graph":
        """The same graph with only the arcs that `kept` marks."""
        arcs = self.tails[kept], self.heads[kept], self.cost[kept], self.delay[kept]
        return Graph(self.switches, *arcs, two_way=two_way)


class Arcs:
    """What is kept of a network between requests. It is freed with the network."""

    def __init__(self, network: Network) -> None:
        index = {switch: number for number, switch in enumerate(network.switches)}
        ends = [(tail, head) for tail, heads in network.neighbours.items() for head in heads]
        self.position = {arc: position for position, arc in enumerate(ends)}
        self.links = [network.neighbours[tail][head] for tail, head in ends]
        self.plain = Graph(
            network.switches,
            np.array([index[tail] for tail, _ in ends], dtype=np.intp),
            np.array([index[head] for _, head in ends], dtype=np.intp),
            np.array([link.cost_per_mb for link in self.links], dtype=np.float64),
            np.array([link.delay_ms_per_mb for link in self.links], dtype=np.float64),
        )
        """At the delays that grow with size."""
        self._fixed_ms: dict[bool, Floats | None] = {}
        self._latest: tuple[tuple[bool, float], Graph] | None = None

    @cached_property
    def bandwidths_mbps(self) -> Floats:
        return np.array([bandwidth_mbps(link.delay_ms_per_mb) for link in self.links], dtype=np.float64)

    def graph(self, network: Network, request: Request) -> Graph:
        if request.is_stream not in self._fixed_ms:
            each = np.array([fixed_ms(network, request, link) for link in self.links], dtype=np.float64)
            self._fixed_ms[request.is_stream] = each if each.any() else None
        if (fixed := self._fixed_ms[request.is_stream]) is None:
            return self.plain
        key = request.is_stream, request.packet_mb
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self.plain.with_delay(self.plain.delay + fixed / request.packet_mb)
        return self._latest[1]


_ARCS: WeakKeyDictionary[Network, Arcs] = WeakKeyDictionary()


def arcs_of(network: Network) -> Arcs:
    if network not in _ARCS:
        _ARCS[network] = Arcs(network)
    return _ARCS[network]


def graph_of(network: Network, request: Request) -> Graph:
    """The links as the model weighs them for `request`.

    All requests share the cheapest paths. They share the fastest ones too, unless links have a fixed delay:
    then those depend on the size of the data, and are kept for the latest size only.
    """
    return arcs_of(network).graph(network, request)
