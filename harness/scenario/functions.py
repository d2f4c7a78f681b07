"""The `functions` of a scenario."""

from typing import Any

from harness.common.errors import InputError
from harness.scenario.checks import Unique, resolve
from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.forms import MAX_FUNCTIONS, FunctionEntry
from harness.scenario.spec import FunctionSpec
from topologies.errors import Mistakes
from topologies.limits import MAX_NAME
from topologies.names import Names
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
    functions = {}
    seen = Unique("list each kind once")
    with Mistakes(InputError) as mistakes:
        for key in part.data if isinstance(part.data, dict) else range(len(part.data)):
            entry = part.at(key)
            with mistakes.gather():
                if isinstance(key, str):
                    functions[key] = _function(key, entry, notify)
                    continue
                kind = resolve(entry, "kind", entry.name(), kinds_with_defaults())
                seen.add(kind, entry, quoted(kind))
                functions[kind] = _function(kind, entry.at(kind), notify)
    return functions


def _function(name: str, part: Document, notify: Notify) -> FunctionSpec:
    if not 0 < len(name) <= MAX_NAME:
        raise part.error(f"a function's name has 1 to {MAX_NAME} characters")
    entry = part.validate(FunctionEntry)
    if entry.kind is None and not Names(KINDS).match(name):
        raise part.error(f"'kind' is missing; add one of {', '.join(KINDS)}")
    kind = resolve(part.at("kind"), "kind", name if entry.kind is None else entry.kind, KINDS)
    figures = KINDS[kind].defaults._asdict() | entry.model_dump(include=set(_FIGURES), exclude_none=True)
    if lacking := [key for key in _FIGURES if figures[key] is None]:
        raise part.error(f"{lacking[0]!r} is missing; add it, since the kind {kind!r} has no default")
    del figures["setup_cost"]
    config = _config(part.at("config"), kind, notify)
    return FunctionSpec(
        kind=kind, instance_mhz=entry.instance_mhz, latency_ms=entry.latency_ms, config=config, **figures
    )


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
