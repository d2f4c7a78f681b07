"""Totals over a run's requests, and the verdict on them."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

import numpy as np

from harness.common.words import first_few
from harness.results.schema import Clock, RequestResult, Summary
from harness.scenario.spec import Scenario


def decisions(requests: Sequence[RequestResult]) -> Iterator[RequestResult]:
    """Each request's first decision and those after events."""
    for request in requests:
        yield request
        yield from request.replans or ()


def summarise(scenario: Scenario, requests: Sequence[RequestResult], bound_mb: float | None) -> Summary:
    """The totals. A request that a link failure dropped counts as admitted, but not as throughput."""
    admitted = [request for request in requests if request.admitted]
    served = [request for request in admitted if all(replan.admitted for replan in request.replans or ())]
    on_time = [request for request in served if all(each.on_time for each in decisions([request]))]
    together = [request for request in served if all(each.on_time_together for each in decisions([request]))]
    simulated = not scenario.has_streams and all(request.on_time_together is not None for request in admitted)
    # A request that starts with no member counts from its first plan that has one.
    firsts = [
        first for each in admitted if (first := next((d for d in decisions([each]) if d.deliveries), None))
    ]
    costs = [request.cost or 0.0 for request in firsts]
    delays_s = [request.model_delay_s or 0.0 for request in firsts]
    summary = Summary(
        requests=len(requests),
        admitted=len(admitted),
        on_time=len(on_time),
        throughput_mb=sum(request.size_mb for request in served),
        on_time_throughput_mb=sum(request.size_mb for request in on_time),
        on_time_together=len(together) if simulated else None,
        together_throughput_mb=sum(request.size_mb for request in together) if simulated else None,
        throughput_bound_mb=bound_mb,
        total_cost=sum(costs),
        mean_cost=fmean(costs) if costs else None,
        mean_delay_s=fmean(delays_s) if delays_s else None,
    )
    measured = [request for request in decisions(requests) if request.measured]
    if not measured:
        return summary
    dropped = {request.id for request in scenario.requests if request.expect_drop}
    deliveries = [each for request in measured if request.id not in dropped for each in request.deliveries]
    median_error, p95_error = _spread(each.error for each in deliveries)
    met = any(request.sent_together for request in measured)
    queued_median_error, queued_p95_error = _spread(each.queued_error for each in deliveries if met)
    as_promised = met and not moves_arrivals(scenario)
    late = [request for request in measured if request.late_on_the_wire]
    streams = any(request.rate_mbps for request in measured)
    broken = {request.id for request in measured if request.broke_promise}
    return summary.replace(
        sent=sum(each.sent or 0 for each in deliveries),
        lost=sum((each.sent or 0) - (each.received or 0) - (each.capture_drops or 0) for each in deliveries),
        duplicates=sum(each.duplicates or 0 for each in deliveries),
        strays=sum(sum((request.strays or {}).values()) for request in measured),
        median_error=median_error,
        p95_error=p95_error,
        queued_median_error=queued_median_error,
        queued_p95_error=queued_p95_error,
        measured_late=len({request.id for request in late}),
        broken_promises=len(broken) if as_promised or streams else None,
        late_packets=sum(request.late_packets for request in measured) if streams else None,
        late_probes=len({each.id for each in measured if _has_late_probe(each)}) if as_promised else None,
    )


def moves_arrivals(scenario: Scenario) -> bool:
    """Whether its mode sends at once what arrives at different times, of which nothing is promised."""
    arrivals = {each.arrival_s for each in scenario.requests} | {each.at_s for each in scenario.events}
    return scenario.emulation.mode == "concurrent" and len(arrivals) > 1


def _has_late_probe(request: RequestResult) -> bool:
    slowest_s = max((sample for each in request.deliveries for sample in each.samples_s or ()), default=0.0)
    return bool(request.promised) and request.replace(measured_delay_s=slowest_s).late_on_the_wire


def _spread(errors: Iterable[float | None]) -> tuple[float | None, float | None]:
    """The median and the 95th percentile of their sizes."""
    sizes = [abs(error) for error in errors if error is not None]
    return (float(np.median(sizes)), float(np.percentile(sizes, 95))) if sizes else (None, None)


def packet_failures(scenario: Scenario, requests: Sequence[RequestResult], summary: Summary) -> list[str]:
    """Packets that went wrong, and loss above the scenario's tolerance."""
    failures = [
        f"request {each.id}: {problem}" for each in decisions(requests) for problem in each.problems or ()
    ]
    tolerance = scenario.emulation.tolerance
    if tolerance.loss_percent and summary.sent and summary.lost:
        loss = 100 * summary.lost / summary.sent
        if loss > tolerance.loss_percent:
            failures.append(
                f"{loss:.3g}% of the packets were lost; the tolerance is {tolerance.loss_percent:g}%"
            )
    return failures


def verdict(scenario: Scenario, requests: Sequence[RequestResult], summary: Summary) -> list[str]:
    """Why the run fails: its packets, and delay errors above the scenario's tolerance."""
    failures, tolerance = packet_failures(scenario, requests, summary), scenario.emulation.tolerance
    for name, error, limit in (
        ("median", summary.median_error, tolerance.median_percent),
        ("95th percentile", summary.p95_error, tolerance.p95_percent),
    ):
        if error is not None and limit is not None and 100 * error > limit:
            request, worst = max(
                ((each, delivery) for each in decisions(requests) for delivery in each.deliveries),
                key=lambda pair: abs(pair[1].error or 0.0),
            )
            failures.append(
                f"the {name} delay error is {error:.2%}; the tolerance is {limit:g}% "
                f"(worst: request {request.id} at {worst.destination}, {worst.error:+.1%})"
            )
    error, limit = summary.queued_median_error, tolerance.queued_median_percent
    if error is not None and limit is not None and 100 * error > limit:
        failures.append(f"the median delay error with queueing is {error:.2%}; the tolerance is {limit:g}%")
    if tolerance.broken_promises is not None and (summary.broken_promises or 0) > tolerance.broken_promises:
        broken = [each.id for each in decisions(requests) if each.broke_promise]
        failures.append(
            f"lateness beyond the margins broke the promise to {first_few(broken)}; "
            f"the tolerance is {tolerance.broken_promises}"
        )
    return failures


def worst_clock(clocks: Sequence[Clock]) -> Clock | None:
    """Of a run's measurements, the one that kept time worst. Lateness with no excuse comes first."""
    return max(
        clocks,
        key=lambda clock: (not (clock.kept_time or clock.excused), clock.suggested_dilation or 0),
        default=None,
    )
