"""GT-ITM's `sgb2alt` output: the sections GRAPH, VERTICES and EDGES."""

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require, require_count

_SHAPES = {"GRAPH": "nodes arcs", "VERTICES": "index name", "EDGES": "from to length"}


def read(text: str, builder: GraphBuilder) -> None:
    sections: dict[str, list[tuple[int, list[str]]]] = {name: [] for name in _SHAPES}
    section = None
    for line, words in records(text):
        if words[0] in sections:
            section = words[0]
        elif section is not None:
            require(_SHAPES[section], words, line, builder)
            sections[section].append((line, words))
    if len(sections["GRAPH"]) != 1:
        raise builder.error(None, "expected one GRAPH section, as sgb2alt writes it")
    for line, (index, name, *position) in sections["VERTICES"]:
        builder.add_node(index, line, {"label": name} | dict(zip("xy", position, strict=False)))
    for line, (a, b, length, *_) in sections["EDGES"]:
        builder.add_link(a, b, line, {"length": length})
    line, (nodes, arcs, *_) = sections["GRAPH"][0]
    require_count("nodes", builder.number(nodes, "#nodes", line), len(sections["VERTICES"]), line, builder)
    require_count("links", builder.number(arcs, "#edges", line) / 2, len(sections["EDGES"]), line, builder)
