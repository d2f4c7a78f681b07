"""One run's results in a terminal. Everything is printed as Text, so labels are never read as markup."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from harness.scenario.emulation import TOGETHER

_MOST_ROWS = 40
"""With more admitted requests than this, the table shows only `_SHORT_ROWS` of them."""
_SHORT_ROWS = 15
_MOST_LINES = 10
_STYLES = {"good": "green", "bad": "red", "warn": "yellow", "info": "cyan"}


class _Columns(NamedTuple):
    """What decides the table's columns."""

    mode: str | None
    together: bool
    hold: bool


def print_results(results: Results, console: Console) -> None:
    """Print model against measured delay, the rejections, the totals and, last, the verdict."""
    admitted = [request for request in results.requests if request.admitted]
    mode = wording.mode(results)
    together = wording.against_queued(results) if mode else wording.shows_together(results)
    columns = _Columns(mode, together, hold=together and any(request.start_s for request in admitted))
    if admitted:
        shown = admitted if len(admitted) <= _MOST_ROWS else _most_notable(admitted, columns)
        console.print(_table(shown, columns))
        if len(shown) < len(admitted):
            order = "largest errors" if mode else "longest delays"
            note = f"{len(shown)} of {len(admitted)} admitted requests: those in trouble, then the {order}."
            console.print(_text(note, "dim"))
        if together:
            note = wording.together_note(results) + (" The error is against that prediction." if mode else "")
            console.print(_text(note, "dim"))
        console.print()
    for heading, lines in (
        ("Late on the wire, with the longest wait of each:", list(_longest_waits(results.requests))),
        ("Rejected:", list(_reasons(results.requests, "rejected"))),
        ("Dropped when the network changed:", list(_reasons(results.requests, "dropped"))),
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


def _most_notable(requests: Sequence[RequestResult], columns: _Columns) -> list[RequestResult]:
    def rank(request: RequestResult) -> tuple[bool, bool, float, float]:
        status = wording.request_status(request, emulated=bool(columns.mode))
        # A prediction that this run did not put to the test must not crowd out what it measured.
        untested = status.word == "late together" and not columns.together
        in_trouble = (status.tone != "good" and not untested) or request.optimal is False
        error = wording.worst_error(request, columns.together)
        delay_s = request.queued_delay_s if columns.together else request.model_delay_s
        return status.tone == "bad", in_trouble, abs(error or 0), delay_s or 0

    return sorted(requests, key=rank, reverse=True)[:_SHORT_ROWS]


def _table(requests: Sequence[RequestResult], columns: _Columns) -> Table:
    rows = [_figures(request, columns) for request in requests]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Request", max_width=24, overflow="fold")
    for heading in rows[0]:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Status", min_width=9)
    for request, row in zip(requests, rows, strict=True):
        status = wording.request_status(request, emulated=bool(columns.mode))
        words = [status.word, *filter(None, [wording.proof(request)])]
        style = _STYLES["warn" if status.tone == "good" and request.optimal is False else status.tone]
        table.add_row(_text(request.id), *row.values(), _text(", ".join(words), style))
    return table


def _figures(request: RequestResult, columns: _Columns) -> dict[str, str]:
    """A request's figures by column heading. Delays are those of its slowest destination.

    Size, and then cost, give way to further delays, so that a row fits 80 columns.
    """
    mode, together, hold = columns
    if request.rate_mbps:
        return _stream_figures(request, measured=bool(mode))
    figures = {}
    if not (mode == "stream" or (mode and together)):
        figures["Size\nMB"] = number(request.size_mb)
    if not (mode and hold):
        figures["Cost"] = f"{request.cost or 0:.1f}"
    figures["Bound\nms"] = milliseconds(request.max_delay_s)
    figures["Alone\nms" if together else "Model\nms"] = milliseconds(request.model_delay_s)
    if hold:
        figures["Hold\nms"] = milliseconds(request.start_s or 0.0)
    if together:
        figures["Together\nms"] = milliseconds(request.queued_delay_s)
    if mode == "stream":
        figures["Pipelined\nms"] = milliseconds(wording.slowest(request, "pipelined_delay_s"))
    if mode:
        figures["Measured\nms"] = milliseconds(request.measured_delay_s)
        figures["Worst\nerror"] = percent(wording.worst_error(request, together), "+")
    return figures


def _stream_figures(request: RequestResult, *, measured: bool) -> dict[str, str]:
    figures = {"Rate\nMbit/s": number(request.rate_mbps)}
    if not measured:
        figures["Cost"] = number(request.cost)
    delays_s = {
        "Bound": request.max_delay_s,
        "Promised": request.promised_delay_s,
        "Model": request.model_delay_s,
    }
    if measured:
        delays_s |= {"Median": request.measured_delay_s, "Largest": request.largest_delay_s}
    figures |= {f"{heading}\nms": milliseconds(seconds) for heading, seconds in delays_s.items()}
    return figures | ({"Worst\nerror": percent(wording.worst_error(request), "+")} if measured else {})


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
            name = f"{plan.id} (promise broken)" if plan.broke_promise else plan.id
            yield f"{name}: {milliseconds(wait.wait_s)} ms at {place}, behind {first_few(wait.behind, 5)}"


def _late_together(requests: Sequence[RequestResult]) -> Iterator[str]:
    for plan in filter(wording.late_only_together, decisions(requests)):
        yield f"{plan.id} ({milliseconds(plan.queued_delay_s)} ms, bound {milliseconds(plan.max_delay_s)})"


def _errors(results: Results) -> Iterator[str]:
    summary, mode = results.summary, wording.mode(results)
    errors = []
    if wording.against_queued(results):
        errors.append(("the prediction with queueing", summary.queued_median_error, summary.queued_p95_error))
    against = "the pipelined prediction" if mode == "stream" else "the model"
    if mode in TOGETHER:
        against = "Eq. (4), which has no queueing"
    for name, median, p95 in [*errors, (against, summary.median_error, summary.p95_error)]:
        if median is not None:
            yield f"Error against {name}: median {percent(median)}, 95th percentile {percent(p95)}."


def _totals(results: Results) -> Iterator[str]:
    summary = results.summary
    alone = " alone" if wording.shows_together(results) else ""
    yield (
        f"{results.algorithm} admitted {summary.admitted} of {counted(summary.requests, 'request')}, "
        f"{summary.on_time} on time{alone}, at a total cost of {number(summary.total_cost)}."
    )
    bound = summary.throughput_bound_mb
    yield (
        f"Throughput {wording.amount(results, summary.throughput_mb)}, "
        f"on time{alone} {wording.amount(results, summary.on_time_throughput_mb)}"
        + ("." if bound is None else f" (LP bound {wording.amount(results, bound)}).")
    )
    if results.links and (fullest := results.links[0]).utilisation:
        how = "is reserved" if fullest.carried_mbps is None else "was used"
        link = f"{fullest.tail} → {fullest.head}"
        yield f"The fullest link is {link}, of which {percent(fullest.utilisation)} {how}."
    if alone:
        yield (
            f"On time together: {summary.on_time_together} of {summary.admitted}, "
            f"{number(summary.together_throughput_mb)} MB, by simulation."
        )
        if (mode := wording.mode(results)) and mode not in TOGETHER:
            if late := list(_late_together(results.requests)):
                yield f"Late together: {first_few(late, 2)}."
            yield f"That was not measured: {mode} mode sends each request alone, with no hold."
    if unproven := sum(request.optimal is False for request in results.requests):
        yield f"Not proven optimal within the time limit: {counted(unproven, 'plan')}."
    if summary.sent is not None:
        yield f"{wording.packet_counts(summary)}."
    yield from _errors(results)
    if timed := [(each.id, each.packet_time) for each in results.instances if each.packet_time]:
        timed.sort(key=lambda pair: -pair[1].median_s)
        yield from (wording.packet_time(*pair) for pair in timed[:_MOST_LINES])
    if results.backends:
        settings = [f"{part} {name}" for part, name in results.backends.items()]
        if (dilation := (results.emulation or {}).get("dilation", 1)) != 1:
            settings.append(f"time dilation {dilation:g}")
        yield f"Back ends: {', '.join(settings)}."
