"""What the requests of a run do to each other, by the simulation of the FIFOs."""

from collections.abc import Sequence
from dataclasses import replace

from controller.model import Hop, Placement, Plan, within
from controller.queueing import Simulation, Transmission, simulate
from harness.results.schema import RequestResult
from harness.results.summary import decisions
from harness.scenario.spec import Scenario


def simulate_records(scenario: Scenario, plans: Sequence[RequestResult]) -> Simulation:
    """Play admitted records. Each arrives at the time of its decision."""
    requests = {spec.id: spec.model() for spec in scenario.requests}
    return simulate(
        scenario.network(),
        [
            Transmission(
                requests[each.id] if each.at_s is None else replace(requests[each.id], arrival_s=each.at_s),
                Plan(
                    tuple(Placement(p.stage, p.switch, p.instance) for p in each.placements),
                    tuple(Hop(hop.stage, hop.tail, hop.head) for hop in each.hops),
                ),
                start_s=each.start_s or 0.0,
            )
            for each in plans
        ],
    )


def with_queued_delays(record: RequestResult, delays_s: dict[str, float]) -> RequestResult:
    slowest = max(delays_s.values())
    return record.replace(
        deliveries=[each.replace(queued_delay_s=delays_s[each.destination]) for each in record.deliveries],
        queued_delay_s=slowest,
        on_time_together=record.max_delay_s is None or within(slowest, record.max_delay_s),
    )


def predict_together(scenario: Scenario, requests: Sequence[RequestResult]) -> list[RequestResult]:
    """Give every plan its queued delays. One that was measured together keeps those of what was sent."""
    plans = [each for each in decisions(requests) if each.admitted]
    delays = iter(simulate_records(scenario, plans).delays_s)

    def predicted(record: RequestResult) -> RequestResult:
        if record.admitted:
            delays_s = next(delays)
            record = with_queued_delays(record, delays_s) if record.queued_delay_s is None else record
        return record.replace(replans=[*map(predicted, record.replans)]) if record.replans else record

    return [*map(predicted, requests)]
