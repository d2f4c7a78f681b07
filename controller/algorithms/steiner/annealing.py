"""Simulated annealing whose every round destroys a part of the tree and repairs it."""

import math
from typing import Annotated, NamedTuple

from controller.algorithms.steiner.compiler import NONE, Numbers, Reals, Records, compiled, inner, record
from controller.algorithms.steiner.forest import Forest, add_subtree, chance, clear, cut, pick
from controller.algorithms.steiner.problem import Problem, arcs_into
from controller.algorithms.steiner.repair import repair

ROUND_WORK = 20  # What a round costs besides its labels and nodes.
MOVE_CHAIN, ADD_HUB, TIGHTEN = 0.15, 0.45, 0.6  # The chances of each move in a round.
STRETCH = 0.7, 1.3  # The range of factors on the delay that a new end of the chain keeps in hand.
CUT_ADJACENT = 0.7  # The chance that a further cut touches an earlier one.
SHATTERED = 16  # The most key paths of a subtree that are cut apart.

FORK = record(children=int, top=int, first_child=int, next_sibling=int)
"""A key path runs between forks and terminals, from its `top` to the node that names it."""


class Moves(NamedTuple):
    widen: float
    """The chance of cutting further key paths, again and again."""
    shatter: float
    """The chance of cutting a subtree up as well."""
    layer: int
    """The number of nodes at each stage. An arc between stages is a placement."""
    exits: Numbers
    """The nodes at which traffic can leave the chain."""
    needs: Reals
    """For each, the delay from there to the farthest terminal that it can serve."""


class Walk(NamedTuple):
    """Three trees, as positions of arcs that end at the first NONE, and the key paths of the first."""

    tree: Numbers
    best: Numbers
    trial: Numbers
    forks: Annotated[Records, FORK]
    ends: Numbers
    cuts: Numbers


@inner
def _length_and_cost(problem: Problem, tree: Numbers) -> tuple[int, float]:
    count, cost = 0, 0.0
    while tree[count] != NONE:
        count, cost = count + 1, cost + problem.arcs[tree[count]].cost
    return count, cost


