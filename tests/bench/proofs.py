"""How many optima `exact` proves, beside the package steinerpy, and how well it keeps its time limit."""

import logging
import multiprocessing
import sys
import time
from itertools import product

import networkx as nx
from steinerpy import SteinerProblem

from controller.algorithms.interface import Options
from tests.bench import _beasley
from tests.bench._planning import FRESH, admit, draw
from tests.bench._table import Table
from tests.public_data import PACE_BEST, STEINER_OPTIMA, obtain
from topologies import DownloadError

LIMIT_S = 5


def _peer_proves(links, terminals, cost):
    logging.disable()
    graph, started = nx.Graph((a, b, {"weight": each}) for a, b, each in links), time.monotonic()
    try:
        solution = SteinerProblem(graph, [terminals]).get_solution(time_limit=LIMIT_S, threads=1)
    except RuntimeError:  # It has no tree when its time is up.
        sys.exit()
    if solution.gap < 1e-9 and time.monotonic() - started <= LIMIT_S:
        cost.value = solution.objective


def peer(links, terminals):
    """The optimum, if it is proven in time. It runs apart, since it can overrun its limit."""
    context = multiprocessing.get_context("spawn")
    cost = context.Value("d", 0.0)
    process = context.Process(target=_peer_proves, args=(links, terminals, cost))
    process.start()
    process.join(LIMIT_S + 4)
    process.kill()
    return cost.value or None


def ours(network, request, limit_s):
    (decision,) = admit("exact", network, [request], Options(time_limit_s=limit_s)).decisions
    return decision.booking.cost if decision.booking.optimal else None, decision.solve_s


def against_the_peer(table, what, problems):
    mine = [ours(*_beasley.multicast(*each), LIMIT_S) for each in problems]
    theirs = [peer(*each) for each in problems]
    if any(a and b and abs(a - b) > 1e-3 for (a, _), b in zip(mine, theirs, strict=True)):
        raise ValueError(f"the two prove different optima: {mine} and {theirs}")
    proven = [seconds for cost, seconds in mine if cost]
    table.row(
        f"{what}: proven in {LIMIT_S} s each",
        f"{len(proven)} of {len(problems)}",
        target=">= the peer",
        met=len(proven) >= sum(map(bool, theirs)),
        baseline=f"steinerpy {sum(map(bool, theirs))}; our slowest proof took {max(proven, default=0):.2f} s",
    )


def main():
    table = Table()
    sets = {"SteinLib B": STEINER_OPTIMA, "PACE track 1": [name for name in PACE_BEST if "track1" in name]}
    for what, names in sets.items():
        try:
            against_the_peer(table, what, [_beasley.read(obtain(name)) for name in names])
        except DownloadError as error:
            table.skip(what, str(error))
    sizes = enumerate(product((625, 1000, 2500, 12500), (5, 10, 83, 125, 250)), FRESH)
    like_c = [
        _beasley.parts(*_beasley.draw(500, links, terminals, seed)) for seed, (links, terminals) in sizes
    ]
    against_the_peer(table, "drawn like SteinLib C", like_c)

    runs = [
        admit("exact", *draw(250, seed, count=100), Options(time_limit_s=10))
        for seed in range(FRESH, FRESH + 3)
    ]
    planned = [each for run in runs for each in run.decisions if each.booking]
    seconds = sorted(each.solve_s for each in planned)
    proven = sum(each.booking.optimal and each.solve_s <= 10 for each in planned)
    table.row(
        "default requests on 250 switches: proven in 10 s",
        f"{proven} of {len(planned)}",
        target=">= 90%",
        met=proven >= 0.9 * len(planned),
        baseline=f"median {seconds[len(seconds) // 2]:.2f} s, slowest {seconds[-1]:.1f} s; rejections aside",
    )

    network, requests = draw(2500, FRESH, count=2, destinations=400, max_delay_s=20)
    cases = [*_beasley.hard(FRESH), *((network, request) for request in requests)]
    overrun = max(ours(*case, limit_s)[1] - limit_s for case in cases for limit_s in (0.5, 4))
    table.row(
        f"longest overrun of the time limit, in {2 * len(cases)} hard runs",
        f"{overrun:.2f} s",
        target="<= 1 s",
        met=overrun <= 1,
    )
    return table.met
