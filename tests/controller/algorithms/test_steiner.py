"""The solver on arrays, against trying every tree of small directed problems."""

import math
import os
import random
import shutil
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest

from controller.algorithms.steiner import proof
from controller.algorithms.steiner.annealer import Annealer
from controller.algorithms.steiner.annealing import Moves
from controller.algorithms.steiner.ascent import ascend
from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.compiler import NONE, zeros
from controller.algorithms.steiner.problem import ARC, Problem
from controller.algorithms.steiner.separation import violated_cuts
from tests.support import CHECKOUT

MOVES = Moves(0.6, 0.2, 100, np.zeros(0, np.int32), np.zeros(0))


def problem_of(rows, size, terminals, limit=math.inf, room=()):
    arcs = zeros(len(rows), ARC)
    for field, column in zip(
        ("tail", "head", "cost", "delay", "pool", "load"), zip(*rows, strict=True), strict=True
    ):
        arcs[field] = column
    return Problem.of(arcs, size, 0, terminals, limit, room)


def small(seed, size=7):
    """A third are plain. Some arcs are free or one-way, and costs are whole numbers, halves or neither."""
    rng, plain, rows = random.Random(seed), seed % 3 == 0, []
    unit, one_way = rng.choice([1, 0.5, math.pi]), rng.choice([0, 0.3])
    for b, a in rng.sample(list(combinations(range(size), 2)), 2 * size - 1):
        cost, delay = rng.randint(0, 6) * unit, 0 if plain else rng.randint(0, 4)
        for ends in [(b, a), (a, b)][: 2 - (rng.random() < one_way)]:
            rows.append((*ends, cost, delay, NONE if plain else rng.choice([NONE, 0, 1]), rng.randint(1, 2)))
    terminals = rng.sample(range(1, size), rng.randint(1, 4))
    return problem_of(rows, size, terminals, *(() if plain else (rng.randint(3, 7) + 0.5, [2.5, 3.5])))


def every_tree(problem):
    """As sets of positions, with their costs."""
    arcs, trees = problem.arcs.tolist(), {}
    for choice in product(*(problem.entering(node).tolist() or [None] for node in range(1, problem.size))):
        used = set()
        for node in problem.terminals.tolist():
            path = []
            while node and choice[node - 1] not in (None, *path):
                path.append(choice[node - 1])
                node = arcs[path[-1]][0]
            if node or sum(arcs[each][3] for each in path) > problem.limit:
                break
            used.update(path)
        else:
            loads = [sum(arcs[a][6] for a in used if arcs[a][5] == pool) for pool in range(len(problem.room))]
            if (loads <= problem.room).all():
                trees[frozenset(used)] = sum(arcs[each][2] for each in used)
    return trees


@pytest.fixture(scope="module")
def solved():
    return [(seed, problem, every_tree(problem)) for seed in range(240) for problem in [small(seed)]]


@pytest.mark.parametrize("subsets_work", [0, 1e9], ids=["cuts", "subsets"])
def test_a_proof_finds_the_cheapest_tree_or_that_there_is_none(solved, monkeypatch, subsets_work):
    monkeypatch.setattr(proof, "SUBSETS_WORK", subsets_work)
    for seed, problem, trees in solved:
        proof.prove(problem, bounds := Bounds(problem), math.inf)
        assert bounds.proven and bool(bounds.best) == bool(trees), seed
        if trees:
            assert trees[frozenset(bounds.best.arcs.tolist())] == pytest.approx(min(trees.values())), seed
    assert 10 < sum(not trees for *_, trees in solved) < 100


def test_no_reduction_loses_the_optimum_when_the_second_best_tree_is_known(solved, monkeypatch):
    monkeypatch.setattr(proof, "SUBSETS_WORK", 0)
    for seed, problem, trees in solved:
        least = min(trees.values(), default=0)
        if dearer := [tree for tree, cost in trees.items() if cost > least + 1e-9]:
            bounds = Bounds(problem)
            bounds.offer(problem.tree(np.array(list(min(dearer, key=trees.get)))))
            proof.prove(problem, bounds, math.inf)
            assert bounds.best.cost == pytest.approx(least), seed


