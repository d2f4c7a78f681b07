"""A network as its file gives it, and the rules that turn any such network into a simple graph."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

import networkx as nx

from topologies.attributes import (
    COST,
    DELAY,
    KM,
    LATENCY,
    Capacity,
    LinkFigures,
    looks_like_figure,
    node_capacity,
    number,
)
from topologies.draws import rounded
from topologies.errors import Mistakes, TopologyError
from topologies.limits import MAX_LINKS, MAX_NAME, MAX_SWITCHES, too_many
from topologies.names import Names, plain_key
from topologies.text import tidy
from topologies.wording import Notify, counted, located, quoted, some

_AXES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))
_OF_NODES = {"label", "name"}.union(*_AXES)
_EARTH_KM = 6371.0

Attributes = Mapping[str, object] | None


class Options(NamedTuple):
    """What the user says about a file, beside its name."""

    encoding: str | None = None
    sheet: str | None = None
    figures: Literal["map"] | None = None
    allow_commands: bool = False
    entry: str = ""
    """What follows the colon in `script.py:name`."""


class _Node(NamedTuple):
    label: str
    position: tuple[float, float] | None


class _Link(NamedTuple):
    a: str
    b: str
    line: int | None
    attributes: Mapping[str, object]


class GraphBuilder:
    """What a reader fills in. Readers report what the file says; every rule is applied here."""

    def __init__(self, file: str, notify: Notify, options: Options) -> None:
        self.file = file
        self.notify = notify
        self.options = options
        self.mistakes = Mistakes()
        self.geographic = False
        """Whether positions are longitude and latitude."""
        self.to_scale = True
        """Whether positions tell the lengths of links, which those of a drawing do not."""
        self.directed = False
        """Whether the file lists each direction of a link, so that a→b and b→a are not parallel."""
        self.units: Mapping[str, str] = {}
        """For a format that describes real links: the unit of each attribute that is a bare number."""
        self.hosts: set[str] = set()
        """The nodes that the file says are no switches."""
        self._nodes: dict[str, _Node] = {}
        self._links: list[_Link] = []
        self._unused: dict[str, None] = {}
        self._capacities: dict[str, Capacity] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._nodes

    def error(self, line: int | None, message: str) -> TopologyError:
        return TopologyError(located(self.file, line, message))

    def mistake(self, line: int | None, message: str) -> None:
        """A mistake after which reading can go on."""
        self.mistakes.add(located(self.file, line, message))

    def note(self, message: str) -> None:
        self.notify(located(self.file, None, message))

    def number(self, value: object, what: str, line: int | None) -> float:
        """`value` as a finite number."""
        try:
            return number(value, what)
        except ValueError as error:
            raise self.error(line, str(error)) from None

    def expect(self, nodes: int = 0, links: int = 0, line: int | None = None) -> None:
        """Refuse so many nodes or links, if that is past a limit."""
        if nodes > MAX_SWITCHES:
            raise self.error(line, too_many("nodes", MAX_SWITCHES))
        if links > MAX_LINKS:
            raise self.error(line, too_many("links", MAX_LINKS))

    def add_node(self, key: str, line: int | None, attributes: Attributes = None) -> None:
        """A node, with any of `label` or `name`, `longitude` and `latitude`, `x` and `y`."""
        if key in self._nodes:
            self.mistake(line, f"node {quoted(key)} is defined twice; give each node its own id")
        self.expect(nodes=len(self._nodes) + 1, line=line)
        given = {}
        for name, value in (attributes or {}).items():
            if (plain := plain_key(name)) not in _OF_NODES:
                if self.options.figures and self._take_capacity(key, line, name, value):
                    continue
                if name not in self._unused and looks_like_figure(name, value):
                    self._unused[name] = None
            elif value not in (None, ""):
                given[plain] = value
        position = None
        if axes := next(((x, y) for x, y in _AXES if x in given and y in given), None):
            x, y = axes
            self.geographic |= x != "x"
            with self.mistakes.gather():
                position = self.number(given[x], x, line), self.number(given[y], y, line)
        label = " ".join(str(given.get("label", given.get("name", key))).split()) or key.strip()
        label = tidy(label.encode(errors="replace").decode())
        if not label:
            self.mistake(line, "a node has no name; give it one")
        elif len(label) > MAX_NAME:
            self.mistake(line, f"the name {quoted(label)} has {too_many('characters', MAX_NAME)}")
        self._nodes[key] = _Node(label, position)

    def _take_capacity(self, key: str, line: int | None, name: str, value: object) -> bool:
        """Whether this attribute is the node's capacity. Of several, the first is."""
        try:
            capacity = node_capacity(name, value)
        except ValueError as error:
            self.mistake(line, str(error))
            return True
        return capacity is not None and self._capacities.setdefault(key, capacity) is capacity

    def connect(self, a: str, b: str, line: int | None, attributes: Attributes = None) -> None:
        """A link that introduces those of its ends that are new."""
        for key in (a, b):
            if key not in self._nodes:
                self.add_node(key, line)
        self.add_link(a, b, line, attributes)

    def add_link(self, a: str, b: str, line: int | None, attributes: Attributes = None) -> None:
        """A link, with all the attributes that the file gives it. Its ends may be defined later."""
        if len(self._links) >= MAX_LINKS:
            self.expect(links=len(self._links) + 1, line=line)
        self._links.append(_Link(a, b, line, attributes or {}))

    def guess_geographic(self) -> None:
        """For formats that do not say: positions are longitude and latitude if they all can be."""
        positions = [node.position for node in self._nodes.values() if node.position]
        self.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)

    def graph(self) -> nx.Graph:
        """The simple, undirected graph: nodes in the file's order, with `x` and `y` where known."""
        for link in self._links:
            for end in link[:2]:
                if end not in self._nodes:
                    self.mistake(link.line, f"a link ends at {quoted(end)}, which is no node; define it")
        if not self.mistakes:
            self._drop_hosts()
        figures = LinkFigures(
            [link.attributes for link in self._links], self.units, bool(self.options.figures)
        )
        values = [self._figures(link, figures) for link in self._links]
        self.mistakes.check()
        graph = nx.Graph()
        links = self._merged(values)
        if not links:
            raise self.error(None, f"there is no link {'between switches ' * bool(self.hosts)}in this file")
        figures.complete(list(links.values()), self.note)
        if self._unused:
            self.note(f"did not use the nodes' {some(list(self._unused), 12)}")
        graph.graph["latencies"] = figures.ordering_latencies()
        names = self._names()
        graph.graph.update(real=figures.real, from_map=bool(self.options.figures))
        graph.graph["capacities"] = {names[key]: c for key, c in self._capacities.items() if key in names}
        for key, (_, position) in self._nodes.items():
            graph.add_node(names[key], **dict(zip("xy", position or (), strict=False)))
        by_distance = self.to_scale and not any("length" in kept for kept in links.values())
        for (a, b), kept in links.items():
            if by_distance and (length := self._distance(a, b)) is not None:
                kept["length"] = length
            on_globe = self.options.figures and self.geographic and not kept.keys() & {LATENCY, KM}
            if on_globe and (km := self._distance(a, b)) is not None:
                kept[KM] = km
            graph.add_edge(names[a], names[b], **kept)
        unplaced = [names[key] for key, node in self._nodes.items() if node.position is None]
        if 0 < len(unplaced) < len(names):
            self.note(f"kept {counted(len(unplaced), 'node')} without coordinates: {some(unplaced)}")
        return graph

    def _figures(self, link: _Link, figures: LinkFigures) -> dict[str, float]:
        try:
            return figures.read(link.attributes)
        except ValueError as error:
            self.mistake(link.line, str(error))
            return {}

    def _drop_hosts(self) -> None:
        """Every switch gets a host anyway. Hosts stay only where they alone join the switches."""
        if not self.hosts or self.hosts >= self._nodes.keys():
            return
        whole = nx.empty_graph(self._nodes)
        whole.add_edges_from(link[:2] for link in self._links)
        dropped = {host for host in self.hosts if len(whole[host]) <= 1}
        without_leaves, without_any = (whole.subgraph(whole.nodes - gone) for gone in (dropped, self.hosts))
        if nx.number_connected_components(without_any) <= nx.number_connected_components(without_leaves):
            dropped = self.hosts
        if routers := sorted(self.hosts - dropped):
            self.note(f"made switches of {counted(len(routers), 'host')} with several links: {some(routers)}")
        if dropped:
            self.note(
                f"left out {counted(len(dropped), 'host')}, as each switch gets one: {some(sorted(dropped))}"
            )
        self._nodes = {key: node for key, node in self._nodes.items() if key not in dropped}
        self._links = [link for link in self._links if link.a not in dropped and link.b not in dropped]

    def _merged(self, values: list[dict[str, float]]) -> dict[tuple[str, str], dict[str, float]]:
        """One link for each pair of nodes, in an order that does not depend on the file's order of links."""
        keys = list(self._nodes)
        order = {key: index for index, key in enumerate(keys)}
        arcs = [(order[link.a], order[link.b]) for link in self._links]
        listed = set(arcs)
        one_way = sum((b, a) not in listed for a, b in listed)
        directed = self.directed or not one_way
        best: dict[tuple[int, int], dict[str, float]] = {}
        seen: set[tuple[int, int]] = set()
        loops = parallel = uneven = 0
        for arc, own in zip(arcs, values, strict=True):
            pair = min(arc), max(arc)
            if arc[0] == arc[1]:
                loops += 1
                continue
            if arc in seen or (pair in best and not directed):
                parallel += 1
            elif pair in best and best[pair] != own:
                uneven += 1
            seen.add(arc)
            best[pair] = min(best[pair], own, key=_slowness) if pair in best else own
        for count, noun, notice in (
            (loops, "self-loop", "dropped {}"),
            (parallel, "parallel link", "merged {}, keeping the fastest"),
            (uneven, "link", "kept the faster direction of {} whose directions differ"),
            (one_way if directed else 0, "link", "made {} listed in one direction two-way"),
        ):
            if count:
                self.note(notice.format(counted(count, noun)))
        return {(keys[a], keys[b]): best[a, b] for a, b in sorted(best)}

    def _names(self) -> dict[str, str]:
        """A node's label, followed by its id where several nodes have that label."""
        labels = {key: node.label for key, node in self._nodes.items()}
        uses = Counter(labels.values())
        taken = set(uses)
        names = dict(labels)
        for index, (key, label) in enumerate(labels.items()):
            if uses[label] > 1:
                name = f"{label}#{key[:20].encode(errors='replace').decode()}"
                names[key] = name if name not in taken else f"{name}.{index}"
                if names[key] in taken or len(names[key]) > MAX_NAME:
                    raise self.error(None, f"several nodes are labelled {quoted(label)}; label them apart")
                taken.add(names[key])
        if renamed := [names[key] for key in names if names[key] != labels[key]]:
            self.note(f"added their ids to {len(renamed)} nodes with repeated labels: {some(renamed)}")
        if alike := Names(uses).lookalikes():
            self.note(f"kept apart {len(alike)} nodes whose names differ in spelling alone: {some(alike)}")
        return names

    def _distance(self, one: str, other: str) -> float | None:
        a, b = self._nodes[one].position, self._nodes[other].position
        if a is None or b is None:
            return None
        if not self.geographic:
            return rounded(math.dist(a, b), 8)
        (lon_a, lat_a), (lon_b, lat_b) = map(math.radians, a), map(math.radians, b)
        across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
        haversine = min(1.0, max(0.0, math.sin((lat_b - lat_a) / 2) ** 2 + across))
        return rounded(2 * _EARTH_KM * math.asin(math.sqrt(haversine)), 8)


def _slowness(values: dict[str, float]) -> tuple[float, ...]:
    return tuple(values.get(key, math.inf) for key in (DELAY, "length", COST))


def largest_component(graph: nx.Graph) -> nx.Graph:
    """The component with the most nodes; of equals, the first. `graph` is left as it is."""
    kept = max(nx.connected_components(graph), key=len)
    if len(kept) == len(graph):
        return graph
    component = graph.copy()
    component.remove_nodes_from([node for node in graph if node not in kept])
    return component
