import math
import random
from itertools import pairwise
from statistics import fmean

import networkx as nx
import numpy as np
import pytest

from controller.algorithms.charikar import charikar
from controller.algorithms.graph import ShortestPaths
from tests.bench import _beasley
from tests.public_data import STEINER_OPTIMA, public_file


def closure(arcs):
    """Shortest paths over {(tail, head): cost}."""
    tails, heads = np.array(list(arcs)).T
    return ShortestPaths(max(map(max, arcs)) + 1, tails, heads, np.array(list(arcs.values()), dtype=float))


def run(paths, root, terminals, level, reuse=None):
    return charikar(paths.row, paths.rows(range(paths.size))[:, terminals].T, root, terminals, level, reuse)


def tree_cost(arcs, root, terminals, level):
    """The cost of the arcs that the answer uses, which must lead from the root to every terminal."""
    paths = closure(arcs)
    used = nx.DiGraph()
    for tail, head in run(paths, root, terminals, level):
        nx.add_path(used, paths.path(tail, head))
    assert set(terminals) <= nx.descendants(used, root) | {root}
    return sum(arcs[arc] for arc in used.edges)


def as_published(distance, level, count, root, terminals):
    """A_i(k, r, X) word for word, with no short cut: its cost in the closure, and the terminals reached."""
    if sum(distance[root][t] < math.inf for t in terminals) < count:
        return math.inf, set()
    if level == 1:
        nearest = sorted(terminals, key=distance[root].__getitem__)[:count]
        return sum(distance[root][t] for t in nearest), set(nearest)
    total, reached = 0, set()
    while len(reached) < count:
        trees = [
            (distance[root][hub] + cost, covered)
            for hub in range(len(distance))
            for j in range(1, count - len(reached) + 1)
            for cost, covered in [as_published(distance, level - 1, j, hub, terminals - reached)]
            if covered
        ]
        cost, covered = min(trees, key=lambda tree: tree[0] / len(tree[1]))
        total, reached = total + cost, reached | covered
    return total, reached


def test_each_level_sees_one_more_layer_of_sharing():
    # Terminals 4-7. Node 1 feeds the hubs 2 and 3, which feed two terminals each.
    arcs = {(0, 1): 10, (1, 2): 4, (1, 3): 4, (2, 4): 1, (2, 5): 1, (3, 6): 1, (3, 7): 1}
    arcs |= {(0, 2): 11, (0, 3): 11} | {(0, terminal): 8 for terminal in range(4, 8)}
    assert [tree_cost(arcs, 0, [4, 5, 6, 7], level) for level in (1, 2, 3)] == [32, 26, 22]


def random_problem(seed):
    rng = random.Random(seed)
    pairs = [(rng.randrange(head), head) for head in range(1, 12)]
    pairs += [tuple(rng.sample(range(12), 2)) for _ in range(14)]
    return {pair: rng.uniform(1, 3) for pair in pairs}, rng.sample(range(12), 5)


@pytest.mark.parametrize("seed", range(20))
def test_reuse_is_the_published_round_with_the_arcs_bought_so_far_made_free(seed):
    arcs, terminals = random_problem(seed)
    bought = set()
    while left := set(terminals) - {0, *(head for _, head in bought)}:
        paths = closure({arc: 1e-12 if arc in bought else cost for arc, cost in arcs.items()})
        full = closure(arcs)
        stars = [
            (hub, sorted(left, key=full.row(hub).item)[:j])
            for hub in range(12)
            for j in range(1, len(left) + 1)
        ]
        hub, ends = min(stars, key=lambda s: (paths.row(0)[s[0]] + full.row(s[0])[s[1]].sum()) / len(s[1]))
        bought.update(pairwise(paths.path(0, hub)), *(pairwise(full.path(hub, end)) for end in ends))
    paths = closure(arcs)
    found = run(paths, 0, terminals, 2, paths.path)
    assert {arc for ends in found for arc in pairwise(paths.path(*ends))} == bought


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("seed", range(20))
def test_the_short_cuts_change_nothing(seed, level):
    arcs, terminals = random_problem(seed)
    paths = closure(arcs)
    distance = paths.rows(range(12)).tolist()
    cost = sum(distance[tail][head] for tail, head in run(paths, 0, terminals, level))
    assert cost == pytest.approx(as_published(distance, level, 5, 0, set(terminals))[0])


def test_steinlib_b():
    ratios = {1: [], 2: []}
    for name, optimum in STEINER_OPTIMA.items():
        links, (root, *terminals) = _beasley.read(public_file(name))
        arcs = {ends: cost for a, b, cost in links for ends in ((a, b), (b, a))}
        for level, found in ratios.items():
            found.append(tree_cost(arcs, root, terminals, level) / optimum)
        assert ratios[2][-1] <= 2 * len(terminals) ** 0.5, name  # The guarantee of level 2.
    assert len(ratios[2]) == 18
    assert min(ratios[1] + ratios[2]) >= 1
    assert fmean(ratios[2]) < fmean(ratios[1])
