"""A sweep file: reading it, and checking everything that needs no scenario to be drawn."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from controller.algorithms import check_name
from controller.algorithms.interface import AlgorithmError
from harness.common.errors import InputError
from harness.scenario import Document, read_document, shipped_scenarios
from harness.scenario.checks import Unique, require_known, resolve
from harness.scenario.document import local_path
from harness.scenario.fields import Spec
from harness.scenario.loader import algorithm_name
from harness.scenario.spec import Scenario
from harness.scenario.spelling import converted
from harness.sweep.metrics import METRICS
from harness.sweep.store import Point, Tick
from topologies.errors import Mistakes
from topologies.units import unit_of
from topologies.wording import Notify, ignore, quoted, unknown

MAX_CELLS = 100_000

_SOLVED = (
    "mean_cost",
    "mean_delay_s",
    "solve_s",
    "relative_cost_percent",
    "relative_delay_percent",
    "on_time",
    "on_time_together",
    "on_time_throughput_mb",
    "together_throughput_mb",
)
_AGAINST_REFERENCE = ("gap_percent", "served_percent", "solve_s")
_EMULATED = ("measured_delay_s", "measured_over_model", "median_error_percent")


class _Quick(Spec):
    seeds: Any = None
    axes: dict[str, Any] = Field(default_factory=dict)


class _Axis(Spec):
    label: str | None = None
    values: Any


class _File(Spec):
    format: Literal[1] = 1
    title: str = ""
    description: str = ""
    scenario: Any
    axes: dict[str, Any] = Field(default_factory=dict)
    algorithms: Annotated[list[str], Field(min_length=1)]
    seeds: Any = None
    metrics: Annotated[list[str], Field(min_length=1, max_length=12)] | None = None
    reference: str | None = None
    emulate: bool = False
    quick: _Quick = _Quick()


class Setting(NamedTuple):
    """One value of an axis: the key of the scenario, the value's name, and its place in the sweep file."""

    key: str
    tick: Tick
    value: Document


@dataclass(frozen=True)
class Variant:
    """Some cells of a sweep, with another scenario."""

    name: str
    options: Mapping[str, str]
    changes: Mapping[str, Any]
    """Other keys of the scenario, with dots between the levels. They are set after the axes."""
    cells: frozenset[tuple[Point, str]]
    """The points and algorithms to run."""


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    description: str
    document: Document
    scenario: Document
    axes: dict[str, list[Setting]]
    labels: dict[str, str]
    algorithms: tuple[str, ...]
    seeds: tuple[int, ...]
    metrics: tuple[str, ...]
    reference: str | None
    emulate: bool
    variant: Variant | None = None


def shipped_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(files("scenarios")), "sweeps").glob("*.yaml"))}


def load_sweep(
    source: str | Path, *, quick: bool = False, algorithms: Sequence[str] = (), notify: Notify = ignore
) -> Sweep:
    """Read a sweep file, or the shipped sweep of that name. Only `algorithms` may name Python files."""
    path = Path(source)
    if str(source) == path.stem and not path.is_file():
        if path.stem not in (shipped := shipped_sweeps()):
            raise InputError(f"{source}: no such file, and {unknown('shipped sweep', path.stem, shipped)}")
        path = shipped[path.stem]
    document = read_document(path, notify)
    if not isinstance(document.data, dict) or "topology" in document.data:
        raise document.error(
            "a sweep has the keys 'scenario', 'axes' and 'algorithms'; the network goes in 'scenario'"
        )
    form = document.validate(_File)
    with Mistakes(InputError) as mistakes:
        with mistakes.gather():
            axes, labels = _axes(document, form, quick)
        with mistakes.gather():
            seeds, quick_seeds = _seeds(document.at("seeds"), 10), _seeds(document.at("quick", "seeds"), 3)
        with mistakes.gather():
            names = _algorithms(document, form, list(map(algorithm_name, algorithms)))
        with mistakes.gather():
            metrics = _metrics(document.at("metrics"), form)
        scenario = _scenario(document.at("scenario"), notify)
    if quick:
        seeds = seeds[:3] if form.quick.seeds is None else quick_seeds
    if (cells := math.prod(map(len, axes.values())) * len(seeds) * len(names)) > MAX_CELLS:
        raise document.at("axes").error(f"{cells:,} cells, over the limit of {MAX_CELLS:,}; split the sweep")
    if form.reference and form.emulate:
        raise document.at("reference").error("requests are then planned one by one; remove this or 'emulate'")
    return Sweep(
        name=re.sub(r"[^A-Za-z0-9._-]+", "-", path.stem).strip("._-")[:60] or "sweep",
        title=form.title or path.stem,
        description=form.description.strip(),
        document=document,
        scenario=scenario,
        axes=axes,
        labels=labels,
        algorithms=names,
        seeds=seeds,
        metrics=metrics,
        reference=form.reference and algorithm_name(form.reference),
        emulate=form.emulate,
    )


