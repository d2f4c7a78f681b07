"""What the requests of a run do to each other, by the simulation of the FIFOs."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from controller.model import Hop, Network, Placement, Plan, within
from controller.queueing import Simulation, Transmission, simulate
from controller.reservations import provable
from harness.results.schema import RequestResult
from harness.results.summary import decisions
from harness.scenario.spec import Scenario


def simulate_records(
    scenario: Scenario, plans: Sequence[RequestResult], *, at_once: bool = False
) -> Simulation:
    """Play admitted records. Each arrives at the time of its decision, unless all arrive `at_once`."""
    sent = _transmissions(scenario, plans)
    if at_once:
        sent = [replace(each, request=replace(each.request, arrival_s=0.0)) for each in sent]
    return simulate(scenario.network(), sent)


def promises_proven(scenario: Scenario, requests: Sequence[RequestResult]) -> bool | None:
    """For streams: whether their promised delays hold however the packets bunch."""
    if not scenario.has_streams:
        return None
    plans = [each for each in decisions(requests) if each.admitted]
    steady = not any(event.figures for event in scenario.link_events)
    return scenario.prove_promises or (
        steady and provable(scenario.network(), _transmissions(scenario, plans))
    )


def _networks(scenario: Scenario) -> tuple[list[float], list[Network | None]]:
    """The times at which links change their figures, and the network before and after each."""
    changes = sorted((event for event in scenario.link_events if event.figures), key=lambda event: event.at_s)
    _, *later = accumulate(changes, Scenario.with_link, initial=scenario)
    return [round(event.at_s, 9) for event in changes], [None, *(each.network() for each in later)]


def _transmissions(scenario: Scenario, plans: Sequence[RequestResult]) -> list[Transmission]:
    requests = {spec.id: spec.model() for spec in scenario.requests}
    times_s, networks = _networks(scenario)
    return [
        Transmission(
            replace(
                requests[each.id],
                destinations=tuple(delivery.destination for delivery in each.deliveries),
                arrival_s=requests[each.id].arrival_s if each.at_s is None else each.at_s,
            ),
            Plan(
                tuple(Placement(p.stage, p.switch, p.instance) for p in each.placements),
                tuple(Hop(hop.stage, hop.tail, hop.head) for hop in each.hops),
            ),
            start_s=each.start_s or 0.0,
            network=networks[
                bisect_right(times_s, requests[each.id].arrival_s if each.at_s is None else each.at_s)
            ],
        )
        for each in plans
    ]


def with_queued_delays(record: RequestResult, delays_s: dict[str, float]) -> RequestResult:
    slowest = max(delays_s.values(), default=0.0)
    return record.replace(
        deliveries=[each.replace(queued_delay_s=delays_s[each.destination]) for each in record.deliveries],
        queued_delay_s=slowest,
        on_time_together=record.max_delay_s is None or within(slowest, record.max_delay_s),
    )


def predict_together(scenario: Scenario, requests: Sequence[RequestResult]) -> list[RequestResult]:
    """Give every plan its queued delays. One that was measured together keeps those of what was sent."""
    if scenario.has_streams:  # What they do to each other is in their promised delays.
        return list(requests)
    histories = [(each, *(each.replans or ())) for each in requests]
    # A plan that is replaced at the moment when it was made never sends, so it meets nobody.
    unsent = {id(plan) for each in histories for plan, later in pairwise(each) if plan.at_s == later.at_s}
    plans = [each for each in decisions(requests) if each.admitted and id(each) not in unsent]
    delays = iter(simulate_records(scenario, plans).delays_s)

    def predicted(record: RequestResult) -> RequestResult:
        if not record.admitted:
            return record
        delays_s = simulate_records(scenario, [record]).delays_s[0] if id(record) in unsent else next(delays)
        return with_queued_delays(record, delays_s) if record.queued_delay_s is None else record

    return [predicted(first).replace(replans=[*map(predicted, rest)] or None) for first, *rest in histories]
