"""Measured against model delay on GÉANT, and on AS1755 over the VXLAN overlay. Needs root."""

from statistics import fmean

from harness import load_scenario, run
from harness.scenario import MapUnavailableError
from harness.scenario.emulation import OverlaySpec
from tests.bench._emulation import accuracy_rows, timed_run
from tests.bench._table import Table
from tests.bench.live import geant

SEEDS = (19101, 19102, 19103)


def main():
    table = Table()
    results, seconds, _ = timed_run(load_scenario("geant"))
    table.row("GÉANT, 30 requests: whole run", f"{seconds:.1f} s", target="≤ 60 s", met=seconds <= 60)
    accuracy_rows(table, "GÉANT", results)
    fresh = [run(geant(seed)) for seed in SEEDS]
    errors = [each.summary.median_error for each in fresh]
    table.row(
        f"GÉANT, {len(SEEDS)} other draws: median error, mean / worst",
        f"{fmean(errors):.2%} / {max(errors):.2%}",
        target="≤ 0.3%",
        met=fmean(errors) <= 0.003,
        baseline=f"{1000 * fmean(each.clock.hop_overhead_median_s for each in fresh):.2f} ms a hop",
    )
    try:
        plain = load_scenario("as1755")
    except MapUnavailableError as error:
        table.skip("AS1755", str(error))
        return table.met
    accuracy_rows(table, "AS1755", timed_run(plain)[0])
    overlay = plain.model_copy(
        update={"emulation": plain.emulation.model_copy(update={"overlay": OverlaySpec()})}
    )
    accuracy_rows(table, "AS1755, overlay", timed_run(overlay)[0])
    return table.met
