"""Steiner problems: SteinLib's, and random ones in the manner of its sets by Beasley."""

import random
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from controller.model import Link, Network, Request


def multicast(links: Iterable[tuple[int, int, float]], terminals: list[int]) -> tuple[Network, Request]:
    """A Steiner problem as a request of 1 MB, with no chain and no bound."""
    made = tuple(Link(str(a), str(b), 1.0, cost) for a, b, cost in links)
    switches = tuple(dict.fromkeys(switch for link in made for switch in (link.a, link.b)))
    source, *destinations = map(str, terminals)
    return Network(switches, made), Request("steiner", source, tuple(destinations), 1.0)


def draw(nodes: int, links: int, terminals: int, seed: int) -> tuple[Network, Request]:
    """A random spanning tree and further random links, at whole costs from 1 to 10."""
    rng = random.Random(seed)
    pairs = {(rng.randrange(node), node) for node in range(1, nodes)}
    while len(pairs) < links:
        a, b = sorted(rng.sample(range(nodes), 2))
        pairs.add((a, b))
    return multicast(
        [(a, b, rng.randint(1, 10)) for a, b in sorted(pairs)], rng.sample(range(nodes), terminals)
    )


def hypercube(dimensions: int, seed: int) -> tuple[Network, Request]:
    """Every other corner is a terminal, and links cost nearly the same. Lower bounds are weak on these."""
    rng, corners = random.Random(seed), range(2**dimensions)
    pairs = [(a, a | 1 << bit) for a in corners for bit in range(dimensions) if not a >> bit & 1]
    even = [corner for corner in corners if corner.bit_count() % 2 == 0]
    return multicast([(a, b, rng.randint(100, 110)) for a, b in pairs], even)


def incidence(nodes: int, links: int, terminals: int, seed: int) -> tuple[Network, Request]:
    """A link costs about 100, and 100 more for each end that is a terminal. That defeats reductions."""
    (network, request), rng = draw(nodes, links, terminals, seed), random.Random(seed)
    ends = {request.source, *request.destinations}
    made = (
        replace(k, cost_per_mb=100 * (1 + len({k.a, k.b} & ends)) + rng.randint(-9, 9)) for k in network.links
    )
    return replace(network, links=tuple(made)), request


def grid(side: int, terminals: int, seed: int) -> tuple[Network, Request]:
    """As in chip design: one direction is dearer, and countless paths cost the same."""
    across = [(node, node + 1, 5) for node in range(side**2) if (node + 1) % side]
    down = [(node, node + side, 13) for node in range(side**2 - side)]
    return multicast(across + down, random.Random(seed).sample(range(side**2), terminals))


def hard(seed: int) -> list[tuple[Network, Request]]:
    """Two of each kind on which heuristics do worst."""
    return [
        *(hypercube(dimensions, seed) for dimensions in (7, 9)),
        *(incidence(nodes, 6 * nodes, terminals, seed) for nodes, terminals in ((320, 34), (640, 160))),
        *(grid(side, terminals, seed) for side, terminals in ((50, 20), (80, 100))),
    ]


def parts(network: Network, request: Request) -> tuple[list[tuple[str, str, float]], list[str]]:
    """The arguments of `multicast`."""
    return [(k.a, k.b, k.cost_per_mb) for k in network.links], [request.source, *request.destinations]


def read(path: Path) -> tuple[list[tuple[int, int, float]], list[int]]:
    """The links or arcs of a SteinLib file, and its terminals, the root first."""
    lines = [words for line in path.read_text().splitlines() if (words := line.split())]
    links = [(int(w[1]), int(w[2]), float(w[3])) for w in lines if w[0] in ("E", "A")]
    terminals = [int(w[1]) for keyword in ("Root", "T") for w in lines if w[0] == keyword]
    return links, list(dict.fromkeys(terminals))
