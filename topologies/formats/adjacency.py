"""Adjacency lists: a node and its neighbours in each row, perhaps with a colon between them."""

import re

from topologies.builder import GraphBuilder
from topologies.cells import Line, is_number
from topologies.formats._plain import Plain, ambiguous, plain_rows

_READINGS = {"adjacency-list": "a node and its neighbours", "edge-list": "a link and its figures"}
_HEAD = re.compile(r"(.+?) ?[:：](?: +(.*))?")


def read(text: str, builder: GraphBuilder) -> None:
    add(plain_rows(text, builder), builder)


def _lists(rows: list[Line]) -> tuple[list[Line], bool]:
    """The rows without their colons, and whether all had one."""
    lists = []
    for line, cells in rows:
        if cells[1:2] == [":"]:
            cells = [f"{cells[0]}:", *cells[2:]]
        if not (head := _HEAD.fullmatch(cells[0][:1000])):
            return rows, False
        rest = " ".join([head[2] or "", *cells[1:]]) if head[2] is None else ",".join([head[2], *cells[1:]])
        names = re.split(r"[ ,]+" if head[2] is None or len(cells) == 1 else ",", rest)
        lists.append((line, [head[1], *filter(None, (name.strip("[]{}'") for name in names))]))
    return lists, bool(rows)


def fits(rows: list[Line], builder: GraphBuilder) -> bool:
    """Whether the rows are such a list. Raises TopologyError if they may as well be something else."""
    if _lists(rows)[1]:
        return True
    grid = [cells for _, cells in rows]
    heads = {cells[0] for cells in grid}
    line = next((line for line, cells in rows if len(cells) > 2), None)
    if len(heads) < len(grid) or any(len(set(cells)) < len(cells) for cells in grid):
        return False
    if line is None:
        return all(cells[1] in heads for cells in grid if len(cells) > 1) and len(set(map(len, grid))) == 2
    later = {cell for cells in grid for cell in cells[2:]}
    nodes = heads | {cells[1] for cells in grid if len(cells) > 1}
    arcs = {(cells[0], other) for cells in grid for other in cells[1:]}
    mutual = all((b, a) in arcs for a, b in arcs)
    widths = set(map(len, grid))
    if not any(map(is_number, later)):
        if (len(widths) > 1 and later & nodes) or later <= heads:
            return True
        raise ambiguous(builder, line, _READINGS, ", or add a header")
    if all(len(cells) > 1 and cells[1] == str(len(cells) - 2) for cells in grid) and len(widths) > 1:
        raise builder.error(line, "the second column seems to count each node's neighbours; remove it")
    if later <= nodes and (1 in widths or (max(widths) > 3 and (mutual or len(widths) > 1))):
        return True
    if mutual or (len(widths) > 1 and all(map(str.isdigit, later)) and (later & nodes or 1 in widths)):
        raise ambiguous(builder, line, _READINGS)
    return False


def add(table: Plain, builder: GraphBuilder) -> None:
    rows = _lists(table.rows)[0]
    for line, (node, *neighbours) in rows:
        if node not in builder:
            builder.add_node(node, line)
        for neighbour in filter(None, neighbours):
            if re.search(r"[()]|:\s*\d", neighbour):
                raise builder.error(
                    line, "an adjacency list holds names only; give each link a row for its figures"
                )
            builder.connect(node, neighbour, line)
