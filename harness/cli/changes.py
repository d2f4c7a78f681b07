"""Commands that change a running testbed: its requests' members, and its network."""

from typing import Annotated

import typer

from harness.cli.common import DEFAULT_NAME, JsonOption, NameOption, answer, attach
from harness.common.errors import InputError

commands = typer.Typer()

_Id = Annotated[str, typer.Argument(metavar="ID", help="An active request.")]
_State = Annotated[str, typer.Argument(metavar="down|up")]


def _is_up(noun: str, state: str) -> bool:
    if state not in ("down", "up"):
        raise InputError(f"a {noun} goes down or up, not {state!r}")
    return state == "up"


@commands.command()
def join(request: _Id, switch: str, name: NameOption = DEFAULT_NAME, as_json: JsonOption = False) -> None:
    """Add a destination to an active request. A refusal is a normal result.

    Example: mecast join video DE
    """
    from harness.testbed import display

    with attach(name) as testbed:
        change = testbed.join(request, switch)
    answer(change, display.membership(change), as_json)


@commands.command()
def leave(request: _Id, switch: str, name: NameOption = DEFAULT_NAME, as_json: JsonOption = False) -> None:
    """Remove a destination from an active request.

    Example: mecast leave video DE
    """
    from harness.testbed import display

    with attach(name) as testbed:
        change = testbed.leave(request, switch)
    answer(change, display.membership(change), as_json)


@commands.command()
def link(
    state: Annotated[str, typer.Argument(metavar="down|up|set")],
    a: str,
    b: str,
    underlay: Annotated[bool, typer.Option("--underlay", help="A and B number underlay switches.")] = False,
    bandwidth_mbps: Annotated[float | None, typer.Option(help="With set: its new rate.")] = None,
    propagation_ms: Annotated[float | None, typer.Option(help="With set: its new latency.")] = None,
    loss_percent: Annotated[float | None, typer.Option(help="With set: the packets that it loses.")] = None,
    name: NameOption = DEFAULT_NAME,
    as_json: JsonOption = False,
) -> None:
    """Cut, mend or change a link. The controller plans the requests on it again, or drops them.

    Example: mecast link down DE NL
    """
    from harness.dataplane.blueprint import Blueprint
    from harness.testbed import display

    given = {"bandwidth_mbps": bandwidth_mbps, "propagation_ms": propagation_ms, "loss_percent": loss_percent}
    figures = {key: value for key, value in given.items() if value is not None}
    if (state == "set") != bool(figures):
        options = "--bandwidth-mbps, --propagation-ms or --loss-percent"
        raise InputError(f"only `link set` takes {options}" if figures else f"`link set` needs {options}")
    if figures and underlay:
        raise InputError("an underlay link can only go down or up")
    up = bool(figures) or _is_up("link", state)
    with attach(name) as testbed:
        change = (
            testbed.change_link(a, b, at_s=None, **figures)
            if figures
            else testbed.link(a, b, up=up, underlay=underlay)
        )
        notes = display.scaled_rate(Blueprint(testbed.scenario()), bandwidth_mbps) if bandwidth_mbps else []
    text = display.network_change(f"link {a}–{b}", "changed" if figures else state, change.requests, notes)
    answer(change, text, as_json)


@commands.command("switch")
def switch_(state: _State, switch: str, name: NameOption = DEFAULT_NAME, as_json: JsonOption = False) -> None:
    """Make a switch fail or return. The controller plans around it.

    Example: mecast switch down DE
    """
    from harness.testbed import display

    up = _is_up("switch", state)
    with attach(name) as testbed:
        change = testbed.switch(switch, up=up)
    answer(change, display.network_change(f"switch {switch}", state, change.requests), as_json)


@commands.command()
def cloudlet(
    state: _State, switch: str, name: NameOption = DEFAULT_NAME, as_json: JsonOption = False
) -> None:
    """Make the cloudlet at a switch fail or return. The controller plans around it.

    Example: mecast cloudlet down DE
    """
    from harness.testbed import display

    up = _is_up("cloudlet", state)
    with attach(name) as testbed:
        change = testbed.cloudlet(switch, up=up)
    answer(change, display.network_change(f"cloudlet {switch}", state, change.requests), as_json)
