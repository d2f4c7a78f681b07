"""What the tables without a header share."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from topologies.builder import GraphBuilder
from topologies.cells import Line, read_rows, separator_of
from topologies.errors import TopologyError
from topologies.limits import MAX_LINKS, MAX_SWITCHES, too_many
from topologies.table import comments_above, headings_of

MAX_ROWS = MAX_LINKS + MAX_SWITCHES + 2
MAX_CELLS = 2_000_000

_TUPLE = re.compile(r"(?m)^ *[(\[]{1,2}([^()\[\]\n]*)[)\]]{1,2}[,;]? *$|^ *[\[\]] *$")
_COUNTED = "(?:nodes|vertices|switches|links|edges|arcs)"
_PREAMBLE = re.compile(rf"(?i)sep=.?|(?:(?:{_COUNTED}[ :=]+\d+|[nmve] ?= ?\d+|\d+ {_COUNTED})(?:[ ,]+|$))+")
"""Excel's line that names the separator, and counts that say what they are."""
_ARROW = re.compile(r"(?m)^([^\s,;|]+) +(?:<?--?>?|[–—→↔]) +")


class Plain(NamedTuple):
    rows: list[Line]
    """Without empty cells at their ends."""
    separator: str
    comments: list[list[str]]
    """The words of the comments above the rows, the nearest first."""


def plain_rows(text: str, builder: GraphBuilder) -> Plain:
    text = _TUPLE.sub(lambda row: (row[1] or "").replace("'", '"'), text)  # As Python prints a list.
    separator = separator_of(text)
    text = _ARROW.sub(lambda row: f"{row[1]}{':' * (separator != ' ')}{separator}", text)
    if separator != " " and text.count(separator) > MAX_CELLS:
        raise builder.error(None, too_many("cells", MAX_CELLS))
    if separator == " " and len(text.split(maxsplit=MAX_CELLS)) > MAX_CELLS:
        raise builder.error(None, too_many("cells", MAX_CELLS))
    rows = read_rows(text, builder.file, separator, MAX_ROWS, builder.notify)
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    del rows[: sum(1 for _ in takewhile(lambda row: _PREAMBLE.fullmatch(" ".join(row[1])[:100]), rows))]
    if rows and len(rows[0][1]) == 1 and all(map(is_whole, counts := rows[0][1][0].split())):
        rows[0] = rows[0][0], counts  # Spaces part them, whatever parts the rows below.
    comments = [headings_of(re.sub("[,;|]", " ", comment), " ") for _, comment in comments_above(text)]
    return Plain(rows, separator, comments)


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 12


def ambiguous(builder: GraphBuilder, line: int, readings: Mapping[str, str], more: str = "") -> TopologyError:
    """The refusal of a line that fits several formats."""
    options = " or ".join(f"`format: {name}`" for name in readings)
    return builder.error(line, f"this line could be {', or '.join(readings.values())}; give {options}{more}")
