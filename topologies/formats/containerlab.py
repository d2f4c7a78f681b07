"""containerlab's topology files. Every node is a switch, since any container may route."""

from typing import Any

from topologies.builder import GraphBuilder
from topologies.formats._json import mapping
from topologies.wording import counted
from topologies.yamltree import Marks, parse

_OUTSIDE = ("host", "macvlan", "mgmt-net")


def read(text: str, builder: GraphBuilder) -> None:
    data, marks = parse(text, builder.file)
    topology = mapping(mapping(data).get("topology"))
    nodes, links = mapping(topology.get("nodes")), topology.get("links")
    if not nodes or not isinstance(links, list):
        raise builder.error(None, "expected 'nodes' and a list of 'links' under 'topology'")
    for name in nodes:
        builder.add_node(name, marks[id(nodes)][name].line)
    outward = 0
    for index, link in enumerate(map(mapping, links)):
        line, ends = marks[id(links)][index].line, link.get("endpoints")
        if "endpoint" in link:
            outward += 1
        elif not isinstance(ends, list) or len(ends) != 2:
            builder.mistake(line, 'expected two endpoints, such as ["a:eth1", "b:eth1"]')
        else:
            a, b = (_node(end, marks) for end in ends)
            if any(end in _OUTSIDE and end not in nodes for end in (a, b)):
                outward += 1
            else:
                builder.add_link(a, b, line, link | mapping(link.get("labels")) | mapping(link.get("vars")))
    if outward:
        builder.note(f"left out {counted(outward, 'link')} to the world outside the lab")


def _node(end: Any, marks: Marks) -> str:
    if isinstance(end, dict) and "node" in end:
        return marks[id(end)]["node"].text or ""
    return str(end).partition(":")[0]
