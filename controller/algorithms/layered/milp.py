"""A multi-commodity flow MILP, which settles whether crowded cloudlets and links leave a request a plan.

A binary x per arc says that the tree uses it. Each terminal draws one unit of flow from the source over
used arcs, and the delay of that flow meets the bound. No node has two arcs in, so each flow is one path.
A stream crosses a link at no more stages than the link has room for.

HiGHS accepts small violations that the checker does not. So each answer is checked, and if it is wrong, a
row that excludes it is added and the program is solved again.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from controller.algorithms.graph import Floats, Ints
from controller.algorithms.layered.tree import Tree
from controller.algorithms.program import Program
from controller.algorithms.stage_graph import StageGraph
from controller.model import SLACK


def any_tree(graph: StageGraph) -> Tree | None:
    """A tree that is on time and fits, if there is one."""
    model = _FlowModel(graph, graph.terminals)
    model.require_tree()
    while (values := model.program.solve().values) is not None:
        if tree := model.sound_tree(values):
            return tree
    return None


def instances_for(graph: StageGraph, terminals: Sequence[int]) -> Collection[int] | None:
    """Contested instances that fit together and let `terminals` be reached on time; None if there are none.

    Only these choices are binary: where a split flow is on time, so is the fastest of its paths.
    """
    model = _FlowModel(graph, terminals)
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
    """Flows and capacities, less each arc that no path to the terminal can use on time."""

    def __init__(self, graph: StageGraph, terminals: Sequence[int]) -> None:
        self._graph = graph
        tails, heads, _, delays = graph.arcs
        delay_to = np.array(graph.fastest[0])[tails] + delays
        usable = {}
        for row, terminal in enumerate(graph.terminals):
            if terminal in terminals and terminal != graph.root:
                delay = delay_to + graph.delays_to[row, heads]
                good = np.isfinite(delay) & (delay <= graph.limit)
                usable[terminal] = good & (heads != graph.root) & (tails != terminal)
        used = np.logical_or.reduce(list(usable.values()))
        self._tails, self._heads, self._delays = tails[used], heads[used], delays[used]
        self.program = Program()
        self._x = self.program.variables(np.zeros(used.sum()))
        ends = zip(self._tails.tolist(), self._heads.tolist(), strict=True)
        self._column = {arc: x for x, arc in enumerate(ends)}
        for terminal, arcs in usable.items():
            self._add_flow(terminal, np.flatnonzero(arcs[used]))
        self._add_capacities()

    def _add_flow(self, terminal: int, x: Ints) -> None:
        graph, program = self._graph, self.program
        flow = program.variables(np.zeros(len(x)))
        demand = np.zeros(graph.size)
        demand[[graph.root, terminal]] = -1, 1
        program.constrain(demand, demand, (self._heads[x], flow, 1), (self._tails[x], flow, -1))
        each = np.arange(len(x))
        program.constrain(-np.inf, np.zeros(len(x)), (each, flow, 1), (each, x, -1))
        if graph.bounded:
            program.constrain(-np.inf, [1], (0, flow, self._delays[x] / graph.limit))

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
