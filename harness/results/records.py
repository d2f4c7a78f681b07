"""The planner's decisions as result records."""

from controller.planner import Decision, InstanceLoad, PlanningResult
from harness.results.schema import Change, Delivery, HopResult, InstanceResult, PlacementResult, RequestResult


def change_record(outcome: PlanningResult) -> Change:
    return Change(
        requests=tuple(map(request_record, outcome.decisions)),
        reclaimed=outcome.reclaimed,
        throughput_bound_mb=outcome.throughput_bound_mb,
        solve_s=outcome.solve_s,
    )


def request_record(decision: Decision) -> RequestResult:
    request, booking = decision.request, decision.booking
    record = RequestResult(
        id=request.id,
        admitted=booking is not None,
        reason=decision.reason,
        reason_code=decision.code,
        solve_s=decision.solve_s,
        size_mb=request.size_mb,
        max_delay_s=request.max_delay_s,
    )
    if booking is None:
        return record
    delay = max(booking.delays_s.values())
    bound = booking.lower_bound
    placements = (
        PlacementResult(stage=p.stage, switch=p.switch, instance=instance.id, new=p.instance is None)
        for p, instance in zip(booking.plan.placements, booking.instances, strict=True)
    )
    return record.model_copy(
        update={
            "cost": booking.cost,
            "model_delay_s": delay,
            "on_time": request.on_time(delay),
            "cost_lower_bound": bound,
            "gap": None if bound is None else max(0.0, 1 - bound / booking.cost) if booking.cost else 0.0,
            "optimal": booking.optimal,
            "placements": tuple(placements),
            "hops": tuple(HopResult(stage=h.stage, tail=h.tail, head=h.head) for h in booking.plan.hops),
            "deliveries": tuple(
                Delivery(destination=d, model_delay_s=s) for d, s in booking.delays_s.items()
            ),
        }
    )


def instance_record(load: InstanceLoad) -> InstanceResult:
    instance = load.instance
    return InstanceResult(
        id=instance.id,
        function=instance.function,
        switch=instance.switch,
        capacity_mhz=instance.capacity_mhz,
        used_mhz=load.used_mhz,
        requests=load.requests,
    )
