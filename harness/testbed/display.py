"""The API's answers as plain text for the terminal."""

from collections.abc import Sequence

from harness.common.words import printable
from harness.report.wording import clock_warnings, milliseconds, percent
from harness.results.live import Measurement, Status, SwitchTables
from harness.results.schema import RequestResult


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _text(lines: Sequence[str]) -> str:
    return "\n".join(map(printable, lines)).strip()


def link_change(a: str, b: str, up: bool, records: Sequence[RequestResult]) -> str:
    return _text(
        [f"link {a}–{b} is {'up' if up else 'down'}", *decisions(records, replanned=True).splitlines()]
    )


def decisions(records: Sequence[RequestResult], *, replanned: bool = False) -> str:
    yes, no = ("planned again", "dropped") if replanned else ("admitted", "rejected")
    lines = []
    for each in records:
        if not each.admitted:
            lines.append(f"{each.id}: {no}: {each.reason}")
            continue
        late = "" if each.on_time else " (over its bound)"
        late += f", held for {each.start_s:.4g} s" if each.start_s else ""
        lines.append(
            f"{each.id}: {yes}, group {each.group} port {each.port}, "
            f"cost {each.cost:.2f}, model delay {each.model_delay_s:.4g} s{late}"
        )
        lines += [f"  {p.instance} at {p.switch} ({'new' if p.new else 'shared'})" for p in each.placements]
    return _text(lines)


def status(name: str, found: Status) -> str:
    backends = ", ".join(f"{key} {value}" for key, value in found.backends.items())
    lines = [
        f"Testbed {name}: {found.scenario}, {len(found.hosts)} switches, {found.algorithm}",
        backends,
        "",
    ]
    lines += [*(decisions(found.requests).splitlines() or ["No request is active."]), ""]
    if found.dropped:
        lines += [*decisions(found.dropped, replanned=True).splitlines(), ""]
    if found.instances:
        rows = [
            (
                each.id,
                each.switch,
                f"{each.used_mhz:g}/{each.capacity_mhz:g}",
                ", ".join(each.requests) or "idle",
            )
            for each in found.instances
        ]
        lines += [*_columns([("instance", "at", "MHz used", "serves"), *rows]), ""]
    lines += [f"link {a}–{b} is down" for a, b in found.links_down]
    lines += [f"Warning: {warning}." for warning in found.warnings]
    return _text(lines)


def measurement(found: Measurement) -> str:
    together = any(request.sent_together for request in found.requests)
    rows = [["request", "destination", "received", "model ms", "measured ms", "error"]]
    rows[0] += ["queued ms", "error"] * together
    for request in found.requests:
        for each in request.deliveries:
            row = [
                request.id,
                each.destination,
                f"{each.received}/{each.sent}",
                milliseconds(each.predicted_s),
            ]
            row += [milliseconds(each.measured_delay_s), percent(each.error, "+")]
            rows.append(row + [milliseconds(each.queued_delay_s), percent(each.queued_error, "+")] * together)
    lines = _columns(rows) if found.requests else ["No request is active."]
    lines += [f"{request.id}: {problem}" for request in found.requests for problem in request.problems or ()]
    lines += clock_warnings(found.clock)
    return _text(lines)


def tables(found: SwitchTables) -> str:
    ports = [f"port {number}: {leads_to}" for number, leads_to in sorted(found.ports.items())]
    return _text([f"bridge {found.bridge}", *ports, *(found.flows or ["no flows"]), *found.groups])
