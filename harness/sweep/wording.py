"""Numbers, problems and caveats in words, for the page, the Markdown files and the terminal."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from harness.sweep.claims import Finding
from harness.sweep.statistics import Estimate
from harness.sweep.store import CellStatus
from harness.sweep.table import Row, Table

QUICK = (
    "This is the quick grid, with fewer seeds and points. Its intervals are wide; "
    "run the full grid for figures to quote."
)
_STATUSES: dict[CellStatus, str] = {
    "done": "done",
    "failed": "failed",
    "missing": "missing",
    "pending": "not run yet",
}


def statuses(tables: Sequence[Table]) -> Counter[CellStatus]:
    return Counter(row.outcome.status for table in tables for row in table.rows)


def tally(tables: Sequence[Table]) -> str:
    """Such as `38 of 40 cells done, 2 failed`."""
    counts = statuses(tables)
    rest = (f"{counts[s]} {word}" for s, word in _STATUSES.items() if s != "done" and counts[s])
    return ", ".join([f"{counts['done']} of {counts.total()} cells done", *rest])


def verdicts(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    lacking = f", and {counts['no data']} without data" if counts["no data"] else ""
    held, refuted = counts["holds"], counts["does not hold"]
    return (
        f"Of {len(findings)} claims: {held} {'holds' if held == 1 else 'hold'}, "
        f"{refuted} {'does' if refuted == 1 else 'do'} not hold, "
        f"{counts['inconclusive']} inconclusive{lacking}"
    )


def problems(table: Table) -> list[str]:
    """One line for each reason why cells are not done."""
    groups: dict[tuple[CellStatus, str], list[Row]] = defaultdict(list)
    for row in table.rows:
        if row.outcome.status != "done":
            groups[row.outcome.status, row.outcome.message].append(row)
    lines = []
    for (status, message), rows in groups.items():
        cell = rows[0].cell
        first = ", ".join(filter(None, [cell.algorithm, table.describe(cell.point), f"seed {cell.seed}"]))
        cells = "1 cell" if len(rows) == 1 else f"{len(rows)} cells"
        place = f" ({'first: ' if len(rows) > 1 else ''}{first})" if status == "failed" else ""
        lines.append(f"{cells} {_STATUSES[status]}{place}" + (f": {message}" if status != "pending" else ""))
    return lines


def caveats(table: Table) -> Iterator[str]:
    """What a reader of the figures must know."""
    experiment = table.experiment
    seeds = len(experiment.seeds)
    yield f"Means over {seeds} seeds with 95% intervals." if seeds > 1 else "One seed, so no intervals."
    if any(metric.startswith(("common_", "relative_")) for metric in experiment.metrics):
        counts = [n for row in table.rows if (n := row.values.get("common_requests")) is not None]
        span = f" ({min(counts):g} to {max(counts):g} per draw)" if counts else ""
        yield f"“Same requests” are those that every algorithm shown admits{span}."
    if any(metric.startswith("mean_") for metric in experiment.metrics):
        yield "“Own requests” are those that each algorithm admits itself."
    if experiment.reference:
        best = [row for row in table.rows if row.cell.algorithm == experiment.reference]
        plans = [plan for row in best for plan in row.outcome.admitted.values()]
        unproven = sum(not plan.optimal for plan in plans)
        yield f"{len(plans) - unproven} of {len(plans)} plans of {experiment.reference} are proven optimal."
        if unproven:
            yield f"For the {unproven} unproven, gaps are taken to the lower bound where there is one."
    notices = list(dict.fromkeys(notice for row in table.rows for notice in row.outcome.notices))
    yield from (notice.rstrip(".") + "." for notice in notices[:5])
    if len(notices) > 5:
        yield f"The files in cells/ hold {len(notices) - 5} more notices."
    yield from (f"Map: {credit.rstrip('.')}." for credit in experiment.credits)


def interval(found: Estimate | None) -> str:
    """A mean to three figures, and its margin to as many decimals."""
    if found is None:
        return "–"
    largest = max(abs(found.mean), found.margin or 0.0)
    decimals = min(6, max(0, 2 - math.floor(math.log10(largest)))) if largest else 0
    margin = "" if found.margin is None else f" ± {found.margin:,.{decimals}f}"
    return f"{found.mean:,.{decimals}f}{margin}"


def difference(found: Estimate | None) -> str:
    """A relative difference, such as `−3.1 ± 0.4%`."""
    if found is None:
        return "no data"
    largest = max(abs(found.mean), found.margin or 0.0)
    decimals = 0 if largest >= 100 else 1 if largest >= 1 else 2
    margin = "" if found.margin is None else f" ± {found.margin:.{decimals}f}"
    return f"{found.mean:+.{decimals}f}{margin}%".replace("-", "−")


def unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def second_reading(finding: Finding) -> str:
    """The other reading's verdict, with the span of its means."""
    if finding.second_reading is None:
        return ""
    name, other = finding.second_reading
    found = sorted(filter(None, other.figures.values()), key=lambda each: each.mean)
    ends = dict.fromkeys(unbroken(difference(each)) for each in (*found[:1], *found[-1:]))
    return f"{name}: {other.verdict}" + (f" ({' to '.join(ends)})" if ends else "")
