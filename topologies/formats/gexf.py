"""GEXF, as Gephi and NetworkX write it."""

from topologies.builder import GraphBuilder
from topologies.formats._xml import Element, parse


def read(text: str, builder: GraphBuilder) -> None:
    top = parse(text, "gexf", builder)
    graphs = list(top.below("graph"))
    if len(graphs) != 1:
        raise builder.error(top.line, f"expected one <graph>, and found {len(graphs)}; keep one in each file")
    graph = graphs[0]
    builder.directed = graph.attributes.get("defaultedgetype") == "directed"
    titles: dict[tuple[str, str], str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for group in graph.below("attributes"):
        owner = group.attributes.get("class", "node")
        for attribute in group.below("attribute"):
            key = attribute.need("id", builder)
            titles[owner, key] = attribute.attributes.get("title", key)
            for default in attribute.below("default"):
                defaults.setdefault(owner, {})[titles[owner, key]] = default.text

    def values(element: Element) -> dict[str, str]:
        found = defaults[element.tag] | element.attributes
        for child in element.children:
            if child.tag == "position":
                found = {axis: child.attributes.get(axis, "") for axis in "xy"} | found
            for value in child.children if child.tag == "attvalues" else ():
                key = value.attributes.get("for") or value.need("id", builder)
                found[titles.get((element.tag, key), key)] = value.need("value", builder)
        return {name: value for name, value in found.items() if name != "networkx_key"}

    for node in graph.below("node"):
        builder.add_node(node.need("id", builder), node.line, values(node))
    builder.to_scale = builder.geographic
    for edge in graph.below("edge"):
        builder.add_link(edge.need("source", builder), edge.need("target", builder), edge.line, values(edge))
