"""Mini-NDN's configuration: `name: key=value` under [nodes] or [switches], `a:b key=value` under [links]."""

import re

from topologies.builder import GraphBuilder
from topologies.formats._lines import records
from topologies.formats.miniedit import MININET_UNITS
from topologies.wording import quoted

_OF_NODES = ("nodes", "switches", "stations", "accesspoints", "cars", "hosts", "routers")


def read(text: str, builder: GraphBuilder) -> None:
    builder.units = MININET_UNITS
    section = ""
    for line, words in records(text):
        row = " ".join(words)
        settings = dict(word.split("=", 1) for word in words if "=" in word)
        if row.startswith(";"):
            continue
        if heading := re.fullmatch(r"\[(.*)\]", row):
            section = heading[1].strip().lower()
            if section not in (*_OF_NODES, "links"):
                builder.note(f"skipped the section {quoted(row)}")
        elif section in _OF_NODES:
            builder.add_node(words[0].partition(":")[0], line, settings)
        elif section == "links":
            if ends := re.match(r"([^\s:]+) ?: ?([^\s:=]+)(?: |$)", row):
                builder.add_link(ends[1], ends[2], line, settings)
            else:
                builder.mistake(line, f"expected a link such as 'a:b delay=10ms', not {quoted(row)}")
