"""`layered-batch`: the most on-time throughput from a set of requests, and then the least cost."""

import heapq
import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from controller import progress
from controller.algorithms.interface import Answer, Batch, BatchAlgorithm, Context
from controller.algorithms.layered import layered
from controller.algorithms.layered.allocation import Allocation
from controller.algorithms.layered.bound import Pool, relax
from controller.algorithms.layered.feasibility import explain, feasible_tree
from controller.algorithms.layered.search import improve
from controller.algorithms.layered.tree import Tree
from controller.algorithms.stage_graph import StageGraph
from controller.model import Hop, Network, Placement, Plan, Rejection, Request, step_cost_per_mb, within

QUICK = 0.05
"""The share of `layered`'s effort that goes into a plan while requests are being chosen."""
TOLL = 30.0
"""Capacity that is worth the request's own throughput counts like this many hops and placements."""
STALE = 1.02
"""A request whose plan now takes this many times more than the next one's goes back into the queue."""

Prices = Mapping[Pool, float]


def layered_batch(context: Context, requests: Sequence[Request]) -> Batch:
    """Never less on-time throughput than `layered`, and no rejected request would fit beside the others."""
    allocation, bound = allocate(context, requests)
    if any(request.is_stream for request in requests):
        rejections = fill(allocation, requests)
    else:
        rejections = {r.id: reject(context, allocation, r) for r in requests if r not in allocation.plans}
    answers: dict[str, Answer] = {request.id: plan for request, plan in allocation.settle().items()}
    return Batch(answers | rejections, bound)


def allocate(context: Context, requests: Sequence[Request]) -> tuple[Allocation, float]:
    """The chosen requests with their plans, and the upper bound on on-time throughput."""
    network, ledger = context.network, context.ledger
    with progress.part(0.0, 0.1):
        relaxation = relax(
            network, ledger.without_idle(), requests
        )  # The planner may reclaim idle instances.
    bound = relaxation.throughput_mb
    with progress.part(0.1, 0.35):
        allocation = _densest_first(context, requests, relaxation.prices)
    if not within(bound, allocation.throughput_mb()):
        # Density misleads where one request takes much of the capacity, or all that another could use.
        with progress.part(0.35, 0.45):
            largest = _in_turn(context, sorted(requests, key=lambda request: -request.size_mb))
        with progress.part(0.45, 0.6):
            tightest = _in_turn(context, sorted(requests, key=lambda request: _slack(context, request)))
        with progress.part(0.6, 0.75):
            fill(as_given := Allocation(context), requests)
        allocation = max(allocation, largest, tightest, as_given, key=Allocation.throughput_mb)
    with progress.part(0.75, 0.95):
        for request in progress.counted(list(allocation.plans)):
            _cheapen(allocation, request)
    with progress.part(0.95, 1.0):
        fill(allocation, requests)
    reached = allocation.throughput_mb()
    return allocation, reached if within(reached, bound) and within(bound, reached) else bound


def _densest_first(context: Context, requests: Sequence[Request], prices: Prices) -> Allocation:
    """Admit next the request whose plan takes the least capacity per MB, valued at `prices`.

    Plans tend to get worse as cloudlets fill, so only the request at the head of the queue is planned again.
    """
    allocation = Allocation(context)
    queue = [(0.0, position) for position in range(len(requests))]
    while queue:
        _, position = heapq.heappop(queue)
        request = requests[position]
        progress.reach(1 - len(queue) / len(requests))
        if plan := _priced_plan(allocation, request, prices):
            price = sum(
                _capacity_price(context.network, request, placement, prices) for placement in plan.placements
            )
            if queue and price > STALE * queue[0][0]:
                heapq.heappush(queue, (price, position))
            else:
                allocation.add(request, plan)
    return allocation


def _slack(context: Context, request: Request) -> float:
    """The detour, in ms per MB, that a request can afford."""
    graph = StageGraph(context.network, context.ledger, request)
    return graph.limit - graph.least_delay if graph.in_time(graph.least_delay) else math.inf


def _in_turn(context: Context, requests: Sequence[Request]) -> Allocation:
    """Admit in the order given, with one price on all free capacity."""
    network, allocation = context.network, Allocation(context)
    price = 1 / (sum(function.mhz_per_mb for function in network.functions.values()) or 1)
    prices: dict[Pool, float] = {(switch, None): price for switch in network.cloudlets}
    prices |= {(instance.switch, instance.function): 0.0 for instance in context.ledger.instances()}
    for request in progress.counted(requests):
        if plan := _priced_plan(allocation, request, prices):
            allocation.add(request, plan)
    return allocation


def _priced_plan(allocation: Allocation, request: Request, prices: Prices) -> Plan | None:
    """A quick plan under tolls on capacity. They rise as a cloudlet fills, which keeps all of them open."""
    network, ledger = allocation.network, allocation.ledger
    weight = TOLL * _typical_cost(network, request)
    room = {s: ledger.free_mhz(s) / (cloudlet.capacity_mhz or 1) for s, cloudlet in network.cloudlets.items()}

    def toll(placement: Placement) -> float:
        crowding = 2 - room[placement.switch] if placement.instance is None else 1
        return weight * crowding * _capacity_price(network, request, placement, prices)

    answer = layered(allocation.context(), request, toll, QUICK)
    return answer if isinstance(answer, Plan) else None


def _capacity_price(network: Network, request: Request, placement: Placement, prices: Prices) -> float:
    """The price of the capacity that a placement takes, per MB."""
    function = request.chain[placement.stage]
    pool = placement.switch, None if placement.instance is None else function
    return prices.get(pool, prices[placement.switch, None]) * network.functions[function].mhz_per_mb


def _typical_cost(network: Network, request: Request) -> float:
    """Of a hop and a placement together, per MB. It makes tolls independent of the unit of cost."""
    hops = [step_cost_per_mb(network, request, Hop(0, link.a, link.b)) for link in network.links]
    new = [Placement(stage, switch) for switch in network.cloudlets for stage in range(len(request.chain))]
    placements = [step_cost_per_mb(network, request, p) for p in new]
    return fmean(hops or [0]) + fmean(placements or [0]) or 1.0


def _cheapen(allocation: Allocation, request: Request) -> None:
    """Plan an admitted request again at full effort and true cost, in the room that the others leave."""
    plan, before = allocation.plans[request], allocation.copy() if request.is_stream else None
    allocation.withdraw(request)
    graph = StageGraph(allocation.network, allocation.ledger, request)
    if tree := Tree.of_plan(graph, plan):
        plan = graph.plan(improve(tree, allocation.options.effort).arcs)
    if tree and not allocation.ledger.obstacle(request, plan):
        allocation.add(request, plan)
    elif before:
        allocation.restore(before)


def fill(allocation: Allocation, requests: Sequence[Request]) -> dict[str, Rejection]:
    """Run `layered` on the requests that are not admitted yet. Returns its rejections, by id."""
    rejections = {}
    for request in progress.counted(requests):
        if request not in allocation.plans:
            answer = layered(allocation.context(), request)
            if isinstance(answer, Plan):
                allocation.add(request, answer)
            else:
                rejections[request.id] = answer
    return rejections


def reject(context: Context, allocation: Allocation, request: Request) -> Rejection:
    """Why a request has no plan beside `allocation`."""
    alone = StageGraph(context.network, context.ledger, request)
    if feasible_tree(alone) is None:
        return explain(alone)
    reason = explain(StageGraph(context.network, allocation.ledger, request)).reason
    return Rejection(f"other requests of the batch got the capacity: {reason}", "capacity")


LAYERED_BATCH = BatchAlgorithm(layered_batch)