def _scenario(part: Document, notify: Notify) -> Document:
    if isinstance(part.data, str):
        path = part.base / local_path(part.data)
        if not path.is_file():
            if part.data not in (shipped := shipped_scenarios()):
                hint = unknown("shipped scenario", part.data, shipped)
                raise part.error(f"no file {quoted(str(path))}, and {hint}")
            path = shipped[part.data]
        part = read_document(path, notify)
    if not isinstance(part.data, dict):
        raise part.error("expected a scenario's keys, such as 'topology', or the name of its file")
    part.spell_keys(Scenario.model_fields)
    return part


def _axes(document: Document, form: _File, quick: bool) -> tuple[dict[str, list[Setting]], dict[str, str]]:
    axes: dict[str, list[Setting]] = {}
    labels = {}
    for key in form.axes:
        part, top = document.at("axes", key), key.partition(".")[0]
        if top in ("seed", "algorithm"):
            raise part.error(f"this is no axis; use '{top}s' at the top of the file")
        require_known(part, "scenario key", top, Scenario.model_fields)
        if outer := next((other for other in axes if other.startswith(f"{key}.")), None):
            raise part.error(f"this would replace the axis {quoted(outer)}; put it first")
        labels[key] = key
        if isinstance(part.data, dict):
            labels[key] = part.validate(_Axis).label or key
            part = part.at("values")
        axes[key] = _settings(key, part)
    for key in form.quick.axes:
        part = document.at("quick", "axes", key)
        require_known(part, "axis", key, axes)
        fewer = _settings(key, part)
        if quick:
            axes[key] = fewer
    return axes, labels


def _settings(key: str, part: Document) -> list[Setting]:
    if not isinstance(part.data, list | dict) or not part.data:
        raise part.error("expected a list of values, such as [50, 100]")
    if isinstance(part.data, dict):
        return [Setting(key, name, part.at(name)) for name in part.data]
    settings = [
        Setting(key, _tick(_in_keys_unit(key, entry.data)), entry) for entry in part.entries("values")
    ]
    _require_distinct("value", ((setting.tick, setting.value) for setting in settings))
    return settings


def _in_keys_unit(key: str, value: Any) -> Any:
    """A figure such as `50ms` as a number, so that it has its place on the axis."""
    with suppress(ValueError):  # The scenario says what is wrong with it.
        if (
            isinstance(value, str)
            and unit_of(value)
            and (figure := converted(key.split(".")[-1], value)) is not None
        ):
            return int(figure) if figure.is_integer() else figure
    return value


def _tick(value: Any) -> Tick:
    if isinstance(value, str) or (type(value) in (int, float) and abs(value) < 1e300):
        return value  # type: ignore[no-any-return]
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def _seeds(part: Document, default: int) -> tuple[int, ...]:
    value = default if part.data is None else part.data
    if type(value) is int and 1 <= value <= MAX_CELLS:
        return tuple(range(1, value + 1))
    if not isinstance(value, list) or not value or any(type(seed) is not int for seed in value):
        raise part.error(f"expected a number from 1 to {MAX_CELLS:,}, or a list of seeds such as [7, 8]")
    _require_distinct("seed", ((entry.data, entry) for entry in part.entries("seeds")))
    return tuple(value)


def _algorithms(document: Document, form: _File, added: Sequence[str]) -> tuple[str, ...]:
    listed = [
        (algorithm_name(entry.data), entry) for entry in document.at("algorithms").entries("algorithms")
    ]
    _require_distinct("algorithm", listed)
    if form.reference:
        listed.append((algorithm_name(form.reference), document.at("reference")))
    for name, part in listed:
        if (".py" in name or ":" in name) and name not in added:
            raise part.error(f"a sweep file cannot run code; if you trust it, add --algorithm {quoted(name)}")
    with Mistakes(InputError) as mistakes:
        for name, place in [*listed, *((name, None) for name in added)]:
            try:
                check_name(name)
            except AlgorithmError as error:
                mistakes.add(place.say(str(error)) if place else str(error))
    return tuple(dict.fromkeys([*(name for name, _ in listed), *added]))


def _metrics(part: Document, form: _File) -> tuple[str, ...]:
    if form.metrics is None:
        return _EMULATED if form.emulate else _AGAINST_REFERENCE if form.reference else _SOLVED
    names = []
    with Mistakes(InputError) as mistakes:
        for entry in part.entries("metrics"):
            with mistakes.gather():
                names.append(name := resolve(entry, "metric", entry.data, METRICS))
                if (needs := METRICS[name].needs) and not getattr(form, needs):
                    raise entry.error(f"{quoted(name)} has a value only in a sweep that sets {needs!r}")
    return tuple(dict.fromkeys(names))


def _require_distinct(what: str, entries: Iterable[tuple[Tick, Document]]) -> None:
    seen = Unique("list it once")
    for value, part in entries:
        seen.add(value, part, f"the {what} {quoted(value)}")
