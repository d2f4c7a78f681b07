"""Promises of your own: mecast solve geant --algorithm punctual.py:punctual --out results/punctual"""

from controller import Answer, Context, Plan, Promise, Rejection, Request, Transmission
from controller.algorithms import find_algorithm


def punctual(context: Context, request: Request) -> Answer:
    """Take heu-delay's plan, and hold the data until it delays no earlier request."""
    plan = find_algorithm("heu-delay").solve(context, request)
    if not isinstance(plan, Plan):
        return plan
    start_s = context.timetable.earliest_start_s(Transmission(request, plan))
    if start_s is None:
        return Rejection("no gap opens in time", "contention")
    return Promise(plan, start_s)
