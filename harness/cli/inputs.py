"""Commands for topologies and scenario files."""

import json
import os
import re
import shlex
import sys
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from harness.cli.common import AlgorithmOption, AllowCommandsOption, JsonOption, ScenarioArgument, say, show
from harness.common.errors import InputError
from harness.common.files import write_atomically
from harness.common.outputs import is_unedited, protect, stamped

if TYPE_CHECKING:
    from harness.scenario import Scenario

commands = typer.Typer()

_EXPANDED, _EXPORTED = "Spelled out", "Exported"
_TOP_KEYS = b"format name seed algorithm options topology functions cloudlets requests link_events emulation"
_Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file instead of printing.")]


def _in_format_of(file: Path | None, text: str) -> str:
    """YAML `text`, as JSON if the file's name promises that."""
    from topologies.yamltree import parse

    if file is None or file.suffix.lower() != ".json":
        return text
    return json.dumps(parse(text, str(file))[0], indent=1) + "\n"


def _is_expanded(content: bytes) -> bool:
    """JSON has no place for a checksum, and the first release wrote none; there the layout has to tell."""
    found = re.findall(rb'(?m)^ "(\w+)": ' if content.startswith(b"{") else rb"(?m)^(\w+|(?= *#))", content)
    in_layout = b" ".join(found) == _TOP_KEYS
    return (in_layout and b"stream_packets" in content) or is_unedited(content, _EXPANDED)


def _deliver(text: str, out: Path | None) -> None:
    if out is None:
        sys.stdout.buffer.write(text.encode())
    else:
        write_atomically(out, text)
        show(f"Wrote {out}")


@commands.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path(
        "scenario.yaml"
    ),
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this shipped scenario instead of the starter.")
    ] = None,
) -> None:
    """Write a commented scenario to start from.

    Example: mecast new mine.yaml
    """
    from harness.scenario import shipped_scenarios
    from topologies.wording import unknown

    if os.path.lexists(file):
        raise InputError(f"{file} exists already; choose another name or remove it")
    if like is not None and like not in shipped_scenarios():
        raise InputError(unknown("shipped scenario", like, shipped_scenarios()))
    source = shipped_scenarios()[like] if like else files("harness.scenario") / "starter.yaml"
    write_atomically(file, _in_format_of(file, source.read_text(encoding="utf-8")))
    show(f"Wrote {file}. Next: mecast solve {shlex.join([str(file), '--out', f'results/{file.stem}'])}")


@commands.command()
def check(
    source: ScenarioArgument, algorithm: AlgorithmOption = None, allow_commands: AllowCommandsOption = False
) -> None:
    """Validate a scenario and the files that it names.

    Example: mecast check mine.yaml
    """
    from harness.scenario import load_scenario
    from harness.scenario.survey import describe_scenario

    scenario = load_scenario(source, algorithm=algorithm, notify=say, allow_commands=allow_commands)
    show(f"{source} is valid: {describe_scenario(scenario)}")


@commands.command()
def expand(
    source: ScenarioArgument,
    out: _Out = None,
    algorithm: AlgorithmOption = None,
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Spell out a scenario, with all that it names or draws.

    The result needs no other file and gives the same plans.

    Example: mecast expand geant --out geant-spelled-out.yaml
    """
    from harness.scenario import load_scenario

    if out is not None:
        protect_copy(source, out)
    spell_out(load_scenario(source, algorithm=algorithm, notify=say, allow_commands=allow_commands), out)


def _is_same_file(source: str, out: Path) -> bool:
    return os.path.exists(source) and os.path.exists(out) and out.samefile(source)  # noqa: PTH110


def protect_copy(source: str, out: Path) -> None:
    """Refuse now if the spelled-out scenario could not go to `out`."""
    if _is_same_file(source, out):
        raise InputError(f"{out}: this is the scenario itself; give --out another name")
    protect(out, _is_expanded)


def spell_out(scenario: "Scenario", out: Path | None) -> None:
    from harness.scenario import dump_scenario

    _deliver(_in_format_of(out, stamped(dump_scenario(scenario).encode(), _EXPANDED).decode()), out)


@commands.command()
def schema(out: _Out = None) -> None:
    """Print the JSON Schema of scenario files, for editors.

    Example: mecast schema --out scenario.schema.json
    """
    if out is not None:
        protect(out, lambda content: b'"title": "mecast scenario"' in content)
    _deliver((files("scenarios") / "scenario.schema.json").read_text(encoding="utf-8"), out)


@commands.command()
def topology(
    source: Annotated[
        str | None,
        typer.Argument(metavar="NAME_OR_FILE", help="A network's name, a topology file, or a scenario."),
    ] = None,
    as_json: JsonOption = False,
    names: Annotated[
        bool, typer.Option("--list", help="List the names; those that hold NAME, if given.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it to a PNG, PDF or SVG file.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it as a Python script for stock Mininet.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The file's format, where content and suffix do not tell."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's code page, where its bytes do not tell.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    figures: Annotated[
        str | None, typer.Option(metavar="map", help="Take the links' speeds and latencies from the map.")
    ] = None,
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Summarise, draw or export a network, or list the named ones.

    Example: mecast topology geant --plot geant.png
    """
    from harness.scenario.survey import as_mininet_script, describe_topology, survey, too_fast_for_mininet
    from topologies.builder import Options
    from topologies.export import FASTEST_MBPS

    if names:
        _list_networks(source or "", as_json)
        return
    if source is None:
        raise InputError("give a network's name or file, or --list to see the names")
    if figures not in (None, "map"):
        raise InputError(f"--figures takes 'map', not {figures!r}")
    if export is not None:
        if _is_same_file(source, export):
            raise InputError(f"{export}: this is the network itself; give --export another name")
        protect(export, lambda content: is_unedited(content, _EXPORTED))
    network, summary = survey(
        source, format, Options(encoding, sheet, "map" if figures else None, allow_commands)
    )
    for notice in summary["notices"]:
        say(notice)
    if plot is not None:
        from harness.report.maps import plot_topology

        plot_topology(network, plot, say)
        say(f"wrote {plot}")
    if export is not None:
        write_atomically(export, stamped(as_mininet_script(network).encode(), _EXPORTED))
        say(f"wrote {export}")
        if fast := too_fast_for_mininet(network):
            say(f"Mininet limits no link above {FASTEST_MBPS} Mbit/s, and {fast} of these links are faster")
    show(*(json.dumps(summary, indent=1).splitlines() if as_json else describe_topology(summary)))


def _list_networks(wanted: str, as_json: bool) -> None:
    from harness.scenario.survey import network_names

    groups = {
        heading: chosen
        for heading, rows in network_names().items()
        if (chosen := [row for row in rows if wanted.casefold() in row[0].casefold()])
    }
    if not groups:
        raise InputError(f"no network's name holds {wanted!r}")
    if as_json:
        print(json.dumps([name for rows in groups.values() for name, _ in rows], indent=1))
        return
    for heading, rows in groups.items():
        print(heading, *(f"  {name:<16}{remark}".rstrip() for name, remark in rows), sep="\n")
