"""Adjacency matrices, with or without names along their top and side. Entries other than 1 are lengths."""

import re
from itertools import takewhile
from typing import NamedTuple

from topologies.builder import GraphBuilder
from topologies.cells import DecimalMark, Line, is_number
from topologies.formats._plain import Plain, is_whole, plain_rows
from topologies.names import Names

_NO_LINK = re.compile(r"(?i)|[-–—x∞]|[-+]?0*[.,]?0*(e[-+]?0+)?|-1([.,]0*)?|\+?inf(inity)?|na|nan|none|false")


class Matrix(NamedTuple):
    names: list[str]
    rows: list[Line]


def read(text: str, builder: GraphBuilder) -> None:
    table = plain_rows(text, builder)
    if not (square := find(table.rows, chosen=True)):
        raise builder.error(None, "expected a square of numbers, perhaps with names along its top and side")
    add(square, table, builder, chosen=True)


def find(rows: list[Line], chosen: bool = False) -> Matrix | None:
    """The matrix that the rows make. Unless it was `chosen`, one without names must look like a network's."""
    titles = takewhile(lambda row: len(row[1]) == 1 and not is_number(row[1][0]), rows)
    rows = rows[len(list(titles)) :]
    if len(rows) > 2 and rows[0][1] in ([str(len(rows) - 1)], [str(len(rows) - 1)] * 2):
        rows = rows[1:] if max(len(cells) for _, cells in rows[1:]) > 2 else rows
    if len(rows) < 2:
        return None
    top, side = rows[0][1], [cells[0] for _, cells in rows[1:]]
    beside = [(line, cells[1:]) for line, cells in rows[1:]]
    cornered = len(top) == len(rows) and not is_number(top[0])
    names = top[1:] if cornered else top
    if len(names) == len(side):
        spelled = Names(side)
        names = [spelled.match(name) or name for name in names]
    if len(set(side)) == len(side) == len(names) > 1 and set(side) == set(names) and _are_entries(beside):
        by_name = dict(zip(side, beside, strict=True))
        if cornered or all(len(cells) == len(names) for _, cells in beside):
            return Matrix(names, [by_name[name] for name in names])
    counting = top in ([str(n + start) for n in range(len(top))] for start in (0, 1))
    if len(top) == len(rows) - 1 == len(set(top)) and (counting or not any(map(is_number, top))):
        square = Matrix(top, rows[1:])
    elif all(len(cells) == len(rows) + 1 and not is_number(cells[0]) for _, cells in rows):
        square = Matrix([top[0], *side], [(line, cells[1:]) for line, cells in rows])
    else:
        square = Matrix([str(number) for number in range(len(rows))], rows)
    return square if _are_entries(square.rows) and (chosen or _is_typical(square.rows)) else None


def _are_entries(rows: list[Line]) -> bool:
    if any(len(cells) > len(rows) for _, cells in rows):
        return False
    entries = {cell for _, cells in rows for cell in cells}
    return all(_NO_LINK.fullmatch(cell) or is_number(cell) or cell.lower() == "true" for cell in entries)


def _is_typical(rows: list[Line]) -> bool:
    """A few rows of links can make a square too, but hardly one with these marks."""
    grid, size = [cells for _, cells in rows], len(rows)
    widths = list(map(len, grid))
    if size < 3 or (
        widths != list(range(1, size + 1)) and min(widths) < size and not any("" in row for row in grid)
    ):
        return False
    if max(widths) < size - 1 or (size == 3 and max(widths) < 3):
        return False
    empty_diagonal = all(_NO_LINK.fullmatch("".join(row[i : i + 1])) for i, row in enumerate(grid))
    symmetric = grid == [list(column) for column in zip(*grid, strict=False)]
    binary = all(cell in ("0", "1") for row in grid for cell in row)
    if size > 3 or binary:
        return empty_diagonal or symmetric or binary
    pairs = {frozenset(row[:2]) for row in grid if len(set(row[:2])) == 2}
    are_links = len(pairs) == 3 and len(frozenset().union(*pairs)) <= 4
    return empty_diagonal and (symmetric or not are_links)


def add(square: Matrix, table: Plain, builder: GraphBuilder, chosen: bool) -> None:
    names, rows = square
    entries = {cell for _, cells in rows for cell in cells if not _NO_LINK.fullmatch(cell)}
    weighted = any(not re.fullmatch(r"(?i)true|1([.,]0*)?(e\+?0+)?", cell) for cell in entries)
    links = [
        (line, i, j, cell)
        for i, (line, cells) in enumerate(rows)
        for j, cell in enumerate(cells)
        if cell in entries
    ]
    builder.directed = any(i < j for _, i, j, _ in links) and any(i > j for _, i, j, _ in links)
    builder.expect(len(names), len(links))
    if not chosen and len(links) >= len(names) * (len(names) - 1):
        for line, _, _, cell in links:
            if is_whole(cell) and (re.fullmatch("9{3,}|10{4,}|65535|32767|2147483647", cell)):
                fix = "write 0 where there is none, or give `format: adjacency-matrix`"
                raise builder.error(line, f"{cell} could mean no link, or be a length; {fix}")
    if not chosen and len(names) > 3 and rows[0][1] == names == [cells[0] for _, cells in rows]:
        fix = "empty the corner if they are names, or else give `format: adjacency-matrix`"
        raise builder.error(rows[0][0], f"the first row and column could be names or lengths; {fix}")
    mark = DecimalMark(entries, table.separator)
    for name in names:
        builder.add_node(name, table.rows[0][0])
    for line, i, j, cell in links:
        try:
            builder.add_link(names[i], names[j], line, {"weight": mark.plain(cell)} if weighted else None)
        except ValueError as doubt:
            builder.mistake(line, str(doubt))
    builder.note(f"read as an adjacency matrix{', whose entries are lengths' * weighted}")
