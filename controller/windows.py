"""The worst case of one FIFO whose frames each arrive at some time within a window. Times are in ticks."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate
from operator import itemgetter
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


Queue = tuple[BusyPeriod, ...]
"""All that is known of a FIFO, in the order of time."""

_END = itemgetter(1)


def overlapping(queue: Queue, since: int, until: int) -> Iterator[Window]:
    """The windows of the busy periods that touch a span of time."""
    for position in range(bisect_right(queue, since - 1, key=_END), len(queue)):
        if queue[position].start > until:
            return
        yield from queue[position].windows


def update(queue: Queue, window: Window, *, remove: bool = False) -> tuple[Queue, list[Window]]:
    """The queue with `window` added, changed or removed, and the windows whose end is new."""
    first = last = bisect_right(queue, window.earliest - 1, key=_END)
    before: dict[Hashable, int] = {}
    windows = [] if remove else [window]
    horizon = window.latest + window.service
    while True:
        while last < len(queue) and queue[last].start <= horizon:
            before.update((each.frame, each.end) for each in queue[last].windows)
            windows += [each for each in queue[last].windows if each.frame != window.frame]
            last += 1
        windows = _with_worst_ends(windows)
        horizon = max((each.end for each in windows), default=horizon)
        if last == len(queue) or queue[last].start > horizon:
            changed = [each for each in windows if each.end != before.get(each.frame)]
            return (*queue[:first], *_busy_periods(windows), *queue[last:]), changed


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
    for position in range(bisect_right(queue, earliest, key=_END), len(queue)):
        if queue[position].start >= begin + service:
            break
        for window in queue[position].windows:
            if window.latest < earliest:
                begin = max(begin, window.end)
            elif window.latest < begin + service:
                return begin + service, window
            elif window.earliest <= latest:
                overtaking += window.service
    return begin + service + overtaking, None
