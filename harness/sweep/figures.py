"""Figures at the width of a two-column page, as PDF and PNG."""

import io
import math
import re
import struct
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, product
from string import ascii_lowercase
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from harness.report.fonts import fonts_for
from harness.sweep.metrics import METRICS
from harness.sweep.store import Experiment, Point
from harness.sweep.table import Table
from topologies.wording import Notify, ignore


class Style(NamedTuple):
    """The marker alone tells algorithms apart, so a figure survives printing in grey."""

    colour: str
    marker: str
    line: str
    filled: bool = True


# The paper's algorithms and ours are solid, the baselines hollow and broken.
_STYLES = {
    "heu-delay": Style("#0072B2", "o", "-"),
    "appro-nodelay": Style("#56B4E9", "s", "-"),
    "heu-multireq": Style("#332288", "D", "-"),
    "consolidated": Style("#009E73", "s", "--", filled=False),
    "nodelay": Style("#CC79A7", "o", "--", filled=False),
    "existing-first": Style("#E69F00", "^", ":", filled=False),
    "new-first": Style("#8C6D31", "v", ":", filled=False),
    "low-cost": Style("#777777", "D", ":", filled=False),
    "layered": Style("#D55E00", "X", "-"),
    "layered-batch": Style("#A50F15", "P", "-"),
    "scheduled": Style("#004D40", "h", "-"),
    "exact": Style("#000000", "*", "-."),
}
_SPARE_COLOURS = ("#117733", "#AA4499", "#999933", "#44AA99", "#661100")
_SPARE_MARKERS = "<>ph^vd"

_DPI = 250
WIDTH_IN, _PANEL_IN = 7.16, 1.95
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # A `$` in a label is a dollar sign.
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "figure.constrained_layout.hspace": 0.05,
}


@dataclass(frozen=True)
class Picture:
    name: str
    """The file name, less its extension."""
    caption: str
    files: Mapping[str, bytes]
    """By extension. Empty if there is nothing to draw."""


def draw(table: Table, notify: Notify = ignore) -> Iterator[Picture]:
    """A figure for each combination of the leading axes, with the last axis running across."""
    experiment = table.experiment
    groups = list(dict.fromkeys(point[:-1] for point in table.points))
    words = repr((experiment.title, experiment.axes, experiment.algorithms))
    for group, name in zip(groups, _names(experiment.name, groups), strict=True):
        points = [point for point in table.points if point[:-1] == group]
        caption = table.describe(group)
        if not any(row.values for row in table.rows if row.cell.point in points):
            yield Picture(name, caption, {})
            continue
        with our_look(), fonts_for(words, notify if group == groups[0] else ignore):
            pictures = [Picture(name, caption, files_of(_means(table, points, caption)))]
            if experiment.emulate:
                files = files_of(_requests(table, points, caption))
                pictures.append(Picture(f"{name}-requests", caption, files))
        yield from pictures


def figure_names(experiment: Experiment) -> list[str]:
    """The names that `draw` gives its pictures."""
    names = _names(experiment.name, list(product(*(axis.ticks for axis in experiment.axes[:-1]))))
    return names + [f"{name}-requests" for name in names if experiment.emulate]


def is_figure(content: bytes) -> bool:
    """Whether Matplotlib saved a file as it does ours: a PDF without a date, or a PNG of our density."""
    if content.startswith(b"%PDF"):
        return b"Matplotlib" in content and b"/CreationDate" not in content
    return b"Matplotlib" in content and b"pHYs" + struct.pack(">I", round(_DPI / 0.0254)) in content


def styles(algorithms: Sequence[str]) -> dict[str, Style]:
    """Built-in algorithms always look the same; others take the spare styles in turn."""
    spare = (Style(c, m, "-.") for c, m in zip(cycle(_SPARE_COLOURS), cycle(_SPARE_MARKERS), strict=False))
    return {name: _STYLES.get(name) or next(spare) for name in algorithms}


