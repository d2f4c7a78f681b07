"""From a sweep to its cells. Every scenario is drawn here, once, and all algorithms get the same one."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from controller.algorithms import ALGORITHMS
from controller.algorithms.plugins import InFile, locate
from harness.common.errors import InputError
from harness.scenario import Document, MapUnavailableError, Scenario, build_scenario
from harness.scenario.spec import OptionsSpec
from harness.sweep.job import Code, Job, code_digest
from harness.sweep.spec import Setting, Sweep
from harness.sweep.store import Axis, Cell, Experiment, variant_name
from topologies.wording import Notify, ignore, quoted
from topologies.yamltree import Marks

_GREEDY = ("existing-first", "new-first", "low-cost")
HEEDED_BY = {"baseline_late": (*_GREEDY, "consolidated"), "baseline_full": _GREEDY}
"""Options that only some of the built-in algorithms read."""


@dataclass(frozen=True)
class Grid:
    experiments: tuple[Experiment, ...]
    jobs: tuple[Job, ...]
    """One for each distinct cell, however many sweeps have it."""


def expand(sweeps: Sequence[Sweep], notify: Notify = ignore) -> Grid:
    """Raises InputError if any point of any sweep is not a valid scenario."""
    jobs: dict[str, Job] = {}
    drawer = _Drawer(notify)
    experiments = tuple(_expand(sweep, drawer, jobs) for sweep in sweeps)
    # In the order of their digests, quick and slow cells are mixed, so the time left is known early.
    return Grid(experiments, tuple(jobs[key] for key in sorted(jobs)))


def _expand(sweep: Sweep, drawer: "_Drawer", jobs: dict[str, Job]) -> Experiment:
    templates = {name: _template(sweep, name) for name in sweep.algorithms}
    cells = []
    credits: dict[str, None] = {}
    variant = sweep.variant
    for settings, seed in product(product(*sweep.axes.values()), sweep.seeds):
        point = tuple(setting.tick for setting in settings)
        names = [name for name in templates if not variant or (point, name) in variant.cells]
        if not names:
            continue
        try:
            drawn = drawer.draw(sweep, settings, seed)
        except MapUnavailableError as error:
            cells += [Cell(point=point, seed=seed, algorithm=name, missing=str(error)) for name in names]
            continue
        credits[drawn.credit] = None
        options = drawn.options.model_copy(update=variant.options if variant else {})
        for name in names:
            heeded = _heeded(options, name).model_dump_json()
            key = hashlib.sha256(f"{templates[name].key} {drawn.digest} {heeded}".encode()).hexdigest()[:32]
            jobs.setdefault(key, replace(templates[name], key=key, scenario=drawn.packed, options=heeded))
            cells.append(Cell(point=point, seed=seed, algorithm=name, key=key))
    return Experiment(
        name=variant_name(sweep.name, variant.name if variant else None),
        title=sweep.title,
        description=sweep.description,
        axes=tuple(
            Axis(key=key, label=sweep.labels[key], ticks=tuple(setting.tick for setting in settings))
            for key, settings in sweep.axes.items()
        ),
        algorithms=sweep.algorithms,
        seeds=sweep.seeds,
        metrics=sweep.metrics,
        reference=sweep.reference,
        emulate=sweep.emulate,
        credits=tuple(filter(None, credits)),
        cells=tuple(cells),
        variant=variant.name if variant else None,
    )


def _heeded(options: OptionsSpec, algorithm: str) -> OptionsSpec:
    """With the defaults for what a built-in algorithm ignores, so that such cells are solved once."""
    ignored = [
        key for key, heeding in HEEDED_BY.items() if algorithm in ALGORITHMS and algorithm not in heeding
    ]
    return options.model_copy(update={key: OptionsSpec.model_fields[key].default for key in ignored})


def _template(sweep: Sweep, name: str) -> Job:
    """A job that lacks only its scenario. Its key is a digest of everything else."""
    sources = {}
    if name not in ALGORITHMS and isinstance(found := locate(name, ALGORITHMS), InFile):
        sources = {str(file.relative_to(found.path.parent)): file.read_bytes() for file in found.sources()}
        name = f"{found.path.name}:{found.attribute}"
    installed = None if sources else name
    code = Code(installed, sweep.emulate, code_digest(installed, sweep.emulate))
    alone = sweep.reference is not None
    key = hashlib.sha256(repr((name, code.digest, sorted(sources.items()), sweep.emulate, alone)).encode())
    return Job(key.hexdigest(), name, code, b"", "", sources, sweep.emulate, alone)


class _Drawn(NamedTuple):
    """A scenario. Its options stand apart from the rest, which is packed."""

    packed: bytes
    digest: str
    options: OptionsSpec
    credit: str


class _Drawer:
    """Builds scenarios. It tries a download once, and passes on what the loader says of a first seed."""

    def __init__(self, notify: Notify) -> None:
        self._say = cache(lambda notice: notify(notice))  # Each notice once.
        self._unavailable: dict[str, MapUnavailableError] = {}
        self._drawn: dict[str, _Drawn] = {}

    def draw(self, sweep: Sweep, settings: Sequence[Setting], seed: int) -> _Drawn:
        """Variants of a sweep that differ in their options alone share a draw."""
        changes = sweep.variant.changes if sweep.variant else {}
        key = repr((id(sweep.scenario), [setting[:2] for setting in settings], changes, seed))
        if key not in self._drawn:
            values = Document.of(dict(changes), "the variant")
            changed = [Setting(name, str(value), values.at(name)) for name, value in changes.items()]
            scenario = self._build(sweep, [*settings, *changed], seed)
            text = scenario.model_dump_json(exclude={"name", "algorithm", "options"}).encode()
            packed, digest = zlib.compress(text, 1), hashlib.sha256(text).hexdigest()
            self._drawn[key] = _Drawn(packed, digest, scenario.options, scenario.topology.credit)
        return self._drawn[key]

    def _build(self, sweep: Sweep, settings: Sequence[Setting], seed: int) -> Scenario:
        document = _with_settings(sweep.scenario, settings)
        document.data["seed"] = seed
        topology = repr(document.data.get("topology"))
        if topology in self._unavailable:
            raise self._unavailable[topology]
        try:
            notify = self._say if seed == sweep.seeds[0] and not sweep.variant else ignore
            return build_scenario(document, algorithm="heu-delay", notify=notify)
        except MapUnavailableError as error:
            self._unavailable[topology] = error
            raise
        except InputError as error:
            point = ", ".join(f"{setting.key} = {quoted(setting.tick)}" for setting in settings)
            if not point:
                raise
            if sweep.scenario.file == sweep.document.file:
                raise InputError(f"{error} (with {point})") from None
            raise sweep.document.at("axes").error(f"with {point}: {error}") from None


def _with_settings(base: Document, settings: Sequence[Setting]) -> Document:
    """A copy of the scenario with one point's values in it. Each value keeps its line."""
    marks: Marks = {}
    data = _copy(base.data, base.marks, marks)
    for key, _, value in settings:
        *outer, last = key.split(".")
        container = data
        for step in outer:
            slot = _slot(container, step, key, value)
            if isinstance(container, dict) and container.get(slot) is None:
                container[slot] = {}
            container = container[slot]
        slot = _slot(container, last, key, value)
        lines = value.marks if value.file == base.file else {}
        container[slot] = _copy(value.data, lines, marks)
        holder = replace(value, path=value.path[:-1]).data
        marks.setdefault(id(container), {}).pop(slot, None)
        if mark := lines.get(id(holder), {}).get(value.path[-1]):
            marks[id(container)][slot] = mark
    if not base.path:
        return Document(base.file, data, base.base, marks)
    root = {"scenario": data}
    marks[id(root)] = base.marks[id(base.root)]
    return Document(base.file, root, base.base, marks, base.path)


def _slot(container: Any, step: str, key: str, value: Document) -> Any:
    if isinstance(container, dict):
        return step
    if not isinstance(container, list):
        raise value.error(
            f"cannot set {quoted(step)} within {quoted(container)}; write that part as keys and values"
        )
    if not (step.isdecimal() and int(step) < len(container)):
        raise value.error(
            f"{quoted(key)} leads into a list of {len(container)}; give an index, counted from 0"
        )
    return int(step)


def _copy(value: Any, old: Marks, new: Marks) -> Any:
    twin: Any
    if isinstance(value, dict):
        twin = {key: _copy(entry, old, new) for key, entry in value.items()}
    elif isinstance(value, list):
        twin = [_copy(entry, old, new) for entry in value]
    else:
        return value
    new[id(twin)] = dict(old.get(id(value), {}))
    return twin
