"""What the planner decided and what was measured, joined into the records of results.json."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from controller.decisions import Decision, InstanceLoad, PlanningResult
from controller.model import Rejection
from controller.openflow.sessions import Wish
from harness.results.schema import (
    Change,
    Delivery,
    HopResult,
    InstanceResult,
    Membership,
    Passage,
    PlacementResult,
    RequestResult,
    Wait,
)


@dataclass(frozen=True)
class MeasuredDelivery:
    """What one destination got. `Delivery` explains the fields."""

    measured_delay_s: float | None
    sent: int
    received: int
    duplicates: int
    capture_drops: int | None
    samples_s: tuple[float, ...] | None
    senders: tuple[str, ...]
    pipelined_delay_s: float | None
    jitter_s: float | None
    measured_rate_mbps: float | None = None
    loss_percent: float | None = None
    least_delay_s: float | None = None
    p99_delay_s: float | None = None
    largest_delay_s: float | None = None
    late_packets: int | None = None


@dataclass(frozen=True)
class Measured:
    """What the packets of one request did. The planner's `Decision` is its counterpart."""

    deliveries: Mapping[str, MeasuredDelivery]
    strays: dict[str, int]
    waits: tuple[Wait, ...]
    passages: tuple[Passage, ...] | None
    problems: tuple[str, ...]


class Endpoint(NamedTuple):
    """Where a request's packets go. Probes go to the first port."""

    group_address: str
    ports: tuple[int, ...]


def change_record(result: PlanningResult, endpoints: Mapping[str, Endpoint] | None = None) -> Change:
    return Change(
        requests=tuple(
            request_record(each, (endpoints or {}).get(each.request.id)) for each in result.decisions
        ),
        reclaimed=result.reclaimed,
        throughput_bound_mb=result.throughput_bound_mb,
        solve_s=result.solve_s,
    )


def membership_change(
    wish: Wish, cost_before: float | None, outcome: Change | Rejection, fresh_cost: float | None = None
) -> Change:
    asked = Membership(
        request=wish.request,
        switch=wish.switch,
        action="join" if wish.joins else "leave",
        accepted=isinstance(outcome, Change),
        cost_before=cost_before,
        cost=cost_before,
    )
    if isinstance(outcome, Rejection):
        return Change(requests=(), membership=asked.replace(reason=outcome.reason, reason_code=outcome.code))
    (record,) = outcome.requests
    return outcome.replace(
        requests=[record.replace(fresh_cost=fresh_cost)],
        membership=asked.replace(cost=record.cost, fresh_cost=fresh_cost),
    )


def request_record(
    decision: Decision, endpoint: Endpoint | None = None, measured: Measured | None = None
) -> RequestResult:
    """The one place where plan and measurement meet."""
    request, booking = decision.request, decision.booking
    decided = RequestResult(
        id=request.id,
        admitted=booking is not None,
        reason=decision.reason,
        reason_code=decision.code,
        solve_s=decision.solve_s,
        size_mb=request.size_mb,
        rate_mbps=request.rate_mbps or None,
        packet_bytes=request.packet_bytes,
        max_delay_s=request.max_delay_s,
    )
    if booking is None:
        return decided
    delay, bound = max(booking.delays_s.values(), default=0.0), booking.lower_bound
    got = {name: vars(each) for name, each in measured.deliveries.items()} if measured else {}
    promises = booking.promised_delays_s or {}
    deliveries = [
        Delivery(destination=d, model_delay_s=s, promised_delay_s=promises.get(d), **got.get(d, {}))
        for d, s in booking.delays_s.items()
    ]
    delays = [each.measured_delay_s for each in deliveries if each.measured_delay_s is not None]
    return decided.replace(
        cost=booking.cost,
        model_delay_s=delay,
        promised_delay_s=max(promises.values(), default=None),
        on_time=request.on_time(max(promises.values(), default=delay)),
        start_s=booking.start_s if booking.promised else booking.start_s or None,
        waiting=decision.waiting or None,
        promised=booking.promised or None,
        cost_lower_bound=bound,
        gap=None if bound is None else max(0.0, 1 - bound / booking.cost) if booking.cost else 0.0,
        optimal=booking.optimal,
        placements=[
            PlacementResult(stage=p.stage, switch=p.switch, instance=instance.id, new=p.instance is None)
            for p, instance in zip(booking.plan.placements, booking.instances, strict=True)
        ],
        hops=[HopResult(stage=h.stage, tail=h.tail, head=h.head) for h in booking.plan.hops],
        group=endpoint and endpoint.group_address,
        port=endpoint and endpoint.ports[0],
        ports=endpoint.ports if endpoint and len(endpoint.ports) > 1 else None,
        measured_delay_s=max(delays, default=None),
        **(vars(measured) if measured else {}) | {"deliveries": deliveries},
    )


def instance_record(load: InstanceLoad, address: str | None = None) -> InstanceResult:
    return InstanceResult(
        **vars(load.instance), used_mhz=load.used_mhz, requests=load.requests, address=address
    )
