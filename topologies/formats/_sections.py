"""Tables in sections, under lines such as `[nodes]` and `[links]`, `EDGES 5`, or Pajek's `*Vertices 4`."""

import re

from topologies.builder import GraphBuilder
from topologies.cells import data_lines, is_number
from topologies.formats._lines import require_count
from topologies.formats._plain import is_whole, plain_rows
from topologies.names import plain_key
from topologies.wording import quoted

_HEADING = re.compile(
    r"(?im)^[ \t]*(?P<comment>[#%]+[ =-]*(?:the |list of )?)?(?P<mark>[*\[])? *"
    r"(?:(?P<nodes>nodes?|vertices|switches|routers|节点)|(?P<links>links?|edges?|arcs|链路|边)"
    r"|demands|requests|flows|paths|hosts|terminals)(?:[ _]?(?:list|table|section|列表))?"
    r"\]?(?:[ :：=]*(?P<count>\d{1,9}))?(?(comment)(?: *[(:].*)?|(?: *\(.*\))?)[ \t,;:：=-]*$"
)
_KEYS = ("id", "node", "node_id", "nodeid", "name", "switch", "label", "节点", "编号", "名称")


def split_sections(text: str, builder: GraphBuilder) -> tuple[str, bool | None]:
    """Add the nodes, and blank all but the links. Says whether nodes were listed; None without sections."""
    headings = list(_HEADING.finditer(text))[:100]
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    bodies = [text[heading.end() : end] for heading, end in zip(headings, ends, strict=False)]
    filled = [(h, body) for h, body in zip(headings, bodies, strict=True) if any(data_lines(body))]
    if not any(h["links"] for h, _ in filled) or (len(filled) == 1 and filled[0][0]["comment"]):
        return text, None
    above = list(data_lines(text[: headings[0].start()]))
    if above and all(heading["comment"] for heading in headings):
        return text, None  # Comments between the rows of one table.
    if above:
        builder.note(f"skipped what stands above the first section, from {quoted(above[0])} on")
    links, listed = "", False
    for heading, body in filled:
        before = text.count("\n", 0, heading.start())
        if heading["links"]:
            links += "\n" * (before - links.count("\n")) + body
        elif heading["nodes"]:
            listed |= _add_nodes("\n" * before + body, builder, pajek=heading["mark"] == "*")
        else:
            builder.note(f"skipped the section {quoted(heading[0].strip())}")
        rows = list(data_lines(body))
        if heading["count"] and heading["links"] and len(rows) < int(heading["count"]):
            require_count("links", int(heading["count"]), len(rows), before + 1, builder)
    return links, listed


def _add_nodes(text: str, builder: GraphBuilder, pajek: bool) -> bool:
    table = plain_rows(text, builder)
    rows = table.rows
    if not rows or (len(rows) == 1 and len(rows[0][1]) == 1 and is_whole(rows[0][1][0])):
        return False  # Only their number.
    headings = ["id", "label", "x", "y"] if pajek else []
    if plain_key(rows[0][1][0]) in _KEYS:
        headings, rows = rows[0][1], rows[1:]
    elif table.comments and table.comments[0] and plain_key(table.comments[0][0]) in _KEYS:
        headings = table.comments[0]
    if len(rows) == 1 and not headings:
        rows = [(rows[0][0], [name]) for name in rows[0][1]]
    for line, (key, *cells) in rows:
        names = headings[1:] or [f"column {index + 2}" for index in range(len(cells))]
        given = dict(zip(names, cells, strict=False))
        builder.add_node(
            key, line, {n: c for n, c in given.items() if not pajek or n == "label" or is_number(c)}
        )
    builder.to_scale = not pajek
    return True
