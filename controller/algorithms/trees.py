"""From a set of steps back to a plan."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeVar

from controller.model import (
    Hop,
    Network,
    Placement,
    Plan,
    Request,
    State,
    Step,
    step_cost_per_mb,
    step_ms_per_mb,
)

Node = TypeVar("Node", int, State)


def prune(
    network: Network, request: Request, steps: Iterable[Step], by: Literal["cost", "delay"] = "cost"
) -> Plan:
    """The tree of cheapest, or fastest, paths to the destinations that uses only `steps`.

    The steps may repeat, meet and lead nowhere. The plan lists its steps from the source outwards.
    Raises ValueError if they do not reach some destination at the end of the chain.
    """
    weight = step_cost_per_mb if by == "cost" else step_ms_per_mb
    leaving: dict[State, dict[State, float]] = defaultdict(dict)
    between: dict[tuple[State, State], Step] = {}
    for step in steps:
        start, end, length = step.start, step.end, weight(network, request, step)
        if length < leaving[start].get(end, math.inf):
            leaving[start][end], between[start, end] = length, step
    goals = [(destination, len(request.chain)) for destination in request.destinations]
    return as_plan([between[arc] for arc in shortest_path_tree(leaving, (request.source, 0), goals)])


def as_plan(steps: Sequence[Step]) -> Plan:
    """Steps that already form a tree."""
    return Plan(
        tuple(step for step in steps if isinstance(step, Placement)),
        tuple(step for step in steps if isinstance(step, Hop)),
    )


def shortest_path_tree(
    leaving: Mapping[Node, Mapping[Node, float]], root: Node, goals: Iterable[Node]
) -> list[tuple[Node, Node]]:
    """The arcs of shortest paths from `root` to the goals, nearest first. `leaving[u][v]` is a length.

    Of equal paths the one from the smaller node wins. NetworkX and SciPy would choose others.
    """
    parent: dict[Node, Node] = {}
    heap = [(0.0, root, root)]
    while heap:
        distance, node, before = heapq.heappop(heap)
        if node not in parent:
            parent[node] = before
            for head, length in leaving.get(node, {}).items():
                heapq.heappush(heap, (distance + length, head, node))
    needed = {root}
    for node in goals:
        if node not in parent:
            raise ValueError(f"the steps do not reach {node}")
        while node not in needed:
            needed.add(node)
            node = parent[node]
    return [(before, node) for node, before in parent.items() if node in needed and node != root]
