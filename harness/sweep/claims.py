"""Testing a claim: a relative difference, paired by seed, against the range that the claim's words allow."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from harness.results.common import common_mean, common_requests
from harness.sweep.statistics import Estimate, estimate, mean
from harness.sweep.store import Point
from harness.sweep.table import Row, Table

Outcome = Literal["holds", "does not hold", "too close to call", "no data"]

PER_REQUEST = {"mean_cost": "cost", "mean_delay_s": "delay_s"}
"""The metrics that can also be taken on the same requests, each with the field of a plan behind it."""


class Range(NamedTuple):
    """An open interval of differences, in percent."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        low, high = (f"{end:+g}%".replace("-", "−") if end else "0" for end in self)
        if self.low == -math.inf:
            return f"below {high}"
        return f"above {low}" if self.high == math.inf else f"{low} to {high}"


@dataclass(frozen=True)
class Comparison:
    """How far `algorithm` at `points` lies above `rival` at the matching `rival_points`."""

    label: str
    algorithm: str
    rival: str
    points: Sequence[Point]
    rival_points: Sequence[Point]


@dataclass(frozen=True)
class Part:
    """A statement that every one of `comparisons` falls in `expected`. Without a range it is not judged."""

    text: str
    metric: str
    expected: Range | None
    comparisons: Sequence[Comparison]


@dataclass(frozen=True)
class Claim:
    """One sentence of the paper. It holds if all its parts do."""

    number: int
    source: str
    sweep: str
    text: str
    parts: Sequence[Part]

    @property
    def testable(self) -> bool:
        return all(part.expected for part in self.parts)

    @property
    def labels(self) -> list[str]:
        """A name for each part, such as 6a."""
        letters = "abcdef"[: len(self.parts)] if len(self.parts) > 1 else [""]
        return [f"{self.number}{letter}" for letter in letters]

    def cells(self) -> Iterator[tuple[Point, str]]:
        """The points and algorithms that it compares."""
        for part in self.parts:
            for each in part.comparisons:
                yield from ((point, each.algorithm) for point in each.points)
                yield from ((point, each.rival) for point in each.rival_points)


@dataclass(frozen=True)
class Trial:
    """A part, tried on one table."""

    part: Part
    figures: Mapping[str, Estimate | None]
    """By the comparison's label."""

    @property
    def outcome(self) -> Outcome:
        expected = self.part.expected
        return jointly(outcome(each, expected) for each in self.figures.values()) if expected else "no data"

    @property
    def worst(self) -> Estimate | None:
        """The figure that is least favourable to the claim."""
        low, high = self.part.expected or Range()
        found = filter(None, self.figures.values())
        return min(found, key=lambda each: min(each.mean - low, high - each.mean), default=None)


def trial(part: Part, table: Table | None, *, same_requests: bool = False) -> Trial:
    """Means are over each side's own admitted requests, as in the paper, or over those that both admit."""
    measure = PER_REQUEST.get(part.metric, part.metric) if same_requests else part.metric
    figures = {each.label: _difference(table, each, measure) if table else None for each in part.comparisons}
    return Trial(part, figures)


def outcome(figure: Estimate | None, expected: Range) -> Outcome:
    """Holds if the whole 95% interval is in the range; does not hold if none of it is."""
    if figure is None:
        return "no data"
    if figure.margin is None:
        return "too close to call"
    low, high = figure.mean - figure.margin, figure.mean + figure.margin
    if expected.low < low and high < expected.high:
        return "holds"
    return "does not hold" if high <= expected.low or low >= expected.high else "too close to call"


def jointly(outcomes: Iterable[Outcome]) -> Outcome:
    """The outcome of a statement that needs all of these to hold."""
    worst_first: list[Outcome] = ["no data", "does not hold", "too close to call", "holds"]
    return min(outcomes, key=worst_first.index)


def _difference(table: Table, comparison: Comparison, measure: str) -> Estimate | None:
    """Each seed gives one value, its mean over the points. A seed that lacks a point is left out."""
    by_point = [
        [
            _percent_above(ours, theirs, measure)
            for ours, theirs in zip(
                table.series(point, comparison.algorithm),
                table.series(rival_point, comparison.rival),
                strict=False,
            )
        ]
        for point, rival_point in zip(comparison.points, comparison.rival_points, strict=True)
    ]
    return estimate(mean(seed) for seed in zip(*by_point, strict=False) if None not in seed)


def _percent_above(ours: Row, theirs: Row, measure: str) -> float | None:
    if measure in PER_REQUEST.values():
        both = common_requests([ours.outcome.admitted, theirs.outcome.admitted])
        a, b = (common_mean(row.outcome.admitted, both, measure) for row in (ours, theirs))
    else:
        a, b = ours.values.get(measure), theirs.values.get(measure)
    # Rounding keeps two equal plans, whose costs were summed in different orders, equal.
    return round(100 * (a / b - 1), 9) if a is not None and b else None
