"""A network as its file gives it, and the rules that turn any such network into a simple graph."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, TypeVar

import networkx as nx

from topologies.draws import rounded
from topologies.errors import TopologyError
from topologies.limits import LARGEST, MAX_LINKS, MAX_NAME, MAX_SWITCHES
from topologies.text import tidy
from topologies.wording import Notify, counted, located, quoted, some

LINK_ATTRIBUTES = {
    "delay_ms_per_mb": ("delay_ms_per_mb", "delay_ms_mb", "delay"),
    "cost_per_mb": ("cost_per_mb", "cost"),
    "length": (
        *("latency", "latency_ms", "delay_ms", "length", "length_km"),
        *("distance", "distance_km", "dist", "weight"),
    ),
}
"""What a link can have, and the names that files give it, best first."""

_AXES = (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))
_USED = {"label", "name"}.union(*_AXES, *LINK_ATTRIBUTES.values())
_EARTH_KM = 6371.0

T = TypeVar("T")
Attributes = Mapping[str, object] | None


class _Node(NamedTuple):
    label: str
    position: tuple[float, float] | None


class _Link(NamedTuple):
    a: str
    b: str
    line: int | None
    values: dict[str, float]

    def slowness(self) -> tuple[float, ...]:
        return tuple(self.values.get(key, math.inf) for key in ("delay_ms_per_mb", "length", "cost_per_mb"))


@lru_cache(maxsize=1024)
def plain_key(name: str) -> str:
    """A column's or attribute's name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


