"""Commands that plan on the model alone."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.common import (
    AlgorithmOption,
    JsonOption,
    Notices,
    OutOption,
    ScenarioArgument,
    present,
    show_json,
)
from harness.common.errors import InputError
from harness.common.files import make_folder
from harness.common.words import printable

commands = typer.Typer()


@commands.command()
def solve(
    source: ScenarioArgument,
    out: OutOption,
    algorithm: AlgorithmOption = None,
) -> None:
    """Plan a scenario on the model alone. Needs no root.

    Example: mecast solve geant --algorithm layered --out results/geant
    """
    from harness.runs import model
    from harness.scenario import load_scenario

    notices = Notices()
    scenario = load_scenario(source, algorithm=algorithm, notify=notices)
    make_folder(out)
    present(scenario, model.solve(scenario), notices, out)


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
) -> None:
    """Compare algorithms on the same requests, in one table.

    Example: mecast compare geant --also my_file.py:my_algorithm
    """
    from rich.console import Console

    from harness.compare.comparison import tabulate
    from harness.compare.runs import choose_algorithms, save_comparison, solve_each
    from harness.compare.terminal import print_comparison
    from harness.scenario import load_scenario

    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit:g}; give a number of seconds above 0")
    notices = Notices()
    # The scenario's own algorithm plays no part, so it may be one that is not at hand.
    scenario = load_scenario(source, algorithm="heu-delay", notify=notices)
    if time_limit is not None:
        options = scenario.options.model_copy(update={"time_limit_s": time_limit})
        scenario = scenario.model_copy(update={"options": options})
    names = choose_algorithms(scenario, only or [], also or [], notices)
    if out:
        make_folder(out)
    with redirect_stdout(sys.stderr):  # What a user's algorithm prints must not end up in the JSON.
        runs = solve_each(scenario, names, progress=print)
    comparison = tabulate(runs, notices)
    if as_json:
        show_json(comparison)
    else:
        print_comparison(comparison, Console())
    if out:
        save_comparison(scenario, runs, comparison, out)
        print(printable(f"Results: {out / 'comparison.json'}"), file=sys.stderr)
