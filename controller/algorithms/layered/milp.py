"""The multi-commodity flow MILP of one request.

A binary x per arc says that the tree uses it. Each terminal draws one unit of flow from the source over
used arcs, and the delay of that flow meets the bound. No node has two arcs in, so each flow is one path.
A stream crosses a link at no more stages than the link has room for.

HiGHS accepts small violations that the checker does not. So each answer is checked, and if it is wrong, a
row that excludes it is added and the program is solved again.
"""

import math
import random
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from controller.algorithms.graph import Floats, Ints
from controller.algorithms.layered.ascent import ascend
from controller.algorithms.layered.graph import Arc, StageGraph
from controller.algorithms.layered.program import Program
from controller.algorithms.layered.tree import Tree
from controller.model import SLACK

COST_SCALE = 1e4
"""What the starting tree costs in the solver's units, which makes its absolute tolerances relative ones."""
PROOF_GAP = 1e-10
"""A tree this close to a lower bound is optimal."""


@dataclass(frozen=True)
class Proof:
    """The best tree found, a bound on the cost of any other, and whether the search came to its end."""

    tree: Tree
    lower_bound: float
    finished: bool


def cheapest_tree(graph: StageGraph, start: Tree, deadline: float) -> Proof:
    """Improve on the feasible tree `start` until that is proven impossible or `time.monotonic` runs out."""
    farthest = max(graph.cheapest[0][terminal] for terminal in graph.terminals)
    floor = max(farthest, ascend(graph, random.Random(0)).bound)
    if start.cost <= floor * (1 + PROOF_GAP):
        return Proof(start, start.cost, finished=True)
    if time.monotonic() >= deadline:
        return Proof(start, floor, finished=False)
    scale = COST_SCALE / start.cost
    model = _FlowModel(graph, graph.terminals, scale, start.cost * (1 + SLACK))
    model.require_tree()
    while (seconds := deadline - time.monotonic()) > 0:
        solution = model.program.solve(seconds=seconds, start=model.ones(start))
        floor = max(floor, solution.bound / scale)
        if solution.values is None:
            break
        if (tree := model.sound_tree(solution.values)) is None:
            continue
        start = min(start, tree, key=lambda candidate: candidate.cost)
        if solution.optimal:
            return Proof(start, start.cost, finished=True)
        break
    return Proof(start, min(floor, start.cost), finished=False)


class Trees:
    """The trees that are on time and fit, and cost at most `ceiling`. `typical` sets the solver's scale."""

    def __init__(self, graph: StageGraph, typical: float = math.inf, ceiling: float = math.inf) -> None:
        scale = COST_SCALE / typical if typical else 1.0
        self._model = _FlowModel(graph, graph.terminals, scale, ceiling * (1 + SLACK))
        self._model.require_tree()

    def cheapest(self, deadline: float = math.inf) -> Tree | None:
        """Of those that are left, if any is; without `typical`, any of them. May raise TimeoutError."""
        while (seconds := deadline - time.monotonic()) > 0:
            solution = self._model.program.solve(seconds=seconds)
            if solution.infeasible:
                return None
            if solution.values is None or not solution.optimal:
                break
            if tree := self._model.sound_tree(solution.values):
                return tree
        raise TimeoutError

    def rule_out(self, arcs: Mapping[int, Arc]) -> None:
        """No later tree has all of these."""
        self._model.forbid_all_of((arc[0], head) for head, arc in arcs.items())


def instances_for(graph: StageGraph, terminals: Sequence[int]) -> Collection[int] | None:
    """Contested instances that fit together and let `terminals` be reached on time; None if there are none.

    Only these choices are binary: where a split flow is on time, so is the fastest of its paths.
    """
    model = _FlowModel(graph, terminals, 0.0, math.inf)
    choices = {node: (node - graph.n, node) for node in sorted(graph.contested)}
    model.program.require_integers(model.columns(choices.values()))
    while (values := model.program.solve().values) is not None:
        opened = [head for tail, head in model.chosen(values) if choices.get(head) == (tail, head)]
        closed = sorted(graph.contested.difference(opened))
        delays, _ = graph.from_source("delay", closed)
        if overfilled := graph.overfilled(opened):
            model.forbid_all_of(choices[node] for node in overfilled[0])
        elif all(graph.in_time(delays[terminal]) for terminal in terminals):
            return opened
        else:
            model.program.constrain(1, [np.inf], (0, model.columns(choices[node] for node in closed), 1))
    return None


