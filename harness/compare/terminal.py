"""A comparison as a table on the terminal."""

from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.common.words import first_few
from harness.compare.comparison import Comparison, Row
from harness.report.wording import clock_warnings, counted, percent, printable
from harness.scenario.emulation import TOGETHER

_TRAFFIC: tuple[str, ...] = ("Admitted", "On\ntime", "Through-\nput MB", "On-time\nMB")
_QUALITY = ("Mean\ncost", "Common\ncost", "Delay\nms", "Time\ns")
_TOGETHER = ("On time\nalone", "On time\ntogether", "MB\nalone", "MB\ntogether", "Missed\ntogether")
_WIRE = ("Missed\non wire", "MB on\nwire")


def print_comparison(comparison: Comparison, console: Console) -> None:
    """The tables, which fit 80 columns, and what is needed to read them."""
    parts = [(_TRAFFIC + _QUALITY, _alone, _legend(comparison))]
    if comparison.streams:
        parts += [(_WIRE, _wire, _wire_legend(comparison))] if comparison.mode else []
    elif (
        comparison.mode or comparison.requests > 1 or any(row.late_together for row in comparison.algorithms)
    ):
        parts.append(
            (_TOGETHER + (_WIRE if comparison.mode else ()), _together, _together_legend(comparison))
        )
    labels = [Path(row.algorithm).name for row in comparison.algorithms]
    for index, (headings, cells, legend) in enumerate(parts):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        table.add_column("Algorithm", min_width=14, overflow="fold")
        for heading in headings:
            table.add_column(heading, justify="right", overflow="fold")
        for row, label in zip(comparison.algorithms, labels, strict=True):
            table.add_row(Text(printable(label if labels.count(label) == 1 else row.algorithm)), *cells(row))
        if index:
            console.print()
        console.print(table)
        console.print()
        for line in legend:
            console.print(Text(printable(line)))


def _alone(row: Row) -> list[str]:
    return [
        str(row.admitted),
        str(row.on_time),
        _figure(row.throughput_mb, 0),
        _figure(row.on_time_throughput_mb, 0),
        _figure(row.mean_cost, 1),
        _figure(row.common_mean_cost, 1),
        _figure(None if row.mean_delay_s is None else 1000 * row.mean_delay_s, 0),
        f"{row.solve_s:.2f}",
    ]


def _together(row: Row) -> list[str]:
    return [
        str(row.on_time),
        str(row.on_time_together),
        _figure(row.on_time_throughput_mb, 0),
        _figure(row.together_throughput_mb, 0),
        str(row.late_together),
        *_wire(row),
    ]


def _wire(row: Row) -> list[str]:
    return [str(row.measured.late), _figure(row.measured.on_time_throughput_mb, 0)] if row.measured else []


def _together_legend(comparison: Comparison) -> Iterator[str]:
    yield "Alone is Eq. (4). Together is simulated, with all admitted requests sending."
    yield "MB is the data that is on time. Missed counts admitted requests that are late."
    if comparison.mode:
        apart = "" if comparison.mode in TOGETHER else ", which sends each request alone"
        yield f"The wire was measured in {comparison.mode} mode{apart}."
    yield from _wire_legend(comparison)


def _wire_legend(comparison: Comparison) -> Iterator[str]:
    for row in comparison.algorithms:
        if measured := row.measured:
            if measured.median_error is not None:
                yield f"{row.algorithm}: the median delay error is {percent(measured.median_error)}."
            if measured.dilation != 1:
                yield f"{row.algorithm} was measured at a time dilation of {measured.dilation:g}."
            yield from (f"Note: {row.algorithm}: {notice}" for notice in measured.notices)
            if measured.broken_promises:
                yield f"{row.algorithm} broke {counted(measured.broken_promises, 'promise')} on the wire."
            yield from (f"Warning: {row.algorithm}: {line}" for line in clock_warnings(measured.clock))
            if measured.failures:
                yield f"Failed: {row.algorithm}: {first_few(measured.failures, 1)}"


def _figure(value: float | None, decimals: int) -> str:
    """`decimals` places, or three significant digits where those are more."""
    if value is None:
        return "-"
    return f"{value:.{decimals}f}" if value >= 10 ** (2 - decimals) else f"{value:.3g}"


def _legend(comparison: Comparison) -> Iterator[str]:
    offered = counted(comparison.requests, "request")
    yield f"{offered} offered. Mean cost and delay are over what each algorithm admitted."
    if comparison.streams:
        yield "A stream counts as one second of its data, so 1 MB is 8 Mbit/s."
        yield "Delay is a packet's, alone. On time means that the promised delay meets the bound."
    if common := len(comparison.common_requests):
        yield f"Common cost is the mean over the {common} that all of them admitted."
    else:
        yield "There is no common cost: no request was admitted by all of them."
    if any(row.on_time < row.admitted for row in comparison.algorithms):
        yield "A late plan can cost less than the best one that is on time."
    if comparison.requests > 1 and any(row.algorithm == "exact" for row in comparison.algorithms):
        yield "exact is optimal for each request in turn, not for the set."
    if comparison.throughput_bound_mb is not None:
        yield f"No choice of plans has more than {_figure(comparison.throughput_bound_mb, 0)} MB on time."
    for row in comparison.algorithms:
        if row.unproven:
            yield f"{row.algorithm}: {counted(row.unproven, 'plan')} not proven optimal in the time limit."
