"""What Charikar's level-2 tree costs from each of many roots, for the baselines on large networks.

It makes the choices of `charikar.py` and `routing.py`, ties included. It is quicker because it sorts each
hub's terminals once for all roots, and because a hub never gets better as terminals are covered: one that
was worse than this round's best when it was last looked at is passed over.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from controller.algorithms.graph import ShortestPaths
from controller.algorithms.steiner.compiler import (
    Flags,
    Numbers,
    Reals,
    Records,
    compiled,
    empty,
    inner,
    record,
)
from controller.algorithms.steiner.heap import ENTRY, Heap, pop, push

AHEAD = 1.2
"""A quick test tries to show that a hub is this much worse than the best, which lasts for some rounds."""
_UNITS = 2**12
"""The longest distance, in the whole numbers of that test."""
_SPOKE = record(length=float, terminal=int)


class _Network(NamedTuple):
    starts: Numbers
    """With the next two, the adjacency matrix in compressed rows."""
    heads: Numbers
    costs: Reals
    terminals: Numbers
    spokes: Annotated[Records, _SPOKE]
    """For each node in turn, all the terminals, the nearest first."""
    coarse: Numbers
    """The same in the order of the terminals, rounded down to whole multiples of `unit`."""
    unit: float
    towards: Numbers
    """For each terminal in turn, the next node on the way to it from every node."""


class _Scratch(NamedTuple):
    covered: Numbers
    """For each terminal, 0 or else more than any coarse distance."""
    densities: Reals
    """No star around each hub costs less per terminal."""
    used: Flags
    parents: Numbers
    last_costs: Reals
    """Of the arc from each node's parent."""
    heap: Heap


def tree_costs(paths: ShortestPaths, roots: Sequence[int], terminals: Sequence[int]) -> list[float]:
    """Every root must reach every terminal."""
    matrix, lengths = paths.matrix, np.ascontiguousarray(paths.rows_to(terminals).T)
    order, spokes = lengths.argsort(axis=1, kind="stable"), empty(lengths.size, _SPOKE)
    spokes["length"], spokes["terminal"] = np.take_along_axis(lengths, order, 1).ravel(), order.ravel()
    towards = np.concatenate([paths.next_to(terminal) for terminal in terminals])
    starts, heads, ends = (np.asarray(each, np.int32) for each in (matrix.indptr, matrix.indices, terminals))
    unit = lengths.max(where=lengths < math.inf, initial=0) / _UNITS or 1.0
    coarse = np.minimum(lengths / unit, _UNITS).astype(np.int32).ravel()
    network = _Network(starts, heads, matrix.data, ends, spokes, coarse, unit, towards)
    size, count, heap = paths.size, len(heads), empty(len(heads) + 1, ENTRY)
    paths.fill(roots)

    def cost(root: int) -> float:
        covered, used = np.zeros(len(ends), np.int32), np.zeros(count, bool)
        scratch = _Scratch(covered, np.zeros(size), used, np.full(size, -1, np.int32), np.empty(size), heap)
        return _tree_cost(network, scratch, root, paths.row(root).copy(), paths.previous_from(root).copy())

    return [cost(root) for root in roots]


@inner
def _best_star(network: _Network, covered: Numbers, hub: int, cost: float) -> tuple[float, int]:
    """Its cost per terminal, and the place in `spokes` after its last. `cost` is that of reaching the hub."""
    first, best, end, size = hub * len(covered), math.inf, 0, 0
    for place in range(first, first + len(covered)):
        spoke = network.spokes[place]
        if spoke.length > best * (1 + 1e-9):
            break
        if not covered[spoke.terminal]:
            cost, size = cost + spoke.length, size + 1
            if cost / size < best:
                best, end = cost / size, place + 1
    return best, end


@inner
def _savings(network: _Network, covered: Numbers, hub: int, density: float) -> float:
    """At least what the hub's spokes fall short of `density`, together. It must pay for reaching the hub."""
    row, level = network.coarse[hub * len(covered) :], np.int32(density / network.unit + 2)
    total = np.int32(0)
    for terminal in range(len(covered)):  # The processor does many of these steps at once.
        total = np.int32(total + max(np.int32(0), np.int32(level - row[terminal] - covered[terminal])))
    return float(total * network.unit)


@inner
def _use(network: _Network, used: Flags, tail: int, head: int) -> None:
    for arc in range(network.starts[tail], network.starts[tail + 1]):
        used[arc] |= network.heads[arc] == head


@inner
def _use_path(network: _Network, used: Flags, previous: Numbers, root: int, node: int) -> None:
    while node != root:
        _use(network, used, previous[node], node)
        node = previous[node]


@inner
def _pruned_cost(network: _Network, scratch: _Scratch, root: int) -> float:
    """Of the shortest paths to the terminals over the used arcs, as `shortest_path_tree` picks them."""
    parents, heap, nodes = scratch.parents, scratch.heap, len(scratch.parents)
    size = push(heap, 0, 0.0, float(root * nodes + root), 0)
    while size:
        node, parent = divmod(int(heap[0].tie), nodes)
        distance, last, size = pop(heap, size)
        if parents[node] < 0:
            parents[node], scratch.last_costs[node] = parent, 0.0 if node == root else network.costs[last]
            for arc in range(network.starts[node], network.starts[node + 1]):
                if scratch.used[arc]:
                    tie = float(network.heads[arc] * nodes + node)
                    size = push(heap, size, distance + network.costs[arc], tie, arc)
    cost = 0.0
    for node in network.terminals:
        while parents[node] >= 0:
            cost += scratch.last_costs[node]
            parents[node], node = -1, parents[node]
    return cost


@compiled
def _tree_cost(network: _Network, scratch: _Scratch, root: int, to_hubs: Reals, previous: Numbers) -> float:
    covered, densities, left = scratch.covered, scratch.densities, len(network.terminals)
    while left:
        enough, best, hub, end = math.inf, math.inf, 0, 0
        for terminal in range(len(covered)):
            if not covered[terminal]:
                enough = min(enough, to_hubs[network.terminals[terminal]])
        for node in range(len(densities)):
            if densities[node] > enough:
                continue
            if enough > 0 and _savings(network, covered, node, AHEAD * enough) < to_hubs[node]:
                densities[node] = AHEAD * enough
            else:
                densities[node], last = _best_star(network, covered, node, to_hubs[node])
                if densities[node] < best:
                    enough, best, hub, end = min(enough, densities[node]), densities[node], node, last
        _use_path(network, scratch.used, previous, root, hub)
        for spoke in network.spokes[hub * len(covered) : end]:
            if not covered[spoke.terminal]:
                covered[spoke.terminal], left = 4 * _UNITS, left - 1
                node, target = hub, network.terminals[spoke.terminal]
                if hub == root:
                    _use_path(network, scratch.used, previous, root, target)
                while hub != root and node != target:
                    onward = network.towards[spoke.terminal * len(densities) + node]
                    _use(network, scratch.used, node, onward)
                    node = onward
    return _pruned_cost(network, scratch, root)
