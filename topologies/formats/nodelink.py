"""NetworkX's node-link JSON, which is also TopoHub's format and D3's."""

from topologies.builder import GraphBuilder
from topologies.formats._json import entries, parse


def read(text: str, builder: GraphBuilder) -> None:
    data = parse(text, builder)
    if not isinstance(data, dict) or "nodes" not in data:
        raise builder.error(None, "node-link JSON needs the keys 'nodes' and 'links' (or 'edges')")
    builder.directed = data.get("directed") is True
    for node in entries(data, "nodes", ("id",), builder):
        position = node.get("pos")
        if isinstance(position, list) and len(position) == 2:
            node = {"x": position[0], "y": position[1]} | node
        builder.add_node(str(node["id"]), None, node)
    topohub = isinstance(data.get("graph"), dict) and {"stats", "demands"} <= data["graph"].keys()
    for link in entries(data, "edges" if "edges" in data else "links", ("source", "target"), builder):
        if topohub and builder.options.figures and "dist" in link:
            link["dist_km"] = link.pop("dist")
        builder.add_link(str(link["source"]), str(link["target"]), None, link)
