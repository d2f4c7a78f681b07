"""Tables with a header: finding it, and what its columns mean."""

import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from topologies.cells import (
    COMMENT,
    SEPARATORS,
    DecimalMark,
    Line,
    data_lines,
    is_number,
    separator_of,
    split,
)
from topologies.errors import Mistakes, TopologyError
from topologies.names import plain_key
from topologies.units import convert, shown, split_figure, split_name, unit_of
from topologies.wording import Notify, counted, full_width, located, nearest, quoted, some, unknown

_HEADER_WITHIN = 50
_COMMENTS_WITHIN = 1000
_INDEX = re.compile(r"((link|edge)_?)?(id|index|no|name|label)?")


class Column(NamedTuple):
    key: str
    exact: bool = True
    """Whether the heading is one of the column's own names. Such a column goes before any other."""
    unit: str = ""
    """The heading's."""


@dataclass(frozen=True)
class Columns:
    """What a table may hold."""

    names: Mapping[str, Sequence[str]]
    """Each column, with the other names that a header may give it."""
    required: Collection[str]
    numeric: Collection[str]
    example: str
    """A typical header."""
    synonyms: Mapping[str, Collection[str]] = field(default_factory=dict)
    """Other words for a column. A figure under one needs its unit, in the heading or in the cell."""
    cues: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For a column, words that suggest it but leave the meaning open."""
    lists: Collection[str] = ()
    """The columns that may be spread over several, such as `destination1` and `destination2`."""
    is_figure: Callable[[str], object] = lambda heading: False
    """Which other columns to pass on as numbers, under their own headings."""

    def meaning(self, heading: str) -> Column | None:
        if key := self._names.get(squeezed := plain_key(heading).replace("_", ""), ""):
            return Column(key)
        stem, unit = split_name(heading)
        if unit and (key := self._synonyms.get(stem.replace("_", ""), "")) in self.numeric:
            return Column(key, False, unit)
        if key := self._synonyms.get(squeezed, ""):
            return Column(key, False)
        unnumbered = squeezed.rstrip("0123456789")
        if (key := self._names.get(unnumbered) or self._synonyms.get(unnumbered, "")) in self.lists:
            return Column(key)
        return Column(heading) if self.is_figure(heading) else None

    @cached_property
    def _names(self) -> dict[str, str]:
        return _by_spelling({column: (column, *others) for column, others in self.names.items()})

    @cached_property
    def _synonyms(self) -> dict[str, str]:
        return _by_spelling(self.synonyms)


def _by_spelling(names: Mapping[str, Collection[str]]) -> dict[str, str]:
    return {plain_key(name).replace("_", ""): column for column in names for name in names[column]}


Row = tuple[int, dict[str, str]]
"""A row's line, and its cells that are not empty. Numbers have a decimal point and no grouping."""


class NoHeaderError(TopologyError):
    """No row names the required columns."""


class Header(NamedTuple):
    separator: str
    """That of the rows below."""
    line: int
    headings: list[str]


def could_be_name(heading: str) -> bool:
    """Whether people also call nodes so, as they do `a`, `n1` and `router_b`."""
    return bool(
        re.fullmatch(r"(?i).|.*[12]|(node|switch|router|city|site|host|n)[ _-]?[ab]|start|end", heading)
    )


def has_header(text: str, columns: Columns) -> bool:
    try:
        return bool(find_header(text, "", columns))
    except NoHeaderError:
        return False


