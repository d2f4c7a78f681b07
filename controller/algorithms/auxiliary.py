"""The auxiliary graph G' of section 4.2, with each widget condensed to its exit.

Only a widget's cheapest way through lies on a shortest path, and whatever leaves a widget passes its
exit. So G' keeps its distances, and Charikar's algorithm its choices, with these nodes alone:

    0 .. n-1            the switches, for traffic that has passed the whole chain
    n + l·c + j         wd: the exit of the widget for function l in the j-th of c cloudlets
    n + L·c             the source (which is its switch, if the chain is empty)

Weights are costs per MB. No arc is stored: distances follow stage by stage from those in the network.
"""

import copy

import numpy as np

from controller.algorithms.graph import Floats
from controller.algorithms.residual import Residual
from controller.model import Placement, Step


class AuxiliaryGraph:
    """G' for one request."""

    def __init__(self, residual: Residual) -> None:
        graph, request = residual.graph, residual.request
        self._graph, self._paths = graph, graph.by_cost
        self._cloudlets = residual.cloudlets if request.chain else []
        self._sites = graph.numbers(self._cloudlets)
        self._source = graph.index[request.source]
        self._switches, self._stages = len(graph.switches), len(request.chain)
        self._offers: dict[tuple[int, int], Placement] = {}
        self._prices = np.full((self._stages, len(self._sites)), np.inf)
        for stage in range(self._stages):
            for cloudlet, switch in enumerate(self._cloudlets):
                if offer := residual.cheapest(stage, switch):
                    self._offers[stage, cloudlet], self._prices[stage, cloudlet] = (
                        offer,
                        residual.price(offer),
                    )
        self._from_sites = self._paths.rows(self._sites)
        self._to_sites = self._from_sites if graph.two_way else self._paths.rows_to(self._sites)
        self._between = self._from_sites[:, self._sites]
        self._rows: dict[int, Floats] = {}
        self.root = self.exit(self._stages, 0) if request.chain else self._source
        self.size = self.root + 1 if request.chain else self._switches
        self.terminals = graph.numbers(request.destinations)

    def exit(self, stage: int, cloudlet: int) -> int:
        """The node of the widget for `chain[stage]` in the cloudlet at that position."""
        return self._switches + stage * len(self._sites) + cloudlet

    def without(self, placement: Placement) -> "AuxiliaryGraph":
        """The same graph, less the widget of `placement`."""
        rest = copy.copy(self)
        rest._prices, rest._rows = self._prices.copy(), {}
        rest._prices[placement.stage, self._cloudlets.index(placement.switch)] = np.inf
        return rest

    def distances_from(self, node: int) -> Floats:
        """The distance from `node` to every node."""
        if node not in self._rows:
            row = self._rows[node] = np.full(self.size, np.inf)
            switch, first = self._state(node)
            row[node] = 0.0
            exits = self._exits(row)
            for stage in range(first, self._stages):
                exits[stage] = self._prices[stage] + (
                    self._to_sites[:, switch]
                    if stage == first
                    else (exits[stage - 1, :, None] + self._between).min(axis=0)
                )
            row[: self._switches] = (
                self._paths.row(switch)
                if first == self._stages
                else (exits[-1, :, None] + self._from_sites).min(axis=0)
            )
        return self._rows[node]

    def to_terminals(self) -> Floats:
        """The distance to each terminal (a row) from every node."""
        table = np.empty((len(self.terminals), self.size))
        table[:, : self._switches] = self._paths.rows_to(self.terminals)
        onward, backwards = table[:, self._sites], self._to_sites[:, self._sites]
        for stage in reversed(range(self._stages)):
            table[:, self.exit(stage, 0) : self.exit(stage + 1, 0)] = onward
            through = onward + self._prices[stage]
            if stage:
                onward = (through[:, :, None] + backwards).min(axis=1)
            else:
                table[:, self.root] = (through + self._to_sites[:, self._source]).min(axis=1)
        return table

    def placements(self, start: int, end: int) -> list[Placement]:
        """Step 3 of Algorithm 2: the widgets on the shortest path between two nodes, each as a placement."""
        first = self._state(start)[1]
        switch, last = self._state(end)
        chosen = []
        for stage in reversed(range(first, last)):
            if end >= self._switches and stage == last - 1:
                cloudlet = end - self.exit(stage, 0)
            else:
                exits = self._exits(self.distances_from(start))[stage]
                cloudlet = int((exits + self._from_sites[:, switch]).argmin())
            chosen.append(self._offers[stage, cloudlet])
            switch = self._sites[cloudlet]
        return chosen[::-1]

    def expand(self, start: int, end: int) -> list[Step]:
        """Step 4: that path as placements and hops in the network."""
        here, stage = self._state(start)
        steps: list[Step] = []
        for placement in self.placements(start, end):
            there = self._graph.index[placement.switch]
            steps += [*self._graph.hops(stage, self._paths.path_to(here, there)), placement]
            here, stage = there, stage + 1
        return steps + self._graph.hops(stage, self._paths.path_to(here, self._state(end)[0]))

    def nodes_on(self, start: int, end: int) -> list[int]:
        """The nodes that the shortest path between two nodes passes after `start`."""
        nodes = []
        for step in self.expand(start, end):
            if isinstance(step, Placement):
                nodes.append(self.exit(step.stage, self._cloudlets.index(step.switch)))
            elif step.stage == self._stages:
                nodes.append(self._graph.index[step.head])
        return nodes

    def _exits(self, row: Floats) -> Floats:
        return row[self._switches : self.exit(self._stages, 0)].reshape(self._stages, len(self._sites))

    def _state(self, node: int) -> tuple[int, int]:
        """The switch and the stage of the traffic at a node."""
        if node < self._switches:
            return node, self._stages
        if node == self.root:
            return self._source, 0
        stage, cloudlet = divmod(node - self._switches, len(self._sites))
        return self._sites[cloudlet], stage + 1
