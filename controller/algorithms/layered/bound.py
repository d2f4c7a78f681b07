"""An upper bound on the on-time throughput of a set of requests, by linear programming.

Request r is admitted to the extent z_r. For each of its functions and each destination, at least z_r of it
runs in cloudlets through which that destination can be reached on time. It runs either on the spare
capacity of existing instances, which are pooled by cloudlet and function, or on the cloudlet's free capacity.

Every real allocation is a solution: a function on several branches only covers more, and the instances that
an allocation creates hold at least the C_unit·b of all their users, whatever `instance_mhz` is. That streams
compete for bandwidth is left out, which can only raise the bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller import progress
from controller.algorithms.program import Program
from controller.algorithms.stage_graph import StageGraph
from controller.ledger import Ledger
from controller.model import Network, Request

Pool = tuple[str, str | None]
"""A cloudlet's switch, with a function for what its instances have spare, or None for its free capacity."""


@dataclass(frozen=True)
class Relaxation:
    throughput_mb: float
    prices: dict[Pool, float]
    """The MB of throughput that one more MHz in a pool would bring."""


def relax(network: Network, ledger: Ledger, requests: Sequence[Request]) -> Relaxation:
    """Solve the program."""
    room: dict[Pool, float] = {(s, None): max(0.0, ledger.free_mhz(s)) for s in network.cloudlets}
    for instance in ledger.instances():
        pool = instance.switch, instance.function
        room[pool] = room.get(pool, 0.0) + max(0.0, ledger.spare_mhz(instance.id))
    row_of = {pool: row for row, pool in enumerate(room)}
    units = np.maximum(1.0, list(room.values()))  # Rows in shares of a pool keep the program well scaled.
    program, loads, sizes = Program(), [], {}
    for request in progress.counted(requests):
        graph = StageGraph(network, ledger, request)
        if not graph.in_time(graph.least_delay):
            continue
        (admitted,) = program.variables([-request.size_mb])
        sizes[admitted] = request.size_mb
        on_time = graph.on_time_via
        for stage, function in enumerate(request.chain):
            nodes, pools = _pools(graph, stage)
            useful = on_time[:, nodes].any(axis=0)
            runs = program.variables(np.zeros(useful.sum()))
            covers = np.unique(on_time[:, nodes][:, useful], axis=0)
            rows, columns = np.nonzero(covers)
            each = np.arange(len(covers))
            program.constrain(0, np.full(len(covers), np.inf), (rows, runs[columns], 1), (each, admitted, -1))
            need = ledger.need_mhz(function, request.size_mb)
            pool_rows = np.array([row_of[pool] for pool in pools])[useful]
            loads.append((pool_rows, runs, need / units[pool_rows]))
    if not loads:
        return Relaxation(sum(sizes.values(), 0.0), dict.fromkeys(room, 0.0))
    capacities = program.constrain(-np.inf, list(room.values()) / units, *loads)
    solution = program.solve()
    assert solution.values is not None, "admitting nothing is a solution"
    throughput = float(solution.values[list(sizes)] @ list(sizes.values()))
    prices = np.abs(solution.duals[capacities]) / units
    return Relaxation(throughput, dict(zip(room, prices.tolist(), strict=True)))


def _pools(graph: StageGraph, stage: int) -> tuple[list[int], list[Pool]]:
    """The pools that can run one function of a request, each with the node that it leads to."""
    found: list[tuple[int, Pool]] = []
    for node, offer in graph.offers.items():
        if offer.placement.stage == stage:
            if offer.placement.instance is not None:
                found.append((node, (offer.placement.switch, graph.request.chain[stage])))
            if graph.residual.new(stage, offer.placement.switch):
                found.append((node, (offer.placement.switch, None)))
    return [node for node, _ in found], [pool for _, pool in found]
