"""Commands for sweeps and reports."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from harness.cli.common import say
from harness.common.errors import InputError, MachineError, RunError
from harness.common.outputs import protect_folder
from harness.common.words import printable

if TYPE_CHECKING:
    from rich.console import Console

    from harness.sweep.table import Table

commands = typer.Typer()

_PROBLEMS_SHOWN = 10
_INTERRUPTED = 130

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for results. A rerun resumes from it.")]
Quick = Annotated[bool, typer.Option("--quick", help="Use fewer seeds and points.")]
Added = Annotated[
    list[str] | None,
    typer.Option(
        "--algorithm", metavar="NAME", help="Add an algorithm, or your own as FILE.py:NAME. Repeatable."
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local worker processes. By default, one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask cluster, such as tcp://HOST:8786.")
]


@commands.command()
def sweep(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A sweep file, or a shipped one such as fig09.")
    ],
    out: Out,
    quick: Quick = False,
    algorithm: Added = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a grid of experiments.

    It writes results.csv, figures and report.html.

    Example: mecast sweep fig09 --quick --out results/fig09
    """
    _experiment(file, out, quick, algorithm or [], workers, scheduler)


@commands.command()
def paper(
    out: Out = Path("results/paper"),
    quick: Quick = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Repeat the paper's evaluation, and judge its claims.

    Example: mecast paper --quick --out results/paper
    """
    _experiment(None, out, quick, [], workers, scheduler)


@commands.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of sweep, paper, run or solve.")],
) -> None:
    """Redraw the report and figures from stored results.

    Example: mecast report results/paper
    """
    from harness.sweep.store import MANIFEST

    if (folder / MANIFEST).is_file():
        _publish(folder)
    elif (folder / "results.json").is_file():
        _redraw_run(folder)
    else:
        raise InputError(
            f"{folder}: not a folder with {MANIFEST} or results.json; give the --out of a sweep or a run"
        )


def _experiment(
    file: str | None,
    out: Path,
    quick: bool,
    added: Sequence[str],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run a sweep file or, without one, the paper's sweeps."""
    if workers and scheduler:
        raise InputError(
            "--workers counts local processes, and --scheduler uses a cluster's; give one of them"
        )
    options = ["--quick"] * quick + [word for name in added for word in ("--algorithm", name)]
    command = shlex.join(["mecast", *(["paper"] if file is None else ["sweep", file]), *options])
    with _resumable():
        from harness.sweep.readings import paper_sweeps
        from harness.sweep.session import run_sweeps
        from harness.sweep.spec import load_sweep
        from harness.sweep.wording import statuses

        run_sweeps(
            paper_sweeps(quick=quick, notify=say)
            if file is None
            else [load_sweep(file, quick=quick, algorithms=added, notify=say)],
            out,
            _console(stderr=True),
            command=command,
            paper=file is None,
            quick=quick,
            workers=workers,
            scheduler=scheduler,
        )
        counts = statuses(_publish(out))
    if counts["failed"]:
        raise RunError("some cells failed; the same command runs them again")
    if not counts["done"]:
        raise MachineError("no cell could run on this machine, for the reasons above")


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        typer.echo("mecast: interrupted; finished cells are saved, and the same command resumes", err=True)
        raise typer.Exit(_INTERRUPTED) from None


def _publish(folder: Path) -> Sequence["Table"]:
    from harness.sweep import wording
    from harness.sweep.publishing import publish

    tables, findings = publish(folder, say)
    problems = wording.named_problems(tables)
    errors, console = _console(stderr=True), _console()
    for line in problems[:_PROBLEMS_SHOWN]:
        errors.print(printable(line))
    if len(problems) > _PROBLEMS_SHOWN:
        errors.print(f"The report lists {len(problems) - _PROBLEMS_SHOWN} more problems.")
    console.print(f"{wording.tally(tables)}.")
    if findings:
        console.print(f"{wording.verdicts(findings)}.")
    console.print(
        printable(f"Wrote {folder / 'report.html'}, with results.csv, summary.csv and figures/ beside it.")
    )
    return tables


def _redraw_run(folder: Path) -> None:
    from harness.common.files import write_atomically
    from harness.report.folder import scenario_path
    from harness.report.page import render_report
    from harness.results.store import load_results
    from harness.scenario import load_scenario

    results, copy = load_results(folder / "results.json"), scenario_path(folder)
    if not copy.is_file():
        raise InputError(f"{folder}: the run's copy of its scenario is gone or was edited; repeat the run")
    protect_folder(folder, ["report.html"])
    scenario = load_scenario(copy, algorithm=results.algorithm)
    write_atomically(folder / "report.html", render_report(scenario, results, copy.name))
    _console().print(printable(f"Wrote {folder / 'report.html'}."))


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
