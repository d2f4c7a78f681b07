"""Solving or emulating one cell's scenario, and what is kept of it."""

from collections.abc import Sequence

from controller.algorithms import find_algorithm
from controller.planner import Planner
from harness.results.common import admitted_of
from harness.results.records import change_record
from harness.results.schema import RequestResult, Results, Summary
from harness.results.summary import summarise
from harness.scenario.spec import Scenario
from harness.sweep.store import CellResult


def solve_alone(scenario: Scenario) -> CellResult:
    """Each request meets the untouched ledger, so that all algorithms solve the very same problems."""
    empty = Planner(scenario.network(), find_algorithm(scenario.algorithm), scenario.algorithm_options())
    changes = [change_record(empty.copy().admit([request.model()])) for request in scenario.requests]
    requests = [change.requests[0] for change in changes]
    return _outcome(requests, summarise(scenario, requests, None), sum(change.solve_s for change in changes))


def emulate(scenario: Scenario) -> CellResult:
    from harness.runs.emulated import run

    results = run(scenario)
    backends = ", ".join(f"{part} {name}" for part, name in (results.backends or {}).items())
    notices = [f"Emulated with {backends}", *results.notices]
    if results.clock and not results.clock.kept_time:
        notices.append("The emulator fell behind in some cells; use an idle machine or more dilation")
    return of_results(results).model_copy(update={"notices": tuple(notices)})


def of_results(results: Results) -> CellResult:
    message = results.failures[0] if results.failures else ""
    if len(results.failures) > 1:
        message += f" (and {len(results.failures) - 1} more)"
    if not results.complete:
        return CellResult(status="failed", message=message)
    return _outcome(results.requests, results.summary, results.timings.solve_s, message)


def _outcome(
    requests: Sequence[RequestResult], summary: Summary, solve_s: float, failure: str = ""
) -> CellResult:
    refused = any(request.reason_code == "invalid-plan" for request in requests)
    return CellResult(
        status="failed" if failure else "done",
        message=failure,
        summary=summary,
        admitted=admitted_of(requests),
        solve_s=solve_s,
        notices=("The checker refused some plans, which count as rejections",) if refused else (),
    )
