"""Arguments and habits that several commands share."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from harness.common.errors import RunError
from harness.common.words import printable

if TYPE_CHECKING:
    from pydantic import BaseModel

    from harness.results.schema import Results
    from harness.scenario import Scenario
    from harness.testbed.client import Testbed

ModeName = Literal["probe", "concurrent", "stream", "timed"]
ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file, or the name of a shipped scenario.")
]
OutOption = Annotated[
    Path, typer.Option(metavar="DIR", help="Where to write results.json, scenario.yaml and report.html.")
]
AlgorithmOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="An algorithm's name, or FILE.py:NAME. Default: the scenario's."),
]
ControllerOption = Annotated[Literal["os-ken", "ryu"], typer.Option(help="The framework that runs the app.")]
ModeOption = Annotated[ModeName | None, typer.Option(help="How to send the data. Default: the scenario's.")]
AllowCommandsOption = Annotated[
    bool,
    typer.Option(
        "--allow-commands",
        help="Let the scenario run code: a Mininet script, and its functions' commands (as root).",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
NameOption = Annotated[
    str, typer.Option("--name", envvar="MECAST_NAME", metavar="NAME", help="Which testbed.")
]
DEFAULT_NAME = "default"


def say(line: str) -> None:
    """Progress and notices go to stderr, so that stdout stays data."""
    print(f"mecast: {printable(line)}", file=sys.stderr, flush=True)


def show(*lines: str) -> None:
    """Print lines that may hold a user's names."""
    print(*map(printable, lines), sep="\n", flush=True)


def show_json(record: "BaseModel") -> None:
    """Pydantic leaves DEL and the C1 controls as they are, and some terminals obey those."""
    text = record.model_dump_json(indent=1)
    print("".join(c if c.isprintable() or c == "\n" else json.dumps(c)[1:-1] for c in text))


def attach(name: str) -> "Testbed":
    from harness.testbed.client import Testbed

    return Testbed.attach(name)


def answer(record: "BaseModel", text: str, as_json: bool) -> None:
    if as_json:
        show_json(record)
    else:
        show(*text.split("\n"))


class Notices(list[str]):
    """Shows each notice as it comes, and keeps it for the results."""

    def __call__(self, notice: str) -> None:
        say(notice)
        self.append(notice)


def present(scenario: "Scenario", results: "Results", notices: Notices, out: Path) -> None:
    """Save the results and print them. Raises RunError if the run failed."""
    from rich.console import Console

    from controller.progress import task
    from harness.cli.bar import progress_bar
    from harness.report import print_results, save_run

    results = results.replace(notices=(*notices, *results.notices))
    with progress_bar(), task("writing the results"):
        save_run(scenario, results, out)
    print_results(results, Console())
    show(f"Results: {out / 'results.json'}", f"Report: {out / 'report.html'}")
    if results.failures:
        more = f" (and {len(results.failures) - 1} more)" if len(results.failures) > 1 else ""
        raise RunError(f"the run failed: {results.failures[0]}{more}")
