"""The numbers that a cell yields. Each is a column of results.csv and can be a panel of a figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from harness.results.common import PlanFigures, common_mean
from harness.results.schema import Summary
from harness.sweep.statistics import mean
from harness.sweep.store import CellResult


@dataclass(frozen=True)
class Observation:
    """A cell's outcome beside those of the other algorithms on the same draw."""

    outcome: CellResult
    summary: Summary
    common: Sequence[str] | None
    """The requests that every algorithm admitted. Unknown while one of them has no result."""
    first: CellResult
    """That of the sweep's first algorithm."""
    reference: CellResult | None

    def on_common(self, figure: str) -> float | None:
        return common_mean(self.outcome.admitted, self.common, figure)

    def above_first(self, figure: str) -> float | None:
        """In percent. Most of the spread between seeds cancels, since both algorithms have the same draw."""
        own, first = self.on_common(figure), common_mean(self.first.admitted, self.common, figure)
        return 100 * (own / first - 1) if own is not None and first else None

    @cached_property
    def against_reference(self) -> list[tuple[PlanFigures, PlanFigures]]:
        """This plan and the reference's, for each request that both serve within its bound."""
        best = self.reference.admitted if self.reference else {}
        pairs = ((own, best[request]) for request, own in self.outcome.admitted.items() if request in best)
        return [(own, other) for own, other in pairs if own.on_time and other.on_time]

    def value(self, metric: str) -> float | None:
        derive = METRICS[metric].value
        return derive(self) if derive else getattr(self.summary, metric)


@dataclass(frozen=True)
class Metric:
    title: str
    axis: str
    """The label of the vertical axis, with the unit. `{first}` stands for the first algorithm."""
    value: Callable[[Observation], float | None] | None = None
    """By default, the key of the summary that has the metric's name."""
    needs: str | None = None
    """The key of the sweep file without which there is no value."""
    logarithmic: bool = False


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _gaps(seen: Observation) -> list[float]:
    """Where the optimum is unproven its lower bound stands in, so a gap is never understated."""
    floors = (
        (own.cost, best.cost if best.optimal or best.lower_bound is None else best.lower_bound)
        for own, best in seen.against_reference
    )
    return [100 * (cost / floor - 1) for cost, floor in floors if floor > 0]


def _served(seen: Observation) -> float | None:
    if seen.reference is None or seen.reference.summary is None:
        return None
    return _percent(_share(len(seen.against_reference), seen.reference.summary.on_time))


def _unproven(seen: Observation) -> float | None:
    return sum(not best.optimal for _, best in seen.against_reference) if seen.reference else None


def _late_together(seen: Observation) -> float | None:
    admitted, on_time = seen.summary.admitted, seen.summary.on_time_together
    return None if on_time is None else _percent(_share(admitted - on_time, admitted))


def _slowdown(seen: Observation) -> float | None:
    return mean(
        _share(each.measured_delay_s, each.delay_s)
        for each in seen.outcome.admitted.values()
        if each.measured_delay_s is not None
    )


_COST, _DELAY, _TRAFFIC = "Mean cost (cost units)", "Mean delay (s)", "Traffic (MB)"
_ABOVE = "Above {first} (%)"

METRICS = {
    "requests": Metric("Requests offered", "Requests"),
    "admitted": Metric("Requests admitted", "Requests"),
    "on_time": Metric("Requests served on time", "Requests"),
    "throughput_mb": Metric("Throughput", _TRAFFIC),
    "on_time_throughput_mb": Metric("On-time throughput alone", _TRAFFIC),
    "throughput_bound_mb": Metric("Bound on on-time throughput", _TRAFFIC),
    "total_cost": Metric("Total cost", "Cost (cost units)"),
    "mean_cost": Metric("Cost, own requests", _COST),
    "mean_delay_s": Metric("Delay, own requests", _DELAY),
    "common_requests": Metric(
        "Requests that all admit", "Requests", lambda o: None if o.common is None else len(o.common)
    ),
    "common_cost": Metric("Cost, same requests", _COST, lambda o: o.on_common("cost")),
    "common_delay_s": Metric("Delay, same requests", _DELAY, lambda o: o.on_common("delay_s")),
    "relative_cost_percent": Metric("Cost, same requests", _ABOVE, lambda o: o.above_first("cost")),
    "relative_delay_percent": Metric("Delay, same requests", _ABOVE, lambda o: o.above_first("delay_s")),
    "gap_percent": Metric("Mean gap", "Above the optimum (%)", lambda o: mean(_gaps(o)), "reference"),
    "worst_gap_percent": Metric(
        "Largest gap", "Above the optimum (%)", lambda o: max(_gaps(o), default=None), "reference"
    ),
    "served_percent": Metric("Served on time", "Feasible requests (%)", _served, "reference"),
    "unproven": Metric("Optima not proven", "Requests", _unproven, "reference"),
    "measured_delay_s": Metric(
        "Measured delay",
        _DELAY,
        lambda o: mean(each.measured_delay_s for each in o.outcome.admitted.values()),
        "emulate",
    ),
    "measured_over_model": Metric("Measured over model delay", "Mean ratio", _slowdown, "emulate"),
    "median_error_percent": Metric(
        "Error of the prediction", "Median error (%)", lambda o: _percent(o.summary.median_error), "emulate"
    ),
    "p95_error_percent": Metric(
        "Error of the prediction", "95th percentile (%)", lambda o: _percent(o.summary.p95_error), "emulate"
    ),
    "measured_late": Metric("Late on the wire only", "Requests", needs="emulate"),
    "lost": Metric("Packets lost", "Packets", needs="emulate"),
    "solve_s": Metric("Running time", "Planning time (s)", lambda o: o.outcome.solve_s, logarithmic=True),
    "cpu_s": Metric("Processor time", "Time for the cell (s)", lambda o: o.outcome.cpu_s, logarithmic=True),
    "on_time_together": Metric("Requests on time together", "Requests"),
    "together_throughput_mb": Metric("On-time throughput together", _TRAFFIC),
    "late_together_percent": Metric("Not on time together", "Admitted requests (%)", _late_together),
    "queued_median_error_percent": Metric(
        "Error with queueing",
        "Median error (%)",
        lambda o: _percent(o.summary.queued_median_error),
        "emulate",
    ),
    "queued_p95_error_percent": Metric(
        "Error with queueing",
        "95th percentile (%)",
        lambda o: _percent(o.summary.queued_p95_error),
        "emulate",
    ),
    "broken_promises": Metric("Promises broken on the wire", "Requests", needs="emulate"),
}
