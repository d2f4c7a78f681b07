"""`scheduled` against the other algorithms when all admitted requests send together, by the simulation.

Times are CPU times, and include the checker and all precomputation.
"""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from controller import Network, Options, Request, simulate
from controller.algorithms import ALGORITHMS
from controller.decisions import Decision
from controller.planner import Planner
from harness.scenario import Scenario
from tests.bench._brute_force import best_schedule, tiny_case
from tests.bench._crowds import NETWORKS, SEEDS, crowd
from tests.bench._planning import FRESH, admit, mean_and_worst
from tests.bench._table import Table

OPTIONS = Options(time_limit_s=0.1)
"""`exact` admits every feasible request at any time limit; more time only lowers a request's cost."""
JITTERS = 20
TINY_CASES = 200
OVER_TIME = {"arrivals_per_s": 10, "mean_duration_s": 8}
"""About as many active requests as `waxman-100` admits at once."""


@dataclass(frozen=True)
class Run:
    admitted: list[Decision]
    cpu_s: float

    @classmethod
    def of(cls, plan: Callable[[], Sequence[Decision]]) -> "Run":
        started = time.process_time()
        decisions = plan()
        if refused := [each.reason for each in decisions if each.code == "invalid-plan"]:
            raise ValueError(refused[0])
        return cls([each for each in decisions if each.booking], time.process_time() - started)

    @property
    def costs(self) -> dict[str, float]:
        return {each.request.id: each.booking.cost for each in self.admitted}

    def on_time(self, network: Network, rng: random.Random | None = None) -> list[Decision]:
        """With `rng`, every send and hop is either on time or late by its whole margin."""
        sent = [each.booking.transmission(each.request) for each in self.admitted]
        late_s = [rng.choice([0, OPTIONS.send_margin_ms]) / 1000 for _ in sent] if rng else []
        slow_s = (lambda *_: rng.choice([0, OPTIONS.hop_margin_ms]) / 1000) if rng else None
        delays = zip(self.admitted, simulate(network, sent, late_s, slow_s).delays_s, strict=True)
        return [each for each, delays_s in delays if each.request.on_time(max(delays_s.values()))]

    def misses(self, network: Network) -> int:
        rngs = [None, *map(random.Random, range(JITTERS))]
        return sum(len(self.admitted) - len(self.on_time(network, rng)) for rng in rngs)


@dataclass(frozen=True)
class Case:
    """`scheduled`'s figures. All but the misses and the seconds are ratios."""

    misses: int
    gain: float
    share: float
    cost: float
    time: float
    cpu_s: float


def mb(decisions: Sequence[Decision]) -> float:
    return sum(each.request.size_mb for each in decisions)


def at_once(name: str, network: Network, requests: list[Request], options: Options = OPTIONS) -> Run:
    ALGORITHMS[name]  # Imports it.
    return Run.of(lambda: admit(name, network, requests, options).decisions)


def compare(table: Table, scenario: Scenario) -> Case:
    network, requests = scenario.network(), [request.model() for request in scenario.requests]
    runs = {name: at_once(name, network, requests) for name in ALGORITHMS}
    ours, blind = runs.pop("scheduled"), runs["layered-batch"]
    theirs, rival = max((mb(run.on_time(network)), name) for name, run in runs.items())
    both = ours.costs.keys() & blind.costs.keys()
    case = Case(
        ours.misses(network),
        mb(ours.admitted) / theirs - 1,
        mb(ours.admitted) / mb(blind.admitted),
        sum(map(ours.costs.get, both)) / sum(map(blind.costs.get, both)) - 1,
        ours.cpu_s / blind.cpu_s,
        ours.cpu_s,
    )
    late = len(blind.admitted) - len(blind.on_time(network))
    table.row(
        f"{scenario.name}: {len(ours.admitted)} admitted in {ours.cpu_s:.1f} s",
        f"{mb(ours.admitted):.0f} MB, {case.gain:+.0%}",
        baseline=f"{rival} {theirs:.0f} MB; layered-batch admits {len(blind.admitted)}, {late} late",
    )
    return case


