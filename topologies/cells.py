"""Text to rows of cells, as people and spreadsheets save it: separators, comments and decimal marks."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from topologies.errors import TopologyError
from topologies.limits import too_many
from topologies.units import is_figure
from topologies.wording import Notify, counted, located

SEPARATORS = ",;\t|，； "
COMMENT = re.compile(r" *(?:#+|%+|//+)")

_COMMENT_LINE = re.compile(r"(?m)^[ \t]*(?:#+(?:[ \t].*)?$|%.*|//.*)")
_TRAILING_COMMENT = re.compile(r'(?m)[ \t](?:#(?!\d)|//)[^"\n]{0,500}$')
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    point: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{point}]\d*)?([eE][+-]?\d+)?")
    for point, group in (".,", ",.")
}
_BEFORE_UNIT = re.compile(r"([-+\d.,'’ eE]{0,60}\d)( ?[^\d\s.,].{0,30})")

Line = tuple[int, list[str]]
"""Where a row starts, and its cells."""


def is_number(cell: str) -> bool:
    """Whether a cell is a figure, under either decimal mark."""
    return is_figure(cell) or (cell[-1:].isdigit() and any(form.fullmatch(cell) for form in _NUMBER.values()))


def data_lines(text: str, after: int = 0) -> Iterator[str]:
    """The lines that are neither blank nor comments."""
    lines = islice(io.StringIO(text), after, None)
    return (line.rstrip("\n") for line in lines if line.strip() and not COMMENT.match(line.lstrip()))


def separator_of(text: str, after: int = 0) -> str:
    """What parts the cells of most rows."""
    lines = [_TRAILING_COMMENT.sub("", line[:2000]) for line in islice(data_lines(text, after), 200)]
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    for mark in "\t;|,，；":
        having = [line for line in lines if mark in line]
        spaced = any(len(line.split()) > 1 for line in lines if mark not in line)
        if mark == "\t" and spaced and not any(re.search(r"\S +\S", line) for line in having):
            continue  # Tabs and spaces alike, as an editor aligns them.
        if mark == "," and all(re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+\d+(,\d+)?\w*)+\s*", x) for x in having):
            continue  # Decimal commas.
        if having and 2 * len(having) >= len(lines):
            return mark
    return " "


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    line = line[:10_000].replace("\t", " ").strip() if separator == " " else line[:10_000]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def read_rows(text: str, file: str, separator: str, most: int, notify: Notify, after: int = 0) -> list[Line]:
    """The rows below line `after` that are neither blank nor comments."""
    text = _COMMENT_LINE.sub("", text)
    if separator == " ":
        text = _TRAILING_COMMENT.sub("", text).replace("\t", " ")
    rows = list(islice(_rows(text, file, separator, after), most + 1))
    if len(rows) > most:
        raise TopologyError(located(file, rows[-1][0], too_many("rows", most)))
    if "#" not in text:
        return rows
    rows = [row for row in rows if not row[1][0].startswith("#") or any(row[1][1:])]
    plain = [row for row in rows if not row[1][0].startswith("#")]
    if len(plain) in (0, len(rows)) or any(re.match(r"#\S", cell) for _, cells in rows for cell in cells[1:]):
        return rows  # Names such as `#1`.
    notify(located(file, None, f"skipped {counted(len(rows) - len(plain), 'row')} that a '#' starts"))
    return plain


def _rows(text: str, file: str, separator: str, after: int) -> Iterator[Line]:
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


class DecimalMark:
    """A file's decimal mark, found from the numbers that can be read in one way only."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._separator = separator
        marks = (self._marks(self._parts(cell)[0]) for cell in set(cells) if not cell.isdigit())
        self._evidence = list({fitting[0] for fitting in marks if len(fitting) == 1})

    def plain(self, cell: str) -> str:
        """`cell` with a decimal point and no grouping. Raises ValueError if it can be read in two ways."""
        if cell.isdigit():
            return cell
        digits, unit = self._parts(cell)
        marks = self._marks(digits)
        if _MAYBE_GROUPED.fullmatch(digits):
            marks = self._evidence or (["."] if "." in digits and self._separator not in ";；" else [])
            if len(marks) != 1:
                whole, decimal = re.sub("[.,]", "", digits) + unit, f"{digits}0{unit}"
                raise ValueError(f"{cell} could be thousands or a decimal; write {whole} or {decimal}")
        return re.sub(rf"[^\d{marks[0]}eE+-]", "", digits).replace(",", ".") + unit if marks else cell

    @staticmethod
    def _parts(cell: str) -> Sequence[str]:
        match = None if cell[-1:].isdigit() else _BEFORE_UNIT.fullmatch(cell)
        return match.groups() if match else (cell, "")

    @staticmethod
    def _marks(digits: str) -> list[str]:
        return [point for point, pattern in _NUMBER.items() if pattern.fullmatch(digits)]
