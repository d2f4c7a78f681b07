"""A tree under repair: the part that the root reaches, and the subtrees that are cut off from it."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from controller.algorithms.steiner.compiler import NONE, Numbers, Reals, Records, empty, inner, record, zeros
from controller.algorithms.steiner.heap import ENTRY, Heap
from controller.algorithms.steiner.problem import Problem

ATTACHED, DROPPED = -1, -2
"""In place of the number of a subtree."""

_PLACE = record(
    arrival=float,  # Never too early, and infinite unless the node is attached.
    arc=int,  # The arc that feeds an attached node.
    visit=np.int64,  # The number of the last search that came here, which set the next three.
    settled=float,  # The least height of a label that was settled here.
    cost=float,  # The cost and height of the cheapest label so far.
    height=float,
)
_PIECE = record(severed=bool, uses=int, subtree=int, arc=int, below=float, runner_up=float, above=float)
_SUBTREE = record(top=int, first=int, end=int, reserve=float)
"""Its arcs are `loose[first:end]`. `reserve` is delay to keep in hand, for terminals that may join later."""
_LABEL = record(node=int, arc=int, after=int, cost=float, height=float)
"""A path from `node` to a subtree, by `arc` and `after`. `height` is its delay to the last terminal."""
_TALLY = record(
    attached=int,
    subtrees=int,
    cost=float,
    reach=float,  # The greatest `cheapest` of an attached node.
    visit=np.int64,
    work=np.int64,  # Labels and nodes handled: the measure of effort, which unlike time never varies.
    seed=np.int64,
)


class Forest(NamedTuple):
    places: Annotated[Records, _PLACE]
    pieces: Annotated[Records, _PIECE]
    """What became of each node of the tree that was cut."""
    attached: Numbers
    subtrees: Annotated[Records, _SUBTREE]
    loose: Numbers
    used: Reals
    """Of each pool."""
    labels: Annotated[Records, _LABEL]
    heap: Heap
    tally: Annotated[Records, _TALLY]

    @classmethod
    def of(cls, problem: Problem, labels: int) -> "Forest":
        size = problem.size
        places, numbers = zeros(size, _PLACE), np.empty((2, size), np.int32)
        places["arrival"] = math.inf
        return cls(
            places,
            zeros(size, _PIECE),
            numbers[0],
            zeros(size + 1, _SUBTREE),
            numbers[1],
            np.zeros(len(problem.room)),
            empty(labels, _LABEL),
            empty(labels, ENTRY),
            zeros(1, _TALLY),
        )


@inner
def chance(forest: Forest) -> float:
    """A number between 0 and 1, from Park and Miller's generator, which is the same on every machine."""
    tally = forest.tally[0]
    tally.seed = tally.seed * 48271 % 2147483647
    return float(tally.seed / 2147483647)


@inner
def pick(forest: Forest, count: int) -> int:
    return int(chance(forest) * count)


@inner
def clear(problem: Problem, forest: Forest) -> None:
    """Leave the root alone."""
    tally = forest.tally[0]
    for node in forest.attached[: tally.attached]:
        forest.places[node].arrival = math.inf
    for pool in range(len(forest.used)):
        forest.used[pool] = 0.0
    forest.places[problem.root].arrival, forest.attached[0] = 0.0, problem.root
    tally.attached, tally.subtrees, tally.cost, tally.reach = 1, 0, 0.0, 0.0


@inner
def draw_on_pool(problem: Problem, forest: Forest, position: int, times: float) -> None:
    arc = problem.arcs[position]
    if arc.pool != NONE:
        forest.used[arc.pool] += times * arc.load


@inner
def attach(problem: Problem, forest: Forest, position: int) -> None:
    """Add an arc from an attached node. If its head is attached already, the faster parent wins."""
    arc, tally = problem.arcs[position], forest.tally[0]
    place, time = forest.places[arc.head], forest.places[arc.tail].arrival + arc.delay
    if time >= place.arrival:
        return
    if place.arrival == math.inf:
        forest.attached[tally.attached] = arc.head
        tally.attached += 1
        tally.reach = max(tally.reach, problem.nodes[arc.head].cheapest)
    else:
        draw_on_pool(problem, forest, place.arc, -1.0)
    place.arrival, place.arc = time, position
    draw_on_pool(problem, forest, position, 1.0)


@inner
def add_subtree(forest: Forest, top: int, reserve: float) -> int:
    """One that is a single node so far. Returns its number."""
    tally = forest.tally[0]
    subtree = forest.subtrees[tally.subtrees]
    subtree.top, subtree.first, subtree.end, subtree.reserve = top, 0, 0, reserve
    tally.subtrees += 1
    return int(tally.subtrees - 1)


@inner
def cut(problem: Problem, forest: Forest, tree: Numbers) -> None:
    """Keep what remains of `tree` without the arcs into `severed` nodes, and those that then serve nobody."""
    arcs, pieces, subtrees, tally = problem.arcs, forest.pieces, forest.subtrees, forest.tally[0]
    clear(problem, forest)
    for position in tree:  # Children are counted, with a terminal as a fork.
        pieces[arcs[position].head].uses = 2 * problem.nodes[arcs[position].head].is_terminal
    for position in tree[::-1]:
        piece = pieces[arcs[position].head]
        pieces[arcs[position].tail].uses += piece.uses > 0 and not piece.severed
    pieces[problem.root].subtree = ATTACHED
    for position in tree:
        arc = arcs[position]
        piece = pieces[arc.head]
        piece.subtree = DROPPED if piece.severed or not piece.uses else pieces[arc.tail].subtree
        piece.severed, piece.arc = False, position
        if piece.subtree == ATTACHED:
            attach(problem, forest, position)
            tally.cost += arc.cost
        elif piece.subtree != DROPPED:
            subtrees[piece.subtree].end += 1
            draw_on_pool(problem, forest, position, 1.0)
            tally.cost += arc.cost
        elif piece.uses > 1:
            piece.subtree, piece.arc = add_subtree(forest, arc.head, 0.0), NONE
    first = 0
    for subtree in subtrees[: tally.subtrees]:
        subtree.first, subtree.end, first = first, first, first + subtree.end
    for position in tree:
        piece = pieces[arcs[position].head]
        if piece.subtree >= 0 and piece.arc != NONE:
            forest.loose[subtrees[piece.subtree].end] = position
            subtrees[piece.subtree].end += 1
    tally.work += len(tree)


@inner
def collect(problem: Problem, forest: Forest, tree: Numbers) -> int:
    """Put the arcs that lead to terminals into `tree`. Returns how many, or NONE if they overdraw a pool."""
    places, tally, count = forest.places, forest.tally[0], 0
    tally.visit += 1
    places[problem.root].visit, tally.cost = tally.visit, 0.0
    for pool in range(len(forest.used)):
        forest.used[pool] = 0.0
    for node in problem.terminals:
        first = count
        while places[node].visit != tally.visit:
            places[node].visit, tree[count] = tally.visit, places[node].arc
            draw_on_pool(problem, forest, tree[count], 1.0)
            tally.cost += problem.arcs[tree[count]].cost
            node = problem.arcs[tree[count]].tail
            count += 1
        for i in range((count - first) // 2):
            tree[first + i], tree[count - 1 - i] = tree[count - 1 - i], tree[first + i]
    tally.work += count
    for pool in range(len(forest.used)):
        if forest.used[pool] > problem.room[pool]:
            return NONE
    return count
