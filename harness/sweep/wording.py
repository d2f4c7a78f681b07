"""Numbers, problems and caveats in words, for the page, the Markdown files and the terminal."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from harness.sweep.statistics import Estimate
from harness.sweep.store import CellStatus
from harness.sweep.table import Row, Table
from harness.sweep.verdicts import Finding, Kind

QUICK = (
    "This is the quick grid, with fewer seeds and points. Its intervals are wide; "
    "run the full grid for figures and verdicts to quote."
)
_STATUSES: dict[CellStatus, str] = {
    "done": "done",
    "failed": "failed",
    "missing": "missing",
    "pending": "not run yet",
}


def statuses(tables: Sequence[Table]) -> Counter[CellStatus]:
    """A variant's cell does not count again if an earlier table has it."""
    counts: Counter[CellStatus] = Counter()
    seen: set[object] = set()
    for table in tables:
        for row in table.rows:
            counts[row.outcome.status] += not (table.experiment.variant and row.cell.key in seen)
            seen.add(row.cell.key or None)
    return counts


def tally(tables: Sequence[Table]) -> str:
    """Such as `38 of 40 cells done, 2 failed`."""
    counts = statuses(tables)
    rest = (f"{counts[s]} {word}" for s, word in _STATUSES.items() if s != "done" and counts[s])
    return ", ".join([f"{counts['done']} of {counts.total()} cells done", *rest])


def verdicts(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict.kind for finding in findings)
    words = {"depends on": "depending on a reading", "no data": "without data"}
    kinds = (f"{counts[kind]} {words.get(kind, kind)}" for kind in get_args(Kind) if counts[kind])
    return f"Of {len(findings)} claims: {', '.join(kinds)}"


def named_problems(tables: Sequence[Table]) -> list[str]:
    """The tables' problems, each with the name of its sweep. Variants come last, and together."""
    own = [table for table in tables if not table.experiment.variant]
    lines = [f"{table.experiment.name}: {line}" for table in own for line in problems(table)]
    return lines + [f"Other readings: {line}" for line in problems(*(t for t in tables if t not in own))]


def problems(*tables: Table) -> list[str]:
    """One line for each reason why cells are not done."""
    groups: dict[tuple[CellStatus, str], list[tuple[Table, Row]]] = defaultdict(list)
    for table in tables:
        for row in table.rows:
            if row.outcome.status != "done":
                groups[row.outcome.status, row.outcome.message].append((table, row))
    lines = []
    for (status, message), rows in groups.items():
        table, cell = rows[0][0], rows[0][1].cell
        sweep = table.experiment.variant and table.experiment.name
        first = ", ".join(
            filter(None, [sweep, cell.algorithm, table.describe(cell.point), f"seed {cell.seed}"])
        )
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
