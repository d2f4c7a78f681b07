"""The figures that only streams have: of a destination's packets, and of what each link carried."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.model import Network, within
from harness.results.links import limit_mbps
from harness.results.records import MeasuredDelivery
from harness.results.schema import LinkLoad
from harness.traffic.capture import Observations, Sighting

_EDGE = 0.1
"""The share of a link's packets left out at either end, where not all of its streams are under way."""


def as_stream(
    delivery: MeasuredDelivery, arrivals_s: Sequence[float], packet_bytes: int, promised_s: float
) -> MeasuredDelivery:
    """Sum up a delivery whose samples are the delays of a stream's packets, in the order of sending."""
    delays_s, lost = (
        delivery.samples_s or (),
        delivery.sent - delivery.received - (delivery.capture_drops or 0),
    )
    delivery = replace(
        delivery, samples_s=None, pipelined_delay_s=None, loss_percent=100 * lost / delivery.sent
    )
    if not delays_s:
        return delivery
    return replace(
        delivery,
        measured_rate_mbps=_rate_mbps(sorted(arrivals_s), [packet_bytes] * len(arrivals_s)),
        jitter_s=float(np.abs(np.diff(delays_s)).mean()) if len(delays_s) > 1 else None,
        least_delay_s=min(delays_s),
        p99_delay_s=float(np.percentile(delays_s, 99)),
        largest_delay_s=max(delays_s),
        late_packets=sum(not within(delay_s, promised_s) for delay_s in delays_s),
    )


def carried(seen: Observations, network: Network, dilation: float) -> list[LinkLoad]:
    """The rate at which packets came out of each link direction."""
    by_link: dict[tuple[str, str], list[Sighting]] = defaultdict(list)
    for sighting in () if seen.clock_step_s else seen.sightings:
        if sighting.port.kind == "link":
            by_link[sighting.port.peer, sighting.port.switch].append(sighting)
    loads = []
    for (tail, head), sightings in by_link.items():
        edge = int(_EDGE * len(sightings))
        middle = sorted(sightings, key=lambda each: each.time_ns)[edge : len(sightings) - edge]
        times_s = [(each.time_ns - middle[0].time_ns) / 1e9 / dilation for each in middle]
        rate_mbps = _rate_mbps(times_s, [each.size for each in middle])
        speed = limit_mbps(network.neighbours[tail][head].delay_ms_per_mb)
        loads.append(LinkLoad(tail=tail, head=head, bandwidth_mbps=speed, carried_mbps=rate_mbps))
    return loads


def _rate_mbps(times_s: Sequence[float], sizes: Sequence[int]) -> float | None:
    """A packet's time is that of its last byte, so the first packet's bytes came before the span."""
    span_s = times_s[-1] - times_s[0]
    return 8e-6 * sum(sizes[1:]) / span_s if span_s else None
