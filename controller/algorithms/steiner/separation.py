"""Finding cuts that a fractional tree violates.

A cut is a set of arcs that every timely path to some terminal meets, so a tree uses at least one of them.
Without a limit on delay these are the usual directed cuts, and a maximum flow finds one if any is violated.
With a limit, the search can miss one, but never for a tree of whole arcs.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from controller.algorithms.steiner.compiler import NONE, Flags, Numbers, Reals, compiled, inner, zeros
from controller.algorithms.steiner.heap import ENTRY, Heap, pop, push
from controller.algorithms.steiner.problem import Problem, arcs_into, arcs_out_of

EPSILON = 1e-6
VIOLATION = 1e-3


def violated_cuts(problem: Problem, shares: Reals, reduced: Reals, deadline: float) -> list[Numbers]:
    """`shares` says how much of each arc is used. The cuts prefer arcs of a high `reduced` cost.

    May raise TimeoutError.
    """
    cuts: dict[bytes, Numbers] = {}
    size, used = problem.size, np.flatnonzero(shares > EPSILON)
    support = problem.part(shares > EPSILON)
    arcs, order = support.arcs, np.lexsort((reduced, -shares.round(6))).astype(np.int32)
    flow = _Flow(np.empty(len(used)), np.empty(size, np.int32), np.empty(size, np.int32))
    growth = _Growth(
        np.empty(len(shares), np.bool_),
        np.empty(size),
        np.empty(size),
        zeros(len(shares) + 1, ENTRY),
        np.empty(len(shares), np.int32),
    )
    for terminal in problem.terminals.tolist():
        if time.monotonic() > deadline:
            raise TimeoutError
        capacities = shares[used]
        if problem.limit < math.inf:
            onward = support.distances(arcs["delay"], [terminal], backwards=True)[arcs["head"]]
            capacities[support.nodes["fastest"][arcs["tail"]] + arcs["delay"] + onward > problem.limit] = 0.0
        banned = np.zeros(len(shares), np.bool_)
        if _max_flow(support, flow, capacities, terminal) < 1 - VIOLATION:
            reached = flow.by != _UNREACHED
            banned[used[reached[arcs["head"]] & ~reached[arcs["tail"]] & (capacities > 0)]] = True
        elif problem.limit == math.inf or (flow.amounts[flow.amounts > EPSILON] > 1 - EPSILON).all():
            continue
        if (count := _complete(problem, growth, order, shares, banned, terminal)) != NONE:
            cut = np.sort(growth.cut[:count])
            cuts[cut.tobytes()] = cut
    return list(cuts.values())


_UNREACHED = -(2**31)


class _Flow(NamedTuple):
    amounts: Reals
    by: Numbers
    """The arc by which a search from the terminal came to each node; as ~arc if it went against the flow."""
    queue: Numbers


@compiled
def _max_flow(problem: Problem, flow: _Flow, capacities: Reals, terminal: int) -> float:
    """From the root, up to one unit. If it is less, `by` marks the terminal's side of a minimum cut."""
    arcs, amounts, by, total = problem.arcs, flow.amounts, flow.by, 0.0
    for position in range(len(amounts)):
        amounts[position] = 0.0
    while total < 1 - VIOLATION:
        for node in range(len(by)):
            by[node] = _UNREACHED
        by[terminal], flow.queue[0], done, count = 0, terminal, 0, 1
        while done < count and by[problem.root] == _UNREACHED:
            node, done = flow.queue[done], done + 1
            for position in arcs_into(problem, node):
                if (
                    by[arcs[position].tail] == _UNREACHED
                    and capacities[position] - amounts[position] > EPSILON
                ):
                    by[arcs[position].tail], flow.queue[count] = position, arcs[position].tail
                    count += 1
            for i in arcs_out_of(problem, node):
                position = problem.leaving[i]
                if by[arcs[position].head] == _UNREACHED and amounts[position] > EPSILON:
                    by[arcs[position].head], flow.queue[count] = ~position, arcs[position].head
                    count += 1
        if by[problem.root] == _UNREACHED:
            break
        more, node = 1.0, problem.root
        while node != terminal:
            step = by[node]
            more = min(more, capacities[step] - amounts[step] if step >= 0 else amounts[~step])
            node = arcs[step].head if step >= 0 else arcs[~step].tail
        total, node = total + more, problem.root
        while node != terminal:
            step = by[node]
            amounts[max(step, ~step)] += more if step >= 0 else -more
            node = arcs[step].head if step >= 0 else arcs[~step].tail
    return total


class _Growth(NamedTuple):
    allowed: Flags
    before: Reals
    """The least delay from the root to each node over those arcs."""
    after: Reals
    """And from each node to the terminal."""
    heap: Heap
    cut: Numbers


@inner
def _spread(problem: Problem, growth: _Growth, backwards: bool, start: int, delay: float) -> None:
    """`start` is now this near to the root, or `backwards` to the terminal. Pass that on."""
    delays = growth.after if backwards else growth.before
    delays[start] = delay
    size = push(growth.heap, 0, delay, 0.0, start)
    while size:
        delay, node, size = pop(growth.heap, size)
        if delay > delays[node]:
            continue
        for i in arcs_into(problem, node) if backwards else arcs_out_of(problem, node):
            position = i if backwards else problem.leaving[i]
            arc = problem.arcs[position]
            other = arc.tail if backwards else arc.head
            if growth.allowed[position] and delay + arc.delay < delays[other] and delay <= problem.limit:
                delays[other] = delay + arc.delay
                size = push(growth.heap, size, delays[other], 0.0, other)


@compiled
def _complete(
    problem: Problem, growth: _Growth, order: Numbers, shares: Reals, banned: Flags, terminal: int
) -> int:
    """Allow the arcs in their `order`, but for the `banned` and those that would open a timely path.

    The rest are a cut. Returns their number, or NONE if the cut is not violated.
    """
    before, after, count, weight = growth.before, growth.after, 0, 0.0
    for position in order:
        growth.allowed[position] = False
    for node in range(len(before)):
        before[node] = after[node] = math.inf
    before[problem.root] = after[terminal] = 0.0
    for position in order:
        arc = problem.arcs[position]
        delay = before[arc.tail] + arc.delay + after[arc.head]
        if banned[position] or (delay < math.inf and delay <= problem.limit):
            growth.cut[count] = position
            count, weight = count + 1, weight + shares[position]
            if weight > 1 - VIOLATION / 2:
                return NONE
            continue
        growth.allowed[position] = True
        if before[arc.tail] + arc.delay < before[arc.head]:
            _spread(problem, growth, False, arc.head, before[arc.tail] + arc.delay)
        if after[arc.head] + arc.delay < after[arc.tail]:
            _spread(problem, growth, True, arc.tail, after[arc.head] + arc.delay)
    return count
