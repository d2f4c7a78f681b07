"""BRITE's own output: a header, then the sections `Nodes: ( n )` and `Edges: ( m )`."""

import re

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require, require_count

_HEADING = re.compile(r"(Nodes|Edges):? ?\( ?(\d{1,12}) ?\)")


def read(text: str, builder: GraphBuilder) -> None:
    announced: dict[str, tuple[int, int]] = {}
    found = {"Nodes": 0, "Edges": 0}
    section = None
    for line, words in records(text):
        if heading := _HEADING.match(" ".join(words)):
            section = heading[1]
            announced[section] = line, int(heading[2])
        elif section == "Nodes":
            require("id x y", words, line, builder)
            builder.add_node(words[0], line, {"x": words[1], "y": words[2]})
            found[section] += 1
        elif section == "Edges":
            require("id from to length delay", words, line, builder)
            # BRITE computes a delay from the length, and writes -1 for it between autonomous systems.
            speed = {"bandwidth (Mbps)": words[5]} if words[5:] and words[5][0] != "-" else {}
            builder.add_link(words[1], words[2], line, {"length": words[3]} | speed)
            found[section] += 1
    for section, count in found.items():
        if section not in announced:
            raise builder.error(None, f"found no section '{section}: ( n )'; is the file cut short?")
        line, expected = announced[section]
        require_count(section.lower(), expected, count, line, builder)
