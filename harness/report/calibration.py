"""What a calibration found, beside what the scenario said."""

from controller.model import bandwidth_mbps
from harness.common.words import columns
from harness.report.wording import number
from harness.scenario.emulation import Interval
from harness.scenario.spec import Scenario


def calibration_lines(before: Scenario, after: Scenario) -> list[str]:
    fits = after.emulation.calibration
    assert fits
    old, new = before.network(), after.network()
    rows = [["", "Mbit/s: was", "measured", "95% interval", "latency ms: was", "measured", "95% interval"]]
    for fit in fits.links:
        was, now = old.neighbours[fit.a][fit.b], new.neighbours[fit.a][fit.b]
        rates = _rates(was.delay_ms_per_mb, now.delay_ms_per_mb, fit.delay_ms_per_mb)
        latencies = _latencies(was.propagation_ms, now.propagation_ms, fit.propagation_ms)
        rows.append([f"link {fit.a}–{fit.b}", *rates, *latencies])
    for name, ends in fits.functions.items():
        said, found = old.functions[name], new.functions[name]
        rates = _rates(said.delay_ms_per_mb, found.delay_ms_per_mb, ends.delay_ms_per_mb)
        rows.append(
            [f"function {name}", *rates, *_latencies(said.latency_ms, found.latency_ms, ends.latency_ms)]
        )
    load = (
        f"Each latency includes {fits.load_ms:.3f} ms that a step took longer under the scenario's streams."
    )
    return columns(rows) + [load] * bool(fits.load_ms)


def _rates(was: float, now: float, ends: Interval) -> list[str]:
    said, found, high, low = (number(bandwidth_mbps(each)) for each in (was, now, *ends))
    return [said, found, f"{low} to {high}"]


def _latencies(was: float, now: float, ends: Interval) -> list[str]:
    return [f"{was:.3f}", f"{now:.3f}", "{:.3f} to {:.3f}".format(*ends)]
