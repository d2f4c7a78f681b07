"""The `functions` of a scenario, and the defaults of each kind."""

from typing import Any, NamedTuple

from harness.scenario.checks import Unique, require_known
from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.forms import MAX_FUNCTIONS, FunctionEntry
from harness.scenario.spec import FunctionSpec
from topologies.limits import MAX_NAME
from topologies.text import read_text
from topologies.wording import Notify, quoted
from vnfs import KINDS


class Defaults(NamedTuple):
    mhz_per_mb: float
    delay_ms_per_mb: float
    setup_cost: float


DEFAULTS = {
    "nat": Defaults(15, 0.5, 10),
    "firewall": Defaults(20, 0.8, 30),
    "ids": Defaults(40, 1.5, 50),
    "proxy": Defaults(25, 1.0, 10),
    "load-balancer": Defaults(20, 0.6, 20),
}
"""The paper names these five and gives no figures for them; the figures are ours."""

_OTHER_SETUP_COST = 20.0


def setup_cost(function: FunctionSpec) -> float:
    """What a new instance costs where the scenario does not say."""
    return DEFAULTS[function.kind].setup_cost if function.kind in DEFAULTS else _OTHER_SETUP_COST


def build_functions(part: Document, notify: Notify) -> dict[str, FunctionSpec]:
    """A mapping of names to functions, a list of kinds, or nothing for the paper's five."""
    if part.data is None:
        return {kind: _function(kind, part.at(kind), notify) for kind in DEFAULTS}
    if not isinstance(part.data, dict | list):
        raise part.error(
            "expected functions by name, such as {edge: {kind: nat}}, or a list such as [nat, ids]"
        )
    if len(part.data) > MAX_FUNCTIONS:
        raise part.error(f"more functions than the limit of {MAX_FUNCTIONS}")
    if isinstance(part.data, dict):
        return {name: _function(name, part.at(name), notify) for name in part.data}
    functions = {}
    seen = Unique("list each kind once")
    for entry in part.entries("kinds"):
        kind = entry.name()
        require_known(entry, "kind", kind, DEFAULTS)
        seen.add(kind, entry, quoted(kind))
        functions[kind] = _function(kind, entry.at(kind), notify)
    return functions


def _function(name: str, part: Document, notify: Notify) -> FunctionSpec:
    if not 0 < len(name) <= MAX_NAME:
        raise part.error(f"a function's name has 1 to {MAX_NAME} characters")
    entry = part.validate(FunctionEntry)
    if entry.kind is None and name not in KINDS:
        raise part.error(f"'kind' is missing; add one of {', '.join(KINDS)}")
    kind = name if entry.kind is None else entry.kind
    require_known(part.at("kind"), "kind", kind, KINDS)
    figures = {}
    for key in ("mhz_per_mb", "delay_ms_per_mb"):
        if getattr(entry, key) is None and kind not in DEFAULTS:
            raise part.error(f"{key!r} is missing; add it, since the kind {kind!r} has no default")
        figures[key] = getattr(DEFAULTS[kind] if getattr(entry, key) is None else entry, key)
    config = _config(part.at("config"), kind, notify)
    return FunctionSpec(kind=kind, instance_mhz=entry.instance_mhz, config=config, **figures)


def _config(part: Document, kind: str, notify: Notify) -> dict[str, Any]:
    def read(file: str) -> str:
        with as_input_error(part):
            return read_text(part.base / local_path(file), notify)

    written = part.validate(KINDS[kind].config_type)
    try:
        settings = written.spelled_out(read, lambda notice: notify(part.say(notice)))
    except ValueError as error:
        raise part.error(str(error)) from None
    return settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
