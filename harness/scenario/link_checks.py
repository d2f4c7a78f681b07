"""What a scenario says about its links besides the model: failures, and how they are emulated."""

from typing import TypeVar

import networkx as nx

from harness.common.errors import InputError
from harness.scenario.checks import Unique, require_known, resolve
from harness.scenario.document import Document
from harness.scenario.emulation import ActualLinkSpec, EmulationSpec, ImpairmentSpec, OverlaySpec
from harness.scenario.events import LinkChange, LinkEventSpec
from harness.scenario.spec import Scenario
from topologies.errors import Mistakes
from topologies.names import Names
from topologies.wording import quoted, unknown

L = TypeVar("L", LinkEventSpec, ActualLinkSpec)


def check_links(document: Document, scenario: Scenario) -> Scenario:
    """The scenario, with the ends of these links spelled as its network does."""
    emulation, part = scenario.emulation, document.at("emulation")
    switches = Names(switch.id for switch in scenario.topology.switches)
    graph = nx.empty_graph(list(switches))
    graph.add_edges_from((link.a, link.b) for link in scenario.topology.links)
    modelled = {frozenset((link.a, link.b)): link.propagation_ms or 0.0 for link in scenario.topology.links}
    events, actual = [], []
    seen = Unique("say everything about a link in one entry")
    with Mistakes(InputError) as mistakes:
        for index, event in enumerate(scenario.link_events):
            with mistakes.gather():
                events.append(_on_link(document.at("link_events", index), event, switches, graph))
        with mistakes.gather():
            apart = {frozenset((k.a, k.b)) for k in emulation.actual_links if k.propagation_ms is not None}
            least = min((ms for ends, ms in modelled.items() if ends not in apart), default=0.0)
            _check_jitter(part.at("all_links"), emulation.all_links, ImpairmentSpec(), least)
        for index, written in enumerate(emulation.actual_links):
            with mistakes.gather():
                entry = part.at("actual_links", index)
                actual.append(link := _on_link(entry, written, switches, graph))
                seen.add(frozenset((link.a, link.b)), entry, f"the link {quoted(link.a)}–{quoted(link.b)}")
                if link.jitter_ms is not None or link.propagation_ms is not None:
                    _check_jitter(entry, link, emulation.all_links, modelled[frozenset((link.a, link.b))])
        for name in emulation.actual_functions:
            with mistakes.gather():
                require_known(part.at("actual_functions", name), "function", name, scenario.functions)
        if emulation.overlay:
            _check_overlay(part.at("overlay", "links"), emulation.overlay)
    emulation = emulation.model_copy(update={"actual_links": tuple(actual)})
    for index, event in enumerate(events):
        check_change(document.at("link_events", index), event, emulation)
    return scenario.model_copy(update={"link_events": tuple(events), "emulation": emulation})


def check_change(part: Document, change: LinkChange, emulation: EmulationSpec) -> None:
    if change.propagation_ms is not None:
        own = (k.jitter_ms for k in emulation.actual_links if {k.a, k.b} == {change.a, change.b})
        new = ImpairmentSpec(propagation_ms=change.propagation_ms, jitter_ms=next(own, None))
        _check_jitter(part, new, emulation.all_links, 0.0, "propagation_ms")


def _on_link(part: Document, entry: L, switches: Names, graph: nx.Graph) -> L:
    a, b = (
        resolve(part.at("a"), "switch", entry.a, switches),
        resolve(part.at("b"), "switch", entry.b, switches),
    )
    if not graph.has_edge(a, b):
        raise part.error(f"no link joins {quoted(a)} to {quoted(b)}: {unknown('neighbour', b, graph[a])}")
    return entry.model_copy(update={"a": a, "b": b})


def _check_jitter(
    part: Document, own: ImpairmentSpec, inherited: ImpairmentSpec, modelled_ms: float, key: str = "jitter_ms"
) -> None:
    jitter = (inherited.jitter_ms if own.jitter_ms is None else own.jitter_ms) or 0
    propagation = next(
        ms for ms in (own.propagation_ms, inherited.propagation_ms, modelled_ms) if ms is not None
    )
    if jitter > propagation:
        raise part.at(key).error(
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
