"""The worst case of one FIFO that paced streams share, by network calculus. docs/streams.md derives it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from controller.model import SLACK


class Arrivals(NamedTuple):
    """A packet every `interval_s`, each up to `jitter_s` late, that occupies the FIFO for `service_s`."""

    service_s: float
    interval_s: float
    jitter_s: float


class Inlet(NamedTuple):
    """The streams that come from one FIFO, which is `speed` times as fast as this one."""

    speed: float
    streams: Sequence[Arrivals]


def worst_stay_s(inlets: Iterable[Inlet]) -> float:
    """The longest from a packet's arrival to the end of its service, if the load is at most 1.

    In any t seconds an inlet brings at most min(burst + load·t, largest + speed·t) seconds of work. A stay
    is at most the work of the last t seconds less t, for some t. That is concave, so it peaks at a corner.
    """
    stay_s, slope = 0.0, -1.0
    corners = []
    for speed, streams in inlets:
        burst_s = sum(service * (1 + jitter / interval) for service, interval, jitter in streams)
        load = sum(service / interval for service, interval, _ in streams)
        if speed == math.inf:
            stay_s, slope = stay_s + burst_s, slope + load
            continue
        largest_s = max(each.service_s for each in streams)
        stay_s, slope = stay_s + largest_s, slope + speed
        if speed > load:
            corners.append(((burst_s - largest_s) / (speed - load), speed - load))
    now_s = 0.0
    for corner_s, drop in sorted(corners):
        if slope <= SLACK:
            break
        stay_s += slope * (corner_s - now_s)
        now_s, slope = corner_s, slope - drop
    return stay_s


def most_packets(streams: Sequence[Arrivals], stay_s: float) -> int:
    """The most that the FIFO holds. They are at most `stay_s` of work, and came within the last `stay_s`."""
    by_work = math.ceil(stay_s / min(each.service_s for each in streams) - SLACK)
    return min(by_work, sum(1 + math.floor((stay_s + jitter) / interval) for _, interval, jitter in streams))
