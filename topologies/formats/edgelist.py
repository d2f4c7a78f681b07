"""Plain tables of links. The whole file decides their shape; where two shapes fit, it is refused."""

import ast
import io
import re
from itertools import islice, product

from topologies.attributes import USUAL, link_attribute
from topologies.builder import GraphBuilder
from topologies.cells import DecimalMark, Line, data_lines, is_number, read_rows, split
from topologies.formats import _doubts, adjacency, caida, inet, matrix
from topologies.formats._plain import MAX_ROWS, Plain, ambiguous, is_whole, plain_rows
from topologies.formats._sections import split_sections
from topologies.limits import MAX_LINKS
from topologies.names import plain_key
from topologies.table import (
    Columns,
    Header,
    NoHeaderError,
    comments_above,
    could_be_name,
    find_header,
    label_rows,
)
from topologies.units import unit_of
from topologies.wording import counted, full_width, quoted

_NETWORKX = re.compile(r"([^\s,;]+)[ ,;\t]([^\s,;]+)[ ,;\t](\{.{0,5000}\})")
_NUMPY = re.compile(r"\b(?:np|numpy)\.(?:float|int)\d\d\(([-+.\de]+)\)")
_NODE = ("node", "switch", "router", "vertex", "city", "site", "host", "as", "end", "endpoint", "n", "节点")
_COUNTS_OR_LINK = {"counted-edge-list": "counts of nodes and links", "edge-list": "a link"}
_FIGURES = [name for name in USUAL if name.isascii()]


def _end(sides: str, places: str, others: str) -> list[str]:
    """Headings such as `src_node`, `FromNodeId` and `city1`."""
    sided = product(sides.split(), ("", *_NODE), ("", "id", "name"))
    return [*map("".join, (*sided, *product(_NODE, (*places, *sides.split())))), *others.split()]


COLUMNS = Columns(
    {
        "a": ("source", "src", "from", "u", "node1", "node_a", "switch_a", "start"),
        "b": ("target", "dst", "to", "v", "node2", "node_b", "switch_b", "end", "destination", "dest"),
    }
    | dict.fromkeys(_FIGURES, ()),
    required=("a", "b"),
    numeric=_FIGURES,
    example="source,target,delay_ms_per_mb",
    synonyms={
        "a": _end("source src from start origin init 源 起始", "1a", "i 起点 始点 源点"),
        "b": _end("target dst dest destination to end term 目的 目标 终止", "2b", "j 终点 宿点"),
    },
    is_figure=link_attribute,
)


def read(text: str, builder: GraphBuilder) -> None:
    """Any shape."""
    if _NETWORKX.fullmatch(next(data_lines(text), "").strip()):
        _read_networkx(text, builder)
        return
    text, listed = split_sections(text, builder)
    if listed is not None:
        _read_listed(text, builder, listed)
        return
    try:
        header = find_header(text, builder.file, COLUMNS)
    except NoHeaderError as error:
        _read_shape(plain_rows(text, builder), builder, error)
        return
    body = read_rows(text, builder.file, header.separator, MAX_ROWS, builder.notify, header.line)
    if _may_be_data(text, header, body, builder):
        _read_shape(plain_rows(text, builder), builder, None)
    else:
        _read_headed(header, body, builder)


def read_bare(text: str, builder: GraphBuilder) -> None:
    """Every row is a link."""
    _add_links(plain_rows(text, builder), builder)


def read_counted(text: str, builder: GraphBuilder) -> None:
    """The first row holds counts, and every other is a link."""
    table = plain_rows(text, builder)
    _add_links(table._replace(rows=table.rows[1:]), builder)


