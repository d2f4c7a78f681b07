"""Streams on GÉANT: their promised delays against a simulation of the packets, and what the proof costs."""

import random
from statistics import fmean

from controller import Context, Ledger, Plan, Proven, plan_cost
from controller.algorithms import ALGORITHMS
from controller.planner import Planner
from controller.reservations import provable
from harness.scenario import build_scenario
from tests.bench._table import Table
from tests.controller.packets import loads, paced, play, worst_share

SEEDS = range(101, 106)
QUALITY_SEEDS = range(201, 211)
CASES = {
    "10 Gbit/s, 10 streams": (10_000, {"count": 10, "rate_mbps": 1}),
    "10 Mbit/s, 60 streams, no chains": (10, {"count": 60, "rate_mbps": 1, "chain_length": 0}),
    "10 Mbit/s, 60 streams": (10, {"count": 60, "rate_mbps": 1}),
    "10 Mbit/s, 60 mixed streams": (10, {"count": 60, "rate_mbps": [0.2, 2], "packet_bytes": [500, 1400]}),
}


def _problem(seed, mbps, requests, **more):
    """Without margins, so that the allowance alone is put to the test."""
    topology = {"name": "geant", "figures": "map", "bandwidth_mbps": mbps}
    data = {"seed": seed, "topology": topology, "requests": requests | {"max_delay_s": None}}
    scenario = build_scenario(data | {"options": {"hop_margin_ms": 0}} | more)
    return scenario.network(), [each.model() for each in scenario.requests], scenario.algorithm_options()


def _admitted(net, requests, options):
    return [d for d in Planner(net, ALGORITHMS["heu-delay"], options).admit(requests).decisions if d.booking]


def _promises(table, name, case):
    admitted, strictly, proven, fullest, shares, delays = [], [], 0, 0, [], []
    for seed in SEEDS:
        net, *rest = _problem(seed, *case)
        decisions, rng = _admitted(net, *rest), random.Random(seed)
        admitted.append(len(decisions))
        strictly.append(len(_admitted(*_problem(seed, *case, prove_promises=True))))
        proven += provable(net, [each.booking.transmission(each.request) for each in decisions])
        fullest = max(fullest, *loads(net, decisions).values())
        runs = [play(net, decisions, paced(rng, 1))[0] for _ in range(4)]
        shares += [worst_share(decisions, largest) for largest in runs]
        delays += [
            (alone, max(run[d.request.id, switch] for run in runs), d.booking.promised_delays_s[switch])
            for d in decisions
            for switch, alone in d.booking.delays_s.items()
        ]
    print(f"   {name}: the fullest link is {fullest:.1%} reserved; {proven} of {len(SEEDS)} runs are proven")
    table.row("admitted", f"{fmean(admitted):.1f}", baseline=f"{fmean(strictly):.1f} with prove_promises")
    means = (f"{1000 * fmean(each):.1f}" for each in zip(*delays, strict=True))
    table.row("mean delay in ms: alone, largest, promised", ", ".join(means))
    table.row(
        "the most that a packet used of its allowance",
        f"{max(shares):.0%}",
        target="100%",
        met=max(shares) <= 1,
    )


def _quality(table):
    gaps, unproven = [], 0
    for seed in QUALITY_SEEDS:
        net, requests, options = _problem(seed, 10, {"count": 30, "rate_mbps": [1, 4]})
        context = Context(net, Ledger(net), options)
        for request in requests:
            quick, best = (ALGORITHMS[name].solve(context, request) for name in ("layered", "exact"))
            assert isinstance(quick, Plan) == isinstance(best, Proven)
            if isinstance(quick, Plan):
                gaps.append(plan_cost(net, request, quick) / best.lower_bound - 1)
                unproven += not best.optimal
                context.ledger.commit(request, quick)
    figure = f"{fmean(gaps):.2%}, {max(gaps):.1%}"
    table.row(
        "layered over exact as links fill: mean, worst",
        figure,
        baseline=f"{len(gaps)} plans, {unproven} unproven",
    )


def main() -> bool:
    table = Table()
    for name, case in CASES.items():
        _promises(table, name, case)
    _quality(table)
    return table.met
