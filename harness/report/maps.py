"""A topology as a picture, in the layout that the report page uses too."""

import io
import math
import re
import zlib
from contextlib import suppress
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from harness.common.errors import InputError
from harness.common.files import write_atomically
from harness.common.outputs import protect
from harness.report.fonts import fonts_for
from harness.report.layout import layout
from harness.report.wording import counted, printable
from harness.scenario.spec import TopologySpec
from topologies.wording import Notify, ignore

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")
_SWITCH = "#0b62a4"
_MOST_LABELS = 130
_MOST_INCHES = 12
_SIDES = [
    ((0, 4), "center", "bottom"),
    ((0, -5), "center", "top"),
    ((6, 0), "left", "center"),
    ((-6, 0), "right", "center"),
]
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a `$` in a label from starting a formula."""


def plot_topology(topology: TopologySpec, path: Path, notify: Notify = ignore) -> None:
    """Draw the switches and links to a PNG, PDF or SVG file, as its suffix says."""
    file_format = path.suffix[1:].lower()
    if file_format not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .pdf or .svg")
    protect(path, _is_map)
    picture = io.BytesIO()
    names = [switch.id for switch in topology.switches] if len(topology.switches) <= _MOST_LABELS else []
    with fonts_for(printable("".join((topology.name, topology.credit, *names))), notify):
        _figure(topology).savefig(picture, format=file_format, dpi=160, bbox_inches="tight")
    write_atomically(path, picture.getvalue())


def _is_map(content: bytes) -> bool:
    """Whether Matplotlib drew this picture, and it has the colour of our switches."""
    from matplotlib.image import imread

    colour = [channel / 255 for channel in bytes.fromhex(_SWITCH[1:])]
    if b"Matplotlib" not in content:
        return False
    with suppress(OSError, ValueError, SyntaxError, zlib.error):
        if content.startswith(b"\x89PNG"):
            return bool((abs(imread(io.BytesIO(content))[..., :3] - colour) < 1e-4).all(axis=-1).any())
        if content.startswith(b"%PDF") and (page := re.search(rb"(?s)stream\n(.*)", content)):
            drawing = zlib.decompressobj().decompress(page[1], 10**8)
            return all(f"{channel:.10f}".encode() in drawing for channel in colour)
    return _SWITCH.encode() in content


def _figure(topology: TopologySpec) -> "Figure":
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    points = layout(topology)
    xs, ys = [x for x, _ in points.values()], [y for _, y in points.values()]
    width, height = max(xs, default=0) + 0.1, max(ys, default=0) + 0.1
    side = min(_MOST_INCHES, 3 + math.sqrt(len(points)))
    figure = Figure(figsize=(side * width, side * height))
    FigureCanvasAgg(figure)  # It measures the labels.
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.05, width - 0.05), ylim=(-0.05, height - 0.05))
    axes.set_axis_off()
    scale = min(1.0, 10 / math.sqrt(len(points) or 1))
    lines = [(points[link.a], points[link.b]) for link in topology.links]
    axes.add_collection(LineCollection(lines, colors="#9aa5b1", linewidths=max(0.25, scale), zorder=1))
    axes.scatter(xs, ys, s=60 * scale**1.5, color=_SWITCH, edgecolors="white", linewidths=0.8 * scale)
    title = f"{counted(len(points), 'switch')}, {counted(len(lines), 'link')}"
    axes.set_title(printable(f"{topology.name}: {title}" if topology.name else title), None, "left", **_PLAIN)
    credit = fill(printable(topology.credit), int(max(30, 15 * side * width)))
    axes.text(0, 0, credit, transform=axes.transAxes, va="top", size=8, color="#5a6675", **_PLAIN)
    if 0 < len(points) <= _MOST_LABELS:
        _label(axes, points, size=9 if len(points) <= 50 else 6.5)
    return figure


def _label(axes: "Axes", points: dict[str, tuple[float, float]], size: float) -> None:
    """Name each switch on the first of its sides that is clear of other names and switches, if one is."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in axes.transData.transform(list(points.values()))]
    halo = [withStroke(linewidth=2, foreground="white")]
    for name, point in points.items():
        text = printable(name if len(name) <= 22 else f"{name[:14]}…{name[-7:]}")
        label = axes.annotate(
            text, point, (0, 0), textcoords="offset points", size=size, path_effects=halo, **_PLAIN
        )
        for offset, across, up in _SIDES:
            label.set(position=offset, horizontalalignment=across, verticalalignment=up)
            if not (box := label.get_window_extent()).count_overlaps(taken):
                taken.append(box)
                break
        else:
            label.remove()
