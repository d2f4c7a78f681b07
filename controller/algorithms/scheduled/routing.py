"""Time-dependent routing: a cheap tree through the gaps that a timetable leaves. Times are in ticks."""

import math
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.trees import as_plan
from controller.model import SLACK, Hop, Placement, Plan, Step, latency_s, service_s, step_cost_per_mb
from controller.queueing import TICKS_PER_S, Fifo, ticks
from controller.timetable import Timetable
from controller.windows import Queue, crossing

GUIDED = 0.5
"""An arc of the guiding tree counts for this share of its cost, since other destinations will share it."""
RETRIES = 2
"""How often the tree is begun again with a destination that could not be joined."""
GAIN = 0.04
"""A dearer path to a node is followed only if it is earlier by this share of the least possible delay."""


class _Arc(NamedTuple):
    head: int
    cost: float
    service: int
    latency: int
    queue: Queue
    step: Step


class _Label(NamedTuple):
    """A path to `node`: the window in which the data gets there, and its cost since it left the tree."""

    node: int
    earliest: int
    latest: int
    cost: float = 0.0
    step: Step | None = None
    before: "_Label | None" = None


class Router:
    """Routes one request, which has a bound, so that it is on time and delays no other."""

    def __init__(self, graph: StageGraph, timetable: Timetable, guide: Plan) -> None:
        self._graph, self._timetable, request = graph, timetable, graph.request
        self._guide = {(graph.node(step.start), graph.node(step.end)) for step in guide.steps}
        self._arrival = ticks(request.arrival_s)
        assert request.max_delay_s is not None
        self._deadline = self._arrival + ticks(request.max_delay_s + SLACK / 2) - timetable.hop_margin
        costs = graph.matrix("cost")
        tails = np.repeat(np.arange(graph.size), np.diff(costs.indptr))
        guided = np.isin(tails * graph.size + costs.indices, [t * graph.size + h for t, h in self._guide])
        costs.data[guided] *= GUIDED
        self._cost_left = dict(
            zip(graph.terminals, dijkstra(costs.T, indices=graph.terminals).tolist(), strict=True)
        )
        time_left = (request.seconds(1) * TICKS_PER_S * graph.delays_to).tolist()
        self._time_left = dict(zip(graph.terminals, time_left, strict=True))
        self._gain = ticks(GAIN * request.seconds(graph.least_delay))
        self._arcs: dict[int, list[_Arc]] = {}
        self._order = sorted(graph.terminals, key=graph.fastest[0].__getitem__, reverse=True)

    def route(self, start_s: float) -> Plan | None:
        """Join the destinations one by one, the slowest first, each by its cheapest path from the tree."""
        sent = self._arrival + ticks(start_s)
        order = list(self._order)
        for _ in range(1 + RETRIES):
            tree = {self._graph.root: _Label(self._graph.root, sent, sent + self._timetable.send_margin)}
            stuck = next((terminal for terminal in order if not self._join(tree, terminal)), None)
            if stuck is None:
                for terminal in order:
                    tree = self._rejoined(tree, terminal)
                return as_plan([label.step for label in tree.values() if label.step])
            if stuck == order[0]:
                break
            order.remove(stuck)
            order.insert(0, stuck)
        return None

    def _rejoined(self, tree: dict[int, _Label], terminal: int) -> dict[int, _Label]:
        """The tree with the branch that serves `terminal` alone chosen afresh, now that the rest is there."""
        others = [tree[node] for node in self._graph.terminals if node != terminal]
        needed = {self._graph.root, *(each.node for label in others for each in _path(label))}
        if terminal in needed:
            return tree
        rest = {node: label for node, label in tree.items() if node in needed}
        return rest if self._join(rest, terminal) else tree

    def _join(self, tree: dict[int, _Label], terminal: int) -> bool:
        """Label setting over (cost, latest arrival), guided by the least cost that is left, as in A*."""
        cost_left, time_left, deadline = self._cost_left[terminal], self._time_left[terminal], self._deadline
        margin, serial = self._timetable.hop_margin, count()
        placed = {label.step for label in tree.values() if isinstance(label.step, Placement)}
        heap = [
            (cost_left[node], label.latest, next(serial), label._replace(cost=0.0))
            for node, label in tree.items()
            if label.latest + time_left[node] <= deadline
        ]
        heapify(heap)
        settled: dict[int, int] = {}
        while heap:
            label = heappop(heap)[3]
            node, earliest, latest, spent, _, _ = label
            if latest >= settled.get(node, math.inf):
                continue
            settled[node] = latest - self._gain
            if node == terminal:
                tree.update((each.node, each) for each in reversed(_path(label)) if each.node not in tree)
                return True
            for head, cost, service, latency, queue, step in self._leaving(node):
                if head in tree or latest + service + latency + time_left[head] > deadline:
                    continue
                end, delayed = crossing(queue, earliest, latest, service + margin)
                end += latency
                if delayed or end + time_left[head] > deadline or end >= settled.get(head, math.inf):
                    continue
                if isinstance(step, Placement) and not self._has_room(step, placed, label):
                    continue
                onward = _Label(head, earliest + service + latency, end, spent + cost, step, label)
                heappush(heap, (onward.cost + cost_left[head], end, next(serial), onward))
        return False

    def _has_room(self, placement: Placement, placed: set[Placement], label: _Label) -> bool:
        if placement.instance is not None:
            return True
        beside = placed.union(each.step for each in _path(label) if isinstance(each.step, Placement))
        return (
            self._graph.residual.new(placement.stage, placement.switch, sorted(beside, key=lambda p: p.stage))
            is not None
        )

    def _leaving(self, node: int) -> list[_Arc]:
        """The hops from a node, each instance there with enough to spare, and a new one."""
        if node not in self._arcs:
            graph, network, request = self._graph, self._graph.network, self._graph.request
            stage, switch = node // graph.n, network.switches[node % graph.n]
            steps: list[tuple[Step, Fifo | None]] = [
                (Hop(stage, switch, head), Fifo("link", switch, head)) for head in network.neighbours[switch]
            ]
            if offer := graph.offers.get(node + graph.n):
                steps.append((Placement(stage, switch), None))
                if shared := offer.placement.instance:
                    steps.append((offer.placement, Fifo("instance", shared, switch)))
            arcs = self._arcs[node] = []
            for step, fifo in steps:
                head = graph.node(step.end)
                cost = step_cost_per_mb(network, request, step) * (
                    GUIDED if (node, head) in self._guide else 1
                )
                queue = self._timetable.queues.get(fifo, ()) if fifo else ()
                service, latency = (ticks(time(network, request, step)) for time in (service_s, latency_s))
                arcs.append(_Arc(head, cost, service, latency, queue, step))
        return self._arcs[node]


def _path(label: _Label) -> list[_Label]:
    """Backwards, without the source."""
    path = []
    while label.before:
        path.append(label)
        label = label.before
    return path
