"""The emulator's verdict on its own timekeeping."""

import math
from collections.abc import Sequence

import numpy as np

from harness.results.schema import Clock
from harness.traffic.capture import Observations
from harness.traffic.trace import Trace

_MEDIAN_SHARE, _P95_SHARE = 0.01, 0.05
"""The most that the emulator's own overhead may be of the measured delays."""


def judge_clock(trace: Trace, shares: Sequence[float], seen: Observations, dilation: float) -> Clock:
    """`shares` has, for each delivery, the part of its delay that was overhead."""
    overheads = [each.overhead_s for each in trace.crossings.values() if each.overhead_s and not each.wait_s]
    typical, high = np.percentile(overheads or [0.0], [50, 95])
    # Overhead is fixed in real time, so its ratio to the wires' time falls in step with the dilation.
    ratios = np.percentile([share / max(1 - share, 1e-3) for share in shares] or [0.0], [50, 95])
    excess = float(max(ratios[0] / _MEDIAN_SHARE, ratios[1] / _P95_SHARE))
    kept_time = excess <= 1 and not seen.capture_drops
    return Clock(
        hop_overhead_median_s=float(typical),
        hop_overhead_p95_s=float(high),
        kept_time=kept_time,
        suggested_dilation=None if kept_time else math.ceil(2 * dilation * max(1.0, excess)),
        capture_drops=seen.capture_drops,
        stolen_share=seen.stolen_share,
    )
