"""GraphML, as the Internet Topology Zoo, NetworkX, Gephi and yEd write it."""

from topologies.builder import GraphBuilder
from topologies.formats._xml import Element, parse


def read(text: str, builder: GraphBuilder) -> None:
    top = parse(text, "graphml", builder)
    keys = list(top.below("key"))
    names = {key.need("id", builder): key.attributes.get("attr.name", key.attributes["id"]) for key in keys}
    graphs = [child for child in top.children if child.tag == "graph"]
    if len(graphs) != 1:
        raise builder.error(top.line, f"expected one <graph>, and found {len(graphs)}; keep one in each file")
    graph = graphs[0]
    builder.directed = graph.attributes.get("edgedefault") == "directed"
    if hyperedge := next(graph.below("hyperedge"), None):
        raise builder.error(hyperedge.line, "a <hyperedge> is no link; write it as a node with edges")

    def defaults(tag: str) -> dict[str, str]:
        own = (key for key in keys if key.attributes.get("for", "all") in (tag, "all"))
        return {names[key.attributes["id"]]: default.text for key in own for default in key.below("default")}

    def data(element: Element) -> dict[str, str]:
        entries = (child for child in element.children if child.tag == "data" and child.text)
        return {names.get(key := entry.need("key", builder), key): entry.text for entry in entries}

    inherited = defaults("node")
    for node in graph.below("node"):
        drawn = {"label": next((label.text for label in node.below("NodeLabel")), "")}  # yEd's
        builder.add_node(node.need("id", builder), node.line, drawn | inherited | data(node))
    inherited = defaults("edge")
    for edge in graph.below("edge"):
        ends = edge.need("source", builder), edge.need("target", builder)
        builder.add_link(*ends, edge.line, inherited | data(edge))
