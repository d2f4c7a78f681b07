"""Joining each subtree of a forest back, by the cheapest path that keeps it on time."""

import math
from typing import Any

from controller.algorithms.steiner.compiler import NONE, Numbers, inner
from controller.algorithms.steiner.forest import Forest, attach, collect, draw_on_pool, pick
from controller.algorithms.steiner.heap import pop, push
from controller.algorithms.steiner.problem import Problem, arcs_into


class OutOfLabels(Exception):
    """The forest needs larger arrays."""


@inner
def repair(problem: Problem, forest: Forest, ceiling: float, tree: Numbers) -> int:
    """Join the subtrees in their order. Like `collect`, but also NONE if they would cost over `ceiling`."""
    tally = forest.tally[0]
    for subtree in forest.subtrees[: tally.subtrees]:
        label = _search(problem, forest, subtree, ceiling - tally.cost)
        if label == NONE:
            return NONE
        _graft(problem, forest, subtree, label)
    return collect(problem, forest, tree)


@inner
def _measure(problem: Problem, forest: Forest, subtree: Any) -> None:
    """Set the delay from each node to the last terminal `below` it, and to the last of the others, `above`.

    The latter is infinite where the way back to the top is missing, so that the data cannot enter there.
    """
    arcs, pieces, loose = problem.arcs, forest.pieces, forest.loose[subtree.first : subtree.end]
    top = pieces[subtree.top]
    top.below = top.runner_up = top.above = 0.0
    for position in loose:
        pieces[arcs[position].head].below = pieces[arcs[position].head].runner_up = 0.0
    for position in loose[::-1]:
        parent, height = pieces[arcs[position].tail], pieces[arcs[position].head].below + arcs[position].delay
        parent.runner_up = max(parent.runner_up, min(height, parent.below))
        parent.below = max(parent.below, height)
    for position in loose:
        arc = arcs[position]
        parent, child = pieces[arc.tail], pieces[arc.head]
        aside = parent.runner_up if child.below + arc.delay == parent.below else parent.below
        child.above = math.inf if arc.reverse == NONE else arc.delay + max(parent.above, aside)


@inner
def _is_new(forest: Forest, node: int, cost: float, height: float) -> bool:
    """Whether no label known at `node` is as good in both cost and height."""
    place, visit = forest.places[node], forest.tally[0].visit
    if place.visit != visit:
        place.visit, place.settled = visit, math.inf
    elif height >= place.settled or (cost >= place.cost and height >= place.height):
        return False
    elif cost > place.cost:
        return True
    place.cost, place.height = cost, height
    return True


@inner
def _search(problem: Problem, forest: Forest, subtree: Any, budget: float) -> int:
    """Label setting backwards from the subtree, over (cost, delay), until the tree is met in time.

    A path may pass a node that the tree reaches too late, and so speed it up. The least delay from the
    root prunes labels, and the least cost from the root guides them as in A*. Returns the last label.
    """
    arcs, nodes, limit = problem.arcs, problem.nodes, problem.limit
    labels, heap, tally = forest.labels, forest.heap, forest.tally[0]
    tally.visit += 1
    shuffle = 1 + 2 * pick(forest, 1 << 15)
    made = size = 0

    def add(node: int, arc: int, after: int, cost: float, height: float) -> tuple[int, int]:
        rank = cost + max(0.0, nodes[node].cheapest - tally.reach)
        if rank > budget or nodes[node].fastest + height > limit or not _is_new(forest, node, cost, height):
            return made, size
        if made == len(labels):
            raise OutOfLabels
        new = labels[made]
        new.node, new.arc, new.after, new.cost, new.height = node, arc, after, cost, height
        return made + 1, push(heap, size, rank, height if limit < math.inf else node * shuffle & 65535, made)

    _measure(problem, forest, subtree)
    for i in range(subtree.first - 1, subtree.end):
        entry = subtree.top if i < subtree.first else arcs[forest.loose[i]].head
        height = max(forest.pieces[entry].above, forest.pieces[entry].below, subtree.reserve)
        if height < math.inf:
            made, size = add(entry, NONE, NONE, 0.0, height)
    found, work = NONE, subtree.end - subtree.first
    while size:
        _, number, size = pop(heap, size)
        label = labels[number]
        place = forest.places[label.node]
        if label.height >= place.settled:
            continue
        place.settled = label.height
        work += 2
        if place.arrival < math.inf:
            if place.arrival + label.height <= limit:
                found = number
                break
            if label.node == problem.root:
                continue
            arc = arcs[place.arc]
            made, size = add(arc.tail, place.arc, number, label.cost, label.height + arc.delay)
        for position in arcs_into(problem, label.node):
            arc = arcs[position]
            if label.cost + arc.cost > budget:
                break
            work += 1
            if arc.pool == NONE or _has_room(problem, forest, position, number):
                made, size = add(arc.tail, position, number, label.cost + arc.cost, label.height + arc.delay)
    tally.work += work + made
    return found


@inner
def _has_room(problem: Problem, forest: Forest, position: int, label: int) -> bool:
    """Whether the arc's pool has room for it, beside the forest and the label's path."""
    pool = problem.arcs[position].pool
    load = forest.used[pool]
    while position != NONE:
        arc = problem.arcs[position]
        place = forest.places[arc.head]
        if arc.pool == pool and not (place.arrival < math.inf and place.arc == position):
            load += arc.load
        position, label = forest.labels[label].arc, forest.labels[label].after
    return bool(load <= problem.room[pool])


@inner
def _graft(problem: Problem, forest: Forest, subtree: Any, number: int) -> None:
    """Add the label's path, and then the subtree as seen from where the path enters it."""
    label, loose = forest.labels[number], forest.loose[subtree.first : subtree.end]
    forest.tally[0].cost += label.cost
    while label.arc != NONE:
        attach(problem, forest, label.arc)
        label = forest.labels[label.after]
    node = label.node
    while node != subtree.top:
        arc = problem.arcs[forest.pieces[node].arc]
        attach(problem, forest, arc.reverse)
        node = arc.tail
    for position in loose:  # Those that were reversed lead to nodes that are reached sooner already.
        draw_on_pool(problem, forest, position, -1.0)
        attach(problem, forest, position)
