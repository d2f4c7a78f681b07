"""Commands that plan on the model alone, unless `compare` is told to emulate."""

import math
import sys
from contextlib import nullcontext, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.common import (
    AlgorithmOption,
    AllowCommandsOption,
    JsonOption,
    Notices,
    OutOption,
    ScenarioArgument,
    present,
    say,
    show_json,
)
from harness.cli.emulating import DilationOption, adjusted
from harness.common.errors import InputError, RunError
from harness.common.words import printable

commands = typer.Typer()


@commands.command()
def solve(
    source: ScenarioArgument,
    out: OutOption,
    algorithm: AlgorithmOption = None,
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Plan a scenario on the model alone. Needs no root.

    Example: mecast solve geant --algorithm layered --out results/geant
    """
    from controller.progress import task
    from harness.cli.bar import progress_bar
    from harness.report.folder import prepare_folder
    from harness.runs import model
    from harness.scenario import load_scenario

    notices = Notices()
    with progress_bar():
        with task("reading the scenario"):
            scenario = load_scenario(
                source, algorithm=algorithm, notify=notices, allow_commands=allow_commands
            )
        prepare_folder(out)
        results = model.solve(scenario)
    present(scenario, results, notices, out)


@commands.command()
def compare(
    source: ScenarioArgument,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            metavar="NAME",
            help="Compare only these; repeat it. Default: all, with exact only on small scenarios.",
        ),
    ] = None,
    also: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add an algorithm, such as exact or FILE.py:NAME; repeat it."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="How long exact searches, per request. Default: the scenario's."
        ),
    ] = None,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write comparison.json and a result folder for each algorithm."),
    ] = None,
    emulate: Annotated[
        bool,
        typer.Option("--emulate", help="Also measure each on the wire, in the scenario's mode. Uses sudo."),
    ] = False,
    dilation: DilationOption = None,
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Compare algorithms on the same requests, alone and sending together.

    Example: mecast compare geant --also my_file.py:my_algorithm
    """
    from rich.console import Console

    from controller.progress import task
    from harness.cli.bar import progress_bar
    from harness.compare.comparison import tabulate
    from harness.compare.runs import (
        choose_algorithms,
        on_the_wire,
        prepare_comparison,
        save_comparison,
        solve_each,
        without_error_limits,
    )
    from harness.compare.terminal import print_comparison
    from harness.runs import model
    from harness.scenario import load_scenario

    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit:g}; give a number of seconds above 0")
    if dilation is not None and not emulate:
        raise InputError("--dilation slows an emulation; add --emulate, or leave it out")
    notices = Notices()
    # The scenario's own algorithm plays no part, so it may be one that is not at hand.
    scenario = adjusted(
        load_scenario(source, algorithm="heu-delay", notify=notices, allow_commands=allow_commands),
        None,
        dilation,
    )
    if time_limit is not None:
        options = scenario.options.model_copy(update={"time_limit_s": time_limit})
        scenario = scenario.model_copy(update={"options": options})
    if emulate:
        scenario = without_error_limits(scenario)
    names = choose_algorithms(scenario, only or [], also or [], notices)
    if out:
        prepare_comparison(names, out)
    # What a user's algorithm prints must not end up in the JSON.
    with redirect_stdout(sys.stderr), progress_bar(), nullcontext() if emulate else task("comparing"):
        wire = partial(on_the_wire, repeat=dilation is None, allow_commands=allow_commands, progress=say)
        runs = solve_each(scenario, names, print, wire if emulate else model.solve)
    comparison = tabulate(runs, notices)
    if as_json:
        show_json(comparison)
    else:
        print_comparison(comparison, Console())
    if out:
        save_comparison(scenario, runs, comparison, out)
        print(printable(f"Results: {out / 'comparison.json'}"), file=sys.stderr)
    if failed := [each for each in runs if each.failures]:
        raise RunError(f"the run of {failed[0].algorithm} failed: {failed[0].failures[0]}")
