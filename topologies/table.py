"""CSV as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from topologies.builder import plain_key
from topologies.errors import TopologyError
from topologies.wording import Notify, counted, located, nearest, quoted, some, unknown

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    point: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{point}]\d*)?([eE][+-]?\d+)?")
    for point, group in (".,", ",.")
}


@dataclass(frozen=True)
class Columns:
    """What a table may hold."""

    names: Mapping[str, Sequence[str]]
    """Each column, with the other names that a header may give it."""
    required: Collection[str]
    numeric: Collection[str]
    example: str
    """A typical header."""
    cues: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For a column, words that suggest it but leave the unit or the meaning open."""

    def meaning(self, heading: str) -> str | None:
        return self._meanings.get(plain_key(heading))

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {name: column for column, others in self.names.items() for name in (column, *others)}


Row = tuple[int, dict[str, str]]
"""A row's line, and its cells that are not empty. Numbers have a decimal point and no grouping."""


class NoHeaderError(TopologyError):
    """No row names the required columns."""


class Header(NamedTuple):
    separator: str
    line: int
    headings: list[str]


def find_header(text: str, file: str, columns: Columns) -> Header:
    """The line that names the required columns, under whichever separator makes it do so."""
    candidates = [
        Header(separator, line, cells)
        for line, row in enumerate(islice(io.StringIO(text), _HEADER_WITHIN), 1)
        for separator in _SEPARATORS
        for _, cells in _rows(row[:10_000].rstrip("\n"), file, separator)
        if not any(cell and _NUMBER["."].fullmatch(cell) for cell in cells)
    ]

    def found(header: Header) -> set[str]:
        return {column for heading in header.headings if (column := columns.meaning(heading))}

    def likeness(header: Header) -> tuple[bool, int, bool]:
        return found(header) >= set(columns.required), len(found(header)), header.separator != " "

    best = max(candidates, key=likeness, default=Header(",", 1, []))
    missing = [column for column in columns.required if column not in found(best)]
    if not missing:
        return best
    if len(found(best)) < 2:
        raise NoHeaderError(f"{file}: found no header; start with a line such as {columns.example}")
    message = f"the header lacks {', '.join(map(repr, missing))}"
    if strange := [heading for heading in best.headings if heading and not columns.meaning(heading)]:
        message += f": {unknown('column', strange[0], missing)}"
    raise NoHeaderError(located(file, best.line, message))


def read_table(text: str, file: str, columns: Columns, max_rows: int, notify: Notify) -> list[Row]:
    """The rows below the header. Each has all the required cells."""
    separator, header_line, headings = find_header(text, file, columns)
    keys = [columns.meaning(heading) for heading in headings]
    absent = [column for column in columns.names if column not in keys]
    for index, (heading, key) in enumerate(zip(headings, keys, strict=True)):
        if key and keys.index(key) < index:
            both = f"{quoted(headings[keys.index(key)])} and {quoted(heading)}"
            raise TopologyError(located(file, header_line, f"columns {both} mean the same; keep one"))
        if not key and (meant := _meant(plain_key(heading), absent, columns)):
            # Ignoring it would change results.
            message = f"unknown column {quoted(heading)}; did you mean {quoted(meant)}? If not, remove it"
            raise TopologyError(located(file, header_line, message))
    if ignored := [heading for heading, key in zip(headings, keys, strict=True) if heading and not key]:
        notify(located(file, header_line, f"ignored {counted(len(ignored), 'column')}: {some(ignored)}"))
    body = (row for row in _rows(text, file, separator, header_line) if row[1] != headings)
    rows = _label(body, file, keys, max_rows)
    for line, row in rows:
        if empty := [headings[keys.index(column)] for column in columns.required if column not in row]:
            fix = "fill it in, or remove the row if it holds totals or units"
            raise TopologyError(located(file, line, f"{quoted(empty[0])} is empty; {fix}"))
    _normalise_numbers(rows, file, columns.numeric, separator)
    return rows


def read_bare_table(
    text: str, file: str, keys: Sequence[str], numeric: Collection[str], max_rows: int
) -> list[Row]:
    """The rows of a table without a header, whose cells may also be parted by spaces."""
    first = next((line for line in io.StringIO(text) if line.strip() and line[0] != "#"), "")
    separator = next((mark for mark in "\t;|," if mark in first), " ")
    rows = _label(_rows(text, file, separator), file, keys, max_rows)
    _normalise_numbers(rows, file, numeric, separator)
    return rows


def _meant(heading: str, absent: Sequence[str], columns: Columns) -> str | None:
    """The column that `heading` may stand for: misspelt, in part, or in other words."""
    words = set(heading.split("_"))
    partial = [column for column in absent if len(heading) > 3 and words <= set(column.split("_"))]
    cued = [column for column in absent if words.intersection(columns.cues.get(column, ()))]
    return nearest(heading, absent, 0.75) or next(iter(partial + cued), None)


def _label(
    body: Iterable[tuple[int, list[str]]], file: str, keys: Sequence[str | None], max_rows: int
) -> list[Row]:
    rows: list[Row] = []
    for line, cells in body:
        if cells[0].startswith("#") and _is_comment(cells):
            continue
        if any(cells[len(keys) :]):
            message = f"more than {len(keys)} cells; head every column, and quote cells that hold commas"
            raise TopologyError(located(file, line, message))
        if len(rows) == max_rows:
            raise TopologyError(located(file, line, f"more rows than the limit of {max_rows:,}"))
        rows.append((line, {key: cell for key, cell in zip(keys, cells, strict=False) if key and cell}))
    return rows


def _is_comment(cells: Sequence[str]) -> bool:
    """`# text` is a comment, while `#1` may be an id."""
    return cells[0].lstrip("#")[:1] in ("", " ") or not any(cells[1:])


def _rows(text: str, file: str, separator: str, after: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the line on which it starts."""
    reader = csv.reader(islice(io.StringIO(text), after, None), delimiter=separator, skipinitialspace=True)
    odd_quotes = text.count('"') % 2
    line = after + 1
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                if odd_quotes and any("\n" in cell for cell in cells):
                    raise csv.Error("a quote is not closed")
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise TopologyError(located(file, line, f"not valid CSV ({error}); check the quotes")) from None


def _normalise_numbers(rows: Sequence[Row], file: str, numeric: Collection[str], separator: str) -> None:
    """Find the file's decimal mark from the numbers that can be read in one way only, and apply it to all."""
    cells = [(line, row, key) for line, row in rows for key in row if key in numeric]
    evidence = set()
    for _, row, key in cells:
        points = [point for point, pattern in _NUMBER.items() if pattern.fullmatch(row[key])]
        if len(points) == 1:
            evidence.add(points[0])
    for line, row, key in cells:
        cell = row[key]
        points = [point for point, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if _MAYBE_GROUPED.fullmatch(cell):
            points = list(evidence) or (["."] if "." in cell and separator != ";" else [])
            if len(points) != 1:
                whole, decimal = re.sub("[.,]", "", cell), f"{cell}0"
                message = f"{key} {cell} could be thousands or a decimal; write {whole} or {decimal}"
                raise TopologyError(located(file, line, message))
        if points:
            row[key] = re.sub(rf"[^\d{points[0]}eE+-]", "", cell).replace(",", ".")
