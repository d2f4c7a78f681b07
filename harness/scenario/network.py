"""The `topology` of a scenario: from any of its forms to switches, and links with delays and costs."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import networkx as nx

from harness.common.errors import InputError
from harness.scenario import forms
from harness.scenario.checks import Unique, require_known, require_one_of, resolve
from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.map_figures import real_figures
from harness.scenario.spec import LinkSpec, SwitchSpec, TopologySpec
from topologies import load_topology
from topologies.attributes import Capacity
from topologies.builder import Options, largest_component
from topologies.draws import Stream, between
from topologies.errors import Mistakes
from topologies.formats import read_topology
from topologies.generators import GENERATORS
from topologies.limits import MAX_LINKS, MAX_NAME, MAX_SWITCHES, too_many
from topologies.names import Names
from topologies.trees import TREES
from topologies.units import delay_at
from topologies.wording import Notify, counted, quoted, some

_GENERATED: dict[str, type[forms.LinkRanges]] = {
    "random": forms.RandomTopology,
    "waxman": forms.WaxmanTopology,
    "transit-stub": forms.TransitStubTopology,
    "tree": forms.TreeTopology,
    "fat-tree": forms.FatTreeTopology,
}
_KEYS = ("name", "file", "generator", "links", "switches", "credit", *forms.Mapped.model_fields)
_FORMS = "a name, a file, {generator: waxman, switches: 100} or {links: [...]}"


def is_listed(part: Document) -> bool:
    """Whether the scenario spells out its links."""
    return isinstance(part.data, dict) and "links" in part.data


def build_topology(
    part: Document, seed: int, notify: Notify, allow_commands: bool = False
) -> tuple[TopologySpec, dict[str, Capacity]]:
    """The network, and the capacities that its map gives its nodes."""
    part.spell_keys(_KEYS)
    if isinstance(part.data, dict) and "nodes" in part.data and "endpoints" in repr(part.at("links", 0).data):
        raise part.error("this is a containerlab file; name it in a scenario, as in `topology: lab.clab.yml`")
    if not is_listed(part):
        graph, ranges = _named_graph(part, seed, notify, allow_commands)
        require_one_of(part, ranges, "delay_ms_per_mb", "bandwidth_mbps")
        return from_graph(graph, ranges, seed, notify), graph.graph.get("capacities", {})
    for key, limit in (("links", MAX_LINKS), ("switches", MAX_SWITCHES)):
        if isinstance(listed := part.at(key).data, list) and len(listed) > limit:
            raise part.at(key).error(too_many(key, limit))
    form = part.validate(forms.ListedTopology)
    require_one_of(part, form, "delay_ms_per_mb", "bandwidth_mbps")
    switches = _listed_switches(part, form)
    names, graph = Names(switches), nx.empty_graph(switches)
    seen = Unique("keep one, since a link carries both directions")
    entries = []
    with Mistakes(InputError) as mistakes:
        for index, link in enumerate(form.links):
            entry = part.at("links", index)
            with mistakes.gather():
                a, b = (
                    resolve(entry.at("a"), "switch", link.a, names),
                    resolve(entry.at("b"), "switch", link.b, names),
                )
                if a == b:
                    raise entry.error(f"a link joins {quoted(a)} to itself; remove it")
                seen.add(frozenset((a, b)), entry, f"the link {quoted(a)}–{quoted(b)}")
                graph.add_edge(a, b)
                entries.append(
                    link if (a, b) == (link.a, link.b) else link.model_copy(update={"a": a, "b": b})
                )
    if form.switches is None and (alike := names.lookalikes()):
        notify(
            part.say(f"kept apart {len(alike)} switches whose names differ in spelling alone: {some(alike)}")
        )
    if (parts := nx.number_connected_components(graph)) > 1:
        notify(part.say(f"the network has {parts} separate parts, and no request can pass between them"))
    if drawn := sum(link.delay_ms_per_mb is None or link.cost_per_mb is None for link in form.links):
        notify(part.say(f"drew the delay or cost that {counted(drawn, 'link')} left out"))
    links = _complete(entries, [None] * len(form.links), form, seed)
    return TopologySpec(
        name=form.name, credit=form.credit, switches=tuple(switches.values()), links=links
    ), {}


def from_graph(whole: nx.Graph, ranges: forms.LinkRanges, seed: int, notify: Notify) -> TopologySpec:
    """The largest component of a graph from `topologies`."""
    graph = largest_component(whole)
    if dropped := [node for node in whole if node not in graph]:
        notify(
            f"{graph.name}: kept the largest of {nx.number_connected_components(whole)} components, "
            f"and dropped {counted(len(dropped), 'node')}: {some(dropped)}"
        )
    entries, lengths = [], []
    for (a, b, values), figures in zip(
        graph.edges(data=True), real_figures(graph, ranges, notify), strict=True
    ):
        entries.append(
            forms.LinkEntry.model_construct(a=a, b=b, cost_per_mb=values.get("cost_per_mb"), **figures)
        )
        lengths.append(values.get("length"))
    drawn = sum(e.delay_ms_per_mb is None and n is None for e, n in zip(entries, lengths, strict=True))
    span = "{:g}–{:g} ms/MB".format(*ranges.delay_ms_per_mb)
    if ranges.bandwidth_mbps:
        if all(entry.delay_ms_per_mb is not None for entry in entries):
            notify(f"{graph.name}: did not use `bandwidth_mbps`, since the map gives the links their speeds")
    elif drawn == len(entries):
        notify(f"{graph.name}: drew every link's delay from {span}, having no figure to go by")
    elif drawn:
        notify(f"{graph.name}: drew delays for {counted(drawn, 'link')} of unknown length")
    if (latencies := graph.graph.get("latencies")) and not ranges.bandwidth_mbps:
        notify(
            f"{graph.name}: the latencies in {some(latencies)} only rank the links, whose delays are spread "
            f"over {span} in that order; `figures: map` makes them propagation delays"
        )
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


def _named_graph(
    part: Document, seed: int, notify: Notify, allow_commands: bool
) -> tuple[nx.Graph, forms.LinkRanges]:
    data = part.data
    if data is None or isinstance(data, list) or data == {}:
        raise part.error(f"give the network: {_FORMS}")
    with as_input_error(part):
        if not isinstance(data, dict):
            source = local_path(part.name())
            return load_topology(source, part.base, notify, allow_commands=allow_commands), forms.LinkRanges()
        if "generator" in data:
            model = resolve(part.at("generator"), "generator", part.at("generator").name(), _GENERATED)
            form = part.validate(_GENERATED[model])
            settings = form.model_dump(exclude={"generator", *forms.LinkRanges.model_fields})
            if model in TREES:
                require_one_of(part, form, "switches", "depth", "k")
                return TREES[model](**settings), form
            require_one_of(part, form, "mean_degree", "probability", "alpha")
            return GENERATORS[model](seed=seed, notify=notify, **settings), form
        if "file" in data:
            file = part.validate(forms.FileTopology)
            options = Options(file.encoding, file.sheet, file.figures, allow_commands)
            return read_topology(part.base / local_path(file.file), file.format, notify, options), file
        for key in data:
            require_known(part.at(key), "key", key, _KEYS)
        if "name" not in data or "switches" in data:
            raise part.error(f"give the network: {_FORMS}")
        named = part.validate(forms.NamedTopology)
        return load_topology(local_path(named.name), part.base, notify, figures=named.figures), named


def _listed_switches(part: Document, form: forms.ListedTopology) -> dict[str, SwitchSpec]:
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
        propagation = link.propagation_ms
        if delay is None or cost is None or (propagation is None and ranges.propagation_ms):
            stream = Stream(seed, "link", *sorted((link.a, link.b)))
            slowness, dearness = stream.random(), stream.random()
            if propagation is None and ranges.propagation_ms:
                propagation = stream.uniform(*ranges.propagation_ms)
            if delay is None and ranges.bandwidth_mbps:
                delay = delay_at(between(*ranges.bandwidth_mbps, 1 - slowness))
            if length is not None:
                rank = (bisect_left(order, length) + bisect_right(order, length) - 1) / 2
                slowness = rank / (len(order) - 1) if len(order) > 1 else 0.5
            delay = between(*ranges.delay_ms_per_mb, slowness) if delay is None else delay
            cost = between(*ranges.cost_per_mb, dearness) if cost is None else cost
        completed.append(
            LinkSpec(
                a=link.a,
                b=link.b,
                delay_ms_per_mb=delay,
                cost_per_mb=cost,
                propagation_ms=propagation,
                queue_packets=link.queue_packets or ranges.queue_packets,
            )
        )
    return tuple(completed)
