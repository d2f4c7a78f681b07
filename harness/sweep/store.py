"""A sweep's folder: `sweep.json` says which cells were asked for, and `cells/` holds each one's outcome."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from harness.common.files import write_atomically
from harness.results.common import PlanFigures
from harness.results.schema import Summary
from harness.results.store import load_record

MANIFEST = "sweep.json"
FILE_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"

Tick = int | float | str
"""How one value of an axis appears in tables and figures."""
Point = tuple[Tick, ...]
CellStatus = Literal["done", "failed", "missing", "pending"]


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class CellResult(Stored):
    """What became of a cell. An emulation that ran to its end has measurements even if it failed."""

    status: CellStatus
    message: str = ""
    summary: Summary | None = None
    admitted: dict[str, PlanFigures] = {}
    solve_s: float = 0.0
    wall_s: float = 0.0
    cpu_s: float | None = None
    notices: tuple[str, ...] = ()


class Axis(Stored):
    key: str
    label: str
    ticks: tuple[Tick, ...]


class Cell(Stored):
    """One algorithm on one draw of one point of the grid."""

    point: Point
    seed: int
    algorithm: str
    key: Annotated[str, Field(pattern="^[0-9a-f]*$")] = ""
    """A digest of the inputs and the code. Empty if the inputs cannot be had; `missing` then says why."""
    missing: str = ""


class Experiment(Stored):
    """One sweep file, spelled out."""

    name: Annotated[str, Field(pattern=FILE_NAME)]
    title: str
    description: str
    axes: tuple[Axis, ...]
    algorithms: tuple[str, ...]
    seeds: tuple[int, ...]
    metrics: tuple[str, ...]
    reference: str | None
    emulate: bool
    credits: tuple[str, ...]
    cells: tuple[Cell, ...]
    variant: str | None = None
    """Names the reading under which this repeats some cells of another experiment. It has no figures."""


def variant_name(sweep: str, variant: str | None) -> str:
    return f"{sweep}-{variant}" if variant else sweep


class Manifest(Stored):
    format: Literal[1] = 1
    command: str
    paper: bool
    """Whether these are the shipped sweeps, against which the paper's claims are judged."""
    quick: bool
    versions: dict[str, str]
    experiments: tuple[Experiment, ...]


def save_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, manifest.model_dump_json() + "\n")


def load_manifest(folder: Path) -> Manifest:
    return load_record(Manifest, folder / MANIFEST, "a stored sweep")


def save_outcome(folder: Path, key: str, outcome: CellResult) -> None:
    write_atomically(folder / "cells" / f"{key}.json", outcome.model_dump_json() + "\n")


def load_outcomes(folder: Path, manifest: Manifest) -> Mapping[str, CellResult]:
    """The outcome of each cell, by key. A cell whose file is absent or damaged is pending."""
    keys = {cell.key for experiment in manifest.experiments for cell in experiment.cells if cell.key}
    return {key: _load_outcome(folder / "cells" / f"{key}.json") for key in keys}


def _load_outcome(path: Path) -> CellResult:
    try:
        return CellResult.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return CellResult(status="pending", message="not run yet")
