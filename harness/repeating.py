"""Repeats a run in slower time when the emulator's own overhead, and nothing else, has made it fail."""

from collections.abc import Callable

from harness import running
from harness.results.schema import Results
from harness.results.summary import packet_failures
from harness.scenario.spec import Scenario
from harness.testbed.schema import Controller

MOST_REPEATS = 2
MOST_DILATION = 50.0


def run_until_in_time(
    scenario: Scenario, controller: Controller, progress: Callable[[str], None], notify: Callable[[str], None]
) -> tuple[Scenario, Results]:
    """The scenario as it was last run, and those results. `notify` gets the errors of each earlier run.

    Overhead is fixed in real time, so it shrinks with the dilation. A wrong rate or route does not.
    """
    results = running.run(scenario, controller=controller, progress=progress)
    for _ in range(MOST_REPEATS):
        if (dilation := _helpful_dilation(scenario, results)) is None:
            break
        summary = results.summary
        notify(
            f"at a time dilation of {scenario.emulation.dilation:g} the emulator did not keep time (median "
            f"error {summary.median_error:.2%}, 95th percentile {summary.p95_error:.2%}), "
            f"so the run is repeated at {dilation:g}"
        )
        emulation = scenario.emulation.model_copy(update={"dilation": dilation})
        scenario = scenario.model_copy(update={"emulation": emulation})
        results = running.run(scenario, controller=controller, progress=progress)
    return scenario, results


def _helpful_dilation(scenario: Scenario, results: Results) -> float | None:
    only_delay = results.complete and not packet_failures(scenario, results.requests, results.summary)
    if not (results.failures and only_delay and results.clock and results.clock.suggested_dilation):
        return None
    dilation = min(results.clock.suggested_dilation, MOST_DILATION)
    return dilation if dilation > scenario.emulation.dilation else None
