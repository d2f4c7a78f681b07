"""CAIDA's AS relationships: `provider|customer|-1` and `peer|peer|0`. Either is a link."""

from topologies.builder import GraphBuilder
from topologies.formats._plain import Plain, is_whole, plain_rows
from topologies.wording import quoted


def read(text: str, builder: GraphBuilder) -> None:
    add(plain_rows(text, builder), builder)


def _is_relationship(cells: list[str]) -> bool:
    return (
        len(cells) in (3, 4)
        and is_whole(cells[0])
        and is_whole(cells[1])
        and cells[2] in ("-1", "0", "1", "2")
    )


def fits(table: Plain) -> bool:
    if not all(_is_relationship(cells) for _, cells in table.rows):
        return False
    codes = {cells[2] for _, cells in table.rows}
    return "-1" in codes or (table.separator == "|" and codes == {"0"})


def add(table: Plain, builder: GraphBuilder) -> None:
    for line, cells in table.rows:
        if _is_relationship(cells):
            builder.connect(cells[0], cells[1], line)
        else:
            builder.mistake(line, f"expected 'AS|AS|relationship', not {quoted('|'.join(cells))}")
    builder.note("read as CAIDA's AS relationships; each is a link, whoever is the customer")