def _read_networkx(text: str, builder: GraphBuilder) -> None:
    """The lines of `write_edgelist`: two names, and the attributes as a Python dict."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#"]
    matches = [(number, _NETWORKX.fullmatch(line)) for number, line in lines[: MAX_LINKS + 1]]
    builder.expect(len({end for _, match in matches if match for end in match.group(1, 2)}), len(lines))
    for number, match in matches:
        try:
            attributes = ast.literal_eval(_NUMPY.sub(r"\1", match[3])) if match else None
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            attributes = None
        if match and isinstance(attributes, dict):
            builder.connect(
                match[1], match[2], number, {str(key): value for key, value in attributes.items()}
            )
        else:
            builder.mistake(number, "expected two names and plain attributes, such as: a b {'weight': 2.5}")


def _read_listed(text: str, builder: GraphBuilder, nodes_listed: bool) -> None:
    """The rows of a section of links."""
    try:
        header = find_header(text, builder.file, COLUMNS)
    except NoHeaderError:
        header = None
    if header and not all(could_be_name(heading) for heading in header.headings if COLUMNS.meaning(heading)):
        body = read_rows(text, builder.file, header.separator, MAX_ROWS, builder.notify, header.line)
        _read_headed(header, body, builder, nodes_listed)
        return
    table = plain_rows(text, builder)
    if header and table.rows and table.rows[0][0] == header.line:
        names = {cell for _, cells in table.rows[1:] for cell in cells}
        if not any(heading in builder or heading in names for heading in header.headings):
            _read_headed(header, table.rows[1:], builder, nodes_listed)
            return
    _add_links(table, builder, nodes_listed)


def _may_be_data(text: str, header: Header, body: list[Line], builder: GraphBuilder) -> bool:
    """Whether a row such as `a b c` or `n1 n2` names nodes instead of columns."""
    named = [heading for heading in header.headings if heading]
    ends = [heading for heading in named if (column := COLUMNS.meaning(heading)) and column.key in ("a", "b")]
    if any(line == header.line for line, _ in comments_above(text)):
        return False
    top = "".join(islice(io.StringIO(text), header.line - 1))
    above = [split(line, header.separator) for line in data_lines(top)]
    cells = {cell for _, row in body for cell in row if row != header.headings}
    if not any(map(link_attribute, named)):
        if all(map(could_be_name, ends)):
            linked = any(
                len(row) == len(named) and {*cells, *named} & set(row[:2])
                for row in above
                if not all(map(is_whole, row))
            )
            if linked or matrix.find([(header.line, header.headings), *body]):
                return True
        usual = all(plain_key(end) in ("a", "b", *COLUMNS.names["a"], *COLUMNS.names["b"]) for end in ends)
        if not body and not usual:
            return True
        if cells.intersection(ends):
            if usual and not above and len(named) == 2 and all(len(row) == 2 for _, row in body):
                fix = "use a header that names no node, such as node1,node2, or give `format: edge-list`"
                raise builder.error(header.line, f"this line could be a header or a link; {fix}")
            if all(heading in cells or len(heading) == 1 for heading in named if heading not in ends):
                return True
    if len(above) > 2:
        builder.note(f"skipped {counted(len(above), 'line')} above the header on line {header.line}")
    return False


def _read_headed(header: Header, body: list[Line], builder: GraphBuilder, nodes_listed: bool = False) -> None:
    ends = [
        i for i, name in enumerate(header.headings) if (c := COLUMNS.meaning(name)) and c.key in ("a", "b")
    ]
    builder.expect(links=len(body))
    builder.expect(nodes=max(len({cells[end] for _, cells in body if end < len(cells)}) for end in ends))
    rows = label_rows(header, body, builder.file, COLUMNS, builder.notify)
    names = {row[end] for _, row in rows for end in "ab"}
    doubts = {name: doubt for name in names if (doubt := _doubts.check_name(name, names))}
    for line, row in rows:
        a, b = row.pop("a"), row.pop("b")
        if doubt := doubts.get(a) or doubts.get(b):
            builder.mistake(line, doubt)
        if a not in builder and a.casefold() in ("id", "node", "node_id", "name") and not is_number(b):
            builder.mistake(
                line, "another table seems to start here; put a line [nodes] above it, or remove it"
            )
        (builder.add_link if nodes_listed else builder.connect)(a, b, line, row)


def _read_shape(table: Plain, builder: GraphBuilder, no_header: NoHeaderError | None) -> None:
    """Rows without a header that we know."""
    rows = table.rows
    if square := matrix.find(rows):
        matrix.add(square, table, builder, chosen=False)
    elif inet.fits(rows):
        inet.add(table, builder)
    elif caida.fits(table):
        caida.add(table, builder)
    elif counts := _count_lines(rows, builder):
        builder.note(f"read line {rows[0][0]} as counts")
        _add_links(table._replace(rows=rows[counts:]), builder, guessed=True)
    elif adjacency.fits(rows, builder):
        builder.note("has no header, and is read as an adjacency list")
        adjacency.add(table, builder)
    elif no_header and not _is_linked(rows):
        _doubts.check_cells(table, builder)
        raise NoHeaderError(f"{no_header}; if the first row is a link, give `format: edge-list`")
    else:
        _add_links(table, builder, guessed=True)


def _is_linked(rows: list[Line]) -> bool:
    """The first row must be linked to the rest; otherwise it may be a header that we do not know."""
    if not rows or len(first := rows[0][1]) < 2:
        return False
    if len(first) > 2 and all(map(is_number, first[2:])):
        return True
    return len(rows) == 1 or any(end in first[:2] for _, cells in rows[1:] for end in cells[:2])


def _count_lines(rows: list[Line], builder: GraphBuilder) -> int:
    """How many rows at the top hold the numbers of nodes and links."""
    if len(rows) < 2 or len(rows[0][1]) > 3 or not all(map(is_whole, rows[0][1])):
        return 0
    line, first = rows[0]
    taken = 2 if len(first) == len(rows[1][1]) == 1 and is_whole(rows[1][1][0]) else 1
    counts = [int(cell) for _, cells in rows[:taken] for cell in cells]
    links = [cells for _, cells in rows[taken:]]
    names = {end for cells in links for end in cells[:2]}
    widths = {len(cells) for cells in links}
    if len(counts) == 3 and counts[0] != counts[1]:  # Matrix Market counts rows, columns and entries.
        if counts[:2] == [len(names), len(links)]:
            raise ambiguous(builder, line, _COUNTS_OR_LINK)
        return 0
    numbered = all(is_whole(name) and int(name) <= counts[0] for name in names)
    nodes_fit = len(names) == counts[0] or (
        numbered and len(names) > counts[0] / 2 and len(names) < counts[0]
    )
    links_fit = len(links) in (counts[-1], 2 * counts[-1])
    if len(first) == 1:
        fit = nodes_fit and links_fit if taken == 2 else nodes_fit or links_fit
        return taken if fit and min(widths, default=0) > 1 and not _ragged_list(links) else 0
    as_link = len(first) == 2 and 2 in widths and bool(names.intersection(first))
    if nodes_fit and links_fit and as_link:
        raise ambiguous(builder, line, _COUNTS_OR_LINK)
    if nodes_fit and links_fit:
        return 1
    if len(first) == 2 and 2 not in widths and (len(names) == counts[0] or len(links) == counts[1]):
        found = f"counts, though {len(names)} nodes and {len(links)} links follow"
        raise ambiguous(builder, line, {"counted-edge-list": found, "edge-list": "a link without a figure"})
    return 0


def _ragged_list(links: list[list[str]]) -> bool:
    """Whether rows of uneven length each start with another node, as those of an adjacency list do."""
    return len(set(map(len, links))) > 1 and len({cells[0] for cells in links}) == len(links)


def _add_links(
    table: Plain, builder: GraphBuilder, nodes_listed: bool = False, guessed: bool = False
) -> None:
    """Two names in each row, and then figures."""
    rows = table.rows
    builder.expect(len({end for _, cells in rows for end in cells[:2]}), len(rows))
    width = max((len(cells) for _, cells in rows), default=0)
    headings = next((words[2:] for words in table.comments if len(words) == width), [])
    if not all(map(link_attribute, headings)):
        headings = []
    if guessed:
        _doubts.check_cells(table, builder)
        _doubts.check_one_table(table, builder)
        if not headings:
            _doubts.check_columns(table, builder)
    mark = DecimalMark((cell for _, cells in rows for cell in cells[2:]), table.separator)
    lengths = False
    for line, cells in rows:
        if len(cells) < 2 or not all(cells[:2]):
            fix = full_width(cells[0]) or "give each link a row that starts with its two ends"
            builder.mistake(line, f"expected two names, not {quoted(' '.join(cells))}; {fix}")
            continue
        attributes = {}
        for index, cell in enumerate(cells[2:]):
            name = headings[index] if headings else _name_of(cell, index)
            lengths |= name == "length" and not headings
            try:
                attributes[name] = mark.plain(cell)
            except ValueError as doubt:
                builder.mistake(line, f"{name} {doubt}")
        (builder.add_link if nodes_listed else builder.connect)(cells[0], cells[1], line, attributes)
    if lengths:
        builder.note("has no header, so its third column is read as lengths")


def _name_of(cell: str, index: int) -> str:
    """A column without a heading is what its unit says."""
    kind = written.kind if (written := unit_of(cell.replace(",", ""))) else None
    by_kind = {
        "time": "latency",
        "speed": "bandwidth",
        "distance": "distance",
        "time per size": "delay_ms_per_mb",
    }
    return by_kind.get(kind or "", f"column {index + 3}" if index else "length")
