"""A multicast tree on the stage graph."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from controller.algorithms.stage_graph import Arc, StageGraph
from controller.model import Plan


class Tree:
    """The part of `arcs` that leads to the terminals. Each node follows its parent."""

    def __init__(self, graph: StageGraph, arcs: Mapping[int, Arc]) -> None:
        self.graph = graph
        self.arcs: dict[int, Arc] = {}
        self.arrival = arrival = {graph.root: 0.0}
        total = 0.0
        for node in graph.terminals:
            branch = []
            while node not in arrival:
                branch.append(node)
                node = arcs[node][0]
            for node in reversed(branch):
                tail, cost, delay = self.arcs[node] = arcs[node]
                arrival[node] = arrival[tail] + delay
                total += cost
        self.cost = total

    @classmethod
    def of_paths(cls, graph: StageGraph, before: Sequence[int]) -> "Tree":
        """The tree in the predecessors that Dijkstra's algorithm found."""
        arcs: dict[int, Arc] = {}
        for node in graph.terminals:
            while node != graph.root and node not in arcs:
                arcs[node] = graph.arc(before[node], node)
                node = before[node]
        return cls(graph, arcs)

    @classmethod
    def of_plan(cls, graph: StageGraph, plan: Plan) -> "Tree | None":
        """The tree with the hops of `plan` and its choice of cloudlets, if those have room."""
        if any(graph.node(placement.end) not in graph.offers for placement in plan.placements):
            return None
        ends = [(graph.node(step.start), graph.node(step.end)) for step in plan.walk(graph.request.source)]
        tree = cls(graph, {head: graph.arc(tail, head) for tail, head in ends})
        return tree if tree.fits() else None

    @cached_property
    def placed(self) -> list[int]:
        """The nodes that a placement leads to."""
        return [head for head, arc in self.arcs.items() if head - arc[0] == self.graph.n]

    def path_to(self, node: int) -> list[int]:
        """The nodes from `node` back to the source, which is left out."""
        path = []
        while node != self.graph.root:
            path.append(node)
            node = self.arcs[node][0]
        return path

    def fits(self) -> bool:
        """Whether the cloudlets have room for it, and the links."""
        graph = self.graph
        return not (
            (graph.contested and graph.overfilled(self.placed)) or (graph.scarce and self.overbooked())
        )

    def overbooked(self) -> list[list[tuple[int, int]]]:
        return self.graph.overbooked((arc[0], head) for head, arc in self.arcs.items())
