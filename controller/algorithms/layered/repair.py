"""Cutting a tree into subtrees, and joining each subtree back by the cheapest path that keeps it on time."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush
from typing import Any

from controller.algorithms.layered.graph import Arc, StageGraph
from controller.algorithms.layered.tree import Tree

Label = tuple[float, float, int, int, float, Any]
"""A path from a node to a subtree: its rank, the delay from the node to the subtree's last terminal, a number
that breaks ties, the node, the path's cost, and the label of the next node (empty at the subtree)."""


@dataclass
class Subtree:
    """A subtree that has lost its link to the source. Each node follows its parent."""

    top: int
    arcs: dict[int, Arc] = field(default_factory=dict)
    reserve: float = 0.0
    """Delay to keep in hand, for terminals that may join later."""

    def entries(self, graph: StageGraph) -> dict[int, float]:
        """Where the data can enter, with the delay from there to the last terminal.

        Links work both ways, so that is any node at the stage of the top, unless the way back is full.
        """
        below = dict.fromkeys((self.top, *self.arcs), 0.0)
        runner_up: dict[int, float] = {}  # The delay below a node, leaving its slowest branch aside.
        for head, (tail, _, delay) in reversed(self.arcs.items()):
            height = below[head] + delay
            if height > below[tail]:
                height, below[tail] = below[tail], height
            if height > runner_up.get(tail, 0.0):
                runner_up[tail] = height
        above, end = {self.top: 0.0}, (self.top // graph.n + 1) * graph.n
        for head, (tail, _, delay) in self.arcs.items():
            if head < end and (graph.two_way or (tail in above and graph.has_hop(head, tail))):
                aside = runner_up.get(tail, 0.0) if below[head] + delay == below[tail] else below[tail]
                above[head] = delay + max(above[tail], aside)
        return {node: max(height, below[node], self.reserve) for node, height in above.items()}


class Forest:
    """A tree under repair: the part that the source reaches, and the subtrees that it does not."""

    def __init__(self, graph: StageGraph) -> None:
        self.graph = graph
        self.arcs: dict[int, Arc] = {}
        self.arrival = {graph.root: 0.0}
        """Never too early. A node whose ancestor has got a faster parent keeps its old time."""
        self.subtrees: list[Subtree] = []
        self.cost = 0.0
        self.work = 0
        """Labels and nodes handled: the measure of effort, which unlike time is the same in every run."""

    @classmethod
    def cut(cls, tree: Tree, heads: Collection[int]) -> "Forest":
        """What remains without the arcs into `heads`, and without those that then serve no purpose."""
        forest, terminals = cls(tree.graph), set(tree.graph.terminals)
        uses = dict.fromkeys(terminals, 2)  # Children, with a terminal counting as a fork.
        for head, (tail, _, _) in reversed(tree.arcs.items()):
            if head in uses and head not in heads:
                uses[tail] = uses.get(tail, 0) + 1
        arcs, arrival, total = forest.arcs, forest.arrival, 0.0
        subtree_of: dict[int, Subtree] = {}
        for head, arc in tree.arcs.items():
            if head not in uses:
                continue
            tail = -1 if head in heads else arc[0]
            if tail in arrival:
                arcs[head], arrival[head] = arc, tree.arrival[head]
                total += arc[1]
            elif tail in subtree_of:
                subtree = subtree_of[head] = subtree_of[tail]
                subtree.arcs[head] = arc
                total += arc[1]
            elif uses[head] > 1:
                subtree_of[head] = Subtree(head)
                forest.subtrees.append(subtree_of[head])
        forest.cost, forest.work = total, len(tree.arcs)
        return forest

    def repair(
        self, links: Sequence[list[Arc]], ceiling: float = math.inf, tie_break: int = 0
    ) -> Tree | None:
        """Join the subtrees in their order. None if that would cost more than `ceiling`, or does not fit.

        `links` has the hops that may be used: those into each switch, or those into each node.
        `tie_break` varies the choice among equal paths.
        """
        for subtree in self.subtrees:
            label = self._search(subtree, links, ceiling - self.cost, tie_break)
            if label is None:
                return None
            self._graft(label, subtree)
        tree = Tree(self.graph, self.arcs)
        self.work += len(tree.arcs)
        return tree if tree.fits() else None

    def _search(
        self, subtree: Subtree, links: Sequence[list[Arc]], budget: float, tie_break: int
    ) -> Label | None:
        """Label setting backwards from the subtree, over (cost, delay), until the tree is met in time.

        A path may pass a node that the tree reaches too late, and so speed it up. The least delay from the
        source prunes labels, and the least cost from the source guides them as in A*.
        """
        graph, arcs, arrival = self.graph, self.arcs, self.arrival
        n, period, offers, limit = graph.n, len(links), graph.offers, graph.limit
        fastest, cheapest = graph.fastest[0], graph.cheapest[0]
        reach = max(map(cheapest.__getitem__, arrival))
        heap: list[Label] = [
            (max(0.0, cheapest[node] - reach), height, node ^ tie_break, node, 0.0, ())
            for node, height in subtree.entries(graph).items()
            if fastest[node] + height <= limit
        ]
        heapify(heap)
        settled: dict[int, float] = {}
        work, found, inf = len(subtree.arcs), None, math.inf
        while heap:
            label = heappop(heap)
            _, height, _, node, spent, _ = label
            if height >= settled.get(node, inf):
                continue
            settled[node] = height
            work += 3
            base = node - node % period
            options: Sequence[Arc] = links[node - base]
            if graph.scarce:
                options = [arc for arc in options if self._has_bandwidth(arc[0] % n, label, subtree)]
            if node in arrival:
                if arrival[node] + height <= limit:
                    found = label
                    break
                parent, _, delay = arcs[node]
                options = [(parent - base, 0.0, delay), *options]
            if node in offers and (node not in graph.contested or self._has_room(label)):
                offer = offers[node]
                if spent + offer.cost <= budget:
                    options = [(node - n - base, offer.cost, offer.delay), *options]
            for tail, cost, delay in options:
                total = spent + cost
                if total > budget:
                    break
                tail += base
                late = height + delay
                if fastest[tail] + late <= limit and late < settled.get(tail, inf):
                    ahead = cheapest[tail] - reach
                    rank = total + ahead if ahead > 0 else total
                    if rank <= budget:
                        heappush(heap, (rank, late, tail ^ tie_break, tail, total, label))
                        work += 1
        self.work += work
        return found

    def _has_room(self, label: Label) -> bool:
        """Whether a new instance fits at the label's node, beside those of the tree and of the path."""
        graph, n = self.graph, self.graph.n
        switch = label[3] % n
        placed = {v for v in range(switch + n, graph.size, n) if v in self.arcs and self.arcs[v][0] == v - n}
        placed.add(label[3])
        while after := label[5]:
            if after[3] - label[3] == n and after[3] % n == switch:
                placed.add(after[3])
            label = after
        return not graph.overfilled(sorted(placed))

    def _has_bandwidth(self, switch: int, label: Label, subtree: Subtree) -> bool:
        """Whether the link from `switch` to the label's node has room, beside the crossings made so far."""
        graph, n = self.graph, self.graph.n
        end = label[3] % n
        if (switch, end) not in graph.scarce:
            return True
        heads = {label[3]}
        for head in range(end, graph.size, n):
            if (arc := self.arcs.get(head) or subtree.arcs.get(head)) and arc[0] % n == switch:
                heads.add(head)
        while after := label[5]:
            if (label[3] % n, after[3] % n) == (switch, end):
                heads.add(after[3])
            label = after
        return len(heads) <= graph.scarce[switch, end]

    def _graft(self, label: Label, subtree: Subtree) -> None:
        """Add the path, then the subtree as seen from where the path enters it. The faster parent wins."""
        self.cost += label[4]
        steps: list[tuple[int, Arc]] = []
        while after := label[5]:
            steps.append((after[3], self.graph.arc(label[3], after[3])))
            label = after
        node, rest = label[3], dict(subtree.arcs)
        while node != subtree.top:
            parent, cost, delay = rest.pop(node)
            steps.append((parent, (node, cost, delay)))
            node = parent
        arcs, arrival = self.arcs, self.arrival
        for head, arc in (*steps, *rest.items()):
            time = arrival[arc[0]] + arc[2]
            if time < arrival.get(head, math.inf):
                arcs[head], arrival[head] = arc, time