class _FlowModel:
    """Flows and capacities, less each arc that no path to the terminal can use on time and for `ceiling`."""

    def __init__(self, graph: StageGraph, terminals: Sequence[int], scale: float, ceiling: float) -> None:
        self._graph = graph
        tails, heads, costs, delays = graph.arcs
        delay_to = np.array(graph.fastest[0])[tails] + delays
        cost_to = np.array(graph.cheapest[0])[tails] + costs
        usable = {}
        for row, terminal in enumerate(graph.terminals):
            if terminal in terminals and terminal != graph.root:
                delay, cost = delay_to + graph.delays_to[row, heads], cost_to + graph.costs_to[row, heads]
                good = np.isfinite(delay) & (delay <= graph.limit) & (cost <= ceiling)
                usable[terminal] = good & (heads != graph.root) & (tails != terminal)
        used = np.logical_or.reduce(list(usable.values()))
        self._tails, self._heads, self._delays = tails[used], heads[used], delays[used]
        self.program = Program()
        self._x = self.program.variables(costs[used] * scale)
        ends = zip(self._tails.tolist(), self._heads.tolist(), strict=True)
        self._column = {arc: x for x, arc in enumerate(ends)}
        self._flows = {t: self._add_flow(t, np.flatnonzero(arcs[used])) for t, arcs in usable.items()}
        self._add_capacities()

    def _add_flow(self, terminal: int, x: Ints) -> tuple[Ints, Ints]:
        graph, program = self._graph, self.program
        flow = program.variables(np.zeros(len(x)))
        demand = np.zeros(graph.size)
        demand[[graph.root, terminal]] = -1, 1
        program.constrain(demand, demand, (self._heads[x], flow, 1), (self._tails[x], flow, -1))
        each = np.arange(len(x))
        program.constrain(-np.inf, np.zeros(len(x)), (each, flow, 1), (each, x, -1))
        if graph.bounded:
            program.constrain(-np.inf, [1], (0, flow, self._delays[x] / graph.limit))
        return x, flow

    def _add_capacities(self) -> None:
        graph = self._graph
        for nodes in graph.overfilled(head for tail, head in self._column if head - tail == graph.n):
            mhz = np.array([graph.offers[node].new_mhz for node in nodes])
            free = graph.free_mhz[nodes[0] % graph.n]
            x = self.columns((node - graph.n, node) for node in nodes)
            room = free + SLACK * max(1.0, free)
            self.program.constrain(-np.inf, [room / mhz.max()], (0, x, mhz / mhz.max()))
        for arcs in graph.overbooked(self._column):
            times = graph.scarce[arcs[0][0] % graph.n, arcs[0][1] % graph.n]
            self.program.constrain(-np.inf, [times], (0, self.columns(arcs), 1))

    def require_tree(self) -> None:
        """Arcs are used wholly. At most one enters a node, and one leaves again unless it is a terminal."""
        size, entering = self._graph.size, (self._heads, self._x, 1)
        self.program.require_integers(self._x)
        self.program.constrain(-np.inf, np.ones(size), entering)
        may_end = np.isin(np.arange(size), self._graph.terminals)
        self.program.constrain(-np.inf, may_end, entering, (self._tails, self._x, -1))

    def sound_tree(self, values: Floats) -> Tree | None:
        """The tree of a solution. If it is late or does not fit, the cause is forbidden instead."""
        graph = self._graph
        tree = Tree(graph, {head: graph.arc(tail, head) for tail, head in self.chosen(values)})
        late = [tree.path_to(t) for t in graph.terminals if not graph.in_time(tree.arrival[t])]
        for nodes in (wrong := late + graph.overfilled(tree.placed)):
            self.forbid_all_of((tree.arcs[node][0], node) for node in nodes)
        return None if wrong else tree

    def forbid_all_of(self, arcs: Iterable[tuple[int, int]]) -> None:
        x = self.columns(arcs)
        self.program.constrain(-np.inf, [len(x) - 1], (0, x, 1))

    def columns(self, arcs: Iterable[tuple[int, int]]) -> list[int]:
        """The x of each (tail, head) that has one."""
        return [self._column[arc] for arc in arcs if arc in self._column]

    def chosen(self, values: Floats) -> list[tuple[int, int]]:
        return [arc for arc, x in self._column.items() if values[x] > 0.5]

    def ones(self, tree: Tree) -> list[int]:
        """The variables that are 1 in `tree`."""
        ones = {head: self._column[arc[0], head] for head, arc in tree.arcs.items()}
        flows = [
            flow[np.searchsorted(x, [ones[node] for node in tree.path_to(terminal)])]
            for terminal, (x, flow) in self._flows.items()
        ]
        return [*ones.values(), *np.concatenate(flows).tolist()]
