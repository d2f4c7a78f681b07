"""Inet's output: a line of counts, then `id x y` for each node, then `id id weight` for each link."""

from topologies.builder import GraphBuilder
from topologies.cells import Line
from topologies.formats._lines import require, require_count
from topologies.formats._plain import Plain, is_whole, plain_rows


def read(text: str, builder: GraphBuilder) -> None:
    add(plain_rows(text, builder), builder)


def _counts(rows: list[Line]) -> list[int]:
    return (
        list(map(int, rows[0][1])) if rows and len(rows[0][1]) == 2 and all(map(is_whole, rows[0][1])) else []
    )


def fits(rows: list[Line]) -> bool:
    """Whether nodes are numbered in order below a line of counts, and links between them follow."""
    if not (counts := _counts(rows)) or not 1 < counts[0] < len(rows) - 1:
        return False
    nodes, links = rows[1 : counts[0] + 1], rows[counts[0] + 1 :]
    ids = [cells[0] for _, cells in nodes]
    if ids not in ([str(n + start) for n in range(counts[0])] for start in (0, 1)):
        return False
    known = set(ids)
    placed = all(len(cells) == 3 for _, cells in nodes)
    if len(links) == counts[1] and (placed or len(nodes[0][1]) != 2):
        return True
    return (
        placed
        and any(cells[1] not in known for _, cells in nodes)
        and all(known >= set(c[:2]) for _, c in links)
    )


def add(table: Plain, builder: GraphBuilder) -> None:
    rows = table.rows
    if not (counts := _counts(rows)):
        raise builder.error(
            rows[0][0] if rows else None, "expected the numbers of nodes and links, such as '5 4'"
        )
    builder.expect(*counts[:2])
    require_count("nodes and links", sum(counts), len(rows) - 1, rows[0][0], builder)
    for line, (node, *place) in rows[1 : counts[0] + 1]:
        names = ["x", "y"] if len(place) == 2 else [f"column {index + 2}" for index in range(len(place))]
        builder.add_node(node, line, dict(zip(names, place, strict=True)))
    for line, cells in rows[counts[0] + 1 :]:
        require("from to", cells, line, builder)
        names = ["weight", *(f"column {index + 1}" for index in range(3, len(cells)))]
        builder.add_link(cells[0], cells[1], line, dict(zip(names, cells[2:], strict=False)))
    builder.note(f"read as Inet writes it: counts, {counts[0]} nodes, then links with their lengths")
