"""SNDlib's XML format."""

from topologies.builder import GraphBuilder
from topologies.formats._xml import parse
from topologies.formats.sndlib_native import figures


def read(text: str, builder: GraphBuilder) -> None:
    for structure in parse(text, "network", builder).below("networkStructure"):
        for node in structure.below("node"):
            position = {axis: element.text for axis in "xy" for element in node.below(axis)}
            builder.add_node(node.need("id", builder), node.line, position)
        for link in structure.below("link"):
            ends = [element.text for tag in ("source", "target") for element in link.below(tag)]
            if len(ends) != 2:
                raise builder.error(link.line, "a <link> needs one <source> and one <target>")
            costs = [element.text for element in link.below("routingCost")]
            capacities = [
                e.text for module in link.below("preInstalledModule") for e in module.below("capacity")
            ]
            builder.add_link(ends[0], ends[1], link.line, figures(capacities, costs))
        if not any(nodes.attributes.get("coordinatesType") == "pixel" for nodes in structure.below("nodes")):
            builder.guess_geographic()
