"""The `mecast` command. Command modules import heavy packages inside their functions, so help is quick."""

import sys

import typer

from harness.cli import changes, emulating, experiments, inputs, live, planning, streams
from harness.cli.common import say
from harness.common.errors import InputError, MecastError, RunError, cause_of

app = typer.Typer(
    help="Plan delay-aware NFV multicast, and prove the plan on real packets.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (emulating, planning, inputs, experiments, live, changes):
    app.add_typer(module.commands)


def main() -> None:
    streams.guard()
    status: int | str | None = 0
    try:
        app(prog_name="mecast")
    except SystemExit as ending:
        status = ending.code
    except (MecastError, OSError) as error:
        for line in str(error).split("\n") if isinstance(error, InputError) else [cause_of(error)]:
            say(line)  # A file's mistakes come together.
        status = getattr(error, "status", RunError.status)
    if failure := streams.output_failure():
        if not isinstance(failure, BrokenPipeError):  # A reader such as `head` has simply seen enough.
            say(f"cannot write to standard output: {failure.strerror}")
        status = status or RunError.status
    sys.exit(status)
