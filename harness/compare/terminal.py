"""A comparison as a table on the terminal."""

from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.compare.comparison import Comparison
from harness.report.wording import counted, printable

_TRAFFIC = ("Admitted", "On\ntime", "Through-\nput MB", "On-time\nMB")
_QUALITY = ("Mean\ncost", "Common\ncost", "Delay\nms", "Time\ns")


def print_comparison(comparison: Comparison, console: Console) -> None:
    """The table, which fits 80 columns, and what is needed to read it."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Algorithm", min_width=14, overflow="fold")
    for heading in _TRAFFIC + _QUALITY:
        table.add_column(heading, justify="right", overflow="fold")
    labels = [Path(row.algorithm).name for row in comparison.algorithms]
    for row, label in zip(comparison.algorithms, labels, strict=True):
        table.add_row(
            Text(printable(label if labels.count(label) == 1 else row.algorithm)),
            str(row.admitted),
            str(row.on_time),
            _figure(row.throughput_mb, 0),
            _figure(row.on_time_throughput_mb, 0),
            _figure(row.mean_cost, 1),
            _figure(row.common_mean_cost, 1),
            _figure(None if row.mean_delay_s is None else 1000 * row.mean_delay_s, 0),
            f"{row.solve_s:.2f}",
        )
    console.print(table)
    console.print()
    for line in _legend(comparison):
        console.print(Text(printable(line)))


def _figure(value: float | None, decimals: int) -> str:
    """`decimals` places, or three significant digits where those are more."""
    if value is None:
        return "-"
    return f"{value:.{decimals}f}" if value >= 10 ** (2 - decimals) else f"{value:.3g}"


def _legend(comparison: Comparison) -> Iterator[str]:
    offered = counted(comparison.requests, "request")
    yield f"{offered} offered. Mean cost and delay are over what each algorithm admitted."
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