def find_header(text: str, file: str, columns: Columns) -> Header:
    """The line that names the required columns, under whichever separator makes it do so."""

    def found(header: Header) -> set[str]:
        return {column.key for heading in header.headings if (column := columns.meaning(heading))}

    def likeness(header: Header) -> tuple[bool, bool, int, int, bool]:
        """Rows of names look like headers too, so of headers that could be such rows the first counts."""
        worded = not all(could_be_name(heading) for heading in header.headings if columns.meaning(heading))
        complete = found(header) >= set(columns.required)
        early = -header.line if complete and not worded and header not in commented else 0
        return complete, worded, early, len(found(header)), header.separator != " "

    commented = list(_commented_headers(text, columns))
    best = max([*_plain_headers(text), *commented], key=likeness, default=Header(",", 1, []))
    missing = [column for column in columns.required if column not in found(best)]
    if not missing:
        spaced = best.separator == "\t" and any(
            "\t" not in row for row in islice(data_lines(text, best.line), 200)
        )
        return best._replace(separator=" ") if spaced and separator_of(text, best.line) == " " else best
    if len(found(best)) < 2:
        raise NoHeaderError(f"{file}: found no header; start with a line such as {columns.example}")
    missing = [column if len(column) > 1 else columns.names[column][0] for column in missing]
    message = f"the header lacks {', '.join(map(repr, missing))}"
    if strange := [heading for heading in best.headings if heading and not columns.meaning(heading)]:
        message += f": {full_width(strange[0]) or unknown('column', strange[0], missing)}"
    raise NoHeaderError(located(file, best.line, message))


def headings_of(line: str, separator: str) -> list[str]:
    """Where spaces part the headings, a unit in brackets stays with its own."""
    if separator == " ":
        line = re.sub(r"(?<=\w)[ \t]{1,3}(?=[(\[（])", "", line[:10_000])
    return split(line, separator)


def _plain_headers(text: str) -> Iterator[Header]:
    lines = ((n, row) for n, row in enumerate(io.StringIO(text), 1) if row.strip() and not COMMENT.match(row))
    for number, row in islice(lines, _HEADER_WITHIN):
        for separator in SEPARATORS:
            if separator in row and not any(map(is_number, cells := headings_of(row, separator))):
                yield Header(separator, number, cells)


def comments_above(text: str) -> list[tuple[int, str]]:
    """The comments before the first row, the nearest first, without their marks and any 'Format:'."""
    comments = []
    for number, row in islice(enumerate(io.StringIO(text), 1), _COMMENTS_WITHIN):
        if mark := COMMENT.match(row):
            comments.append((number, re.sub(r"^[\w ]{1,30}:", "", row[mark.end() :].rstrip("\n"))))
        elif row.strip():
            break
    return comments[::-1][:_HEADER_WITHIN]


def _commented_headers(text: str, columns: Columns) -> Iterator[Header]:
    """A comment is a header only if it has a word for each column. Otherwise it is prose."""
    if not (comments := comments_above(text)):
        return
    below = separator_of(text)
    rows = islice(data_lines(text), 200)
    width = max((len(split(re.sub(r"\s#.*", "", row), below)) for row in rows), default=0)
    for number, comment in comments:
        for separator in filter(comment.__contains__, SEPARATORS):
            cells = headings_of(comment, separator)
            if len(cells) == width + 1 and not cells[0]:
                del cells[0]
            meanings = [columns.meaning(cell) for cell in cells]
            keys = [column.key for column in meanings if column and column.key not in columns.lists]
            if not cells or any(map(is_number, cells)) or len(set(keys)) < len(keys) or len(cells) < width:
                continue
            starts_well = meanings[0] or _INDEX.fullmatch(plain_key(cells[0]))
            if (separator == below != " ") or all(meanings) or (starts_well and len(cells) == width):
                yield Header(below, number, cells)


def label_rows(
    header: Header, body: Sequence[Line], file: str, columns: Columns, notify: Notify
) -> list[Row]:
    """The rows below a header, by column. Each has all the required cells."""
    body = [row for row in body if row[1] != header.headings]
    with Mistakes() as mistakes:
        meanings = _meanings(
            header, body, columns, lambda text: mistakes.add(located(file, header.line, text))
        )
    headings = header.headings
    if ignored := [
        heading for heading, column in zip(headings, meanings, strict=True) if heading and not column
    ]:
        notify(located(file, header.line, f"ignored {counted(len(ignored), 'column')}: {some(ignored, 12)}"))
    used = [(index, column) for index, column in enumerate(meanings) if column]
    figures = {
        index for index, column in used if column.key in columns.numeric or column.key not in columns.names
    }
    mark = DecimalMark((cells[i] for _, cells in body for i in figures if i < len(cells)), header.separator)
    rows: list[Row] = []
    with mistakes:
        for line, cells in body:
            row: dict[str, str] = {}
            for index, (key, _, unit) in used:
                if index >= len(cells) or not (cell := cells[index]):
                    continue
                if index in figures:
                    try:
                        cell = mark.plain(cell)
                    except ValueError as doubt:
                        if key in columns.numeric:
                            mistakes.add(located(file, line, f"{key} {doubt}"))
                        cell = str(doubt)  # No figure, so a mistake if the column turns out to be used.
                    if unit and (figure := split_figure(cell)) and not figure[1]:
                        cell = f"{cell} {unit}"
                row[key] = f"{row[key]} ; {cell}" if key in row else cell
            if problem := _problem(cells, row, header, used, columns):
                mistakes.add(located(file, line, problem))
            rows.append((line, row))
    return rows


