"""A sweep's cells joined with their outcomes, and the two CSV files made of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from harness.common.spreadsheets import csv_text
from harness.results.common import common_requests
from harness.sweep.metrics import METRICS, Observation
from harness.sweep.statistics import Estimate, estimate
from harness.sweep.store import Cell, CellResult, Experiment, Point


@dataclass(frozen=True)
class Row:
    cell: Cell
    outcome: CellResult
    values: Mapping[str, float | None]
    """By metric. Empty if the cell has no result."""


class Table:
    """The rows of one experiment."""

    def __init__(self, experiment: Experiment, outcomes: Mapping[str, CellResult]) -> None:
        self.experiment = experiment
        self.points: list[Point] = list(product(*(axis.ticks for axis in experiment.axes)))
        self.metrics = [
            name for name, metric in METRICS.items() if not metric.needs or getattr(experiment, metric.needs)
        ]
        draws: dict[tuple[Point, int], dict[Cell, CellResult]] = defaultdict(dict)
        for cell in experiment.cells:
            outcome = outcomes[cell.key] if cell.key else CellResult(status="missing", message=cell.missing)
            draws[cell.point, cell.seed][cell] = outcome
        self.rows = [row for draw in draws.values() for row in self._rows(draw)]
        self._series: dict[tuple[Point, str], list[Row]] = defaultdict(list)
        for row in self.rows:
            self._series[row.cell.point, row.cell.algorithm].append(row)

    def series(self, point: Point, algorithm: str) -> Sequence[Row]:
        """One row per seed."""
        return self._series.get((point, algorithm), ())

    def estimate(self, point: Point, algorithm: str, metric: str) -> Estimate | None:
        return estimate(row.values.get(metric) for row in self.series(point, algorithm))

    def describe(self, point: Point) -> str:
        """A point, or the start of one, in words."""
        return ", ".join(f"{a.label}: {tick}" for a, tick in zip(self.experiment.axes, point, strict=False))

    def _rows(self, draw: Mapping[Cell, CellResult]) -> Iterator[Row]:
        solved = {cell.algorithm: outcome for cell, outcome in draw.items() if outcome.summary}
        common = common_requests([o.admitted for o in solved.values()]) if len(solved) == len(draw) else None
        first, reference = next(iter(draw.values())), solved.get(self.experiment.reference or "")
        for cell, outcome in draw.items():
            values = {}
            if outcome.summary:
                seen = Observation(outcome, outcome.summary, common, first, reference)
                values = {name: seen.value(name) for name in self.metrics}
            yield Row(cell, outcome, values)


def results_csv(tables: Sequence[Table]) -> str:
    """One row per cell."""
    metrics = [name for name in METRICS if any(name in table.metrics for table in tables)]
    keys = _axis_keys(tables)
    rows = (
        [
            *_place(table, row.cell.point, keys),
            *(row.cell.algorithm, row.cell.seed, row.outcome.status),
            *(row.values.get(name) for name in metrics),
            row.outcome.message,
        ]
        for table in tables
        for row in table.rows
    )
    return csv_text(["sweep", *keys, "algorithm", "seed", "status", *metrics, "message"], rows)


def summary_csv(tables: Sequence[Table]) -> str:
    """One row per point, algorithm and metric: the mean over the seeds and its interval."""
    keys = _axis_keys(tables)
    rows = []
    for table in tables:
        for point, algorithm, metric in product(table.points, table.experiment.algorithms, table.metrics):
            if found := table.estimate(point, algorithm, metric):
                mean, margin, n = found
                interval = (None, None) if margin is None else (mean - margin, mean + margin)
                rows.append([*_place(table, point, keys), algorithm, metric, n, mean, *interval])
    return csv_text(["sweep", *keys, "algorithm", "metric", "seeds", "mean", "ci95_low", "ci95_high"], rows)


def _axis_keys(tables: Sequence[Table]) -> list[str]:
    return list(dict.fromkeys(_column(axis.key) for table in tables for axis in table.experiment.axes))


def _column(key: str) -> str:
    """An axis over all of `requests` must not take the name of the metric."""
    return f"scenario.{key}" if key in METRICS else key


def _place(table: Table, point: Point, keys: Sequence[str]) -> list[object]:
    ticks = {_column(axis.key): tick for axis, tick in zip(table.experiment.axes, point, strict=True)}
    return [table.experiment.name, *map(ticks.get, keys)]
