"""Figures from measured delays: each FIFO's latency and time for a byte, and what load adds to a step."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import stats

from harness.results.schema import Results
from harness.results.summary import decisions

_CONFIDENCE = 0.95
_LEAST_OF_A_SIZE = 3
_BUSY = 0.25


class Estimate(NamedTuple):
    """A figure, and the ends of its 95% confidence interval. None is below zero."""

    value: float
    low: float
    high: float


class Line(NamedTuple):
    seconds_per_byte: Estimate
    latency_s: Estimate


def load_s(results: Results) -> float:
    """What a step took beyond the model, as the median over the deliveries of a run with streams.

    Paths over a busy link are left out. There streams wait for each other, which is not the emulator's doing.
    """
    busy = {(k.tail, k.head) for k in results.links or () if (k.utilisation or 0.0) > _BUSY}
    excess_s = []
    for plan in decisions(results.requests):
        before = {(k.head, k.stage): (k.tail, k.stage) for k in plan.hops}
        before |= {(p.switch, p.stage + 1): (p.switch, p.stage) for p in plan.placements}
        for delivery in plan.deliveries:
            path = [(delivery.destination, max((stage for _, stage in before), default=0))]
            while path[-1] in before:
                path.append(before[path[-1]])
            quiet = busy.isdisjoint((tail, head) for (head, _), (tail, _) in pairwise(path))
            if quiet and len(path) > 1 and delivery.measured_delay_s is not None:
                excess_s.append((delivery.measured_delay_s - delivery.model_delay_s) / (len(path) - 1))
    return max(0.0, float(np.median(excess_s or [0.0])))


def fit_line(sizes: Sequence[int], delays_s: Sequence[float]) -> Line | None:
    """The Theil-Sen line, which a few late probes do not move. None if there are too few probes."""
    x, y = np.array(sizes, float), np.array(delays_s)
    if (np.unique(x, return_counts=True)[1] >= _LEAST_OF_A_SIZE).sum() < 2:
        return None
    slope, _, least, most = (max(0.0, float(each)) for each in stats.theilslopes(y, x, _CONFIDENCE))
    # Of n values, those of this rank from either end enclose the median.
    rank = max(0, int(stats.binom.ppf((1 - _CONFIDENCE) / 2, len(x), 0.5)) - 1)
    latency = np.median(y - slope * x), np.sort(y - most * x)[rank], np.sort(y - least * x)[-1 - rank]
    return Line(Estimate(slope, least, most), Estimate(*(max(0.0, float(each)) for each in latency)))
