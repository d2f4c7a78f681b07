"""Plain multicast: `layered` on undirected Steiner problems, and Charikar's algorithm on directed ones."""

import time
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np

from controller.algorithms.charikar import charikar
from controller.algorithms.graph import ShortestPaths
from controller.model import Network, Request
from tests.bench import _beasley
from tests.bench._bounds import lower_bound
from tests.bench._planning import FRESH, book, excess, mean_and_worst, optima
from tests.bench._table import Table
from tests.public_data import STEINER_OPTIMA, obtain
from topologies import DownloadError


def mehlhorn_cost(network: Network, request: Request) -> float:
    graph = nx.Graph((link.a, link.b, {"weight": link.cost_per_mb}) for link in network.links)
    terminals = [request.source, *request.destinations]
    return nx.approximation.steiner_tree(graph, terminals, method="mehlhorn").size("weight")


def judge_layered(table: Table, what: str, cases: list[tuple[Network, Request, float]], most: float) -> float:
    """Returns the longest time that a case took."""
    ours, theirs, seconds = [], [], []
    for network, request, reference in cases:
        started = time.process_time()
        ours.append(excess(book("layered", network, request).cost, reference))
        seconds.append(time.process_time() - started)
        theirs.append(excess(mehlhorn_cost(network, request), reference))
    table.row(
        f"{what}, mean / worst",
        mean_and_worst(ours),
        target=f"mean <= {most:g}%",
        met=fmean(ours) <= most,
        baseline=f"Mehlhorn {mean_and_worst(theirs)}",
    )
    return max(seconds)


def charikar_cost(path: Path, level: int) -> float:
    """The cost of the arcs that Charikar's algorithm picks, after a check that they reach every terminal."""
    arcs, (root, *terminals) = _beasley.read(path)
    costs = {(tail, head): cost for tail, head, cost in arcs}
    tails, heads = np.array(list(costs)).T
    size, weights = max(*tails, *heads) + 1, np.array(list(costs.values()))
    forward, backward = ShortestPaths(size, tails, heads, weights), ShortestPaths(size, heads, tails, weights)
    closure = charikar(forward.row, backward.rows(terminals), root, terminals, level)
    tree = nx.DiGraph(arc for ends in closure for arc in pairwise(forward.path(*ends)))
    if missed := set(terminals) - nx.descendants(tree, root):
        raise ValueError(f"{path.name}: level {level} does not reach {sorted(missed)}")
    return sum(costs[arc] for arc in tree.edges)


def judge_charikar(table: Table, problems: dict[Path, float]) -> None:
    gaps = {
        level: [excess(charikar_cost(path, level), optimum) for path, optimum in problems.items()]
        for level in (1, 2)
    }
    terminals = [len(_beasley.read(path)[1]) - 1 for path in problems]
    table.row(
        "GENE: Charikar level 2 over the optimum, mean / worst",
        mean_and_worst(gaps[2]),
        target="ratio <= 2√k",
        met=all(1 + gap / 100 <= 2 * k**0.5 for gap, k in zip(gaps[2], terminals, strict=True)),
        baseline=f"level 1 {mean_and_worst(gaps[1])}",
    )


def main() -> bool:
    table = Table()
    try:
        known = [
            (*_beasley.multicast(*_beasley.read(obtain(name))), cost) for name, cost in STEINER_OPTIMA.items()
        ]
    except DownloadError as error:
        table.skip("SteinLib B", str(error))
    else:
        judge_layered(table, "SteinLib B: layered over the optimum", known, 1)
    if folder := table.shared_data("SteinLib GENE", "steinlib"):
        directed = [row for row in optima(folder) if row["directed"] == "1"]
        judge_charikar(table, {folder / row["file"]: float(row["optimum"]) for row in directed})
    sizes = product((625, 1000, 2500, 12500), (5, 10, 83, 125, 250))  # Those of SteinLib's set C.
    drawn = [
        _beasley.draw(500, links, terminals, seed) for seed, (links, terminals) in enumerate(sizes, FRESH)
    ]
    cases = [(*problem, lower_bound(*problem)) for problem in drawn]
    slowest = judge_layered(table, "500 nodes: layered over a lower bound", cases, 2)
    table.row("500 nodes: slowest of 20, CPU time", f"{slowest:.1f} s", target="<= 5 s", met=slowest <= 5)
    return table.met
