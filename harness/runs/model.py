"""Planning a scenario on the model alone."""

from controller.algorithms import find_algorithm
from controller.algorithms.interface import AlgorithmError
from controller.planner import Planner
from harness.common.errors import InputError
from harness.results.records import change_record, instance_record
from harness.results.schema import Change, InstanceResult, Results
from harness.runs.workload import Workload
from harness.scenario.spec import RequestSpec, Scenario


class _Model:
    def __init__(self, scenario: Scenario) -> None:
        self._planner = Planner(
            scenario.network(), find_algorithm(scenario.algorithm), scenario.algorithm_options()
        )

    def admit(self, *requests: RequestSpec) -> Change:
        return change_record(self._planner.admit([request.model() for request in requests]))

    def release(self, request_id: str, *, at_s: float, drain: bool) -> None:
        self._planner.release(request_id, at_s)

    def link(self, a: str, b: str, *, up: bool, at_s: float) -> Change:
        self._planner.set_link(a, b, up=up)
        return change_record(self._planner.replan(at_s))

    def instances(self, *, counters: bool = True) -> list[InstanceResult]:
        return [instance_record(load) for load in self._planner.loads()]


def solve(scenario: Scenario) -> Results:
    """Plan every request of `scenario` with its algorithm. Needs no root."""
    workload = Workload(scenario)
    try:
        workload.play(_Model(scenario))
    except AlgorithmError as error:
        raise InputError(str(error)) from None
    return workload.results()
