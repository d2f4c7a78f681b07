"""SNDlib's native format. Only the sections NODES and LINKS describe the network."""

import re

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require


def read(text: str, builder: GraphBuilder) -> None:
    section = None
    finished = set()
    for line, words in records(text.replace("(", " ( ").replace(")", " ) ")):
        values = [word for word in words if word not in ("(", ")")]
        if words in (["NODES", "("], ["LINKS", "("]):
            section = words[0]
        elif words == [")"]:
            finished.add(section)
            section = None
        elif section == "NODES":
            require("name", values, line, builder)
            builder.add_node(values[0], line, dict(zip("xy", values[1:], strict=False)))
        elif section == "LINKS":
            require("name source target", values, line, builder)
            builder.add_link(values[1], values[2], line, figures(values[3:4], values[5:6]))
    for section in ("NODES", "LINKS"):
        if section not in finished:
            raise builder.error(None, f"found no whole section '{section} ( ... )'; is the file cut short?")
    builder.guess_geographic()


def figures(capacities: list[str], costs: list[str]) -> dict[str, str]:
    """A link's installed capacity, and its cost for each unit of flow. SNDlib writes 0 where it has none."""
    given = {"capacity": capacities, "cost": costs}
    return {
        name: texts[0] for name, texts in given.items() if texts and not re.fullmatch(r"0*\.?0*", texts[0])
    }
