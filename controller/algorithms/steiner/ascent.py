"""Wong's dual ascent (Math. Programming 28, 1984), which ignores delay and pools.

Every tree enters each set of nodes that holds a terminal but not the root. So the cheapest arc into such
a set can be charged to a lower bound, and its cost taken off all arcs into the set. The arcs that end up
free nearly always hold a tree close to the optimum.
"""

import math
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from controller.algorithms.steiner.compiler import (
    NONE,
    Numbers,
    Reals,
    Records,
    compiled,
    empty,
    inner,
    record,
    zeros,
)
from controller.algorithms.steiner.heap import ENTRY, Heap, pop, push
from controller.algorithms.steiner.problem import Problem, arcs_into

ROUNDING = 1e-12
LEAD = 1.25  # A set may grow to this many times the size of the next smallest before they change turns.

_MARK = record(distance=float, visit=int, inside=bool, active=bool)


class Ascent(NamedTuple):
    bound: float
    """No tree costs less. A tree costs at least this plus the reduced costs of its arcs."""
    reduced: Reals
    cuts: list[Numbers]
    """The arcs into each set that was charged, as far as there was room."""
    work: int


class _State(NamedTuple):
    reduced: Reals
    marks: Annotated[Records, _MARK]
    inside: Numbers
    heap: Heap
    cuts: Numbers


def ascend(problem: Problem, seed: int = 0, room_for_cuts: int = 0) -> Ascent:
    """Grow a set around each terminal, the smallest first. `seed` breaks ties."""
    size, count = problem.size, len(problem.terminals)
    state = _State(
        problem.arcs["cost"].copy(),
        zeros(size, _MARK),
        np.empty(size, np.int32),
        empty(len(problem.arcs) + 1, ENTRY),
        np.empty(room_for_cuts, np.int32),
    )
    bound, written, work = _ascend(problem, state, zeros(count, ENTRY), seed)
    ends = [-1, *np.flatnonzero(state.cuts[:written] == NONE).tolist()]
    return Ascent(bound, state.reduced, [state.cuts[a + 1 : b] for a, b in pairwise(ends)], work)


@inner
def _write_cut(problem: Problem, state: _State, count: int, visit: int, written: int) -> int:
    """Note the arcs into the set, and NONE after them, if there is room. Returns how much is written now."""
    end = written
    for node in state.inside[:count]:
        for position in arcs_into(problem, node):
            if end + 1 >= len(state.cuts):
                return written
            mark = state.marks[problem.arcs[position].tail]
            if mark.visit != visit or not mark.inside:
                state.cuts[end] = position
                end += 1
    state.cuts[end] = NONE
    return end + 1


@inner
def _grow(
    problem: Problem, state: _State, terminal: int, most: float, visit: int, written: int
) -> tuple[float, int, bool, int]:
    """Many steps of the ascent in one run of Dijkstra's algorithm, until the set has over `most` arcs.

    Returns the gain in the bound, that number of arcs, whether an active node was met, and `written`.
    """
    arcs, marks, reduced = problem.arcs, state.marks, state.reduced
    marks[terminal].distance, marks[terminal].visit, marks[terminal].inside = 0.0, visit, False
    count = entering = 0
    size, radius, met = push(state.heap, count, 0.0, 0.0, terminal), 0.0, False
    while size and not met:
        distance, node, size = pop(state.heap, size)
        if marks[node].inside:
            continue
        if distance > radius:
            if radius > 0 and entering > most:
                break
            radius, written = distance, _write_cut(problem, state, count, visit, written)
        met = marks[node].active
        if not met:
            marks[node].inside, state.inside[count] = True, node
            count += 1
            for position in arcs_into(problem, node):
                entering += 1
                mark, further = marks[arcs[position].tail], distance + reduced[position]
                if mark.visit != visit or further < mark.distance:
                    mark.distance, mark.visit, mark.inside = further, visit, False
                    size = push(state.heap, size, further, 0.0, arcs[position].tail)
    for node in state.inside[:count]:
        for position in arcs_into(problem, node):
            paid = min(radius, marks[arcs[position].tail].distance) - marks[node].distance
            if paid > 0:
                left = reduced[position] - paid
                reduced[position] = left if left > ROUNDING * radius else 0.0
    return radius, entering, met, written


@compiled
def _ascend(problem: Problem, state: _State, turns: Heap, seed: int) -> tuple[float, int, int]:
    bound = 0.0
    size = written = work = visit = 0
    state.marks[problem.root].active = True
    for terminal in problem.terminals:
        if problem.nodes[terminal].cheapest == math.inf:
            return math.inf, written, work
        state.marks[terminal].active = True
        size = push(turns, size, 0.0, float((terminal + 1) * (48271 * seed + 40503) % 65521), terminal)
    while size:
        tie = turns[0].tie
        _, terminal, size = pop(turns, size)
        state.marks[terminal].active = False
        visit += 1
        most = LEAD * turns[0].key if size else math.inf
        gain, entering, met, written = _grow(problem, state, terminal, most, visit, written)
        bound, work = bound + gain, work + entering
        if not met:
            state.marks[terminal].active = True
            size = push(turns, size, float(entering), tie, terminal)
    return bound, written, work