@contextmanager
def our_look() -> Iterator[None]:
    """Our look, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(_SETTINGS, after_reset=True):
        yield


def _names(stem: str, groups: Sequence[Point]) -> list[str]:
    def plain(tick: object) -> str:
        return "_".join(re.findall("[a-z0-9.]+", str(tick).lower()))[:20]

    names = ["-".join([stem, *map(plain, group)]) for group in groups]
    if len(set(names)) == len(names) and not any(name.endswith(("-", "-requests")) for name in names[1:]):
        return names
    return [f"{stem}-{number}" for number, _ in enumerate(groups, 1)]


def files_of(figure: Figure) -> dict[str, bytes]:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=_DPI)
    figure.set_layout_engine("none")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def _canvas(table: Table, titles: Sequence[str], caption: str) -> tuple[Figure, list[Axes]]:
    """Lettered panels under one legend."""
    columns = 2 if len(titles) == 4 else min(3, len(titles))
    rows = math.ceil(len(titles) / columns)
    looks = styles(table.experiment.algorithms)
    labels = [textwrap.fill(name, 30) for name in looks]
    width = WIDTH_IN if columns > 1 else WIDTH_IN / 2
    most = max(1, int(width / (0.55 + 0.06 * min(30, max(map(len, labels))))))
    legend_rows = math.ceil(len(labels) / most)
    figure = Figure(figsize=(width, rows * _PANEL_IN + 0.2 + 0.17 * (legend_rows + bool(caption))))
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for panel, letter, title in zip(panels, cycle(ascii_lowercase), titles, strict=False):
        panel.set_title(textwrap.fill(f"({letter}) {title}", 34) if len(titles) > 1 else title)
    figure.legend(
        [Line2D([], [], **_look(style)) for style in looks.values()],
        labels,
        loc="outside upper center",
        ncols=math.ceil(len(labels) / legend_rows),
        handlelength=2.8,
        title=textwrap.fill(caption, int(15 * width)) or None,
        title_fontproperties={"weight": "bold"},
    )
    return figure, panels


def _look(style: Style, *, joined: bool = True) -> dict[str, Any]:
    return {
        "color": style.colour,
        "marker": style.marker,
        "linestyle": style.line if joined else "none",
        "markerfacecolor": style.colour if style.filled else "white",
        "markersize": 5.5 if style.marker == "*" else 4.4 if style.marker in "XP" else 3.6,
        "markeredgewidth": 0.2 if style.filled else 0.7,
    }


def _means(table: Table, points: Sequence[Point], caption: str) -> Figure:
    metrics = table.experiment.metrics
    figure, panels = _canvas(table, [METRICS[name].title for name in metrics], caption)
    for panel, metric in zip(panels, metrics, strict=True):
        _plot_metric(panel, table, points, metric)
    return figure


def _plot_metric(panel: Axes, table: Table, points: Sequence[Point], metric: str) -> None:
    places, joined = _horizontal_axis(panel, table)
    looks = styles(table.experiment.algorithms)
    step = min((b - a for a, b in zip(sorted(places), sorted(places)[1:], strict=False)), default=1.0)
    # Algorithms stand side by side, so that their intervals do not hide each other; on a slope only just.
    width = min(0.3 * step, 0.07 * (max(places) - min(places))) if joined else 0.6
    spacing, edge = width / max(len(looks), 4), width if joined else 0.5
    means: list[float] = []
    for index, (algorithm, style) in enumerate(looks.items()):
        shift = (index - (len(looks) - 1) / 2) * spacing
        found = (table.estimate(point, algorithm, metric) for point in points)
        marks = sorted(
            (place + shift, each.mean if each else math.nan, each.margin or 0.0 if each else 0.0)
            for place, each in zip(places, found, strict=True)
        )
        x, y, margins = zip(*marks, strict=True)
        panel.errorbar(x, y, margins, elinewidth=0.5, **_look(style, joined=joined))
        means += [value for value in y if not math.isnan(value)]
    panel.set_xlim(min(places) - edge, max(places) + edge)
    label = METRICS[metric].axis.format(first=table.experiment.algorithms[0])
    panel.set_ylabel(textwrap.fill(label, 26))
    if means:
        _vertical_axis(panel, min(means), max(means), logarithmic=METRICS[metric].logarithmic)
    else:
        panel.text(0.5, 0.5, "no data", ha="center", transform=panel.transAxes)
        panel.set_yticks([])


def _vertical_axis(panel: Axes, least: float, most: float, *, logarithmic: bool) -> None:
    """Fit the means. The very wide intervals of a few seeds run off the panel rather than flatten it."""
    if logarithmic and 0 < 10 * least < most:
        panel.set_yscale("log")
        panel.set_ylim(least / 1.6, most * 1.6)
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 3) if most < 300 * least else (1,)))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
        return
    reach = max((most - least) / 2, 0.2 * abs(most)) or 1.0
    bottom, top = panel.get_ylim()
    floor = max(least - reach, -reach / 10) if least > 0 else least - reach
    panel.set_ylim(max(bottom, floor), min(top, most + reach))
    panel.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))


def _horizontal_axis(panel: Axes, table: Table) -> tuple[list[float], bool]:
    """Label the axis. Returns where each value stands, and whether lines may join them."""
    if not table.experiment.axes:
        panel.set_xticks([])
        return [0.0], False
    axis = table.experiment.axes[-1]
    numbers = [float(tick) for tick in axis.ticks if not isinstance(tick, str)]
    numeric = len(numbers) == len(axis.ticks) > 1
    places = numbers if numeric else [float(index) for index in range(len(axis.ticks))]
    closest = min((abs(a - b) for a in places for b in places if a != b), default=1.0)
    if numeric and max(places) - min(places) > 9 * closest:
        if len(places) > 8:
            panel.set_xlabel(textwrap.fill(axis.label, 36))
            return places, True
        places = [float(sorted(numbers).index(number)) for number in numbers]
    labels = [textwrap.fill(str(tick), 12) for tick in axis.ticks]
    crowded = len(labels) * max(len(line) for label in labels for line in label.split("\n") or [""]) > 33
    panel.set_xticks(places, labels, rotation=45 if crowded else 0, ha="right" if crowded else "center")
    panel.set_xlabel(textwrap.fill(axis.label, 36))
    return places, numeric


def _requests(table: Table, points: Sequence[Point], caption: str) -> Figure:
    """Measured against model delay, with the diagonal on which they agree."""
    caption = ". ".join(filter(None, [caption, "One mark per request"]))
    figure, panels = _canvas(table, [str(point[-1]) if point else "" for point in points], caption)
    for panel, point in zip(panels, points, strict=True):
        for algorithm, style in styles(table.experiment.algorithms).items():
            admitted = [
                each for row in table.series(point, algorithm) for each in row.outcome.admitted.values()
            ]
            measured = [each for each in admitted if each.measured_delay_s is not None]
            x, y = [each.delay_s for each in measured], [each.measured_delay_s or 0.0 for each in measured]
            panel.plot(x, y, alpha=0.8, **_look(style, joined=False))
        panel.axline((0, 0), slope=1, color="#555555", linewidth=0.6, zorder=1)
        panel.set(xlabel="Model delay (s)", ylabel="Measured delay (s)")
    right, top = max(panel.get_xlim()[1] for panel in panels), max(panel.get_ylim()[1] for panel in panels)
    for panel in panels:
        panel.set(xlim=(0, right), ylim=(0, top))
    return figure
