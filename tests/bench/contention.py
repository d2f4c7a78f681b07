"""Requests that send together, on the wire: the prediction, and the promises of `scheduled`. Needs root."""

from harness import run
from tests.bench._crowds import SEEDS, crowd, crowds
from tests.bench._table import Table

TOGETHER = {"mode": "concurrent"}


def main():
    table = Table()
    for seed in SEEDS:
        results = run(crowd("waxman-100", seed, algorithm="layered-batch", emulation=TOGETHER))
        summary = results.summary
        table.row(
            f"{results.scenario}: layered-batch, median error",
            f"{summary.queued_median_error:.2%} (95%: {summary.queued_p95_error:.1%})",
            target="≤ 1%",
            met=summary.queued_median_error <= 0.01 and not results.failures,
            baseline=f"Eq. (4): {summary.median_error:.0%}; {summary.measured_late} of {summary.admitted} "
            f"late, {summary.admitted - summary.on_time_together} predicted",
        )
    for scenario in crowds(algorithm="scheduled", emulation=TOGETHER):
        results = run(scenario)
        summary = results.summary
        spare_s = min(each.max_delay_s - each.measured_delay_s for each in results.requests if each.admitted)
        table.row(
            f"{results.scenario}: scheduled, bounds missed",
            f"{summary.measured_late} of {summary.admitted}",
            target="0",
            met=not summary.measured_late and not results.failures,
            baseline=f"least to spare {1000 * spare_s:.1f} ms; {summary.late_probes} with a late probe; "
            f"median error {summary.queued_median_error:.2%}",
        )
    return table.met
