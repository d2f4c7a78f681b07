"""The figures of a comparison, as comparison.json holds them."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from harness.results.common import admitted_of, common_mean, common_requests
from harness.results.schema import Results


class Row(BaseModel, frozen=True):
    """One algorithm's figures. Means are over the requests that it admitted, and null if there are none."""

    algorithm: str
    admitted: int
    on_time: int
    throughput_mb: float
    on_time_throughput_mb: float
    mean_cost: float | None
    common_mean_cost: float | None
    """Over the requests that every algorithm admitted."""
    mean_delay_s: float | None
    solve_s: float
    unproven: int
    """Plans that the time limit left without a proof of optimality."""


class Comparison(BaseModel, frozen=True):
    """comparison.json."""

    format: Literal[1] = 1
    scenario: str
    seed: int
    requests: int
    common_requests: tuple[str, ...]
    """The requests that every algorithm admitted."""
    throughput_bound_mb: float | None
    """The least upper bound on on-time throughput that an algorithm gave."""
    notices: tuple[str, ...]
    algorithms: tuple[Row, ...]


def tabulate(runs: Sequence[Results], notices: Sequence[str] = ()) -> Comparison:
    """The figures of one or more runs of the same scenario."""
    plans = [admitted_of(run.requests) for run in runs]
    common = common_requests(plans)
    rows = (
        Row(
            algorithm=run.algorithm,
            **{key: total for key, total in run.summary if key in Row.model_fields},
            common_mean_cost=common_mean(admitted, common, "cost"),
            solve_s=run.timings.solve_s,
            unproven=sum(request.optimal is False for request in run.requests),
        )
        for run, admitted in zip(runs, plans, strict=True)
    )
    bounds = (run.summary.throughput_bound_mb for run in runs)
    return Comparison(
        scenario=runs[0].scenario,
        seed=runs[0].seed,
        requests=runs[0].summary.requests,
        common_requests=common,
        throughput_bound_mb=min((bound for bound in bounds if bound is not None), default=None),
        notices=tuple(notices),
        algorithms=tuple(rows),
    )
