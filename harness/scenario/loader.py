"""From a scenario as written to a checked Scenario with everything spelled out."""

import os
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from controller.algorithms import ALGORITHMS, check_name
from controller.algorithms.interface import AlgorithmError
from harness.common.errors import InputError
from harness.scenario.cloudlets import build_cloudlets
from harness.scenario.document import Document, local_path, read_document
from harness.scenario.event_checks import check_events
from harness.scenario.functions import build_functions
from harness.scenario.link_checks import check_links
from harness.scenario.network import build_topology, is_listed
from harness.scenario.requests import build_requests, check_forms, is_drawn
from harness.scenario.spec import CloudletSpec, FunctionSpec, RequestSpec, Scenario, TopologySpec
from topologies.errors import Mistakes
from topologies.names import Names
from topologies.wording import Notify, counted, ignore, quoted, unknown

_FORMAT = 1
_PARTS = ("topology", "functions", "cloudlets", "requests")


class _Outline(Scenario):
    """The keys that have one form only. The others are built one by one."""

    topology: Any = None
    functions: Any = None
    cloudlets: Any = None
    requests: Any = None


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with mecast, by name."""
    return {path.stem: path for path in sorted(Path(str(files("scenarios"))).glob("*.yaml"))}


def load_scenario(
    source: str | Path, *, algorithm: str | None = None, notify: Notify = ignore, allow_commands: bool = False
) -> Scenario:
    """Read a scenario file, or the shipped scenario of that name.

    `algorithm` replaces the file's; only it may name Python code, as `file.py:name`. `notify` hears what
    was merged, dropped or drawn. `allow_commands` lets the topology be a Mininet script, which is run.
    Raises InputError, or MapUnavailableError if a download fails.
    """
    path = _find(str(source))
    return _build(read_document(path, notify), path.stem, algorithm, notify, allow_commands)


def _find(source: str) -> Path:
    path, shipped = Path(source), shipped_scenarios()
    if os.path.isfile(source):  # noqa: PTH113 - Path.is_file raises for a name too long
        return path
    if name := Names(shipped).match(source):
        return shipped[name]
    if "\\" in source:
        return Path(local_path(source))
    if os.path.isdir(source):  # noqa: PTH112
        raise InputError(f"{source}: this is a folder; name a file, such as {path / 'scenario.yaml'}")
    if source == path.stem:
        raise InputError(f"{source}: no such file, and {unknown('shipped scenario', source, shipped)}")
    return path


def build_scenario(
    data: Mapping[str, Any] | Document,
    *,
    base: Path = Path(),
    algorithm: str | None = None,
    notify: Notify = ignore,
    allow_commands: bool = False,
) -> Scenario:
    """Like `load_scenario`, for the same keys as a dict. Paths in it are relative to `base`.

    A Document brings its own folder and line numbers, and is tidied in place.
    """
    document = data if isinstance(data, Document) else Document.of(data, "scenario", base)
    return _build(document, "", algorithm, notify, allow_commands)


def _build(
    document: Document, name: str, algorithm: str | None, notify: Notify, allow_commands: bool
) -> Scenario:
    """A part with mistakes does not keep the others from being checked, unless they rest on it."""
    _prepare(document)
    network, catalogue, sites, demands = (document.at(key) for key in _PARTS)
    demands.spell_keys(("file", "source"))
    outline: _Outline | None = None
    functions: dict[str, FunctionSpec] | None = None
    topology: TopologySpec | None = None
    with Mistakes(InputError) as mistakes:
        with mistakes.gather():
            outline = document.validate(_Outline)
        outline = outline or _sound_part(document.data)
        written = document.at("algorithm")
        with mistakes.gather():
            chosen = choose_algorithm(
                written, written.data if isinstance(written.data, str) else outline.algorithm, algorithm
            )
        with mistakes.gather():
            functions = build_functions(catalogue, notify)
        with mistakes.gather():
            if network.data is not None or not mistakes:  # Otherwise its key may be the misspelt one.
                topology, capacities = build_topology(network, outline.seed, notify, allow_commands)
        if functions is None or topology is None:
            check_forms(demands)
            mistakes.check()
        assert functions is not None and topology is not None
        switches = Names(switch.id for switch in topology.switches)
        cloudlets: tuple[CloudletSpec, ...] = ()
        with mistakes.gather():
            if sites.data is not None or not is_listed(network) or is_drawn(demands):
                cloudlets = build_cloudlets(sites, topology, functions, outline.seed, notify, capacities)
        requests: tuple[RequestSpec, ...] = ()
        with mistakes.gather():
            requests = build_requests(
                demands, switches, functions, outline.seed, notify, cloudlets=bool(cloudlets)
            )
        parts = dict(zip(_PARTS, (topology, functions, cloudlets, requests), strict=True))
        scenario = check_links(document, Scenario(**vars(outline) | parts | {"name": outline.name or name}))
        if not mistakes:  # Otherwise a request or cloudlet may be missing.
            scenario = check_events(document, scenario)
    if not cloudlets and (chained := sum(bool(request.chain) for request in requests)):
        notify(sites.say(f"there are none, so {counted(chained, 'request')} with a chain will be rejected"))
    return scenario.model_copy(update={"algorithm": chosen})


def _sound_part(data: dict[str, Any]) -> _Outline:
    """The outline of a faulty scenario, with defaults for the keys that are at fault."""
    sound = {}
    for key in data.keys() & _Outline.model_fields:
        with suppress(ValidationError):
            sound[key] = getattr(_Outline.model_validate({key: data[key]}), key)
    return _Outline(**sound)


def _prepare(document: Document) -> None:
    """Refuse what is no scenario of this format, and drop the keys that say nothing."""
    data = document.data
    if not isinstance(data, dict) or not data:
        raise document.error("a scenario has keys such as 'topology' and 'requests'; `mecast new` writes one")
    document.spell_keys(Scenario.model_fields)
    for key in [key for key, value in data.items() if value is None and key in Scenario.model_fields]:
        del data[key]
    data.pop("$schema", None)
    version = data.get("format", _FORMAT)
    if isinstance(version, int | float) and version > _FORMAT:
        message = f"this scenario has format {version} and this mecast reads format {_FORMAT}; upgrade mecast"
        raise document.at("format").error(message)
    if str(version) not in ("1", "1.0"):
        raise document.at("format").error(f"expected {_FORMAT}, not {quoted(version)}")
    data["format"] = _FORMAT


def algorithm_name(written: str) -> str:
    """Our spelling of a built-in algorithm, such as the paper's `Heu_Delay`; any other name as it is."""
    try:
        check_name(written)
    except AlgorithmError:
        return Names(ALGORITHMS).match(written) or written
    return written


def choose_algorithm(part: Document, written: str, override: str | None) -> str:
    if override == written and ".py:" in written:
        return written  # A result folder's own scenario, which can be reported on after the code has gone.
    if override is None and ".py" in written:
        raise part.error(f"a scenario cannot run code; if you trust it, add --algorithm {written!r}")
    name = algorithm_name(written if override is None else override)
    try:
        check_name(name)
    except AlgorithmError as error:
        raise (part.error(str(error)) if override is None else InputError(str(error))) from None
    file, _, attribute = name.rpartition(":")
    return f"{Path(file).absolute()}:{attribute}" if file.endswith(".py") else name