@inner
def _copy(source: Numbers, target: Numbers, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
    target[count] = NONE


@inner
def _find_key_paths(problem: Problem, walk: Walk, count: int) -> int:
    """Fill in `forks` and `ends`. Returns the number of key paths."""
    arcs, forks, paths = problem.arcs, walk.forks, 0
    forks[problem.root].children, forks[problem.root].first_child = 2, NONE
    for position in walk.tree[:count]:
        head = arcs[position].head
        forks[head].children, forks[head].first_child = 2 * problem.nodes[head].is_terminal, NONE
        forks[arcs[position].tail].children += 1
    for position in walk.tree[:count]:
        tail, head = arcs[position].tail, arcs[position].head
        top = forks[head].top = tail if forks[tail].children > 1 else forks[tail].top
        if forks[head].children > 1:
            forks[head].next_sibling, forks[top].first_child = forks[top].first_child, head
            walk.ends[paths] = head
            paths += 1
    return paths


@inner
def _destroy(problem: Problem, forest: Forest, walk: Walk, moves: Moves, count: int, paths: int) -> None:
    """Cut the tree. Sometimes ask for a detour first, or for a faster path than the first subtree needs."""
    tree, subtrees = walk.tree[:count], forest.subtrees
    _sever(problem, forest, walk, moves, paths)
    moves_chain = len(moves.exits) > 0 and chance(forest) < MOVE_CHAIN
    for position in tree[: count * moves_chain]:
        if problem.arcs[position].head - problem.arcs[position].tail == moves.layer:
            forest.pieces[problem.arcs[position].head].severed = True
    cut(problem, forest, tree)
    last = forest.tally[0].subtrees
    for i in range(last):  # A shuffle, through the free place at the end.
        other = pick(forest, i + 1)
        subtrees[last] = subtrees[i]
        subtrees[i] = subtrees[other]
        subtrees[other] = subtrees[last]
    if chance(forest) < ADD_HUB:
        if moves_chain:
            choice = pick(forest, len(moves.exits))
            hub, stretch = moves.exits[choice], STRETCH[0] + (STRETCH[1] - STRETCH[0]) * chance(forest)
            reserve = min(stretch * moves.needs[choice], _slack(problem, hub))
        else:
            hub = _near(problem, forest, walk.cuts[0])
            reserve = _some_slack(problem, forest, hub)
        add_subtree(forest, subtrees[0].top, 0.0)
        subtrees[last] = subtrees[0]
        subtrees[0].top, subtrees[0].end, subtrees[0].reserve = hub, subtrees[0].first, reserve
    elif chance(forest) < TIGHTEN:
        subtrees[0].reserve = _some_slack(problem, forest, subtrees[0].top)


@inner
def _sever(problem: Problem, forest: Forest, walk: Walk, moves: Moves, paths: int) -> None:
    """A few key paths, mostly ones that touch; sometimes also the top of the subtree below the first."""
    cuts = walk.cuts
    count = _add_cut(forest, cuts, 0, walk.ends[pick(forest, paths)])
    if chance(forest) < moves.shatter:
        done = 0
        while done < count < SHATTERED:
            count, done = _add_cuts_below(forest, walk, count, cuts[done]), done + 1
    while chance(forest) < moves.widen:
        if chance(forest) < CUT_ADJACENT:
            end = cuts[pick(forest, count)]
            top = walk.forks[end].top
            count = _add_cuts_below(forest, walk, _add_cuts_below(forest, walk, count, end), top)
            count = count if top == problem.root else _add_cut(forest, cuts, count, top)
        else:
            count = _add_cut(forest, cuts, count, walk.ends[pick(forest, paths)])


@inner
def _add_cut(forest: Forest, cuts: Numbers, count: int, end: int) -> int:
    if forest.pieces[end].severed:
        return count
    forest.pieces[end].severed, cuts[count] = True, end
    return count + 1


@inner
def _add_cuts_below(forest: Forest, walk: Walk, count: int, node: int) -> int:
    end = walk.forks[node].first_child
    while end != NONE:
        count, end = _add_cut(forest, walk.cuts, count, end), walk.forks[end].next_sibling
    return count


@inner
def _near(problem: Problem, forest: Forest, node: int) -> int:
    """A node one or two hops away, mostly over cheap ones."""
    for _ in range(1 + pick(forest, 2)):
        choices = arcs_into(problem, node)
        if choices.stop > choices.start:
            node = problem.arcs[
                choices.start + int((choices.stop - choices.start) * chance(forest) ** 2)
            ].tail
    return node


@inner
def _slack(problem: Problem, node: int) -> float:
    return float(problem.limit * (1 - 1e-14) - problem.nodes[node].fastest)


@inner
def _some_slack(problem: Problem, forest: Forest, node: int) -> float:
    return max(0.0, math.sqrt(chance(forest)) * _slack(problem, node)) if problem.limit < math.inf else 0.0


@compiled
def build(problem: Problem, forest: Forest, order: Numbers, reserve: float, tree: Numbers) -> int:
    """Join nodes to the root one by one, the first with delay in `reserve`. Returns what `repair` does."""
    clear(problem, forest)
    for node in order:
        add_subtree(forest, node, 0.0)
    forest.subtrees[0].reserve = min(reserve, _slack(problem, order[0]))
    return repair(problem, forest, math.inf, tree)


@compiled
def anneal(
    problem: Problem,
    forest: Forest,
    walk: Walk,
    moves: Moves,
    work: int,
    hot: float,
    cold: float,
    floor: float,
) -> None:
    """Walk on from `walk.tree` for so much `work`, or until `walk.best` costs at most `floor`.

    The rise in cost that a round accepts, on average, falls from `hot` to `cold`.
    """
    tally = forest.tally[0]
    end, least = tally.work + work, _length_and_cost(problem, walk.best)[1]
    count, cost = _length_and_cost(problem, walk.tree)
    paths = _find_key_paths(problem, walk, count)
    while tally.work < end and least > floor:
        temperature = cold + (hot - cold) * (end - tally.work) / work
        ceiling = cost * (1 + 1e-12) - temperature * math.log(chance(forest))
        _destroy(problem, forest, walk, moves, count, paths)
        tally.work += ROUND_WORK
        found = repair(problem, forest, ceiling, walk.trial)
        if found != NONE and tally.cost <= ceiling:
            count, cost = found, tally.cost
            _copy(walk.trial, walk.tree, count)
            paths = _find_key_paths(problem, walk, count)
            if cost < least:
                least = cost
                _copy(walk.trial, walk.best, count)
