"""ndnSIM's annotated topologies: the sections `router` and `link`."""

from topologies.builder import GraphBuilder
from topologies.formats._lines import records, require


def read(text: str, builder: GraphBuilder) -> None:
    builder.units = {"bandwidth": "bps", "delay": "s"}  # As ns-3 reads bare numbers.
    builder.to_scale = False
    section = None
    for line, words in records(text):
        if words in (["router"], ["link"]):
            section = words[0]
        elif section == "router":
            builder.add_node(words[0], line, dict(zip(("y", "x"), words[2:], strict=False)))
        elif section == "link":
            require("from to", words, line, builder)
            figures = zip(("bandwidth", "metric", "delay", "queue"), words[2:], strict=False)
            builder.add_link(words[0], words[1], line, dict(figures))
