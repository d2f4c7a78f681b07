"""What `mecast topology` and `mecast check` say about networks and scenarios."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import networkx as nx

from controller.model import bandwidth_mbps
from harness.common.errors import InputError
from harness.scenario.document import as_input_error, local_path, read_document
from harness.scenario.forms import LinkRanges
from harness.scenario.loader import load_scenario, shipped_scenarios
from harness.scenario.network import from_graph
from harness.scenario.spec import Scenario, TopologySpec
from topologies import load_topology
from topologies.builder import Options
from topologies.download import Remote, find
from topologies.export import FASTEST_MBPS, ExportedLink, mininet_script
from topologies.limits import MAX_SCENARIO_BYTES
from topologies.named import NETWORKS, topohub_files
from topologies.text import read_bytes
from topologies.units import delay_at
from topologies.wording import Notify, counted


def survey(source: str, format: str | None, options: Options) -> tuple[TopologySpec, dict[str, Any]]:
    """The network of a name, a topology file or a scenario, and its figures."""
    notices: list[str] = []
    topology, graph = _load(
        source if os.path.lexists(source) else local_path(source), format, options, notices.append
    )
    return topology, {
        "name": topology.name or source,
        "nodes": len(graph),
        "links": graph.number_of_edges(),
        "kept_nodes": len(topology.switches),
        "kept_links": len(topology.links),
        "with_coordinates": sum(switch.x is not None for switch in topology.switches),
        "credit": topology.credit,
        "notices": notices,
        "switches": [switch.id for switch in topology.switches],
        "figures": [{"a": a, "b": b, **figures} for a, b, figures in graph.edges(data=True)],
    }


def _load(source: str, format: str | None, options: Options, notify: Notify) -> tuple[TopologySpec, nx.Graph]:
    path = Path(source)
    if format is None and _is_scenario(path):
        if options._replace(allow_commands=False) != Options():
            raise InputError(f"{source}: this is a scenario; give the options under its `topology` instead")
        # The scenario's own algorithm plays no part, so it may be one that is not at hand.
        topology = load_scenario(
            path, algorithm="heu-delay", notify=notify, allow_commands=options.allow_commands
        ).topology
        graph = nx.empty_graph(switch.id for switch in topology.switches)
        graph.add_edges_from((link.a, link.b, link.model_dump(exclude={"a", "b"})) for link in topology.links)
        return topology, graph
    with as_input_error():
        graph = load_topology(
            source,
            notify=notify,
            format=format,
            encoding=options.encoding,
            sheet=options.sheet,
            figures=options.figures,
            allow_commands=options.allow_commands,
        )
    return from_graph(graph, LinkRanges(), 0, notify), graph


def _is_scenario(path: Path) -> bool:
    """Maps come in YAML and JSON too."""
    if not os.path.isfile(path):  # noqa: PTH113 - never raises
        return path.suffix.lower() in (".yaml", ".yml") or (
            str(path) in shipped_scenarios() and str(path) not in NETWORKS
        )
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return False
    with as_input_error():
        content = read_bytes(path, MAX_SCENARIO_BYTES).replace(b"\0", b"")  # UTF-16 too.
    if path.suffix.lower() != ".json":
        return not (b"endpoint" in content and b"nodes:" in content)
    if b'"topology"' in content and b'"nodes"' in content:
        with suppress(InputError):
            return "nodes" not in read_document(path).data
    return b'"topology"' in content


def too_fast_for_mininet(topology: TopologySpec) -> int:
    """How many links have a rate that Mininet would ignore."""
    return sum(0 < link.delay_ms_per_mb < delay_at(FASTEST_MBPS) for link in topology.links)


def as_mininet_script(topology: TopologySpec) -> str:
    links = (
        ExportedLink(
            k.a,
            k.b,
            bandwidth_mbps(k.delay_ms_per_mb) if k.delay_ms_per_mb else None,
            k.propagation_ms,
            k.queue_packets,
        )
        for k in topology.links
    )
    return mininet_script([switch.id for switch in topology.switches], links)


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
