"""What a scenario says about its links besides the model: failures, and how they are emulated."""

import networkx as nx

from harness.scenario.checks import Unique, require_known
from harness.scenario.document import Document
from harness.scenario.spec import ImpairmentSpec, OverlaySpec, Scenario
from topologies.wording import quoted, unknown


def check_links(document: Document, scenario: Scenario) -> None:
    emulation, part = scenario.emulation, document.at("emulation")
    graph = nx.empty_graph([switch.id for switch in scenario.topology.switches])
    graph.add_edges_from((link.a, link.b) for link in scenario.topology.links)
    for index, event in enumerate(scenario.link_events):
        _require_link(document.at("link_events", index), event.a, event.b, graph)
    _check_jitter(part.at("all_links"), emulation.all_links, ImpairmentSpec())
    seen = Unique("say everything about a link in one entry")
    for index, link in enumerate(emulation.actual_links):
        entry = part.at("actual_links", index)
        _require_link(entry, link.a, link.b, graph)
        seen.add(frozenset((link.a, link.b)), entry, f"the link {quoted(link.a)}–{quoted(link.b)}")
        _check_jitter(entry, link, emulation.all_links)
    if emulation.overlay:
        _check_overlay(part.at("overlay", "links"), emulation.overlay)


def _require_link(part: Document, a: str, b: str, graph: nx.Graph) -> None:
    require_known(part.at("a"), "switch", a, graph)
    require_known(part.at("b"), "switch", b, graph)
    if not graph.has_edge(a, b):
        raise part.error(f"no link joins {quoted(a)} to {quoted(b)}: {unknown('neighbour', b, graph[a])}")


def _check_jitter(part: Document, own: ImpairmentSpec, inherited: ImpairmentSpec) -> None:
    jitter = (inherited.jitter_ms if own.jitter_ms is None else own.jitter_ms) or 0
    propagation = (inherited.propagation_ms if own.propagation_ms is None else own.propagation_ms) or 0
    if jitter > propagation:
        raise part.at("jitter_ms").error(
            f"a jitter of {jitter:g} ms exceeds the propagation delay of {propagation:g} ms, "
            f"so a frame could arrive before it left; set propagation_ms to at least {jitter:g}"
        )


def _check_overlay(part: Document, overlay: OverlaySpec) -> None:
    if overlay.links is None:
        return
    underlay = nx.empty_graph(range(1, overlay.machines + 1))
    for index, (a, b) in enumerate(overlay.links):
        if a not in underlay or b not in underlay:
            raise part.at(index).error(
                f"underlay switches are numbered 1 to {overlay.machines}, not [{a}, {b}]"
            )
        if a == b or underlay.has_edge(a, b):
            raise part.at(index).error(f"[{a}, {b}] is {'a loop' if a == b else 'repeated'}; remove it")
        underlay.add_edge(a, b)
    if apart := set(underlay) - nx.node_connected_component(underlay, 1):
        raise part.error(f"underlay switch {min(apart)} has no path to switch 1; add a link")
