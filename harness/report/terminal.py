"""One run's results in a terminal. Everything is printed as Text, so labels are never read as markup."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from harness.common.words import first_few
from harness.report import wording
from harness.report.wording import counted, milliseconds, number, percent
from harness.results.schema import RequestResult, Results
from harness.results.summary import decisions

_MOST_ROWS = 40
"""With more admitted requests than this, the table shows only `_SHORT_ROWS` of them."""
_SHORT_ROWS = 15
_MOST_LINES = 10
_STYLES = {"good": "green", "bad": "red", "warn": "yellow", "info": "cyan"}


def print_results(results: Results, console: Console) -> None:
    """Print model against measured delay, the rejections, the totals and, last, the verdict."""
    admitted = [request for request in results.requests if request.admitted]
    mode = wording.mode(results)
    if admitted:
        shown = admitted if len(admitted) <= _MOST_ROWS else _most_notable(admitted, mode)
        console.print(_table(shown, mode))
        if len(shown) < len(admitted):
            order = "largest errors" if mode else "longest delays"
            note = f"{len(shown)} of {len(admitted)} admitted requests: those in trouble, then the {order}."
            console.print(_text(note, "dim"))
        console.print()
    for heading, lines in (
        ("Late on the wire, with the longest wait of each:", list(_longest_waits(results.requests))),
        ("Rejected:", list(_reasons(results.requests, "rejected"))),
        ("Dropped after a link failure:", list(_reasons(results.requests, "dropped"))),
    ):
        if lines:
            console.print(_text(heading, "bold"))
            _print_list(lines, console)
            console.print()
    for line in _totals(results):
        console.print(_text(line))
    for notice in results.notices:
        console.print(_text(f"Note: {notice}", "cyan"))
    for warning in wording.clock_warnings(results.clock):
        console.print(_text(f"Warning: {warning}", "yellow"))
    status = wording.run_status(results)
    console.print(Text.assemble((f"{status.word}. ", f"bold {_STYLES[status.tone]}"), status.detail))
    _print_list(results.failures, console)


def _text(words: str, style: str = "") -> Text:
    return Text(wording.printable(words), style)


def _print_list(lines: Sequence[str], console: Console) -> None:
    for line in lines[:_MOST_LINES]:
        console.print(Padding(_text(line), (0, 0, 0, 2), expand=False))
    if len(lines) > _MOST_LINES:
        console.print(_text(f"  and {len(lines) - _MOST_LINES} more, in the results", "dim"))


def _most_notable(requests: Sequence[RequestResult], mode: str | None) -> list[RequestResult]:
    def rank(request: RequestResult) -> tuple[bool, bool, float, float]:
        tone = wording.request_status(request, emulated=bool(mode)).tone
        in_trouble = tone != "good" or request.optimal is False
        return tone == "bad", in_trouble, abs(wording.worst_error(request) or 0), request.model_delay_s or 0

    return sorted(requests, key=rank, reverse=True)[:_SHORT_ROWS]


def _table(requests: Sequence[RequestResult], mode: str | None) -> Table:
    rows = [_figures(request, mode) for request in requests]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Request", max_width=24, overflow="fold")
    for heading in rows[0]:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Status", min_width=9)
    for request, row in zip(requests, rows, strict=True):
        status = wording.request_status(request, emulated=bool(mode))
        words = [status.word, *filter(None, [wording.proof(request)])]
        style = _STYLES["warn" if status.tone == "good" and request.optimal is False else status.tone]
        table.add_row(_text(request.id), *row.values(), _text(", ".join(words), style))
    return table


def _figures(request: RequestResult, mode: str | None) -> dict[str, str]:
    """A request's figures by column heading. Delays are those of its slowest destination."""
    figures = {} if mode == "stream" else {"Size\nMB": number(request.size_mb)}
    figures["Cost"] = f"{request.cost or 0:.1f}"
    figures["Bound\nms"] = milliseconds(request.max_delay_s)
    figures["Model\nms"] = milliseconds(request.model_delay_s)
    if mode == "stream":
        figures["Pipelined\nms"] = milliseconds(wording.pipelined_delay_s(request))
    if mode:
        figures["Measured\nms"] = milliseconds(request.measured_delay_s)
        figures["Worst\nerror"] = percent(wording.worst_error(request), "+")
    return figures


def _reasons(requests: Sequence[RequestResult], word: str) -> Iterator[str]:
    """A line for each reason why requests have the status `word`."""
    ids: dict[str, list[str]] = {}
    for request in requests:
        if (status := wording.request_status(request, emulated=False)).word == word:
            ids.setdefault(status.detail, []).append(request.id)
    for reason, names in ids.items():
        yield f"{first_few(names, 5)}: {reason}"


def _longest_waits(requests: Sequence[RequestResult]) -> Iterator[str]:
    for plan in decisions(requests):
        if plan.waits and plan.late_on_the_wire:
            wait = max(plan.waits, key=lambda wait: wait.wait_s)
            place = f"{wait.kind} {wait.at}"
            yield f"{plan.id}: {milliseconds(wait.wait_s)} ms at {place}, behind {first_few(wait.behind, 5)}"


def _totals(results: Results) -> Iterator[str]:
    summary = results.summary
    yield (
        f"{results.algorithm} admitted {summary.admitted} of {counted(summary.requests, 'request')}, "
        f"{summary.on_time} on time, at a total cost of {number(summary.total_cost)}."
    )
    bound = summary.throughput_bound_mb
    yield (
        f"Throughput {number(summary.throughput_mb)} MB, on time {number(summary.on_time_throughput_mb)} MB"
        + ("." if bound is None else f" (LP bound {number(bound)} MB).")
    )
    if unproven := sum(request.optimal is False for request in results.requests):
        yield f"Not proven optimal within the time limit: {counted(unproven, 'plan')}."
    if summary.sent is not None:
        yield f"{wording.packet_counts(summary)}."
    if summary.median_error is not None:
        references = {"stream": "pipelined prediction", "concurrent": "model, queueing included"}
        against = references.get(wording.mode(results) or "", "model")
        yield (
            f"Error against the {against}: median {percent(summary.median_error)}, "
            f"95th percentile {percent(summary.p95_error)}."
        )
    if results.backends:
        settings = [f"{part} {name}" for part, name in results.backends.items()]
        if (dilation := (results.emulation or {}).get("dilation", 1)) != 1:
            settings.append(f"time dilation {dilation:g}")
        yield f"Back ends: {', '.join(settings)}."
