"""How much waiting a stream's promised delay sets aside at each FIFO. `reservations` enforces it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from controller.model import PACKET_BYTES, Network, Request, bandwidth_mbps

_UNKNOWN = [Request("", "", (), 1 / 8, packet_bytes=PACKET_BYTES)] * 10
"""Ten streams of 1 Mbit/s stand in where no stream is known beforehand."""


def with_allowances(network: Network, streams: Sequence[Request], flat_ms: float | None = None) -> Network:
    """The network with each allowance at `flat_ms`, or else fitted to the streams that are expected."""
    order = sorted(streams or _UNKNOWN, key=lambda stream: -stream.interval_s)
    at_link = _allowance_ms(order, [len(stream.chain) + 1 for stream in order], flat_ms)
    at_instance = _allowance_ms(order, [1] * len(order), flat_ms)
    return replace(
        network,
        links=tuple(replace(link, allowance_ms=at_link(link.delay_ms_per_mb)) for link in network.links),
        functions={
            name: replace(function, allowance_ms=at_instance(function.delay_ms_per_mb))
            for name, function in network.functions.items()
        },
    )


def _allowance_ms(order: list[Request], times: list[int], flat_ms: float | None) -> Callable[[float], float]:
    """For a FIFO of so many ms/MB, which each stream may pass so many `times`.

    All may send at the same moment. So it is the FIFO's time for one packet of each, or of as many as its
    bandwidth holds. Those with the longest intervals put most into that, and come first in `order`.
    """
    if flat_ms is not None:
        return lambda _: flat_ms
    rates_mbps = np.cumsum([0.0, *np.multiply(times, [stream.rate_mbps for stream in order])])
    bursts_mb = np.cumsum([0.0, *np.multiply(times, [stream.packet_mb for stream in order])])
    return cache(lambda ms: ms * float(np.interp(bandwidth_mbps(ms), rates_mbps, bursts_mb)))
