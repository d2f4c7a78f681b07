"""The regular networks of data centres. They have switches only, since every switch gets a host."""

import math
from collections.abc import Callable

import networkx as nx

from topologies.errors import TopologyError
from topologies.limits import MAX_LINKS, MAX_SWITCHES, too_many


def tree(*, fanout: int = 2, depth: int | None = None, switches: int | None = None) -> nx.Graph:
    """`depth` levels of switches, as in Mininet's `--topo tree`; or `switches`, filled in level by level."""
    if switches is None:
        switches = sum(fanout**level for level in range(depth or 3))
    if switches > MAX_SWITCHES:
        raise TopologyError(f"this tree has {too_many('switches', MAX_SWITCHES)}; lower depth or fanout")
    graph = nx.Graph(name=f"tree-{switches}", credit="")
    graph.add_edges_from((f"s{(child - 1) // fanout + 1}", f"s{child + 1}") for child in range(1, switches))
    return graph


def fat_tree(*, k: int | None = None, switches: int | None = None) -> nx.Graph:
    """The fat tree of k-port switches (Al-Fares, Loukissas and Vahdat, SIGCOMM 2008): k pods under a core."""
    k = k or (math.isqrt(switches * 4 // 5) if switches else 4)
    half = k // 2
    if k % 2 or switches not in (None, 5 * half**2):
        raise TopologyError("a fat tree has an even k, and 5k²/4 switches: 5, 20, 45, 80 and so on")
    if 4 * half**3 > MAX_LINKS:
        raise TopologyError(f"this fat tree has {too_many('links', MAX_LINKS)}; lower k")
    graph = nx.Graph(name=f"fat-tree-{k}", credit="")
    for layer, (name, count) in enumerate((("core", half**2), ("agg", k * half), ("edge", k * half))):
        for index in range(count):
            graph.add_node(
                f"{name}{index + 1}", x=round(1000 * (index + 0.5) / count, 3), y=750.0 - 250 * layer
            )
    for index in range(k * half):
        pod, place = divmod(index, half)
        for other in range(1, half + 1):
            graph.add_edge(f"core{place * half + other}", f"agg{index + 1}")
            graph.add_edge(f"agg{index + 1}", f"edge{pod * half + other}")
    return graph


TREES: dict[str, Callable[..., nx.Graph]] = {"tree": tree, "fat-tree": fat_tree}
