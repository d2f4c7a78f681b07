"""One request as a delay-bounded Steiner arborescence problem on the (switch, stage) graph.

Node `stage * n + i` is switch i at that stage. Costs are per MB, and delays per MB of a packet.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from controller.algorithms.graph import Floats, Ints
from controller.algorithms.interface import Context
from controller.algorithms.residual import Residual, with_slack
from controller.ledger import Ledger
from controller.model import (
    Hop,
    Network,
    Placement,
    Plan,
    Request,
    State,
    hand_over_s,
    step_ms_per_mb,
    within,
)
from controller.queueing import Fifo

Metric = Literal["cost", "delay"]

Arc = tuple[int, float, float]
"""The tail, cost and delay of an arc. Its head is the key under which it is kept."""


class Offer(NamedTuple):
    """The best way to run one function in one cloudlet: sharing if that is possible, else a new instance."""

    placement: Placement
    cost: float
    delay: float
    new_mhz: float


Toll = Callable[[Placement], float]
"""A further cost per MB for each placement."""


class StageGraph:
    """What one request may use, given the ledger. Without a bound every delay counts as zero.

    A stream gets only the arcs with room for it, less the FIFOs `avoided`. With None it gets them all.
    """

    def __init__(
        self,
        network: Network,
        ledger: Ledger,
        request: Request,
        toll: Toll | None = None,
        avoided: Collection[Fifo] | None = (),
    ) -> None:
        self.network, self.request = network, request
        self.residual = residual = Residual(Context(network, ledger), request)
        if request.is_stream and avoided is not None:
            residual.keep_bandwidth(avoided)
        self.scarce = residual.scarce
        self.bounded = request.max_delay_s is not None
        self._links = residual.graph if self.bounded else residual.graph.without_delay
        self.links, index = self._links.into, self._links.index
        self.two_way = self._links.two_way
        self.n = n = len(index)
        self.size = n * (len(request.chain) + 1)
        self.root = index[request.source]
        self.terminals = [self.size - n + index[switch] for switch in dict.fromkeys(request.destinations)]
        self.limit = math.inf
        if (bound := request.max_delay_s) is not None:
            self.limit = (float(with_slack(bound)) - hand_over_s(network, request)) / request.seconds(1)
        self.free_mhz = {index[switch]: mhz for switch, mhz in residual.free_mhz.items()}
        self.offers: dict[int, Offer] = {}
        """Placements, by the node that they lead to."""
        for stage, new_mhz in enumerate(() if residual.too_fast() else residual.new_mhz):
            delay = (
                step_ms_per_mb(network, request, Placement(stage, request.source)) if self.bounded else 0.0
            )
            for switch in network.cloudlets:
                if placement := residual.cheapest(stage, switch):
                    cost = residual.price(placement) + (toll(placement) if toll else 0.0)
                    offer = Offer(placement, cost, delay, new_mhz if placement.instance is None else 0.0)
                    self.offers[(stage + 1) * n + index[switch]] = offer
        self.contested = {node for nodes in self.overfilled(self.offers) for node in nodes}
        """New instances in cloudlets that cannot hold all that the request might put there."""

    def overfilled(self, placed: Iterable[int]) -> list[list[int]]:
        """For each cloudlet that the placements into `placed` overfill, those that need a new instance."""
        new: dict[int, list[int]] = defaultdict(list)
        for node in placed:
            if self.offers[node].new_mhz:
                new[node % self.n].append(node)
        return [
            nodes
            for switch, nodes in new.items()
            if not within(sum(self.offers[node].new_mhz for node in nodes), self.free_mhz[switch])
        ]

    def overbooked(self, arcs: Iterable[tuple[int, int]]) -> list[list[tuple[int, int]]]:
        """For each link that the (tail, head) pairs cross more often than it has room for, the crossings."""
        crossings = defaultdict(list)
        for tail, head in arcs if self.scarce else ():
            if (link := (tail % self.n, head % self.n)) in self.scarce:
                crossings[link].append((tail, head))
        return [each for link, each in crossings.items() if len(each) > self.scarce[link]]

    def arc(self, tail: int, head: int) -> Arc:
        if head - tail == self.n:
            return tail, self.offers[head].cost, self.offers[head].delay
        return tail, *self._links.weights[tail % self.n, head % self.n]

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Tails, heads, costs and delays. The placements come last, in the order of `offers`."""
        links, offers = self._links, self.offers.values()
        bases, placed = np.arange(0, self.size, self.n)[:, None], np.array(list(self.offers), dtype=np.intp)
        return (
            np.append(bases + links.tails, placed - self.n),
            np.append(bases + links.heads, placed),
            np.append(np.tile(links.cost, len(bases)), [offer.cost for offer in offers]),
            np.append(np.tile(links.delay, len(bases)), [offer.delay for offer in offers]),
        )

    def matrix(
        self, metric: Metric, without: Collection[int] = (), cut: Collection[tuple[int, int]] = ()
    ) -> csr_matrix:
        """The weighted adjacency matrix, less the placements into `without` and the hops `cut`."""
        tails, heads, costs, delays = self.arcs
        weights = costs if metric == "cost" else delays
        if without or cut:
            kept = (heads - tails != self.n) | ~np.isin(heads, list(without))
            for tail, head in cut:
                kept &= (tails != tail) | (heads != head)
            tails, heads, weights = tails[kept], heads[kept], weights[kept]
        order = tails.argsort(kind="stable")
        starts = tails[order].searchsorted(np.arange(self.size + 1)).astype(np.int32)
        return csr_matrix(
            (weights[order], heads[order].astype(np.int32), starts), shape=(self.size, self.size)
        )

    def from_source(
        self, metric: Metric, without: Collection[int] = (), cut: Collection[tuple[int, int]] = ()
    ) -> tuple[list[float], list[int]]:
        """The distance to every node, and the node before it."""
        lengths, before = dijkstra(
            self.matrix(metric, without, cut), indices=self.root, return_predecessors=True
        )
        return lengths.tolist(), before.tolist()

    @cached_property
    def delays_to(self) -> Floats:
        """Row i has the least delay from every node to terminal i."""
        return np.asarray(dijkstra(self.matrix("delay").T, indices=self.terminals))

    def to_terminals(self, metric: Metric, nodes: Ints) -> Floats:
        """Row i has the distance to terminal i from each of `nodes`, which are at the last stage."""
        paths = self._links.by_cost if metric == "cost" else self._links.by_delay
        if not len(nodes):
            return np.empty((len(self.terminals), 0))
        return paths.rows_to([terminal % self.n for terminal in self.terminals])[:, nodes % self.n]

    @cached_property
    def on_time_via(self) -> NDArray[np.bool_]:
        """Row i says through which nodes terminal i can be reached on time."""
        delays = self.delays_to + self.fastest[0]
        return np.asarray(np.isfinite(delays) & (delays <= self.limit))

    @cached_property
    def fastest(self) -> tuple[list[float], list[int]]:
        return self.from_source("delay")

    @cached_property
    def least_delay(self) -> float:
        """That of the slowest terminal on its fastest path."""
        return max(self.fastest[0][terminal] for terminal in self.terminals)

    def in_time(self, delay: float) -> bool:
        return delay <= self.limit and delay < math.inf

    def node(self, state: State) -> int:
        return state[1] * self.n + self._links.index[state[0]]

    def plan(self, arcs: Mapping[int, Arc]) -> Plan:
        switches, n = self.network.switches, self.n
        placements, hops = [], []
        for head, (tail, _, _) in arcs.items():
            if head - tail == n:
                placements.append(self.offers[head].placement)
            else:
                hops.append(Hop(head // n, switches[tail % n], switches[head % n]))
        return Plan(tuple(sorted(placements, key=lambda placement: placement.stage)), tuple(hops))
