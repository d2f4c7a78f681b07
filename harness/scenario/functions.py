"""The `functions` of a scenario."""

from typing import Any

from harness.scenario.checks import Unique, require_known
from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.forms import MAX_FUNCTIONS, FunctionEntry
from harness.scenario.spec import FunctionSpec
from topologies.limits import MAX_NAME
from topologies.text import read_text
from topologies.wording import Notify, quoted
from vnfs import KINDS

_PAPERS_KINDS = ("nat", "firewall", "ids", "proxy", "load-balancer")
_FIGURES = ("mhz_per_mb", "delay_ms_per_mb")


def kinds_with_defaults() -> list[str]:
    """The kinds that a scenario can use by name alone."""
    return [name for name, kind in KINDS.items() if None not in kind.defaults]


def build_functions(part: Document, notify: Notify) -> dict[str, FunctionSpec]:
    """A mapping of names to functions, a list of kinds, or nothing for the paper's five."""
    if part.data is None:
        return {kind: _function(kind, part.at(kind), notify) for kind in _PAPERS_KINDS}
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
        require_known(entry, "kind", kind, kinds_with_defaults())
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
    figures = KINDS[kind].defaults._asdict() | entry.model_dump(include=set(_FIGURES), exclude_none=True)
    if lacking := [key for key in _FIGURES if figures[key] is None]:
        raise part.error(f"{lacking[0]!r} is missing; add it, since the kind {kind!r} has no default")
    del figures["setup_cost"]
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
