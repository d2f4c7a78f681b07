"""The branches by which one more destination can join a running tree, on the (switch, stage) graph.

A branch leaves the tree at any stage and never meets it again, so the other destinations keep their paths.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

from controller.algorithms.stage_graph import StageGraph
from controller.checker import with_allowance
from controller.ledger import Ledger
from controller.model import Network, Plan, Rejection, Request, hand_over_s, step_ms_per_mb

SEARCHES = 300
"""After so many searches, no further branch is offered."""

Ends = tuple[int, int]


class _Way(NamedTuple):
    cost: float
    delay: float
    """From the source."""
    arcs: tuple[Ends, ...]


class Grafts:
    """`ledger` holds `plan`, so what it leaves is what a branch may use."""

    def __init__(self, network: Network, ledger: Ledger, request: Request, plan: Plan, switch: str) -> None:
        self._graph = graph = StageGraph(network, ledger, replace(request, destinations=(switch,)))
        self._arrival = {graph.root: 0.0}
        for step in plan.walk(request.source):
            delay = step_ms_per_mb(network, request, step) if graph.bounded else 0.0
            self._arrival[graph.node(step.end)] = self._arrival[graph.node(step.start)] + delay

    def __iter__(self) -> Iterator[Plan]:
        """The branches that are on time and fit, the cheapest first.

        Every branch after a given one lacks one of its arcs, so each arc is banned in turn.
        """
        graph, order = self._graph, count()
        heap: list[tuple[float, int, _Way, frozenset[Ends]]] = []
        searched: set[frozenset[Ends]] = set()
        offered: set[tuple[Ends, ...]] = set()

        def search(banned: frozenset[Ends]) -> None:
            if banned not in searched and len(searched) < SEARCHES:
                searched.add(banned)
                ways = self._ways(graph, banned, graph.limit)
                if way := next((each for each in ways if graph.in_time(each.delay)), None):
                    heappush(heap, (way.cost, next(order), way, banned))

        search(frozenset())
        while heap:
            *_, way, banned = heappop(heap)
            placed = [head for tail, head in way.arcs if head - tail == graph.n]
            crowds = [[(head - graph.n, head) for head in heads] for heads in graph.overfilled(placed)]
            crowds += graph.overbooked(way.arcs)
            if not crowds and way.arcs not in offered:
                offered.add(way.arcs)
                yield graph.plan({head: graph.arc(tail, head) for tail, head in way.arcs})
            for arc in crowds[0] if crowds else way.arcs:
                search(banned | {arc})

    def explain(self) -> Rejection:
        """Why there is no branch."""
        graph, request = self._graph, self._graph.request
        (switch,) = request.destinations
        whole = StageGraph(graph.network, graph.residual.ledger, request, avoided=None)
        if hopeless := whole.residual.keep_reachable() or whole.residual.too_fast():
            return hopeless
        least, with_any_link = (
            min((way.delay for way in self._ways(each, (), math.inf)), default=math.inf)
            for each in (graph, whole)
        )
        on_time = " that meets the bound" * graph.bounded
        if graph.in_time(with_any_link) and (graph.scarce or not graph.in_time(least)):
            return Rejection(f"every branch to {switch}{on_time} lacks bandwidth", "bandwidth")
        if graph.in_time(least) or with_any_link == math.inf:
            return Rejection(f"no branch to {switch}{on_time} finds room for its functions", "capacity")
        seconds = request.seconds(with_any_link) + hand_over_s(graph.network, request)
        return Rejection(
            f"the fastest branch reaches {switch} after {seconds:.6g} s{with_allowance(request)}; "
            f"the bound is {request.max_delay_s:g} s",
            "delay",
        )

    def _ways(self, graph: StageGraph, banned: Collection[Ends], limit: float) -> Iterator[_Way]:
        """Label setting backwards from the new destination, over (cost, delay). The cheapest come first."""
        order, settled = count(), dict[int, float]()
        heap: list[tuple[float, float, int, int, Any]] = [(0.0, 0.0, next(order), graph.terminals[0], ())]
        while heap:
            cost, height, _, node, arcs = heappop(heap)
            if height >= settled.get(node, math.inf):
                continue
            settled[node] = height
            if node in self._arrival:
                yield _Way(cost, self._arrival[node] + height, arcs)
                continue
            base = node - node % graph.n
            into = [(base + tail, price, delay) for tail, price, delay in graph.links[node - base]]
            for tail, more, delay in into + (
                [graph.arc(node - graph.n, node)] if node in graph.offers else []
            ):
                if (tail, node) not in banned and height + delay <= limit:
                    heappush(heap, (cost + more, height + delay, next(order), tail, ((tail, node), *arcs)))
