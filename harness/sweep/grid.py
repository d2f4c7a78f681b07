"""From a sweep to its cells. Every scenario is drawn here, once, and all algorithms get the same one."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

from controller.algorithms import ALGORITHMS
from controller.algorithms.plugins import InFile, locate
from harness.common.errors import InputError
from harness.scenario import Document, MapUnavailableError, Scenario, build_scenario
from harness.sweep.job import Code, Job, code_digest
from harness.sweep.spec import Setting, Sweep
from harness.sweep.store import Axis, Cell, Experiment
from topologies.wording import Notify, ignore, quoted
from topologies.yamltree import Marks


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
    for settings, seed in product(product(*sweep.axes.values()), sweep.seeds):
        point = tuple(setting.tick for setting in settings)
        try:
            scenario = drawer.draw(sweep, settings, seed)
        except MapUnavailableError as error:
            cells += [Cell(point=point, seed=seed, algorithm=name, missing=str(error)) for name in templates]
            continue
        credits[scenario.topology.credit] = None
        text = scenario.model_dump_json(exclude={"name", "algorithm"}).encode()
        packed, inputs = zlib.compress(text, 1), hashlib.sha256(text).hexdigest()
        for name, template in templates.items():
            key = hashlib.sha256(f"{template.key} {inputs}".encode()).hexdigest()[:32]
            jobs.setdefault(key, replace(template, key=key, scenario=packed))
            cells.append(Cell(point=point, seed=seed, algorithm=name, key=key))
    return Experiment(
        name=sweep.name,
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
    )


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
    return Job(key.hexdigest(), name, code, b"", sources, sweep.emulate, alone)


class _Drawer:
    """Builds scenarios. It tries a download once, and passes on what the loader says of a first seed."""

    def __init__(self, notify: Notify) -> None:
        self._say = cache(lambda notice: notify(notice))  # Each notice once.
        self._unavailable: dict[str, MapUnavailableError] = {}

    def draw(self, sweep: Sweep, settings: Sequence[Setting], seed: int) -> Scenario:
        document = _with_settings(sweep.scenario, settings)
        document.data["seed"] = seed
        topology = repr(document.data.get("topology"))
        if topology in self._unavailable:
            raise self._unavailable[topology]
        try:
            notify = self._say if seed == sweep.seeds[0] else ignore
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
