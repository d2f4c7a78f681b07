"""`exact` against optima that were proven elsewhere, and `layered` against the optimum under tight bounds."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from controller.algorithms.stage_graph import StageGraph
from controller.ledger import Ledger
from controller.model import Network, Request
from harness.scenario import load_scenario
from tests.bench._planning import FRESH, book, draw, excess, mean_and_worst, optima
from tests.bench._table import Table

Case = tuple[Network, Request, float]


def fresh_cases() -> Iterator[Case]:
    """Bounds of 1.02 to 1.5 times the least possible delay. The reference is what `exact` proves."""
    for seed in range(FRESH, FRESH + 150):
        network, (request,) = draw((40, 70, 100)[seed % 3], seed, count=1)
        graph = StageGraph(network, Ledger(network), request)
        least_s = max(graph.fastest[0][terminal] for terminal in graph.terminals) * request.size_mb / 1000
        request = replace(request, max_delay_s=least_s * random.Random(seed).uniform(1.02, 1.5))
        yield network, request, book("exact", network, request).lower_bound


def gaps(name: str, cases: list[Case]) -> list[float]:
    bookings = [(book(name, network, request), optimum) for network, request, optimum in cases]
    return [excess(booking.cost, optimum) for booking, optimum in bookings if booking]


def judge_layered(table: Table, what: str, cases: list[Case]) -> None:
    ours, theirs = gaps("layered", cases), gaps("heu-delay", cases)
    table.row(
        f"{what}: layered admits on time",
        f"{len(ours)} of {len(cases)}",
        target="all",
        met=len(ours) == len(cases),
        baseline=f"heu-delay {len(theirs)}",
    )
    table.row(
        f"{what}: over the optimum, mean / worst",
        mean_and_worst(ours),
        target="<= 1% / 6%",
        met=fmean(ours) <= 1 and max(ours) <= 6,
        baseline=f"heu-delay {mean_and_worst(theirs)}",
    )


def main() -> bool:
    table = Table()
    if folder := table.shared_data("given cases", "cases"):
        bounded, unbounded = [], []
        for row in optima(folder):
            scenario = load_scenario(folder / row["file"])
            network, request = scenario.network(), scenario.requests[0].model()
            bounded.append((network, request, float(row["optimum"])))
            unbounded.append(
                (network, replace(request, max_delay_s=None), float(row["optimum_without_delay"]))
            )
        for what, cases in ("with", bounded), ("without", unbounded):
            bookings = [(book("exact", network, request), optimum) for network, request, optimum in cases]
            right = sum(bool(b and b.optimal and math.isclose(b.cost, o, abs_tol=1e-3)) for b, o in bookings)
            table.row(
                f"given cases: exact's optima {what} the bound",
                f"{right} of {len(cases)}",
                target="all",
                met=right == len(cases),
                baseline="optima.csv",
            )
        judge_layered(table, "given cases", bounded)
    judge_layered(table, "fresh cases", list(fresh_cases()))
    return table.met