def _problem(
    cells: list[str], row: dict[str, str], header: Header, used: list[tuple[int, Column]], columns: Columns
) -> str | None:
    width = len(header.headings)
    if any(cells[width:]):
        return f"more than {width} cells; head every column, and quote cells that hold commas"
    if len(cells) < width and (marks := re.findall("[，；]", "".join(cells))):
        lacking = any(key not in row for key in columns.required)
        if lacking or not any(marks[0] in row.get(key, "") for key in columns.lists):
            return f"too few cells; {full_width(marks[0])}"
    for key in columns.required:
        if key not in row:
            heading = next(header.headings[index] for index, column in used if column.key == key)
            return f"{quoted(heading)} is empty; fill it in, or remove the row if it holds totals or units"
    return None


def _meanings(header: Header, body: Sequence[Line], columns: Columns, refuse: Notify) -> list[Column | None]:
    meanings = [columns.meaning(heading) for heading in header.headings]
    exact = {column.key for column in meanings if column and column.exact}
    meanings = [
        column if column and (column.exact or column.key not in exact) else None for column in meanings
    ]
    present = {column.key for column in meanings if column}
    absent = [key for key in columns.names if key not in present]
    first: dict[str, str] = {}
    for index, (heading, column) in enumerate(zip(header.headings, meanings, strict=True)):
        if column is None:
            if not columns.meaning(heading) and (meant := _meant(heading, absent, columns)):
                # Ignoring it would change results.
                refuse(f"unknown column {quoted(heading)}; did you mean {meant}? If not, remove it")
            continue
        if column.key in first and column.key not in columns.lists:
            refuse(f"columns {quoted(first[column.key])} and {quoted(heading)} mean the same; keep one")
        first[column.key] = heading
        if not column.exact and (wanted := split_name(column.key)[1]) and column.key in columns.numeric:
            if column.unit:
                try:
                    convert("1", wanted, column.unit)
                except ValueError as error:
                    refuse(f"column {quoted(heading)}: {error}")
            elif not all(_has_unit(cells[index]) for _, cells in body if any(cells[index : index + 1])):
                refuse(
                    f"column {quoted(heading)} has no unit; add its own, as in '{heading} ({shown(wanted)})'"
                )
    return meanings


def _has_unit(cell: str) -> bool:
    return unit_of(re.sub("[,'’]", "", cell)) is not None


def _meant(heading: str, absent: Sequence[str], columns: Columns) -> str | None:
    """The column that `heading` may stand for: misspelt, in part, or in other words."""
    key = plain_key(heading)
    words = set(key.split("_"))
    partial = [column for column in absent if len(key) > 3 and words <= set(column.split("_"))]
    cued = [column for column in absent if words.intersection(columns.cues.get(column, ()))]
    meant = nearest(key, absent, 0.75) or next(iter(partial + cued), None)
    return meant and in_own_unit(meant, heading)


def in_own_unit(meant: str, written: str) -> str:
    """`meant`, quoted, but ending in the unit of `written`, so that taking the advice keeps the value."""
    (stem, wanted), own = split_name(meant), split_name(written)[1]
    if stem and wanted and own and plain_key(own) != plain_key(wanted):
        return quoted(f"{stem}_{own}")
    return quoted(meant) + (
        f", in {shown(wanted)}" if stem and wanted and not own and wanted[:3] != "per" else ""
    )
