"""Measurements of planning that use only what the first release offered, so they run on it too."""

import time
from dataclasses import replace

from controller.algorithms import find_algorithm
from controller.algorithms.interface import Options
from controller.planner import Planner
from harness import build_scenario, solve
from tests.bench import _beasley


def _planned(name, network, requests):
    """The processor time, without loading the algorithm, and the bookings."""
    planner = Planner(replace(network), find_algorithm(name), Options())
    started = time.process_time()
    decisions = planner.admit(requests).decisions
    return time.process_time() - started, [each.booking for each in decisions]


def _drawn(switches, seed, requests):
    topology = {"generator": "random", "switches": switches}
    scenario = build_scenario({"seed": seed, "topology": topology, "cloudlets": {}, "requests": requests})
    return scenario.network(), [request.model() for request in scenario.requests]


def steiner_costs(problems):
    """`layered`'s cost and time for each (links, terminals)."""
    runs = (
        _planned("layered", net, [request]) for net, request in (_beasley.multicast(*p) for p in problems)
    )
    return [(booking.cost, seconds) for seconds, (booking,) in runs]


def costs_alone(name, switches, seed, count):
    """Of default requests that each have the network to themselves. None for one that is rejected."""
    network, requests = _drawn(switches, seed, {"count": count})
    empty = Planner(network, find_algorithm(name), Options())
    bookings = (empty.copy().admit([request]).decisions[0].booking for request in requests)
    return [booking and (booking.lower_bound or booking.cost) for booking in bookings]


def time_and_trees(name, switches, seed, requests):
    seconds, bookings = _planned(name, *_drawn(switches, seed, requests))
    return seconds, [
        each and sorted(map(repr, (*each.plan.placements, *each.plan.hops))) for each in bookings
    ]


def workload_s(count, seed, staying):
    """Requests that come and go on GÉANT, or that all stay, in cloudlets without a limit."""
    requests = {"count": count, "arrivals_per_s": 2} | ({} if staying else {"mean_duration_s": 20})
    cloudlets = {"capacity_mhz": 1e10} if staying else {}
    scenario = build_scenario(
        {"seed": seed, "topology": "geant", "cloudlets": cloudlets, "requests": requests}
    )
    started = time.process_time()
    solve(scenario)
    return time.process_time() - started
