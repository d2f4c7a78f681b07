"""A stage graph as a Steiner problem on arrays, and trees between the two forms."""

import math
from collections.abc import Mapping

import numpy as np

from controller.algorithms.layered.tree import Tree
from controller.algorithms.residual import with_slack
from controller.algorithms.stage_graph import Arc, StageGraph
from controller.algorithms.steiner.compiler import NONE, zeros
from controller.algorithms.steiner.problem import ARC, Arborescence, Problem


def problem_of(graph: StageGraph) -> Problem:
    """Each cloudlet that new instances contest is a pool, and so is each link that is scarce."""
    arcs = zeros(len(graph.arcs[0]), ARC)
    arcs["tail"], arcs["head"], arcs["cost"], arcs["delay"] = graph.arcs
    pools, loads, room = arcs["pool"], arcs["load"], list[float]()
    pools[:] = NONE
    hops = len(arcs) - len(graph.offers)
    position = {node: hops + number for number, node in enumerate(graph.offers)}
    for nodes in graph.overfilled(graph.offers) if graph.contested else ():
        free = graph.free_mhz[nodes[0] % graph.n]
        for node in nodes:
            pools[position[node]], loads[position[node]] = len(room), graph.offers[node].new_mhz
        room.append(float(with_slack(free)))
    if graph.scarce:
        pool_of = {link: len(room) + number for number, link in enumerate(graph.scarce)}
        links = zip(*((arcs[end][:hops] % graph.n).tolist() for end in ("tail", "head")), strict=True)
        pools[:hops], loads[:hops] = [pool_of.get(link, NONE) for link in links], 1.0
        room += graph.scarce.values()
    limit = graph.limit
    if arcs["delay"].sum() < limit:  # No path can be late.
        arcs["delay"], limit = 0.0, math.inf
    return Problem.of(arcs, graph.size, graph.root, graph.terminals, limit, room)


def to_arrays(problem: Problem, arcs: Mapping[int, Arc]) -> Arborescence:
    parent = np.full(problem.size, NONE)
    rank = np.zeros(problem.size, np.intp)
    heads = list(arcs)
    parent[heads], rank[heads] = [arc[0] for arc in arcs.values()], range(len(heads))
    positions = np.flatnonzero(parent[problem.arcs["head"]] == problem.arcs["tail"])
    return problem.tree(positions[rank[problem.arcs["head"][positions]].argsort()])


def from_arrays(graph: StageGraph, problem: Problem, tree: Arborescence) -> Tree:
    arcs = problem.arcs.take(problem.positions(tree)).tolist()
    return Tree(graph, {head: graph.arc(tail, head) for tail, head, *_ in arcs})
