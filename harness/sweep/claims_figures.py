"""Two charts of the claims: under each reading, and with each of our parameters lower and higher."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import accumulate

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from harness.sweep.claims import Outcome, Trial
from harness.sweep.figures import WIDTH_IN, Picture, files_of, our_look
from harness.sweep.readings import READINGS, SENSITIVITY, SENSITIVITY_SEEDS, Reading
from harness.sweep.verdicts import Finding, Trials

NAMES = ("readings", "sensitivity")
_MOVED = 5
_NUMBERS = (
    "Each number is the comparison that is least favourable to the claim, in percent. It is bold where it "
    f"lies {_MOVED} points or more from that of the defaults."
)
_CAPTIONS = (
    f"Each part of each claim under the seven readings. {_NUMBERS}",
    "Each part with one parameter lower or higher, on plain averages and the default reading. The grid is "
    f"smaller: at most {SENSITIVITY_SEEDS} seeds, one size of network (100 switches, or 50 on the quick "
    f"grid) and AS1755 with 0.1 cloudlets per switch, unless the claim names a point. {_NUMBERS}",
)
_COLOURS: dict[Outcome, str] = {
    "holds": "#7fb8e0",
    "too close to call": "#f4f4f4",
    "does not hold": "#fbd3a8",
    "no data": "white",
}
_ROW_IN = 0.2


def draw_claims(findings: Sequence[Finding]) -> Iterator[Picture]:
    by_reading = [("Plain averages, as in the paper", False), ("On the same requests", True)]
    charts = (READINGS, by_reading), (SENSITIVITY, [("", False)])
    for name, caption, (readings, panels) in zip(NAMES, _CAPTIONS, charts, strict=True):
        shown = [each for each in findings if readings[-1].name in each.plain]
        tried = any(trial.worst for each in shown for trial in each.plain[readings[-1].name])
        with our_look():
            files = files_of(_chart(shown, readings, panels)) if tried else {}
        yield Picture(name, caption, files)


def _chart(
    findings: Sequence[Finding], readings: Sequence[Reading], panels: Sequence[tuple[str, bool]]
) -> Figure:
    labels = [
        f"{part.text} ({finding.claim.source})  {label}"
        for finding in findings
        for label, part in zip(finding.claim.labels, finding.claim.parts, strict=True)
    ]
    figure = Figure(figsize=(WIDTH_IN, 1.4 + _ROW_IN * len(labels)))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for panel, (title, same) in zip(axes, panels, strict=True):
        _panel(panel, [finding.same if same else finding.plain for finding in findings], readings)
        panel.set_title(textwrap.fill(title, 34))
    axes[0].set_yticks(range(len(labels)), labels, fontsize=6.5)
    axes[0].set_ylim(len(labels) - 0.5, -0.5)
    keys = [Patch(fc=colour, ec="#999999", lw=0.4, label=name) for name, colour in _COLOURS.items()]
    figure.legend(handles=keys[:-1], loc="outside lower right", ncols=3)
    return figure


def _panel(panel: Axes, claims: Sequence[Trials], readings: Sequence[Reading]) -> None:
    rows = [row for trials in claims for row in zip(*(trials[r.name] for r in readings), strict=True)]
    for y, row in enumerate(rows):
        for x, trial in enumerate(row):
            _cell(panel, x, y, trial, row[0])
    for end in accumulate(len(trials[readings[0].name]) for trials in claims):
        panel.axhline(end - 0.5, color="#555555", linewidth=0.5)
    panel.set_xticks(range(len(readings)), [reading.label for reading in readings], rotation=90, fontsize=6.5)
    panel.set_xlim(-0.5, len(readings) - 0.5)
    panel.tick_params(length=0, labeltop=True, labelbottom=False)
    panel.grid(visible=False)
    panel.spines[:].set_visible(False)


def _cell(panel: Axes, x: int, y: int, trial: Trial, default: Trial) -> None:
    panel.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fc=_COLOURS[trial.outcome], ec="white", lw=0.8))
    if worst := trial.worst:
        moved = default.worst and abs(worst.mean - default.worst.mean) >= _MOVED
        text = f"{worst.mean:+.{int(abs(worst.mean) < 9.95)}f}".replace("-", "−")
        weight = "bold" if moved else "normal"
        panel.text(x, y, text, ha="center", va="center", fontsize=5.8, weight=weight, in_layout=False)
