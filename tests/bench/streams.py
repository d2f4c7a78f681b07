"""Ten streams on GÉANT at the map's figures: dilated, calibrated, and on links 90% full. Needs root."""

from collections import Counter
from statistics import fmean

from harness import build_scenario, run, solve
from harness.runs.calibration import calibrate
from tests.bench._table import Table

SEEDS = (7101, 7102, 7103)


def geant(seed, rate_mbps=1, **emulation):
    requests = {"count": 10, "rate_mbps": rate_mbps, "max_delay_s": None}
    parts = {"topology": {"name": "geant", "figures": "map"}, "cloudlets": {"count": 9}, "requests": requests}
    return build_scenario(parts | {"seed": seed, "emulation": emulation})


def nearly_full(seed):
    """Each link that is used is narrowed until its streams take 90%. Unequal rates meet in every phase."""
    scenario, reserved = geant(seed, [0.5, 1.5], dilation=10, stream_s=1), Counter()
    for load in solve(scenario).links:
        reserved |= Counter({frozenset((load.tail, load.head)): load.reserved_mbps})
    data = scenario.model_dump(mode="json", exclude_none=True)
    for link in data["topology"]["links"]:
        if mbps := reserved[frozenset((link["a"], link["b"]))]:
            link["delay_ms_per_mb"] = 8000 / (mbps / 0.9)
    return build_scenario(data)


def loss_row(table, name, runs):
    lost, sent = (sum(getattr(each.summary, key) for each in runs) for key in ("lost", "sent"))
    admitted = f"{sum(each.summary.admitted for each in runs)} of {10 * len(runs)} streams admitted"
    met = not (lost or any(each.failures for each in runs))
    table.row(f"{name}: packets lost", f"{lost} of {sent}", target="0", met=met, baseline=admitted)


def error_row(table, name, runs, target=None):
    errors = [each.summary.median_error for each in runs]
    table.row(
        f"{name}: median error, mean and worst",
        f"{fmean(errors):.2%}, {max(errors):.2%}",
        target=f"≤ {target:.0%}" if target else "",
        met=max(errors) <= target if target else None,
        baseline=f"{1000 * fmean(each.clock.hop_overhead_median_s for each in runs):.2f} ms overhead per hop",
    )


def main():
    table = Table()
    dilated = [run(geant(seed, dilation=10, stream_s=1)) for seed in SEEDS]
    loss_row(table, "dilation 10", dilated)
    error_row(table, "dilation 10", dilated, 0.02)
    error_row(table, "no dilation", [run(geant(seed)) for seed in SEEDS])
    calibrated = [run(calibrate(geant(seed))) for seed in SEEDS]
    loss_row(table, "calibrated", calibrated)
    error_row(table, "calibrated", calibrated, 0.05)
    full = [run(nearly_full(seed)) for seed in SEEDS]
    loss_row(table, "90% reserved", full)
    late = sum(each.summary.late_packets for each in full)
    deliveries = [each for results in full for request in results.requests for each in request.deliveries]
    closest = max(each.largest_delay_s / each.promised_delay_s for each in deliveries)
    loads = [load.reserved_mbps / load.bandwidth_mbps for each in full for load in each.links]
    table.row(
        "90% reserved: packets over the promised delay",
        str(late),
        target="0",
        met=not late,
        baseline=f"the slowest took {closest:.0%} of it; "
        f"{sum(share > 0.89 for share in loads)} of {len(loads)} link directions at 90%",
    )
    return table.met
