"""The emulator's verdict on its own timekeeping, and whether the machine accounts for its lateness."""

import math
from collections.abc import Sequence

import numpy as np

from harness.results.schema import Clock
from harness.traffic.capture import Observations
from harness.traffic.trace import Trace

_MEDIAN_SHARE, _P95_SHARE = 0.01, 0.05
"""The most that the emulator's own lateness may be of the measured delays."""
_BARE_PATHS_PER_HOP = 10
"""A hop takes about five: it wakes more processes than the bare path does, and a switch polls its ports."""
_STOLEN_SHARE = 0.01


def judge_clock(
    trace: Trace,
    shares: Sequence[float],
    seen: Observations,
    dilation: float,
    *,
    broke_promise: bool = False,
    each_packet: bool = False,
) -> Clock:
    """`shares` has, for each delivery, the part of its delay that was the emulator's lateness.

    `broke_promise` says that a promised bound was missed, and that a hop or a send was beyond its margin.
    With `each_packet` that promise was a stream's, so the machine must account for the very slowest hop.
    """
    overheads = [each.overhead_s for each in trace.crossings.values() if each.overhead_s and not each.wait_s]
    least, typical, high = map(float, np.percentile(overheads or [0.0], [0, 50, 95]))
    bare, bare_high, bare_longest = map(float, np.percentile(seen.bare_path_s or [0.0], [50, 95, 100]))
    # Overhead is fixed in real time, so its ratio to the wires' time falls in step with the dilation.
    ratios = np.percentile([share / max(1 - share, 1e-3) for share in shares] or [0.0], [50, 95])
    excess = float(max(ratios[0] / _MEDIAN_SHARE, ratios[1] / _P95_SHARE))
    behind, faulty = (
        excess > 1 or seen.capture_drops > 0 or broke_promise,
        bool(trace.early or seen.clock_step_s),
    )
    stalled_s = bare_longest + (seen.stolen_s if seen.stolen_share >= _STOLEN_SHARE else 0.0)
    slow = max(overheads, default=0.0) if broke_promise and each_packet else high
    machine_explains = (
        least <= _BARE_PATHS_PER_HOP * bare  # A busy machine hardly moves the quickest hop.
        and max(slow, trace.sender_late_s) <= _BARE_PATHS_PER_HOP * bare_high + stalled_s
    )
    return Clock(
        hop_overhead_least_s=least,
        hop_overhead_median_s=typical,
        hop_overhead_p95_s=high,
        sender_late_s=trace.sender_late_s,
        bare_path_median_s=bare,
        bare_path_longest_s=bare_longest,
        kept_time=not (behind or faulty),
        excused=behind and machine_explains and not faulty,
        suggested_dilation=math.ceil(2 * dilation * max(1.0, excess)) if behind and not faulty else None,
        stepped_s=seen.clock_step_s or None,
        capture_drops=seen.capture_drops,
        stolen_share=seen.stolen_share,
    )
