"""When to send, so that requests are measured side by side without queueing behind each other.

The wires' settings decide only when probes leave. No measured value depends on them.
"""

from collections import defaultdict
from collections.abc import Sequence

from controller.queueing import Fifo
from harness.traffic.tree import ProbedTree

_GUARD_S = 0.015
_GUARD_PER_LEG_S = 0.001
_CPU_PER_FRAME_S = 0.002
"""Sends are spread so that forwarding keeps the processor mostly idle."""


def occupancy(tree: ProbedTree) -> list[tuple[Fifo, float, float]]:
    """From when to when, after its first packet is sent, a tree may hold each FIFO."""
    total, count = sum(tree.sizes), len(tree.sizes)
    # For each state: the earliest and latest arrival of the first packet, and the slowest wire so far.
    reached = {tree.origin: (0.0, _GUARD_S, 0.0)}
    spans = []
    for leg in tree.legs.values():
        early, late, slowest = reached[leg.start]
        whole = total * leg.wire.seconds_per_byte
        step, slowest = whole / count + leg.wire.propagation_s, max(slowest, whole)
        late += step + leg.wire.jitter_s + _GUARD_PER_LEG_S
        spans.append((leg.fifo, early, late + slowest * (count - 1) / count))
        reached[leg.end] = early + step - leg.wire.jitter_s, late, slowest
    return spans


def duration_s(tree: ProbedTree) -> float:
    return max((end for _, _, end in occupancy(tree)), default=0.0)


def apart(trees: Sequence[ProbedTree], rounds: int) -> list[tuple[float, int, int]]:
    """(time, tree, round) for every send. Each tree of a round goes as early as it meets no other."""
    booked: dict[Fifo | None, list[tuple[float, float]]] = defaultdict(list)
    times = []
    for tree in trees:
        processor = (None, 0.0, _CPU_PER_FRAME_S * (len(tree.legs) + 1) * len(tree.sizes))
        spans = [*occupancy(tree), processor]
        blocked = [
            (since - end, until - start) for fifo, start, end in spans for since, until in booked[fifo]
        ]
        at = 0.0
        for first, last in sorted(blocked):
            if first >= at:
                break
            at = max(at, last)
        for fifo, start, end in spans:
            booked[fifo].append((at + start, at + end))
        times.append(at)
    period = max((max(end for _, end in held) - min(held)[0] for held in booked.values()), default=0.0)
    return sorted((at + r * period, index, r) for r in range(rounds) for index, at in enumerate(times))


def pace_s(tree: ProbedTree) -> float:
    """The gap between packets: a stream's own, or in the stream mode so short that no first wire waits."""
    if tree.interval_s:
        return tree.interval_s
    first = [leg.wire.seconds_per_byte for leg in tree.legs.values() if leg.start == tree.origin]
    return min(first, default=0.0) * min(tree.sizes) / 2
