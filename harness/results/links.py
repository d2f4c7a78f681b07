"""How much of each link direction the streams reserved, joined with what it was seen to carry."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from controller.model import bandwidth_mbps
from harness.results.schema import LinkLoad, RequestResult
from harness.results.summary import decisions
from harness.scenario.spec import Scenario


def link_loads(
    scenario: Scenario, requests: Sequence[RequestResult], measured: Iterable[LinkLoad] = ()
) -> tuple[LinkLoad, ...]:
    """The directions that streams use, the fullest first. Over time, each figure is its highest.

    Where a link's bandwidth changes, the figures are those of the bandwidth at which it was fullest.
    """
    changes: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    specs = {spec.id: spec for spec in scenario.requests}
    for request in requests:
        plans, spec = list(decisions([request])), specs[request.id]
        ends_s = [*(each.at_s or 0.0 for each in plans[1:]), spec.arrival_s + (spec.duration_s or math.inf)]
        for plan, end_s in zip(plans, ends_s, strict=True):
            rate = plan.rate_mbps or 0.0
            for hop in plan.hops:
                changes[hop.tail, hop.head] += [(plan.at_s or 0.0, rate), (round(end_s, 9), -rate)]
    carried: dict[tuple[str, str, float | None], list[float]] = defaultdict(list)
    for load in measured:
        carried[load.tail, load.head, load.bandwidth_mbps] += filter(None, [load.carried_mbps])
    speeds, loads = _speeds(scenario), []
    for (tail, head), events in changes.items():
        loads.append(
            max(
                (
                    LinkLoad(
                        tail=tail,
                        head=head,
                        bandwidth_mbps=speed,
                        reserved_mbps=round(reserved, 9),
                        carried_mbps=max(carried[tail, head, speed], default=None),
                    )
                    for speed, reserved in _peaks(events, speeds[frozenset((tail, head))]).items()
                ),
                key=lambda load: load.utilisation or 0.0,
            )
        )
    return tuple(sorted(loads, key=lambda load: -(load.utilisation or 0.0)))


def limit_mbps(delay_ms_per_mb: float) -> float | None:
    """A link's bandwidth as the results give it."""
    return bandwidth_mbps(delay_ms_per_mb) if delay_ms_per_mb else None


def _speeds(scenario: Scenario) -> dict[frozenset[str], dict[float, float | None]]:
    """Each link's bandwidth, by the time from which it holds."""
    speeds = {frozenset((k.a, k.b)): {0.0: limit_mbps(k.delay_ms_per_mb)} for k in scenario.topology.links}
    for event in scenario.link_events:
        if (delay := event.figures.get("delay_ms_per_mb")) is not None:
            speeds[frozenset((event.a, event.b))][round(event.at_s, 9)] = limit_mbps(delay)
    return speeds


def _peaks(events: list[tuple[float, float]], speeds: dict[float, float | None]) -> dict[float | None, float]:
    """The most that is reserved at each bandwidth. An event is a time and a change in what is reserved."""
    changes, peaks = dict.fromkeys(speeds, 0.0), dict[float | None, float]()
    for at_s, rate in events:
        changes[at_s] = changes.get(at_s, 0.0) + rate
    reserved, speed = 0.0, speeds[0.0]
    for at_s, change in sorted(changes.items()):
        reserved, speed = reserved + change, speeds.get(at_s, speed)
        peaks[speed] = max(peaks.get(speed, 0.0), reserved)
    return peaks
