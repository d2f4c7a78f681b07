"""Problems with the default parameters, and algorithms run on them through the planner and its checker."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from controller.algorithms import find_algorithm
from controller.algorithms.interface import Options
from controller.decisions import Booking, PlanningResult
from controller.model import Network, Request
from controller.planner import Planner
from harness.scenario import build_scenario

FRESH = 5000
"""Published figures use seeds from here up. Develop and tune on smaller ones only."""


def draw(switches: int, seed: int, **requests: object) -> tuple[Network, list[Request]]:
    topology = {"generator": "random", "switches": switches}
    scenario = build_scenario({"seed": seed, "topology": topology, "cloudlets": {}, "requests": requests})
    return scenario.network(), [request.model() for request in scenario.requests]


def admit(
    name: str, network: Network, requests: Sequence[Request], options: Options | None = None
) -> PlanningResult:
    """Run an algorithm on a copy of `network`, so that it finds no shortest paths left by another."""
    return Planner(replace(network), find_algorithm(name), options or Options()).admit(requests)


def book(name: str, network: Network, request: Request) -> Booking | None:
    return admit(name, network, [request]).decisions[0].booking


def optima(folder: Path) -> list[dict[str, str]]:
    return list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))


def excess(cost: float, reference: float) -> float:
    """Percent over the reference. Being under it, rounding aside, proves that one of the two is wrong."""
    if cost < reference - 1e-3:
        raise ValueError(f"a plan costs {cost}, less than the optimum or lower bound {reference}")
    return max(0.0, 100 * (cost / reference - 1))


def mean_and_worst(percents: Sequence[float]) -> str:
    return f"{fmean(percents):.2f}% / {max(percents):.2f}%" if percents else "none admitted"
