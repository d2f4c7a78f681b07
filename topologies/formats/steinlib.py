"""The graph of a SteinLib problem. Weights become costs; terminals are not read."""

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require, require_count
from topologies.limits import MAX_SWITCHES


def read(text: str, builder: GraphBuilder) -> None:
    announced = None
    found = 0
    for line, words in records(text):
        keyword = words[0].lower()
        if keyword in ("nodes", "edges", "arcs"):
            require(f"{words[0]} count", words, line, builder)
            count = int(builder.number(words[1], words[0], line))
            if keyword != "nodes":
                announced = line, count
                continue
            for node in range(min(count, MAX_SWITCHES + 1)):
                builder.add_node(str(node + 1), line)
        elif keyword in ("e", "a"):
            require(f"{words[0]} from to weight", words, line, builder)
            builder.directed |= keyword == "a"
            builder.add_link(words[1], words[2], line, {"cost": words[3]})
            found += 1
    if announced is None:
        raise builder.error(None, "found no line 'Edges n'; is the file cut short?")
    require_count("links", announced[1], found, announced[0], builder)
