"""Planning a scenario on the model alone."""

from controller import progress
from controller.algorithms import find_algorithm
from controller.algorithms.interface import AlgorithmError
from controller.decisions import PlanningResult
from controller.openflow.sessions import Wish
from controller.outages import Outages
from controller.replanner import Replanner
from harness.common.errors import InputError
from harness.results.records import change_record, instance_record, membership_change
from harness.results.schema import Change, InstanceResult, Results
from harness.runs.workload import Workload
from harness.scenario.events import LinkChange
from harness.scenario.spec import RequestSpec, Scenario


class _Model:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._planner = Replanner(
            scenario.network(), find_algorithm(scenario.algorithm), scenario.algorithm_options()
        )

    def admit(self, *requests: RequestSpec) -> Change:
        return change_record(self._planner.admit([request.model() for request in requests]))

    def release(self, request_id: str, *, at_s: float, drain: bool) -> None:
        self._planner.release(request_id, at_s)

    def link(self, a: str, b: str, *, up: bool, at_s: float) -> Change:
        self._planner.set_link(a, b, up=up)
        return change_record(self._planner.replan(at_s))

    def change_link(self, a: str, b: str, *, at_s: float, **figures: float) -> Change:
        change = LinkChange.model_validate({"a": a, "b": b, **figures})
        self._scenario = self._scenario.with_link(change)
        if not change.is_planned_on:
            return Change(requests=())
        return change_record(self._planner.replan(at_s, self._scenario.network().neighbours[a][b]))

    def switch(self, switch: str, *, up: bool, at_s: float) -> Change:
        return self._set(Outages(switches=frozenset([switch])), up, at_s)

    def cloudlet(self, switch: str, *, up: bool, at_s: float) -> Change:
        return self._set(Outages(cloudlets=frozenset([switch])), up, at_s)

    def join(self, request_id: str, switch: str, *, at_s: float) -> Change:
        return self._change_members(Wish(request_id, switch, joins=True), at_s)

    def leave(self, request_id: str, switch: str, *, at_s: float) -> Change:
        return self._change_members(Wish(request_id, switch, joins=False), at_s)

    def instances(self, *, counters: bool = True) -> list[InstanceResult]:
        return [instance_record(load) for load in self._planner.loads()]

    def totals(self) -> tuple[float, float]:
        return self._planner.ledger.used_and_held_mhz()

    def _set(self, parts: Outages, up: bool, at_s: float) -> Change:
        self._planner.set_outages(self._planner.outages.setting(parts, up=up))
        return change_record(self._planner.replan(at_s))

    def _change_members(self, wish: Wish, at_s: float) -> Change:
        planner = self._planner
        before = planner.active[wish.request].booking
        assert before
        answer = (planner.join if wish.joins else planner.leave)(wish.request, wish.switch, at_s)
        if not isinstance(answer, PlanningResult):
            return membership_change(wish, before.cost, answer)
        return membership_change(wish, before.cost, change_record(answer), planner.fresh_cost(wish.request))


def solve(scenario: Scenario) -> Results:
    """Plan every request of `scenario` with its algorithm. Needs no root."""
    workload = Workload(scenario)
    try:
        model = _Model(scenario)
        with progress.part(0.0, 0.95):
            workload.play(model, totals=model.totals)
    except AlgorithmError as error:
        raise InputError(str(error)) from None
    with progress.part(0.95, 1.0), progress.task("simulating the queues"):
        return workload.results()
