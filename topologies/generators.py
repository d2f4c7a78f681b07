"""The random graph models of GT-ITM (Zegura, Calvert and Bhattacharjee, INFOCOM 1996).

Each takes time in proportion to the links that it makes. As in GT-ITM, a disconnected graph is drawn
again. Large sparse graphs are hardly ever connected, so the pieces of the last attempt are joined.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

import networkx as nx

from topologies.draws import Stream, rounded
from topologies.errors import TopologyError
from topologies.limits import MAX_LINKS
from topologies.wording import Notify, counted, ignore

MEAN_DEGREE = 3.5
_ATTEMPTS = 5
_SIDE = 100.0
_MAX_TRIALS = 4 * MAX_LINKS

Pair = tuple[int, int]
Point = tuple[float, float]


def pure_random(
    switches: int,
    seed: int,
    notify: Notify = ignore,
    *,
    mean_degree: float = MEAN_DEGREE,
    probability: float | None = None,
) -> nx.Graph:
    """Each pair is linked with `probability`; by default, the one that gives `mean_degree`."""
    stream = Stream(seed, "network")
    chance = mean_degree / max(1, switches - 1) if probability is None else probability
    _check_size(min(1, chance) * math.comb(switches, 2))
    links, added = _connected(range(switches), lambda: _pairs(switches, chance, stream), stream)
    return _graph("random", switches, links, added, None, notify)


def waxman(
    switches: int,
    seed: int,
    notify: Notify = ignore,
    *,
    mean_degree: float = MEAN_DEGREE,
    alpha: float | None = None,
    beta: float = 0.2,
) -> nx.Graph:
    """Switches at distance d are linked with probability α·exp(−d/(βL)), L being the square's diagonal.

    These are GT-ITM's names; NetworkX swaps α and β. By default α is the one that gives `mean_degree`.
    """
    stream = Stream(seed, "network")
    points = [_near((_SIDE / 2, _SIDE / 2), _SIDE, stream) for _ in range(switches)]

    def closeness(a: int, b: int) -> float:
        return math.exp(-math.dist(points[a], points[b]) / (beta * _SIDE * math.sqrt(2)))

    mean = fmean(closeness(*stream.sample(range(switches), 2)) for _ in range(4000))
    if alpha is None:
        wanted = min(1, mean_degree / (switches - 1))
        if wanted > mean:
            notify(f"waxman: beta {beta:g} allows a mean degree of only {mean * (switches - 1):.2g} here")
        alpha = wanted / mean if wanted < mean else 1.0
    trials = alpha * math.comb(switches, 2)
    _check_size(trials * mean)
    if trials > _MAX_TRIALS:
        raise TopologyError(f"more pairs to try than the limit of {_MAX_TRIALS:,}; lower alpha or raise beta")

    def draw() -> Iterator[Pair]:
        return (pair for pair in _pairs(switches, alpha, stream) if stream.random() < closeness(*pair))

    links, added = _connected(range(switches), draw, stream, points)
    return _graph("waxman", switches, links, added, points, notify)


def transit_stub(
    switches: int,
    seed: int,
    notify: Notify = ignore,
    *,
    transit_size: int = 4,
    stubs_per_transit: int = 3,
    stub_size: int = 8,
    transit_probability: float = 0.6,
    stub_probability: float = 0.42,
) -> nx.Graph:
    """Linked transit domains, with stub domains hanging off each transit switch; all are pure random graphs.

    Domains are as near to the sizes asked for as lets them add up to `switches`.
    """
    stream = Stream(seed, "network")
    transit = max(1, round(switches / (1 + stubs_per_transit * stub_size)))
    domains = _split(range(transit), max(1, round(transit / transit_size)))
    stubs = _split(range(transit, switches), min(switches - transit, transit * stubs_per_transit))
    _check_size(
        transit_probability * sum(math.comb(len(domain), 2) for domain in domains)
        + stub_probability * sum(math.comb(len(stub), 2) for stub in stubs)
    )
    points: list[Point] = []
    links: list[Pair] = []
    added = 0

    def draw(members: range, chance: float) -> list[Pair]:
        nonlocal added
        pairs, joins = _connected(members, lambda: _pairs(len(members), chance, stream), stream)
        added += joins
        return pairs

    spread = _SIDE / math.sqrt(len(domains))
    for domain in domains:
        centre = _near((_SIDE / 2, _SIDE / 2), _SIDE, stream)
        points += [_near(centre, spread, stream) for _ in domain]
        links += draw(domain, transit_probability)
    for a, b in draw(range(len(domains)), MEAN_DEGREE / len(domains)):
        links.append((stream.sample(domains[a], 1)[0], stream.sample(domains[b], 1)[0]))
    for index, stub in enumerate(stubs):
        centre = _near(points[index % transit], spread / 2, stream)
        points += [_near(centre, spread / 5, stream) for _ in stub]
        links += [*draw(stub, stub_probability), (index % transit, stream.sample(stub, 1)[0])]
    return _graph("transit-stub", switches, links, added, points, notify)


GENERATORS: dict[str, Callable[..., nx.Graph]] = {
    "random": pure_random,
    "waxman": waxman,
    "transit-stub": transit_stub,
}


def _check_size(links: float) -> None:
    if links > 0.8 * MAX_LINKS:
        raise TopologyError(f"about {links:,.0f} links, over a generator's limit of {0.8 * MAX_LINKS:,.0f}")


def _near(centre: Point, side: float, stream: Stream) -> Point:
    x, y = (round(middle + side * (stream.random() - 0.5), 3) for middle in centre)
    return x, y


def _split(members: range, parts: int) -> list[range]:
    return [members[len(members) * i // parts : len(members) * (i + 1) // parts] for i in range(parts)]


def _pairs(count: int, chance: float, stream: Stream) -> Iterator[Pair]:
    """Each pair with probability `chance`, by skipping geometrically (Batagelj and Brandes, 2005)."""
    total = math.comb(count, 2)
    mean_gap = 0.0 if chance >= 1 else -1 / math.log1p(-max(chance, 1e-300))
    index = -1
    while (index := index + 1 + int(stream.exponential(mean_gap))) < total:
        b = (1 + math.isqrt(1 + 8 * index)) // 2
        yield index - math.comb(b, 2), b


def _connected(
    members: range, draw: Callable[[], Iterator[Pair]], stream: Stream, points: Sequence[Point] | None = None
) -> tuple[list[Pair], int]:
    """Links that connect `members`, and how many of them had to be added."""
    for _ in range(_ATTEMPTS):
        pairs = list(draw())
        graph = nx.empty_graph(len(members))
        graph.add_edges_from(pairs)
        joined, *pieces = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
        if not pieces:
            break
    for piece in pieces:
        a = stream.sample(piece, 1)[0]
        candidates = stream.sample(joined, min(len(joined), 10 if points else 1))
        b = min(candidates, key=lambda b: math.dist(points[a], points[b]) if points else 0)
        pairs.append((a, b))
        joined += piece
    return [(members[a], members[b]) for a, b in pairs], len(pieces)


def _graph(
    model: str, switches: int, links: list[Pair], added: int, points: Sequence[Point] | None, notify: Notify
) -> nx.Graph:
    graph = nx.Graph(name=f"{model}-{switches}", credit="")
    for index in range(switches):
        graph.add_node(f"s{index + 1}", **dict(zip("xy", points[index] if points else (), strict=False)))
    for a, b in sorted(map(sorted, links)):
        length = {"length": rounded(math.dist(points[a], points[b]), 8)} if points else {}
        graph.add_edge(f"s{a + 1}", f"s{b + 1}", **length)
    if added:
        notify(f"{graph.name}: added {counted(added, 'link')} to connect the drawn network")
    return graph
