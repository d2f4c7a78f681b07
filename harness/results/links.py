"""How much of each link direction the streams reserved, joined with what it was seen to carry."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from controller.model import bandwidth_mbps
from harness.results.schema import LinkLoad, RequestResult
from harness.results.summary import decisions
from harness.scenario.spec import Scenario


def link_loads(
    scenario: Scenario, requests: Sequence[RequestResult], measured: Iterable[LinkLoad] = ()
) -> tuple[LinkLoad, ...]:
    """The directions that streams use, the fullest first. Over time, each figure is its highest."""
    changes: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    specs = {spec.id: spec for spec in scenario.requests}
    for request in requests:
        plans, spec = list(decisions([request])), specs[request.id]
        ends_s = [*(each.at_s or 0.0 for each in plans[1:]), spec.arrival_s + (spec.duration_s or math.inf)]
        for plan, end_s in zip(plans, ends_s, strict=True):
            rate = plan.rate_mbps or 0.0
            for hop in plan.hops:
                changes[hop.tail, hop.head] += [(plan.at_s or 0.0, rate), (round(end_s, 9), -rate)]
    carried: dict[tuple[str, str], list[float]] = defaultdict(list)
    for load in measured:
        carried[load.tail, load.head] += filter(None, [load.carried_mbps])
    speeds = {frozenset((k.a, k.b)): bandwidth_mbps(k.delay_ms_per_mb) for k in scenario.topology.links}
    loads = [
        LinkLoad(
            tail=tail,
            head=head,
            bandwidth_mbps=speed if math.isfinite(speed := speeds[frozenset((tail, head))]) else None,
            reserved_mbps=round(max(accumulate(rate for _, rate in sorted(events))), 9),
            carried_mbps=max(carried[tail, head], default=None),
        )
        for (tail, head), events in changes.items()
    ]
    return tuple(sorted(loads, key=lambda load: -(load.utilisation or 0.0)))
