"""Measure, plan, verify: where a third of the wires are not what the scenario says. Needs root."""

import random
from statistics import fmean

from controller.model import bandwidth_mbps
from harness import build_scenario, run, solve
from harness.dataplane.blueprint import Blueprint
from harness.runs.calibration import calibrate
from tests.bench._table import Table

SEEDS = (7201, 7202, 7203)


def misdescribed(seed):
    """Links of 10-100 Mbit/s and 2-20 ms. Each stream's bound is 30% above its cheapest tree's promise."""
    draws = random.Random(seed)
    requests = {"count": 8, "rate_mbps": 0.25, "max_delay_s": None, "chain_length": [1, 2]}
    drawn = {
        "topology": {"generator": "waxman", "switches": 15},
        "cloudlets": {"count": 3},
        "requests": requests,
    }
    data = build_scenario(drawn | {"seed": seed, "algorithm": "layered"}).model_dump(
        mode="json", exclude_none=True
    )
    for link in data["topology"]["links"]:
        link |= {"delay_ms_per_mb": 8000 / draws.uniform(10, 100), "propagation_ms": draws.uniform(2, 20)}
    for request, plan in zip(data["requests"], solve(build_scenario(data)).requests, strict=True):
        request["max_delay_s"] = 1.3 * plan.promised_delay_s
    data["emulation"]["actual_links"] = [
        {
            "a": link["a"],
            "b": link["b"],
            "delay_ms_per_mb": link["delay_ms_per_mb"] * draws.uniform(1.5, 3),
            "propagation_ms": link["propagation_ms"] + draws.uniform(20, 60),
        }
        for link in draws.sample(data["topology"]["links"], len(data["topology"]["links"]) // 3)
    ]
    return build_scenario(data)


def main():
    table, rate_errors, latency_errors_ms, before, after = Table(), [], [], [], []
    for scenario in map(misdescribed, SEEDS):
        measured = calibrate(scenario)
        for link in measured.topology.links:
            wire = Blueprint(scenario).link_wire(link.a, link.b)
            rate_errors.append(abs(bandwidth_mbps(link.delay_ms_per_mb) / wire.rate_mbps - 1))
            latency_errors_ms.append(abs(link.propagation_ms - 1000 * wire.propagation_s))
        before.append(run(scenario).summary)
        after.append(run(measured).summary)
    links = f"{len(rate_errors)} links"
    figure = f"{fmean(rate_errors):.2%}, {max(rate_errors):.2%}"
    table.row(
        "rate error, mean and worst", figure, target="≤ 2%", met=max(rate_errors) <= 0.02, baseline=links
    )
    figure = f"{fmean(latency_errors_ms):.2f}, {max(latency_errors_ms):.2f} ms"
    table.row("latency error, mean and worst", figure, target="≤ 1 ms", met=max(latency_errors_ms) <= 1)
    for name, summaries, target in (("assumed", before, "> 0"), ("measured", after, "0")):
        late, admitted = (
            sum(getattr(each, key) or 0 for each in summaries) for key in ("measured_late", "admitted")
        )
        table.row(
            f"streams that miss their bound, on {name} figures",
            f"{late} of {admitted}",
            target=target,
            met=admitted > 0 and bool(late) == (name == "assumed"),
            baseline=f"{sum(each.requests for each in summaries)} offered",
        )
    return table.met
