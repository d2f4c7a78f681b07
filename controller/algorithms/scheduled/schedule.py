"""Plans with start times, held on a ledger and a timetable of their own until the choice is final."""

import copy
from contextlib import suppress

from controller.algorithms.layered.allocation import Allocation
from controller.algorithms.stage_graph import StageGraph
from controller.model import Plan, Request
from controller.queueing import Transmission
from controller.timetable import BrokenPromise, Timetable


class Schedule:
    """A request that is in `allocation` holds capacity. Once it is in `starts_s` too, it is promised."""

    def __init__(self, allocation: Allocation, timetable: Timetable) -> None:
        self.allocation, self.timetable = allocation, timetable
        self.starts_s: dict[Request, float] = {}

    def copy(self) -> "Schedule":
        twin = copy.copy(self)
        twin.allocation, twin.starts_s = self.allocation.copy(), dict(self.starts_s)
        return twin

    def graph(self, request: Request) -> StageGraph:
        return StageGraph(self.allocation.network, self.allocation.ledger, request)

    def transmission(self, request: Request, start_s: float = 0.0) -> Transmission:
        return Transmission(
            request, self.allocation.plans[request], self.allocation.instances[request], start_s
        )

    def send(self, request: Request, start_s: float) -> None:
        """Give an allocated request its start time, or raise BrokenPromise."""
        self.timetable = self.timetable.adding(self.transmission(request, start_s))
        self.starts_s[request] = start_s

    def promise(self, request: Request, start_s: float) -> bool:
        """Whether `send` worked."""
        with suppress(BrokenPromise):
            self.send(request, start_s)
        return request in self.starts_s

    def hold(self, request: Request) -> bool:
        """Send an allocated request as soon as it delays nobody, if it is then still on time."""
        start_s = self.timetable.earliest_start_s(self.transmission(request))
        return start_s is not None and self.promise(request, start_s)

    def add(self, request: Request, plan: Plan, start_s: float) -> bool:
        """Allocate and promise, after the least hold or else at `start_s`; or leave things as they were."""
        self.allocation.add(request, plan)
        if self.hold(request) or self.promise(request, start_s):
            return True
        self.allocation.withdraw(request)
        return False

    def cancel(self, request: Request) -> None:
        """Take back a request's start time. It keeps its capacity."""
        del self.starts_s[request]
        self.timetable = self.timetable.releasing(request.id)
