"""Planning time and memory, against NetworkX's Mehlhorn Steiner tree on the same terminals.

Times are CPU times, and include the checker and all precomputation.
"""

import gc
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import networkx as nx

from controller.algorithms import find_algorithm
from controller.model import Network, Request
from tests.bench._on_the_model import costs_alone
from tests.bench._planning import FRESH, admit, draw, excess, mean_and_worst
from tests.bench._release import RELEASE, released, today
from tests.bench._table import Table

MOST = {"heu-delay": 3, "layered": 2}
LARGE_COUNT = 20


def seconds(name: str, network: Network, requests: list[Request]) -> float:
    if name == "mehlhorn":
        graph = nx.Graph((link.a, link.b, {"weight": link.cost_per_mb}) for link in network.links)
        nx.approximation.steiner_tree(graph, network.switches[:2], method="mehlhorn")  # Loads it.
        gc.collect()
        started = time.process_time()
        for request in requests:
            nx.approximation.steiner_tree(graph, [request.source, *request.destinations], method="mehlhorn")
    else:
        find_algorithm(name)  # Imports it.
        gc.collect()
        started = time.process_time()
        admit(name, network, requests)
    return time.process_time() - started


def large(name: str) -> str:
    """Time per request, and the peak memory of this process."""
    taken = seconds(name, *draw(2500, FRESH, count=LARGE_COUNT, destinations=50))
    peak_kb = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return f"{1000 * taken / LARGE_COUNT:.0f} ms, {peak_kb / 1024:.0f} MB"


def in_new_process(name: str) -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(large, name).result()


def main() -> bool:
    table = Table()
    problems = [draw(200, seed, count=100) for seed in range(FRESH, FRESH + 3)]
    taken = {name: sum(seconds(name, *problem) for problem in problems) / 3 for name in ("mehlhorn", *MOST)}
    for name, most in MOST.items():
        ratio = taken[name] / taken["mehlhorn"]
        table.row(
            f"{name}: 100 requests, 200 switches, mean of 3",
            f"{taken[name]:.2f} s = {ratio:.1f}x",
            target=f"<= {most}x",
            met=ratio <= most,
            baseline=f"Mehlhorn {taken['mehlhorn']:.2f} s",
        )
    gaps = {}
    for seed in range(FRESH, FRESH + 3):
        optima = today(costs_alone, "exact", 200, seed, 50)
        for run in today, released:
            costs = run(costs_alone, "layered", 200, seed, 50)
            gaps.setdefault(run, []).extend(excess(c, o) for c, o in zip(costs, optima, strict=True) if o)
    table.row(
        f"layered over the optimum of {len(gaps[today])} of them, mean / worst",
        mean_and_worst(gaps[today]),
        target="mean no worse",
        met=fmean(gaps[today]) <= fmean(gaps[released]),
        baseline=f"{RELEASE}: {mean_and_worst(gaps[released])}",
    )
    baseline = f"Mehlhorn {in_new_process('mehlhorn')}"
    for name in MOST:
        table.row(f"{name}: a request to 50 of 2,500 switches", in_new_process(name), baseline=baseline)
    return table.met
