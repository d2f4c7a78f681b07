"""The worst case of one FIFO whose frames each arrive at some time within a window. Times are in ticks."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple


class Window(NamedTuple):
    """A frame is ready between `earliest` and `latest`, takes up to `service`, and has left by `end`."""

    earliest: int
    latest: int
    service: int
    end: int
    frame: Hashable

    @property
    def wait(self) -> int:
        return self.end - self.latest - self.service


class BusyPeriod(NamedTuple):
    """Windows that overlap, in the order of `latest`. No frame outside can meet one of them."""

    start: int
    end: int
    windows: tuple[Window, ...]


Queue = tuple[tuple[BusyPeriod, ...], ...]
"""A FIFO's busy periods in the order of time. They lie in chunks, so that a change copies few of them."""

CHUNK = 128
_START, _END = attrgetter("start"), attrgetter("end")


def _first_chunk(queue: Queue, since: int) -> int:
    """The first that lasts until `since`, or else the last."""
    if len(queue) < 2:
        return 0
    return bisect_left(queue, since, hi=len(queue) - 1, key=lambda chunk: chunk[-1].end)


def _periods_from(queue: Queue, since: int) -> Iterator[BusyPeriod]:
    for position in range(_first_chunk(queue, since), len(queue)):
        chunk = queue[position]
        yield from chunk[bisect_left(chunk, since, key=_END) :]


def overlapping(queue: Queue, since: int, until: int) -> Iterator[Window]:
    """The windows of the busy periods that touch a span of time."""
    for period in _periods_from(queue, since):
        if period.start > until:
            return
        yield from period.windows


def update(queue: Queue, window: Window, *, remove: bool = False) -> tuple[Queue, list[Window]]:
    """The queue with `window` added, changed or removed, and the windows whose end is new."""
    horizon = window.latest + window.service
    met = list(overlapping(queue, window.earliest, horizon))
    windows = [Window(*window[:3], horizon, window.frame)]
    while met:  # Waiting may carry the frames on into further busy periods.
        others = [each for each in met if each.frame != window.frame]
        windows = _with_worst_ends(others if remove else [*others, window])
        horizon = max([horizon, *map(_END, windows)])
        if len(more := list(overlapping(queue, window.earliest, horizon))) == len(met):
            break
        met = more
    first, last = _first_chunk(queue, window.earliest), _first_chunk(queue, horizon) + 1
    near = [period for chunk in queue[first:last] for period in chunk]
    span = slice(
        bisect_left(near, window.earliest, key=_END),
        bisect_right(near, horizon, key=_START),
    )
    near[span] = _busy_periods(windows)
    chunks = [near[:CHUNK], near[CHUNK:]] if len(near) >= 2 * CHUNK else [near]
    before = {each.frame: each.end for each in met}
    changed = [each for each in windows if each.end != before.get(each.frame)]
    return (*queue[:first], *(tuple(chunk) for chunk in chunks if chunk), *queue[last:]), changed


def _with_worst_ends(windows: Iterable[Window]) -> list[Window]:
    """A frame fares worst when it comes last, and every frame that can be there by then comes just ahead."""
    by_earliest = sorted(windows, key=lambda window: window.earliest)
    earliest = [window.earliest for window in by_earliest]
    work = [0, *accumulate(window.service for window in by_earliest)]
    found: list[Window] = []
    free = served = 0
    for window in sorted(by_earliest, key=lambda window: window.latest):
        free = (max(free, window.latest) if found else window.latest) + window.service
        served += window.service
        overtaking = work[bisect_right(earliest, window.latest)] - served
        found.append(Window(*window[:3], free + overtaking, window.frame))
    return found


def _busy_periods(windows: list[Window]) -> list[BusyPeriod]:
    periods: list[BusyPeriod] = []
    for window in windows:
        start, end, members = window.earliest, window.end, [window]
        while periods and periods[-1].end >= start:
            earlier = periods.pop()
            start, end, members = (
                min(start, earlier.start),
                max(end, earlier.end),
                [*earlier.windows, *members],
            )
        periods.append(BusyPeriod(start, end, tuple(members)))
    return periods


def crossing(queue: Queue, earliest: int, latest: int, service: int) -> tuple[int, Window | None]:
    """For one more frame: when it would have left, and the first window whose end it could put off."""
    begin, overtaking = latest, 0
    for period in _periods_from(queue, earliest) if queue else ():
        if period.start > begin + service:
            break
        for window in period.windows:
            if window.latest < earliest:
                begin = max(begin, window.end)
            elif window.latest < begin + service:
                return begin + service, window
            elif window.earliest <= latest:
                overtaking += window.service
    return begin + service + overtaking, None
