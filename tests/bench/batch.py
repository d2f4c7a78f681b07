"""On-time throughput by Eq. (4), with 300 requests on 100 switches: `layered-batch` against its bound
and against all the other algorithms that ignore queueing."""

from controller.algorithms import ALGORITHMS
from controller.algorithms.interface import Options
from controller.decisions import PlanningResult
from tests.bench._planning import FRESH, admit, draw
from tests.bench._table import Table

EXACT_LIMIT_S = 0.1
"""`exact` admits every feasible request at any time limit; more time only lowers a request's cost."""


def on_time_mb(outcome: PlanningResult) -> float:
    return sum(
        decision.request.size_mb
        for decision in outcome.decisions
        if decision.booking and decision.request.on_time(max(decision.booking.delays_s.values()))
    )


def main() -> bool:
    table = Table()
    print(f"   exact has {EXACT_LIMIT_S:g} s for each request.")
    for seed in range(FRESH, FRESH + 3):
        network, requests = draw(100, seed, count=300)
        outcomes = {
            name: admit(name, network, requests, Options(time_limit_s=EXACT_LIMIT_S))
            for name in ALGORITHMS
            if name != "scheduled"
        }
        outcome = outcomes.pop("layered-batch")
        ours, bound = on_time_mb(outcome), outcome.throughput_bound_mb
        theirs, rival = max((on_time_mb(other), name) for name, other in outcomes.items())
        table.row(
            f"seed {seed}: layered-batch's share of the LP bound",
            f"{ours / bound:.1%} in {outcome.solve_s:.0f} s",
            target=">= 95%",
            met=0.95 * bound <= ours <= bound,
            baseline=f"bound {bound:.0f} MB",
        )
        table.row(
            f"seed {seed}: on-time throughput",
            f"{ours:.0f} MB",
            target="the most",
            met=ours > theirs,
            baseline=f"best of {len(outcomes)} others: {rival} {theirs:.0f} MB",
        )
    return table.met
