"""What `mecast topology` and `mecast check` say about networks and scenarios."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.scenario.document import as_input_error, read_document
from harness.scenario.forms import LinkRanges
from harness.scenario.loader import load_scenario, shipped_scenarios
from harness.scenario.network import from_graph
from harness.scenario.spec import Scenario, TopologySpec
from topologies import load_topology
from topologies.download import Remote, find
from topologies.errors import TopologyError
from topologies.formats import read_topology
from topologies.named import NETWORKS, topohub_files
from topologies.wording import Notify, counted


def survey(source: str, format: str | None) -> tuple[TopologySpec, dict[str, Any]]:
    """The network of a name, a topology file or a scenario, and its figures."""
    notices: list[str] = []
    topology, nodes, links = _load(source, format, notices.append)
    return topology, {
        "name": topology.name or source,
        "nodes": nodes,
        "links": links,
        "kept_nodes": len(topology.switches),
        "kept_links": len(topology.links),
        "with_coordinates": sum(switch.x is not None for switch in topology.switches),
        "credit": topology.credit,
        "notices": notices,
        "switches": [switch.id for switch in topology.switches],
    }


def _load(source: str, format: str | None, notify: Notify) -> tuple[TopologySpec, int, int]:
    path = Path(source)
    shipped = source in shipped_scenarios() and source not in NETWORKS and not path.is_file()
    if format is None and (shipped or path.suffix.lower() in (".yaml", ".yml")):
        return _of_scenario(path, notify)
    with as_input_error():
        try:
            graph = read_topology(path, format, notify) if format else load_topology(source, notify=notify)
        except TopologyError:
            is_json = path.suffix.lower() == ".json" and os.path.isfile(path)  # noqa: PTH113 - never raises
            if format is None and is_json and read_document(path).at("topology").data is not None:
                return _of_scenario(path, notify)
            raise
    return from_graph(graph, LinkRanges(), 0, notify), len(graph), graph.number_of_edges()


def _of_scenario(path: Path, notify: Notify) -> tuple[TopologySpec, int, int]:
    # The scenario's own algorithm plays no part, so it may be one that is not at hand.
    topology = load_scenario(path, algorithm="heu-delay", notify=notify).topology
    return topology, len(topology.switches), len(topology.links)


def describe_topology(figures: dict[str, Any]) -> Iterator[str]:
    """The lines of a summary of `survey`'s figures."""
    nodes, links = figures["kept_nodes"], figures["kept_links"]
    yield f"{figures['name']}: {counted(figures['nodes'], 'node')}, {counted(figures['links'], 'link')}"
    if nodes != figures["nodes"]:
        yield f"Kept:         the largest component, {counted(nodes, 'node')} and {counted(links, 'link')}"
    yield f"Mean degree:  {2 * links / nodes:.2f}"
    yield f"Coordinates:  {figures['with_coordinates']} of {counted(nodes, 'switch')}"
    names = [repr(name) if "," in name or not name.isprintable() else name for name in figures["switches"]]
    yield f"Switches:     {', '.join(names[:50])}{', ... (--json lists all)' if nodes > 50 else ''}"
    if figures["credit"]:
        yield f"Credit:       {figures['credit']}"


def describe_scenario(scenario: Scenario) -> str:
    parts = {
        "switch": scenario.topology.switches,
        "link": scenario.topology.links,
        "function": scenario.functions,
        "cloudlet": scenario.cloudlets,
        "request": scenario.requests,
    }
    return ", ".join(counted(len(members), noun) for noun, members in parts.items())


def network_names() -> dict[str, list[tuple[str, str]]]:
    """Every name with a remark on it, under headings."""
    groups = defaultdict(list)
    for name, network in NETWORKS.items():
        absent = isinstance(network.source, Remote) and find(network.source) is None
        remark = network.description + "; downloads on first use" * absent
        groups["The paper's networks"].append((name, remark))
    for key in topohub_files():
        groups[f"TopoHub: {key.partition('/')[0]}"].append((key, ""))
    return groups