def test_forbidding_each_tree_in_turn_lists_them_by_cost(solved):
    for seed, problem, trees in solved[:30]:
        forbidden = []
        for cost in sorted(trees.values())[:4]:
            proof.prove(problem, bounds := Bounds(problem), math.inf, forbidden=forbidden)
            assert bounds.best.cost == pytest.approx(cost), seed
            forbidden.append(bounds.best.arcs)


def test_every_tree_meets_every_cut(solved):
    cuts_seen = 0
    for seed, problem, trees in solved:
        rng, count = np.random.default_rng(seed), len(problem.arcs)
        shares = rng.choice([0, 0, 0.3, 0.5, 1], count)
        violated = violated_cuts(problem, shares, rng.random(count), math.inf)
        assert all(shares[cut].sum() < 1 for cut in violated), seed
        for cut in violated + ascend(problem, seed, 1000).cuts:
            assert all(tree.intersection(cut.tolist()) for tree in trees), seed
        cuts_seen += len(violated)
    assert cuts_seen > 100


def test_annealing_makes_only_sound_trees_and_nearly_always_the_cheapest(solved):
    cheapest = []
    for seed, problem, trees in solved:
        if trees:
            worst = max(trees, key=trees.get)
            start = problem.tree_along({problem.arcs["head"][each]: each for each in worst})
            tree = Annealer(problem).anneal(problem, start, MOVES, 20_000, 2.0, 0.0)
            assert trees[frozenset(tree.arcs.tolist())] == pytest.approx(tree.cost), seed
            cheapest.append(tree.cost <= min(trees.values()) + 1e-9)
    assert np.mean(cheapest) > 0.97


def test_a_path_search_with_more_labels_than_arcs_is_still_exact():
    """Each of ten steps is either dear or slow, by a power of two, so that all 1,024 paths are candidates."""
    rows = []
    for step in range(10):
        here, aside, there = 2 * step, 2 * step + 1, 2 * step + 2
        rows += [(here, there, 2**step, 0), (here, aside, 0, 2**step), (aside, there, 0, 0)]
    problem = problem_of([(*row, NONE, 0) for row in rows], 21, [20], limit=300.5)
    assert Annealer(problem).build(problem, [20]).cost == 1023 - 300


def python(script, cwd=CHECKOUT, **environment):
    command, environment = [sys.executable, "-c", script], os.environ | environment
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_code_is_loaded_with_its_algorithm_and_never_compiled_twice_or_during_an_admission():
    python("""
import sys
import controller.replanner
from controller.algorithms import find_algorithm
find_algorithm("heu-delay")
assert "numba" not in sys.modules
from numba.core.event import install_recorder
with install_recorder("numba:compile") as compiled:
    find_algorithm("exact")
    loaded = set(sys.modules)
    from tests.controller.algorithms.test_exact import context, hard_problem
    net, request = hard_problem()
    assert find_algorithm("exact").solve(context(net), request).optimal
assert not compiled.buffer
assert not [name for name in set(sys.modules) - loaded if ".steiner." in name]
""")


def test_a_change_in_any_file_gets_a_cache_of_its_own_and_no_cache_is_no_obstacle(tmp_path):
    shutil.copytree(CHECKOUT / "controller", tmp_path / "controller")
    script = "from controller.algorithms.steiner.compiler import _cache_folder; print(_cache_folder())"
    before = python(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    with (tmp_path / "controller/algorithms/steiner/heap.py").open("a") as file:
        file.write("# A change.\n")
    assert python(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) != before
    assert (
        python(f"{script}; import controller.algorithms.steiner.problem", NUMBA_CACHE_DIR="/dev/null")
        == "None"
    )
