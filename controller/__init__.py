"""The model, the planner and the algorithms. These names are all that an algorithm of your own needs."""

from controller.algorithms.interface import (
    Algorithm,
    Answer,
    Batch,
    BatchAlgorithm,
    Context,
    Options,
    Promise,
    Proven,
)
from controller.checker import PlanError, check_plan
from controller.ledger import Ledger
from controller.model import (
    Hop,
    Network,
    Placement,
    Plan,
    Rejection,
    Request,
    plan_cost,
    plan_delays,
    promised_delays,
)
from controller.queueing import Transmission, simulate
from controller.timetable import Timetable

__all__ = [
    "Algorithm",
    "Answer",
    "Batch",
    "BatchAlgorithm",
    "Context",
    "Hop",
    "Ledger",
    "Network",
    "Options",
    "Placement",
    "Plan",
    "PlanError",
    "Promise",
    "Proven",
    "Rejection",
    "Request",
    "Timetable",
    "Transmission",
    "check_plan",
    "plan_cost",
    "plan_delays",
    "promised_delays",
    "simulate",
]
