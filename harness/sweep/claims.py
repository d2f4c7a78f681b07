"""Judging a claim: a relative difference, paired by seed, against the range that the claim's words allow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from harness.results.common import common_mean, common_requests
from harness.sweep.statistics import Estimate, estimate, mean
from harness.sweep.store import Point
from harness.sweep.table import Row, Table

Verdict = Literal["holds", "does not hold", "inconclusive", "no data"]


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
class Claim:
    """A statement that every one of `comparisons` falls in `expected`."""

    source: str
    text: str
    measure: str
    """A metric, or `cost` or `delay_s`: the mean over the requests that both sides admit."""
    expected: Range
    comparisons: Sequence[Comparison]


@dataclass(frozen=True)
class Finding:
    claim: Claim
    figures: Mapping[str, Estimate | None]
    """By the comparison's label."""
    verdict: Verdict
    second_reading: "tuple[str, Finding] | None" = None


_SECOND_READINGS = {
    "cost": ("Over own requests", "mean_cost"),
    "delay_s": ("Over own requests", "mean_delay_s"),
    "throughput_mb": ("On-time traffic only", "on_time_throughput_mb"),
}


def judge(claim: Claim, table: Table) -> Finding:
    """The verdict on `claim`, and on its other reading where the paper's words allow two."""
    finding = _judge(claim, table)
    if claim.measure not in _SECOND_READINGS or finding.verdict == "no data":
        return finding
    name, measure = _SECOND_READINGS[claim.measure]
    return replace(finding, second_reading=(name, _judge(replace(claim, measure=measure), table)))


def verdict(figure: Estimate | None, expected: Range) -> Verdict:
    """Holds if the whole 95% interval is in the range; does not hold if none of it is."""
    if figure is None:
        return "no data"
    if figure.margin is None:
        return "inconclusive"
    low, high = figure.mean - figure.margin, figure.mean + figure.margin
    if expected.low < low and high < expected.high:
        return "holds"
    return "does not hold" if high <= expected.low or low >= expected.high else "inconclusive"


def _judge(claim: Claim, table: Table) -> Finding:
    figures = {each.label: _difference(table, each, claim.measure) for each in claim.comparisons}
    verdicts = {verdict(figure, claim.expected) for figure in figures.values()}
    if "does not hold" in verdicts:
        return Finding(claim, figures, "does not hold")
    return Finding(claim, figures, verdicts.pop() if len(verdicts) == 1 else "inconclusive")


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
    if measure in ("cost", "delay_s"):
        both = common_requests([ours.outcome.admitted, theirs.outcome.admitted])
        a, b = (common_mean(row.outcome.admitted, both, measure) for row in (ours, theirs))
    else:
        a, b = ours.values.get(measure), theirs.values.get(measure)
    # Rounding keeps two equal plans, whose costs were summed in different orders, equal.
    return round(100 * (a / b - 1), 9) if a is not None and b else None