class GraphBuilder:
    """What a reader fills in. Readers report what the file says; every rule is applied here."""

    def __init__(self, file: str, notify: Notify) -> None:
        self.file = file
        self.notify = notify
        self.geographic = False
        """Whether positions are longitude and latitude."""
        self.directed = False
        """Whether the file lists each direction of a link, so that a→b and b→a are not parallel."""
        self._nodes: dict[str, _Node] = {}
        self._links: list[_Link] = []
        self._bare_delay = False

    def __contains__(self, key: str) -> bool:
        return key in self._nodes

    def error(self, line: int | None, message: str) -> TopologyError:
        return TopologyError(located(self.file, line, message))

    def note(self, message: str) -> None:
        self.notify(located(self.file, None, message))

    def number(self, value: object, what: str, line: int | None) -> float:
        """`value` as a finite number."""
        try:
            if isinstance(value, str | int | float) and abs(number := float(value)) <= LARGEST:
                return number
        except (ValueError, OverflowError):
            pass
        fix = f"write a finite number up to {LARGEST:g}, such as 1.5"
        raise self.error(line, f"{what} is {quoted(value)}; {fix}")

    def add_node(self, key: str, line: int | None, attributes: Attributes = None) -> None:
        """A node, with any of `label` or `name`, `longitude` and `latitude`, `x` and `y`."""
        if key in self._nodes:
            raise self.error(line, f"node {quoted(key)} is defined twice; give each node its own id")
        if len(self._nodes) >= MAX_SWITCHES:
            raise self.error(line, f"more nodes than the limit of {MAX_SWITCHES:,}")
        given = recognised(attributes or {})
        position = None
        for x, y in _AXES:
            if x in given and y in given:
                position = self.number(given[x], x, line), self.number(given[y], y, line)
                self.geographic |= x != "x"
                break
        label = " ".join(str(given.get("label", given.get("name", key))).split()) or key.strip()
        if not label:
            raise self.error(line, "a node has no name; give it one")
        self._nodes[key] = _Node(tidy(label.encode(errors="replace").decode()) or "?", position)

    def connect(self, a: str, b: str, line: int | None, attributes: Attributes = None) -> None:
        """A link that introduces those of its ends that are new."""
        for key in (a, b):
            if key not in self._nodes:
                self.add_node(key, line)
        self.add_link(a, b, line, attributes)

    def add_link(self, a: str, b: str, line: int | None, attributes: Attributes = None) -> None:
        """A link, with any of the LINK_ATTRIBUTES. Its ends may be defined later."""
        if len(self._links) >= MAX_LINKS * (2 if self.directed else 1):
            raise self.error(line, f"more links than the limit of {MAX_LINKS:,}")
        given = recognised(attributes or {})
        values = {}
        for meaning, names in LINK_ATTRIBUTES.items():
            if name := next((name for name in names if name in given), None):
                values[meaning] = self.number(given[name], name, line)
                if values[meaning] < 0:
                    raise self.error(line, f"{name} is {values[meaning]:g}; it must be at least 0")
        if "delay" in given and "delay_ms_per_mb" not in given and not self._bare_delay:
            self._bare_delay = True
            self.note("read 'delay' as ms per MB; call it 'latency' if it is a propagation delay")
        self._links.append(_Link(a, b, line, values))

    def guess_geographic(self) -> None:
        """For formats that do not say: positions are longitude and latitude if they all can be."""
        positions = [node.position for node in self._nodes.values() if node.position]
        self.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)

    def graph(self) -> nx.Graph:
        """The simple, undirected graph: nodes in the file's order, with `x` and `y` where known."""
        links = self._merged_links()
        if not links:
            raise self.error(None, "there is no link in this file")
        names = self._names()
        graph = nx.Graph()
        for key, (_, position) in self._nodes.items():
            graph.add_node(names[key], **dict(zip("xy", position or (), strict=False)))
        measured = any("length" in link.values for link in links)
        for link in links:
            values = dict(link.values)
            if not measured and (length := self._distance(link)) is not None:
                values["length"] = length
            graph.add_edge(names[link.a], names[link.b], **values)
        unplaced = [names[key] for key, node in self._nodes.items() if node.position is None]
        if 0 < len(unplaced) < len(names):
            self.note(f"kept {counted(len(unplaced), 'node')} without coordinates: {some(unplaced)}")
        return graph

    def _merged_links(self) -> list[_Link]:
        """One link for each pair of nodes, in an order that does not depend on the file's order of links."""
        order = {key: index for index, key in enumerate(self._nodes)}
        best: dict[tuple[int, int], _Link] = {}
        seen: set[tuple[int, int]] = set()
        loops = parallel = uneven = 0
        for link in self._links:
            for end in (link.a, link.b):
                if end not in order:
                    raise self.error(link.line, f"a link ends at {quoted(end)}, which is no node; define it")
            arc = order[link.a], order[link.b]
            pair = min(arc), max(arc)
            if link.a == link.b:
                loops += 1
                continue
            if arc in seen or (pair in best and not self.directed):
                parallel += 1
            elif pair in best and best[pair].values != link.values:
                uneven += 1
            seen.add(arc)
            best[pair] = min(best.get(pair, link), link, key=_Link.slowness)
        if len(best) > MAX_LINKS:
            raise self.error(None, f"more links than the limit of {MAX_LINKS:,}")
        one_way = sum((b, a) not in seen for a, b in seen) if self.directed else 0
        for count, noun, notice in (
            (loops, "self-loop", "dropped {}"),
            (parallel, "parallel link", "merged {}, keeping the fastest"),
            (uneven, "link", "kept the faster direction of {} whose directions differ"),
            (one_way, "link", "made {} listed in one direction two-way"),
        ):
            if count:
                self.note(notice.format(counted(count, noun)))
        return [best[pair] for pair in sorted(best)]

    def _names(self) -> dict[str, str]:
        """A node's label, followed by its id where several nodes have that label."""
        labels = {key: node.label[: MAX_NAME - 30] for key, node in self._nodes.items()}
        uses = Counter(labels.values())
        taken = set(uses)
        names = dict(labels)
        for index, (key, label) in enumerate(labels.items()):
            if uses[label] > 1:
                name = f"{label}#{key[:20]}"
                names[key] = name if name not in taken else f"{name}.{index}"
                if names[key] in taken:
                    raise self.error(None, f"several nodes are labelled {quoted(label)}; label them apart")
                taken.add(names[key])
        if renamed := [names[key] for key in names if names[key] != labels[key]]:
            self.note(f"added their ids to {len(renamed)} nodes with repeated labels: {some(renamed)}")
        return names

    def _distance(self, link: _Link) -> float | None:
        a, b = self._nodes[link.a].position, self._nodes[link.b].position
        if a is None or b is None:
            return None
        if not self.geographic:
            return rounded(math.dist(a, b), 8)
        (lon_a, lat_a), (lon_b, lat_b) = map(math.radians, a), map(math.radians, b)
        across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
        haversine = min(1.0, max(0.0, math.sin((lat_b - lat_a) / 2) ** 2 + across))
        return rounded(2 * _EARTH_KM * math.asin(math.sqrt(haversine)), 8)


def recognised(attributes: Mapping[str, T]) -> dict[str, T]:
    """The attributes of a node or link that we use and that are not empty, under their plain names."""
    plain = ((plain_key(key), value) for key, value in attributes.items())
    return {key: value for key, value in plain if key in _USED and value not in (None, "")}


def largest_component(graph: nx.Graph) -> nx.Graph:
    """The component with the most nodes; of equals, the first. `graph` is left as it is."""
    kept = max(nx.connected_components(graph), key=len)
    if len(kept) == len(graph):
        return graph
    component = graph.copy()
    component.remove_nodes_from([node for node in graph if node not in kept])
    return component
