"""Repeats a run in slower time when it was late, and independent evidence shows that the machine is why."""

from collections.abc import Callable
from functools import partial

from harness.results.schema import Results
from harness.results.summary import decisions, packet_failures
from harness.runs import emulated
from harness.scenario.spec import Scenario
from harness.testbed.schema import Controller

MOST_REPEATS = 2
MOST_DILATION = 50.0
_ROUNDING = 0.005
"""A probe's length is rounded to whole bytes by at most this."""


def run_until_in_time(
    scenario: Scenario,
    controller: Controller,
    progress: Callable[[str], None],
    notify: Callable[[str], None],
    *,
    allow_commands: bool = False,
) -> tuple[Scenario, Results]:
    """The scenario as it was last run, and those results. `notify` gets the errors of each earlier run.

    Overhead is fixed in real time, so it shrinks with the dilation. A wrong rate or route does not.
    """
    run = partial(emulated.run, controller=controller, allow_commands=allow_commands, progress=progress)
    results = run(scenario)
    for _ in range(MOST_REPEATS):
        if (dilation := _helpful_dilation(scenario, results)) is None:
            break
        summary = results.summary
        median, p95 = summary.median_error, summary.p95_error
        if summary.queued_median_error is not None:
            median, p95 = summary.queued_median_error, summary.queued_p95_error
        notify(
            f"at a time dilation of {scenario.emulation.dilation:g} the emulator did not keep time (median "
            f"error {median:.2%}, 95th percentile {p95:.2%}), "
            f"so the run is repeated at {dilation:g}"
        )
        emulation = scenario.emulation.model_copy(update={"dilation": dilation})
        scenario = scenario.model_copy(update={"emulation": emulation})
        results = run(scenario)
    return scenario, results


def _helpful_dilation(scenario: Scenario, results: Results) -> float | None:
    clock, errors = (
        results.clock,
        (d.error or 0.0 for each in decisions(results.requests) for d in each.deliveries),
    )
    early = min(errors, default=0.0) < -_ROUNDING  # No machine is so busy that it makes a packet early.
    faulty = early or not results.complete or packet_failures(scenario, results.requests, results.summary)
    if scenario.emulation.calibration:  # Its figures hold the overhead of their own dilation.
        return None
    if faulty or not (results.failures and clock and clock.excused and clock.suggested_dilation):
        return None
    dilation = min(clock.suggested_dilation, MOST_DILATION)
    return dilation if dilation > scenario.emulation.dilation else None
