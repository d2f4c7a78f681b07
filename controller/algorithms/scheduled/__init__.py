"""`scheduled`: requests, trees and start times such that every bound holds with all the others sending."""

from collections.abc import Sequence

from controller import progress
from controller.algorithms.interface import Answer, Batch, BatchAlgorithm, Context, Promise
from controller.algorithms.layered.allocation import Allocation
from controller.algorithms.layered.batch import allocate, fill, layered_batch, reject
from controller.algorithms.layered.feasibility import feasible_tree
from controller.algorithms.scheduled.schedule import Schedule
from controller.algorithms.scheduled.search import Search
from controller.model import Plan, Rejection, Request
from controller.queueing import Transmission
from controller.timetable import BrokenPromise, Timetable


def scheduled(context: Context, requests: Sequence[Request]) -> Batch:
    """A heuristic for the most on-time throughput, then the least cost. Every plan comes with a promise."""
    if any(request.is_stream for request in requests):  # Their promises hold whenever they start.
        return layered_batch(context, requests)
    allocation, bound = Allocation(context), None
    if len(requests) > 1:
        with progress.part(0.0, 0.5):
            allocation, bound = allocate(context, requests)
    else:  # There is nothing to choose between.
        fill(allocation, requests)
    with progress.part(0.5, 1.0):
        found = Search(context, requests, allocation).run()

    # Once more in the planner's order, so that instances have the ids that they will keep.
    final = Schedule(Allocation(context), context.timetable)
    answers: dict[str, Answer] = {}
    for request, plan in found.allocation.settle().items():
        final.allocation.add(request, plan)
        final.send(request, found.starts_s[request])
        answers[request.id] = Promise(plan, found.starts_s[request])
    for request in requests:
        if request.id not in answers:
            answers[request.id] = _last_try(context, final, request)
    return Batch(answers, bound)


def _last_try(context: Context, schedule: Schedule, request: Request) -> Answer:
    """Send a request at once on its fastest tree. What stops that is the reason for its rejection."""
    graph = schedule.graph(request)
    if (tree := feasible_tree(graph)) is None:
        return reject(context, schedule.allocation, request)
    plan = graph.plan(tree.arcs)
    if schedule.add(request, plan, 0.0):
        return Promise(plan, schedule.starts_s[request])
    empty = Context(context.network, context.ledger, context.options).timetable
    if alone := _obstacle(empty, request, plan):
        return Rejection(f"on its fastest tree and alone, {alone}", "delay")
    together = _obstacle(schedule.timetable, request, plan)
    return Rejection(
        f"no gap was found; if it were sent at once on its fastest tree, {together}", "contention"
    )


def _obstacle(timetable: Timetable, request: Request, plan: Plan) -> BrokenPromise | None:
    try:
        timetable.adding(Transmission(request, plan))
    except BrokenPromise as error:
        return error
    return None


SCHEDULED = BatchAlgorithm(scheduled, promises=True)
