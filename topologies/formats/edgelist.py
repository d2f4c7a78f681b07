"""Edge lists: CSV with a header, bare lines of two names and perhaps a length, or NetworkX's."""

import ast
import re

from topologies.builder import LINK_ATTRIBUTES, GraphBuilder
from topologies.limits import MAX_LINKS
from topologies.table import Columns, NoHeaderError, Row, find_header, read_bare_table, read_table

_NETWORKX = re.compile(r"([^\s,;]+)[ ,;\t]([^\s,;]+)[ ,;\t](\{.{0,5000}\})")
_FIGURES = [name for names in LINK_ATTRIBUTES.values() for name in names]
_ENDS = {
    "a": ("source", "src", "from", "u", "node1", "node_1", "node_a", "switch_a", "start"),
    "b": ("target", "dst", "to", "v", "node2", "node_2", "node_b", "switch_b", "end", "destination", "dest"),
}
_COLUMNS = Columns(
    _ENDS | dict.fromkeys(_FIGURES, ()),
    required=("a", "b"),
    numeric=_FIGURES,
    example="source,target,delay_ms_per_mb",
)


def read(text: str, builder: GraphBuilder) -> None:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#"]
    if lines and _NETWORKX.fullmatch(lines[0][1]):
        for number, line in lines:
            _add_networkx_link(line, number, builder)
    else:
        _read_table(text, builder)


def _add_networkx_link(text: str, line: int, builder: GraphBuilder) -> None:
    """A line of `write_edgelist`: two names, and the attributes as a Python dict."""
    match = _NETWORKX.fullmatch(text)
    try:
        attributes = ast.literal_eval(match[3]) if match else None
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        attributes = None
    if not match or not isinstance(attributes, dict):
        raise builder.error(line, "expected two names and plain attributes, such as: a b {'weight': 2.5}")
    builder.connect(match[1], match[2], line, {str(key): value for key, value in attributes.items()})


def _read_table(text: str, builder: GraphBuilder) -> None:
    try:
        header = find_header(text, builder.file, _COLUMNS)
    except NoHeaderError as error:
        rows = _bare(text, builder, error)
    else:
        rows = read_table(text, builder.file, _COLUMNS, 2 * MAX_LINKS, builder.notify)
        if len(header.headings) == 2 and any(row[end] in header.headings for _, row in rows for end in "ab"):
            fix = "use a header that names no node, such as node1,node2"
            raise builder.error(header.line, f"this line could be a header or a link; {fix}")
    for line, row in rows:
        builder.connect(row["a"], row["b"], line, row)


def _bare(text: str, builder: GraphBuilder, no_header: NoHeaderError) -> list[Row]:
    """The first line must be linked to the rest; otherwise it may be a header that we do not know."""
    rows = read_bare_table(text, builder.file, ("a", "b", "length"), ("length",), 2 * MAX_LINKS)
    if not rows or any("a" not in row or "b" not in row for _, row in rows):
        raise no_header
    others = {row[end] for _, row in rows[1:] for end in "ab"}
    if others and not others & {rows[0][1]["a"], rows[0][1]["b"]}:
        raise no_header
    if any("length" in row for _, row in rows):
        builder.note("has no header, so its third column is read as lengths")
    return rows
