"""Algorithms are compared on the requests that all admit, since rejecting dear requests lowers a mean."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from harness.results.schema import RequestResult


class PlanFigures(NamedTuple):
    """What is kept of an admitted request. Sweeps store these fields by position."""

    cost: float
    delay_s: float
    on_time: bool
    lower_bound: float | None = None
    optimal: bool | None = None
    measured_delay_s: float | None = None


Admitted = Mapping[str, PlanFigures]
"""By request."""


def admitted_of(requests: Iterable[RequestResult]) -> dict[str, PlanFigures]:
    return {
        r.id: PlanFigures(
            r.cost or 0.0,
            r.model_delay_s or 0.0,
            r.on_time,
            r.cost_lower_bound,
            r.optimal,
            r.measured_delay_s,
        )
        for r in requests
        if r.admitted
    }


def common_requests(runs: Sequence[Admitted]) -> tuple[str, ...]:
    return tuple(request for request in runs[0] if all(request in run for run in runs))


def common_mean(run: Admitted, common: Sequence[str] | None, figure: str) -> float | None:
    """The mean of a field of `PlanFigures` over the common requests, if there are any."""
    return fmean(getattr(run[request], figure) for request in common) if common else None