def judge(table: Table, by_network: dict[str, list[Case]]) -> None:
    cases = [case for cases in by_network.values() for case in cases]
    misses = sum(case.misses for case in cases)
    table.row(
        f"bounds missed, as planned and in {JITTERS} jittered runs", str(misses), target="0", met=not misses
    )
    for what, key, worst, target, meets in (
        ("over the best other's on-time MB", "gain", min, "mean >= 15%", lambda mean, _: mean >= 0.15),
        ("share of layered-batch's MB", "share", min, "mean >= 90%", lambda mean, _: mean >= 0.9),
        ("cost over layered-batch's", "cost", max, "<= 10%", lambda _, worst: worst <= 0.1),
    ):
        values = [getattr(case, key) for case in cases]
        means = (f"{name} {fmean(getattr(c, key) for c in some):.1%}" for name, some in by_network.items())
        table.row(
            f"{what}, mean / worst",
            f"{fmean(values):.1%} / {worst(values):.1%}",
            target=target,
            met=meets(fmean(values), worst(values)),
            baseline=", ".join(means),
        )
    times = [case.time for case in by_network["waxman-100"]]
    figure = f"{fmean(times):.2f}x / {max(times):.2f}x"
    table.row(
        "100 requests: time by layered-batch's, mean / worst", figure, target="<= 2x", met=max(times) <= 2
    )


def over_time(scenario: Scenario) -> list[Decision]:
    """Every arrival and departure, on the planner alone."""
    planner = Planner(scenario.network(), ALGORITHMS["scheduled"], OPTIONS)
    events = [(each.arrival_s, True, each.model()) for each in scenario.requests]
    events += [(each.arrival_s + each.duration_s, False, each.model()) for each in scenario.requests]
    decisions = []
    for now_s, arrives, request in sorted(events, key=lambda event: event[:2]):
        if arrives:
            decisions += planner.admit([request]).decisions
        elif request.id in planner.active:
            planner.release(request.id, now_s)
    return decisions


def judge_over_time(table: Table, seed: int, batch_s: float) -> None:
    few, many = (crowd("waxman-100", seed, requests={"count": count, **OVER_TIME}) for count in (100, 1000))
    short, long = Run.of(lambda: over_time(few)), Run.of(lambda: over_time(many))
    table.row(
        "1,000 over time, by the time of 100 at once",
        f"{long.cpu_s:.0f} s = {long.cpu_s / batch_s:.1f}x",
        target="<= 10x",
        met=long.cpu_s <= 10 * batch_s,
        baseline=f"100 over time {short.cpu_s:.1f} s: {long.cpu_s / short.cpu_s:.1f}x",
    )
    misses = long.misses(many.network())
    table.row(
        f"bounds missed by the {len(long.admitted)} that were sent", str(misses), target="0", met=not misses
    )


def judge_tiny(table: Table) -> None:
    gaps, costs = [], []
    for seed in range(FRESH, FRESH + TINY_CASES):
        network, requests = tiny_case(seed)
        best_mb, least_cost = best_schedule(network, requests)
        ours = at_once("scheduled", network, requests, Options(send_margin_ms=0, hop_margin_ms=0))
        if (mb(ours.admitted), 1e-6 - sum(ours.costs.values())) > (best_mb, 2e-6 - least_cost):
            raise ValueError(f"seed {seed}: scheduled beats the brute force, so one of them is wrong")
        gaps.append(100 * (1 - mb(ours.admitted) / best_mb))
        if not gaps[-1]:
            costs.append(100 * (sum(ours.costs.values()) / least_cost - 1))
    table.row(f"{TINY_CASES} tiny cases: MB below the best, mean / worst", mean_and_worst(gaps))
    table.row(f"the {len(costs)} with no gap: cost over it, mean / worst", mean_and_worst(costs))


def judge_simulation(table: Table, seed: int) -> None:
    """The same 100 plans, arriving again and again."""
    scenario = crowd("waxman-100", seed)
    network = scenario.network()
    run = at_once("heu-delay", network, [request.model() for request in scenario.requests])
    plans, taken = [each.booking.transmission(each.request) for each in run.admitted], []
    for count in 10_000, 100_000:
        sent = [plans[i % len(plans)] for i in range(count)]
        sent = [replace(each, request=replace(each.request, arrival_s=i / 10)) for i, each in enumerate(sent)]
        started = time.process_time()
        simulate(network, sent)
        taken.append(time.process_time() - started)
    ratio = taken[1] / taken[0]
    figure, baseline = f"{taken[1]:.0f} s = {ratio:.1f}x", f"10,000: {taken[0]:.1f} s"
    table.row("simulating 100,000 requests", figure, target="<= 15x", met=ratio <= 15, baseline=baseline)


def main() -> bool:
    table = Table()
    print(f"   exact has {OPTIONS.time_limit_s:g} s for each request.")
    cases = {name: [compare(table, crowd(name, seed)) for seed in SEEDS] for name in NETWORKS}
    judge(table, cases)
    judge_over_time(table, SEEDS[0], cases["waxman-100"][0].cpu_s)
    judge_tiny(table)
    judge_simulation(table, SEEDS[0])
    return table.met
