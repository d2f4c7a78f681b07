"""The `topology` of a scenario: from any of its forms to switches, and links with delays and costs."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import networkx as nx

from harness.scenario import forms
from harness.scenario.checks import Unique, require_known, require_one_of
from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.spec import LinkSpec, SwitchSpec, TopologySpec
from topologies import load_topology
from topologies.builder import largest_component
from topologies.draws import Stream, between
from topologies.formats import read_topology
from topologies.generators import GENERATORS
from topologies.limits import MAX_LINKS, MAX_NAME, MAX_SWITCHES
from topologies.wording import Notify, counted, quoted, some, unknown

_GENERATED: dict[str, type[forms.Generated]] = {
    "random": forms.RandomTopology,
    "waxman": forms.WaxmanTopology,
    "transit-stub": forms.TransitStubTopology,
}
_FORMS = "a name, a file, {generator: waxman, switches: 100} or {links: [...]}"


def is_listed(part: Document) -> bool:
    """Whether the scenario spells out its links."""
    return isinstance(part.data, dict) and "links" in part.data


def build_topology(part: Document, seed: int, notify: Notify) -> TopologySpec:
    if not is_listed(part):
        graph, ranges = _named_graph(part, seed, notify)
        return from_graph(graph, ranges, seed, notify)
    form = part.validate(forms.ListedTopology)
    switches = _listed_switches(part, form)
    graph = nx.empty_graph(switches)
    seen = Unique("keep one, since a link carries both directions")
    for index, link in enumerate(form.links):
        entry = part.at("links", index)
        require_known(entry.at("a"), "switch", link.a, switches)
        require_known(entry.at("b"), "switch", link.b, switches)
        if link.a == link.b:
            raise entry.error(f"a link joins {quoted(link.a)} to itself; remove it")
        seen.add(frozenset((link.a, link.b)), entry, f"the link {quoted(link.a)}–{quoted(link.b)}")
        graph.add_edge(link.a, link.b)
    if (parts := nx.number_connected_components(graph)) > 1:
        notify(part.say(f"the network has {parts} separate parts, and no request can pass between them"))
    if drawn := sum(link.delay_ms_per_mb is None or link.cost_per_mb is None for link in form.links):
        notify(part.say(f"drew the delay or cost that {counted(drawn, 'link')} left out"))
    links = _complete(form.links, [None] * len(form.links), form, seed)
    return TopologySpec(name=form.name, credit=form.credit, switches=tuple(switches.values()), links=links)


def from_graph(whole: nx.Graph, ranges: forms.LinkRanges, seed: int, notify: Notify) -> TopologySpec:
    """The largest component of a graph from `topologies`."""
    graph = largest_component(whole)
    if dropped := [node for node in whole if node not in graph]:
        notify(
            f"{graph.name}: kept the largest of {nx.number_connected_components(whole)} components, "
            f"and dropped {counted(len(dropped), 'node')}: {some(dropped)}"
        )
    entries, lengths = [], []
    for a, b, values in graph.edges(data=True):
        delay, cost = values.get("delay_ms_per_mb"), values.get("cost_per_mb")
        entries.append(forms.LinkEntry.model_construct(a=a, b=b, delay_ms_per_mb=delay, cost_per_mb=cost))
        lengths.append(values.get("length"))
    drawn = sum(e.delay_ms_per_mb is None and n is None for e, n in zip(entries, lengths, strict=True))
    if 0 < drawn < len(entries):
        notify(f"{graph.name}: drew delays for {counted(drawn, 'link')} of unknown length")
    if 0 < (unpriced := sum(entry.cost_per_mb is None for entry in entries)) < len(entries):
        notify(f"{graph.name}: drew costs for {counted(unpriced, 'link')} without one")
    if instant := sum(entry.delay_ms_per_mb == 0 for entry in entries):
        notify(f"{graph.name}: the file gives {counted(instant, 'link')} a delay of 0")
    return TopologySpec(
        name=graph.name,
        credit=graph.graph["credit"],
        switches=tuple(SwitchSpec(id=node, **position) for node, position in graph.nodes(data=True)),
        links=_complete(entries, lengths, ranges, seed),
    )


def _named_graph(part: Document, seed: int, notify: Notify) -> tuple[nx.Graph, forms.LinkRanges]:
    data = part.data
    if data is None or isinstance(data, list) or data == {}:
        raise part.error(f"give the network: {_FORMS}")
    with as_input_error(part):
        if not isinstance(data, dict):
            return load_topology(local_path(part.name()), part.base, notify), forms.LinkRanges()
        if "generator" in data:
            model = part.at("generator").name()
            require_known(part.at("generator"), "generator", model, _GENERATED)
            form = part.validate(_GENERATED[model])
            require_one_of(part, form, "mean_degree", "probability", "alpha")
            settings = form.model_dump(exclude={"generator", *forms.LinkRanges.model_fields})
            return GENERATORS[model](seed=seed, notify=notify, **settings), form
        if "file" in data:
            file = part.validate(forms.FileTopology)
            return read_topology(part.base / local_path(file.file), file.format, notify), file
        known = ["name", "file", "generator", "links", "switches", "credit", *forms.LinkRanges.model_fields]
        for key in data:
            if key not in known:
                raise part.at(key).error(unknown("key", key, known))
        if "name" not in data or "switches" in data:
            raise part.error(f"give the network: {_FORMS}")
        named = part.validate(forms.NamedTopology)
        return load_topology(named.name, part.base, notify), named


def _listed_switches(part: Document, form: forms.ListedTopology) -> dict[str, SwitchSpec]:
    if len(form.links) > MAX_LINKS:
        raise part.at("links").error(f"more links than the limit of {MAX_LINKS:,}")
    switches = {}
    if form.switches is None:
        ends = dict.fromkeys(end for link in form.links for end in (link.a, link.b))
        switches = {end: SwitchSpec(id=end) for end in ends}
    seen = Unique("list each switch once")
    for entry in part.at("switches").entries("switches"):
        if isinstance(entry.data, dict):
            switch = entry.validate(SwitchSpec)
        elif len(entry.name()) <= MAX_NAME:
            switch = SwitchSpec(id=entry.name())
        else:
            raise entry.error(f"a name has at most {MAX_NAME} characters")
        if (switch.x is None) != (switch.y is None):
            raise entry.error("give both 'x' and 'y', or neither")
        seen.add(switch.id, entry, f"the switch {quoted(switch.id)}")
        switches[switch.id] = switch
    if not switches:
        raise part.error("the network has no switch; add a link")
    if len(switches) > MAX_SWITCHES:
        raise part.error(f"more switches than the limit of {MAX_SWITCHES:,}")
    return switches


def _complete(
    links: Sequence[forms.LinkEntry], lengths: Sequence[float | None], ranges: forms.LinkRanges, seed: int
) -> tuple[LinkSpec, ...]:
    """Fill in what links lack. Lengths are spread evenly over the range of delays, equal ones alike."""
    order = sorted(length for length in lengths if length is not None)
    completed = []
    for link, length in zip(links, lengths, strict=True):
        delay, cost = link.delay_ms_per_mb, link.cost_per_mb
        if delay is None or cost is None:
            stream = Stream(seed, "link", *sorted((link.a, link.b)))
            slowness, dearness = stream.random(), stream.random()
            if length is not None:
                rank = (bisect_left(order, length) + bisect_right(order, length) - 1) / 2
                slowness = rank / (len(order) - 1) if len(order) > 1 else 0.5
            delay = between(*ranges.delay_ms_per_mb, slowness) if delay is None else delay
            cost = between(*ranges.cost_per_mb, dearness) if cost is None else cost
        completed.append(LinkSpec(a=link.a, b=link.b, delay_ms_per_mb=delay, cost_per_mb=cost))
    return tuple(completed)
