"""Commands for a testbed that stays up."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.common import (
    DEFAULT_NAME,
    AlgorithmOption,
    AllowCommandsOption,
    ControllerOption,
    JsonOption,
    ModeOption,
    NameOption,
    ScenarioArgument,
    answer,
    attach,
    say,
    show,
)
from harness.common.errors import InputError, RunError
from harness.common.outputs import protect, written_as

commands = typer.Typer()


@contextmanager
def _terminal_restored() -> Iterator[None]:
    """A prompt that is ended from outside leaves the terminal without echo."""
    import termios

    mode = termios.tcgetattr(0) if os.isatty(0) else None
    try:
        yield
    finally:
        if mode:
            with suppress(termios.error):  # It has hung up.
                termios.tcsetattr(0, termios.TCSANOW, mode)


def _is_inventory(source: str) -> bool:
    from harness.scenario.inventory import load_inventory

    with suppress(InputError):
        load_inventory(source)
        return True
    return False


@commands.command()
def up(
    source: ScenarioArgument,
    name: NameOption = DEFAULT_NAME,
    detach: Annotated[
        bool, typer.Option("--detach", "-d", help="Return once it is up, in place of Mininet's prompt.")
    ] = False,
    algorithm: AlgorithmOption = None,
    controller: ControllerOption = "os-ken",
    allow_commands: AllowCommandsOption = False,
    external: Annotated[
        bool, typer.Option("--external", help="Control your own switches. SCENARIO is then an inventory.")
    ] = False,
    listen: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS:PORT", help="Where your switches connect. Default: 127.0.0.1:6653."),
    ] = None,
) -> None:
    """Start a testbed that stays up.

    It has the scenario's network and instances, and no request yet.

    Example: mecast up geant --detach
    """
    from harness.dataplane.blueprint import Blueprint
    from harness.scenario import load_scenario
    from harness.testbed import display
    from harness.testbed.client import LISTEN, Testbed

    if listen is not None and not external:
        raise InputError("--listen is for your own switches; add --external")
    if external:
        with Testbed.external(
            source,
            listen=listen or LISTEN,
            name=name,
            controller=controller,
            algorithm=algorithm,
            progress=say,
        ) as testbed:
            show(f"Testbed {name} waits for your switches at {testbed.status().backends['listening at']}.")
            if detach:
                testbed.detach()
            else:
                say("use the other commands from another terminal; Ctrl-C ends the testbed")
                with suppress(KeyboardInterrupt):
                    testbed.wait()
        return
    try:
        scenario = load_scenario(source, algorithm=algorithm, notify=say, allow_commands=allow_commands)
    except InputError:
        if _is_inventory(source):
            raise InputError(f"{source}: this is an inventory of your own switches; add --external") from None
        raise
    rates = display.own_traffic(Blueprint(scenario)).splitlines()
    if not detach:  # The prompt comes as soon as the testbed is up.
        for line in rates:
            say(line)
    with (
        nullcontext() if detach else _terminal_restored(),
        Testbed(
            scenario,
            name=name,
            controller=controller,
            allow_commands=allow_commands,
            prompt=not detach,
            progress=say,
        ) as testbed,
    ):
        if detach:
            testbed.detach()
            show(f"Testbed {name} is up. Its API is at {testbed.socket}", *rates)
        else:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the prompt.
            testbed.wait()


@commands.command()
def admit(
    ids: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ID]...", help="Requests of the scenario, or the id of the one described here."
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Every request of the scenario that is not active.")
    ] = False,
    source: Annotated[str | None, typer.Option(metavar="SWITCH", help="Describe a new request.")] = None,
    to: Annotated[list[str] | None, typer.Option(metavar="SWITCH", help="A destination; repeat it.")] = None,
    through: Annotated[
        list[str] | None, typer.Option(metavar="FUNCTION", help="The next function of the chain; repeat it.")
    ] = None,
    size_mb: Annotated[float | None, typer.Option(help="The size of its data.")] = None,
    rate_mbps: Annotated[
        float | None, typer.Option(help="Its rate, for a stream, instead of a size.")
    ] = None,
    packet_bytes: Annotated[int | None, typer.Option(help="A stream's UDP payload. Default: 1200.")] = None,
    max_delay_s: Annotated[float | None, typer.Option(help="Its delay bound.")] = None,
    port: Annotated[
        list[int] | None,
        typer.Option(help="The UDP port of its packets; repeat it for several. Default: 5001."),
    ] = None,
    group: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Its multicast address.")] = None,
    is_open: Annotated[
        bool, typer.Option("--open", help="Let hosts join it by IGMP. It then needs no --to.")
    ] = False,
    name: NameOption = DEFAULT_NAME,
    as_json: JsonOption = False,
) -> None:
    """Plan requests and install their rules. A rejection is a normal result.

    Example: mecast admit video --source UK --to DE --to IT --through nat --size-mb 50
    """
    from harness.dataplane.blueprint import Blueprint
    from harness.scenario import build_request
    from harness.testbed import display

    given = {
        "source": source,
        "destinations": to,
        "chain": through,
        "ports": port,
        "group": group,
        "open": is_open or None,
    }
    amounts = {
        "size_mb": size_mb,
        "rate_mbps": rate_mbps,
        "packet_bytes": packet_bytes,
        "max_delay_s": max_delay_s,
    }
    described = {key: value for key, value in (given | amounts).items() if value is not None}
    if described and (
        every or len(ids or ()) != 1 or not (source and (to or is_open)) or size_mb is rate_mbps is None
    ):
        raise InputError("a new request needs one ID, --source, --to and --size-mb or --rate-mbps")
    if every == bool(ids):
        raise InputError("give the ids of requests, or --all")
    with attach(name) as testbed:
        scenario = testbed.scenario()
        if ids and described:
            requests = [build_request({"id": ids[0], **described}, scenario)]
        else:
            listed = {request.id: request for request in scenario.requests}
            if unknown := [each for each in ids or () if each not in listed]:
                raise InputError(
                    f"the scenario has no request {unknown[0]}; describe a new one with --source"
                )
            active = {request.id for request in testbed.status().requests} if every else set()
            requests = [listed[each] for each in ids or listed if each not in active]
        change = testbed.admit(*requests)
    chains = {request.id: request.chain for request in requests}
    answer(change, display.admissions(change.requests, Blueprint(scenario), chains), as_json)


@commands.command()
def release(
    ids: Annotated[list[str], typer.Argument(metavar="ID...")], name: NameOption = DEFAULT_NAME
) -> None:
    """End requests. Their instances stay for others to share.

    Example: mecast release video
    """
    with attach(name) as testbed:
        for request_id in ids:
            testbed.release(request_id)
            show(f"{request_id}: released")


@commands.command()
def status(name: NameOption = DEFAULT_NAME, as_json: JsonOption = False) -> None:
    """Show the requests, instances and failures.

    Example: mecast status --json
    """
    from harness.testbed import display

    with attach(name) as testbed:
        found = testbed.status()
    answer(found, display.status(name, found), as_json)
    if found.failure:
        raise RunError(f"{found.failure}; end the testbed with `mecast down`")


@commands.command()
def measure(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Default: every active one.")
    ] = None,
    mode: ModeOption = None,
    probes: Annotated[int | None, typer.Option(help="How often to send. Default: the scenario's.")] = None,
    stream_s: Annotated[
        float | None, typer.Option(help="For how many seconds streams send. Default: the scenario's.")
    ] = None,
    pcap: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the frames as pcapng.")] = None,
    name: NameOption = DEFAULT_NAME,
    as_json: JsonOption = False,
) -> None:
    """Measure active requests against the model.

    Example: mecast measure video --probes 5
    """
    from harness.results.summary import packet_failures, summarise
    from harness.testbed import display

    if pcap:
        protect(pcap, written_as("capture.pcapng"))
    with attach(name) as testbed:
        found = testbed.measure(
            *ids or (), mode=mode, probes=probes, pcap=pcap is not None, stream_s=stream_s
        )
        answer(found, display.measurement(found), as_json)
        if pcap:
            testbed.save_capture(pcap)
        scenario = testbed.scenario()
    failures = packet_failures(scenario, found.requests, summarise(scenario, found.requests, None))
    if found.interrupted or failures:
        raise RunError(found.interrupted or failures[0])


@commands.command("exec")
def exec_(
    node: Annotated[
        str,
        typer.Argument(help="A switch (for its host), an instance id, switch:NAME, underlay:N or machine:N."),
    ],
    command: Annotated[list[str], typer.Argument(metavar="-- COMMAND...")],
    name: NameOption = DEFAULT_NAME,
) -> None:
    """Run a command as root in a node's namespace. Its exit status is passed on.

    Example: mecast exec DE -- iperf -s -u -B 239.1.0.1
    """
    with attach(name) as testbed:
        argv = testbed.command(node, command)
    sys.stdout.flush()
    os.execvp(argv[0], argv)


@commands.command()
def flows(switch: str, name: NameOption = DEFAULT_NAME, as_json: JsonOption = False) -> None:
    """Read a switch's ports, flows and groups.

    Example: mecast flows DE
    """
    from harness.testbed import display

    with attach(name) as testbed:
        tables = testbed.flows(switch)
    answer(tables, display.tables(tables), as_json)


@commands.command()
def down(name: NameOption = DEFAULT_NAME) -> None:
    """End a testbed, with everything that runs in it.

    Example: mecast down
    """
    with attach(name) as testbed:
        testbed.down()
    show(f"Testbed {name} is down.")
