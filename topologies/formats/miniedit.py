"""What Mininet's editor, MiniEdit, saves."""

from topologies.builder import GraphBuilder
from topologies.formats._json import entries, mapping, parse

MININET_UNITS = {"bw": "mbps", "delay": "us"}
"""Mininet hands a bare delay to `tc`, which reads microseconds."""


def read(text: str, builder: GraphBuilder) -> None:
    data = mapping(parse(text, builder))
    builder.units = MININET_UNITS
    builder.to_scale = False
    for key, letter in (("switches", "s"), ("hosts", "h")):
        for node in entries(data, key, (), builder) if key in data else ():
            options = mapping(node.get("opts"))
            name = str(options.get("hostname") or f"{letter}{node.get('number')}")
            builder.add_node(
                name, None, {"x": node.get("x"), "y": node.get("y")} | (options if letter == "s" else {})
            )
            if letter == "h":
                builder.hosts.add(name)
    for link in entries(data, "links", ("src", "dest"), builder):
        builder.add_link(str(link["src"]), str(link["dest"]), None, mapping(link.get("opts")))
