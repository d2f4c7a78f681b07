"""Whether a request can be served at all: a tree that proves it, or the figures that rule it out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from controller.algorithms.layered.milp import any_tree, instances_for
from controller.algorithms.layered.tree import Tree
from controller.algorithms.stage_graph import StageGraph
from controller.checker import with_allowance
from controller.model import Rejection, hand_over_s

BRANCHINGS = 500
"""How often to branch on an overfilled cloudlet or link before the question goes to the MILP."""


@dataclass(frozen=True)
class _Choice:
    """New instances that are ruled out, those that have room set aside, and the fastest tree that is left."""

    closed: frozenset[int]
    kept: frozenset[int]
    tree: Tree
    cut: frozenset[tuple[int, int]] = frozenset()
    """Hops that are ruled out."""


def feasible_tree(graph: StageGraph) -> Tree | None:
    """A tree that is on time and fits, if one exists.

    The tree of fastest paths decides, unless it overfills a cloudlet or a link. That case is NP-hard.
    Branching settles it nearly always, and a MILP does the rest.
    """
    delays, before = graph.fastest
    if _late(graph, delays) is not None:
        return None
    choices = [_Choice(frozenset(), frozenset(), Tree.of_paths(graph, before))]
    for _ in range(BRANCHINGS):
        if not choices:
            return None
        choice = choices.pop()
        if choice.tree.fits():
            return choice.tree
        branch = _branch if graph.overfilled(choice.tree.placed) else _branch_on_link
        choices += sorted(branch(graph, choice), key=lambda option: -max(option.tree.arrival.values()))
    return any_tree(graph) if graph.scarce else _by_milp(graph)


def _late(graph: StageGraph, delays: list[float]) -> int | None:
    """The slowest terminal, if it misses the bound or is never reached."""
    slowest = max(graph.terminals, key=delays.__getitem__)
    return None if graph.in_time(delays[slowest]) else slowest


def _branch(graph: StageGraph, choice: _Choice) -> Iterator[_Choice]:
    """One new instance of an overfilled cloudlet must go: a branch for each that may be the first to."""
    tree = choice.tree
    slowest = set(tree.path_to(max(graph.terminals, key=tree.arrival.__getitem__)))
    crowd = max(graph.overfilled(tree.placed), key=lambda nodes: len(slowest.intersection(nodes)))
    rivals = [node for node in range(crowd[0] % graph.n, graph.size, graph.n) if node in graph.contested]
    kept = choice.kept
    for node in crowd:
        if node in kept:
            continue
        closed = choice.closed | {node} | {rival for rival in rivals if graph.overfilled(kept | {rival})}
        delays, before = graph.from_source("delay", closed, choice.cut)
        if _late(graph, delays) is None:
            yield _Choice(closed, kept, Tree.of_paths(graph, before), choice.cut)
        kept |= {node}
        if graph.overfilled(kept):
            return


def _branch_on_link(graph: StageGraph, choice: _Choice) -> Iterator[_Choice]:
    """One crossing of an overbooked link must go: a branch for each."""
    for hop in choice.tree.overbooked()[0]:
        delays, before = graph.from_source("delay", choice.closed, cut := choice.cut | {hop})
        if _late(graph, delays) is None:
            yield _Choice(choice.closed, choice.kept, Tree.of_paths(graph, before), cut)


def _by_milp(graph: StageGraph) -> Tree | None:
    """Place instances for a few terminals, and add to those whichever terminal is then left late."""
    hard = [max(graph.terminals, key=graph.fastest[0].__getitem__)]
    while (opened := instances_for(graph, hard)) is not None:
        delays, before = graph.from_source("delay", graph.contested.difference(opened))
        if (late := _late(graph, delays)) is None:
            return Tree.of_paths(graph, before)
        hard.append(late)
    return None


def explain(graph: StageGraph) -> Rejection:
    """Why `feasible_tree` found nothing."""
    if graph.scarce or not graph.two_way:
        return _no_bandwidth(graph)
    return (
        graph.residual.keep_reachable()
        or graph.residual.too_fast()
        or _no_room(graph)
        or _too_slow(graph)
        or _too_crowded(graph)
    )


def _no_bandwidth(graph: StageGraph) -> Rejection:
    ledger, request = graph.residual.ledger, graph.request
    whole = StageGraph(graph.network, ledger, request, avoided=None)
    if (tree := feasible_tree(whole)) is None:
        return explain(whole)
    obstacle = ledger.obstacle(request, whole.plan(tree.arcs))
    example = f"; on one, {obstacle.reason}" if obstacle else ""
    return Rejection(
        f"every plan{' that meets the bound' * graph.bounded} lacks bandwidth{example}", "bandwidth"
    )


def _no_room(graph: StageGraph) -> Rejection | None:
    request, ledger, delays = graph.request, graph.residual.ledger, graph.fastest[0]
    for stage, function in enumerate(request.chain, 1):
        if delays[stage * graph.n + graph.root] == math.inf:
            free = max(0.0, *(mhz for switch, mhz in graph.free_mhz.items() if delays[switch] < math.inf))
            return Rejection(
                f"no room for {function}: a new instance needs {ledger.new_mhz(function, request.size_mb):g} "
                f"MHz, the emptiest cloudlet in reach has {free:g} MHz free, and no instance in reach has "
                f"{ledger.need_mhz(function, request.size_mb):g} MHz spare",
                "capacity",
            )
    return None


def _too_slow(graph: StageGraph) -> Rejection | None:
    network, request, delays = graph.network, graph.request, graph.fastest[0]
    if (late := _late(graph, delays)) is None:
        return None
    least_s, bound_s = request.seconds(delays[late]) + hand_over_s(network, request), request.max_delay_s
    digits = 6 if f"{least_s:.6g}" != f"{bound_s:.6g}" else 12
    some_full = len(graph.offers) < len(request.chain) * len(network.cloudlets)
    least = f"the least possible delay to {network.switches[late % graph.n]} is {least_s:.{digits}g} s"
    through = " through the cloudlets that have room" if some_full else ""
    return Rejection(
        f"{least}{through}{with_allowance(request)}; the bound is {bound_s:.{digits}g} s", "delay"
    )


def _too_crowded(graph: StageGraph) -> Rejection:
    nodes = graph.overfilled(Tree.of_paths(graph, graph.fastest[1]).placed)[0]
    switch = nodes[0] % graph.n
    functions = ", ".join(graph.request.chain[node // graph.n - 1] for node in nodes)
    return Rejection(
        f"every plan{' that meets the bound' if graph.bounded else ''} overfills a cloudlet; one needs "
        f"{sum(graph.offers[node].new_mhz for node in nodes):g} MHz for {functions} at "
        f"{graph.network.switches[switch]}, which has {graph.free_mhz[switch]:g} MHz free",
        "capacity",
    )
