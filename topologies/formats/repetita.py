"""REPETITA's and DEFO's graphs: the sections NODES and EDGES. Links name their ends by place in NODES."""

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require, require_count

_SHAPES = {"NODES": "label x y", "EDGES": "label src dest weight bw delay"}


def read(text: str, builder: GraphBuilder) -> None:
    builder.directed = True
    builder.units = {"bw": "kbps", "delay": "us"}
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    for line, words in records(text):
        if words[0] in _SHAPES and len(words) <= 2:
            rows = sections[section := words[0]] = [(line, words)]
        elif not sections:
            raise builder.error(line, "expected a line such as 'NODES 11'")
        elif words[:2] != _SHAPES[section].split()[:2]:
            require(_SHAPES[section], words, line, builder)
            rows.append((line, words))
            builder.expect(**{"nodes" if section == "NODES" else "links": len(rows) - 1}, line=line)
    for section in _SHAPES:
        if section not in sections:
            raise builder.error(None, f"found no section '{section}'; is the file cut short?")
        line, (_, *count) = sections[section].pop(0)
        if count:
            require_count(
                section.lower(),
                builder.number(count[0], section, line),
                len(sections[section]),
                line,
                builder,
            )
    for index, (line, (*label, x, y)) in enumerate(sections["NODES"]):
        builder.add_node(str(index), line, {"label": " ".join(label), "x": x, "y": y})
    for line, (_, a, b, weight, speed, delay, *_) in sections["EDGES"]:
        builder.add_link(a, b, line, {"weight": weight, "bw": speed, "delay": delay})
    builder.guess_geographic()
