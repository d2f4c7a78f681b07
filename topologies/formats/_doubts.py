"""Signs that rows which can be read as links are something else. Each is a reason to refuse the file."""

import re
from collections.abc import Collection

from topologies.builder import GraphBuilder
from topologies.cells import is_number
from topologies.formats._plain import Plain, ambiguous
from topologies.units import unit_of
from topologies.wording import full_width, quoted

_HEADER = "add a header such as source,target,weight"
_IF_LINKS = "if every row is a link, give `format: edge-list`"


def check_cells(table: Plain, builder: GraphBuilder) -> None:
    """The rows may have been split in the wrong places, or be a damaged matrix."""
    firsts = {cells[0] for _, cells in table.rows}
    for line, cells in table.rows:
        if marks := re.findall("[，；]", "".join(cells[:2])):
            raise builder.error(line, full_width(marks[0]) or "")
        words = cells[1].split() if len(cells) > 1 else []
        if (
            len(words) > 1
            and words[0] in firsts
            and cells[1] not in firsts
            and all(map(is_number, words[1:]))
        ):
            both = f"both {table.separator!r} and spaces part the cells here"
            raise builder.error(line, f"{both}; use one of them, and {_HEADER}")
    if len(table.rows) > 2 and len(top := table.rows[0][1]) > 2:
        bits = all(cell in ("0", "1") for _, cells in table.rows for cell in cells)
        if bits or not top[0]:
            fix = "it must be a square of numbers, with the same names, if any, along its top and side"
            raise builder.error(table.rows[0][0], f"this looks like an adjacency matrix, but {fix}")


def check_columns(table: Plain, builder: GraphBuilder) -> None:
    """Without a header, the ends may not be the first two columns."""
    grid = [cells for _, cells in table.rows]
    for line, cells in table.rows:
        if any(not unit_of(cell) for cell in cells[3:]):
            readings = {
                "edge-list": "two ends, a length and more",
                "adjacency-list": "a node and its neighbours",
            }
            raise ambiguous(builder, line, readings, f", or {_HEADER}")
    if len(grid) < 2 or any(len(cells) != 3 for cells in grid):
        return
    firsts, seconds, thirds = map(list, zip(*grid, strict=True))
    keyword = len(set(firsts)) == 1 and firsts[0].lower() in ("e", "a", "edge", "link")
    numbered = _counts_up(firsts) and any(len(words) == 2 for words in table.comments[:1])
    if (keyword or numbered) and 2 * len(set(thirds) & set(seconds)) >= len(set(thirds)):
        doubt = "the ends could be the last two columns"
        raise builder.error(table.rows[0][0], f"{doubt}; head all three, or, {_IF_LINKS}")


def check_one_table(table: Plain, builder: GraphBuilder) -> None:
    """Numbered nodes may stand above the links, with no heading between them."""
    rows, ids = table.rows, dict[str, None]()
    for _, cells in rows:
        if cells[0] in ids:
            break
        ids[cells[0]] = None
    count = len(ids)
    if not 1 < count < len(rows) or not _counts_up(list(ids)):
        return
    strangers = sum(len(cells) < 2 or cells[1] not in ids for _, cells in rows[:count])
    apart = rows[count][0] > rows[count - 1][0] + 1
    suspect = 2 * strangers > count if apart else strangers == count > 4 and len(rows[0][1]) > 2
    if suspect and all(end in ids for _, cells in rows[count:] for end in cells[:2]):
        fix = f"put the lines [nodes] and [links] above the two parts, or, {_IF_LINKS}"
        raise builder.error(rows[count][0], f"the rows above this line could be nodes; {fix}")


def check_name(name: str, names: Collection[str]) -> str | None:
    """What is wrong with the end of a link, in view of the others."""
    if name.endswith(".0") and name[:-2] in names:
        return f"{quoted(name)} and {quoted(name[:-2])} would be two nodes; write them alike"
    parts = re.split(" *[;|、] *", name)
    if len(parts) > 1 and any(part in names for part in parts):
        return f"{quoted(name)} seems to name several nodes; give each link its own row"
    return None


def _counts_up(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(n) for n, cell in enumerate(cells, int(cells[0])))
