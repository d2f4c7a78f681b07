"""The figures of a comparison, as comparison.json holds them."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from controller.model import within
from harness.results.common import admitted_of, common_mean, common_requests
from harness.results.schema import Clock, RequestResult, Results
from harness.results.summary import decisions


class Measured(BaseModel, frozen=True):
    """What one algorithm's plans did on the wire."""

    late: int
    """Admitted requests that arrived after their bound, whatever the model said of them."""
    on_time_throughput_mb: float
    """The data of the requests that reached every destination within their bound."""
    broken_promises: int | None
    median_error: float | None
    """Against the prediction with queueing, where the requests sent together."""
    dilation: float
    notices: tuple[str, ...]
    failures: tuple[str, ...]
    clock: Clock | None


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
    on_time_together: int | None = None
    together_throughput_mb: float | None = None
    late_together: int = 0
    """Admitted requests that the simulation has over their bound when all send."""
    measured: Measured | None = None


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
    mode: str | None = None
    """The traffic mode, if the plans were emulated."""
    streams: bool = False
    """Then each figure in MB is one second of their data."""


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
            late_together=len(
                {each.id for each in decisions(run.requests) if each.on_time_together is False}
            ),
            measured=_measured(run) if run.emulation else None,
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
        mode=(runs[0].emulation or {}).get("mode"),
        streams=any(request.rate_mbps for request in runs[0].requests),
    )


def _measured(run: Results) -> Measured:
    def late(plan: RequestResult) -> bool:
        return plan.max_delay_s is not None and not within(plan.measured_delay_s or 0.0, plan.max_delay_s)

    def on_time(plan: RequestResult) -> bool:
        arrived = all(each.measured_delay_s is not None for each in plan.deliveries)
        return plan.admitted and arrived and not late(plan)

    queued_error = run.summary.queued_median_error
    return Measured(
        late=len({plan.id for plan in decisions(run.requests) if late(plan)}),
        on_time_throughput_mb=sum(
            each.size_mb for each in run.requests if all(map(on_time, decisions([each])))
        ),
        broken_promises=run.summary.broken_promises,
        median_error=run.summary.median_error if queued_error is None else queued_error,
        dilation=(run.emulation or {})["dilation"],
        notices=run.notices,
        failures=run.failures,
        clock=run.clock,
    )
