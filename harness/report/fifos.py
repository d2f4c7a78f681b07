"""The timeline of the busiest FIFOs: who used each one when, and who waited behind whom."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harness.report import wording
from harness.results.schema import RequestResult, Results
from harness.results.summary import decisions
from harness.results.together import simulate_records
from harness.scenario.emulation import TOGETHER
from harness.scenario.spec import Scenario

MOST_FIFOS = 6
_MOST_WAITS = 10
_Place = tuple[str, str]
"""A FIFO's kind and name."""


class Visit(NamedTuple):
    """One frame in one FIFO. It waits from `ready_s` to `begin_s`, and is served until `end_s`."""

    plan: RequestResult
    stage: int
    ready_s: float
    begin_s: float
    end_s: float

    @property
    def wait_s(self) -> float:
        return self.begin_s - self.ready_s


@dataclass(frozen=True)
class Lane:
    """One FIFO, with its visits in the order of service."""

    kind: str
    at: str
    predicted: list[Visit]
    measured: list[Visit]


class LongWait(NamedTuple):
    lane: Lane
    request: str
    predicted_s: float
    behind: list[str]
    measured_s: float | None
    measured_behind: list[str]


@dataclass(frozen=True)
class FifoTimeline:
    lanes: list[Lane]
    shared: int
    """How many FIFOs carry more than one request."""
    measurements: int
    """Into how many measurements the run fell. The lanes show one of them."""

    @property
    def measured(self) -> bool:
        return any(lane.measured for lane in self.lanes)

    def longest_waits(self) -> list[LongWait]:
        """By the longer of the predicted and the measured wait."""
        found = []
        for lane in self.lanes:
            twins = {(id(each.plan), each.stage): i for i, each in enumerate(lane.measured)}
            for i, visit in enumerate(lane.predicted):
                twin = twins.get((id(visit.plan), visit.stage))
                measured_s = None if twin is None else lane.measured[twin].wait_s
                found.append((max(visit.wait_s, measured_s or 0.0), lane, i, twin, measured_s))
        return [
            LongWait(
                lane,
                lane.predicted[i].plan.id,
                lane.predicted[i].wait_s,
                _behind(lane.predicted, i),
                measured_s,
                [] if twin is None else _behind(lane.measured, twin),
            )
            for wait_s, lane, i, twin, measured_s in sorted(found, key=lambda each: -each[0])[:_MOST_WAITS]
            if wait_s > 0
        ]


def first_ahead(visits: Sequence[Visit], index: int) -> int:
    """The visits from this position up to `index` were still in the FIFO when that one came."""
    return bisect_right(visits, visits[index].ready_s, hi=index, key=lambda visit: visit.end_s)


def _behind(visits: Sequence[Visit], index: int) -> list[str]:
    return [each.plan.id for each in visits[first_ahead(visits, index) : index]]


def fifo_timeline(scenario: Scenario, results: Results) -> FifoTimeline | None:
    """The FIFOs in which frames are predicted to spend the most time. None if no two requests share one."""
    if not wording.shows_together(results):
        return None
    mode = wording.mode(results)
    plans = [each for each in decisions(results.requests) if each.admitted]
    groups = list(_measurements(scenario, plans, mode)) if mode in TOGETHER else [plans]
    lanes = max((_lanes(scenario, group, mode) for group in groups), key=lambda each: sum(map(_load_s, each)))
    busiest = sorted(lanes, key=_load_s, reverse=True)[:MOST_FIFOS]
    return FifoTimeline(busiest, len(lanes), len(groups)) if lanes else None


def _load_s(lane: Lane) -> float:
    return sum(visit.end_s - visit.ready_s for visit in lane.predicted)


def _measurements(
    scenario: Scenario, plans: Sequence[RequestResult], mode: str | None
) -> Iterator[list[RequestResult]]:
    """The plans that were sent together. An event parts them; in concurrent mode, a departure too."""
    departures = {
        each.id: each.arrival_s + each.duration_s
        for each in scenario.requests
        if each.duration_s is not None and mode == "concurrent"
    }
    group: list[RequestResult] = []
    until_s = float("inf")
    for plan in sorted(plans, key=lambda each: each.at_s or 0.0):
        now_s = plan.at_s or 0.0
        if group and now_s >= until_s and now_s > (group[-1].at_s or 0.0):
            yield group
            group, until_s = [], float("inf")
        group.append(plan)
        ends = [departures.get(plan.id, until_s), *(event.at_s for event in scenario.events)]
        until_s = min([until_s, *(round(end_s, 9) for end_s in ends if round(end_s, 9) > now_s)])
    yield group


def _lanes(scenario: Scenario, plans: Sequence[RequestResult], mode: str | None) -> list[Lane]:
    # The concurrent mode sends all as if they arrived at once. Without `at_s`, they did.
    arrivals_s = [0.0 if mode == "concurrent" else each.at_s or 0.0 for each in plans]
    predicted: dict[_Place, list[Visit]] = defaultdict(list)
    for each in simulate_records(scenario, plans, at_once=mode == "concurrent").passages:
        visit = Visit(plans[each.transmission], each.stage, each.ready_s, each.begin_s, each.end_s)
        predicted[each.fifo.kind, str(each.fifo)].append(visit)
    measured: dict[_Place, list[Visit]] = defaultdict(list)
    for plan, at_s in zip(plans, arrivals_s, strict=True):
        for stay in plan.passages or ():
            ready_s = at_s + stay.ready_s
            measured[stay.kind, stay.at].append(Visit(plan, stay.stage, ready_s, ready_s, at_s + stay.end_s))
    return [
        Lane(*place, visits, list(_served(measured[place])))
        for place, visits in predicted.items()
        if len({visit.plan.id for visit in visits}) > 1
    ]


def _served(visits: Iterable[Visit]) -> Iterator[Visit]:
    """Packets show when a frame came and left. Its turn began when the frame before it had left."""
    free_s = 0.0
    for visit in sorted(visits, key=lambda each: each.end_s):
        yield visit._replace(begin_s=max(visit.ready_s, free_s))
        free_s = visit.end_s
