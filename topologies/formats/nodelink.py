"""NetworkX's node-link JSON, which is also TopoHub's format."""

import json
from typing import Any

from topologies.builder import GraphBuilder


def read(text: str, builder: GraphBuilder) -> None:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise builder.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise builder.error(None, "this JSON is nested too deeply or holds a number too long") from None
    if not isinstance(data, dict) or "nodes" not in data:
        raise builder.error(None, "node-link JSON needs the keys 'nodes' and 'links' (or 'edges')")
    builder.directed = data.get("directed") is True
    for node in _entries(data, "nodes", ("id",), builder):
        position = node.get("pos")
        if isinstance(position, list) and len(position) == 2:
            node = {"x": position[0], "y": position[1]} | node
        builder.add_node(str(node["id"]), None, node)
    for link in _entries(data, "edges" if "edges" in data else "links", ("source", "target"), builder):
        builder.add_link(str(link["source"]), str(link["target"]), None, link)


def _entries(
    data: dict[str, Any], key: str, needed: tuple[str, ...], builder: GraphBuilder
) -> list[dict[str, Any]]:
    entries = data.get(key)
    if not isinstance(entries, list):
        raise builder.error(None, f"node-link JSON needs a list under {key!r}")
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict) or any(name not in entry for name in needed):
            raise builder.error(None, f"entry {number} of {key!r} needs {' and '.join(map(repr, needed))}")
    return entries
