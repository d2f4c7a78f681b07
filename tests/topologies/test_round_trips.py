"""Random graphs, written in every format and every shape of table, are read back equal."""

import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.topologies.samples import workbook
from topologies import TopologyError
from topologies.formats import FORMATS


@st.composite
def graphs(draw):
    """Nodes 1 to n, each linked to an earlier one, and a whole `weight` on each link."""
    chance, size = draw(st.randoms(use_true_random=True)), draw(st.integers(3, 9))
    pairs = {(chance.randrange(1, b), b) for b in range(2, size + 1)}
    pairs |= {tuple(sorted(chance.sample(range(1, size + 1), 2))) for _ in range(chance.randint(0, 2 * size))}
    graph = nx.empty_graph(range(1, size + 1))
    graph.add_weighted_edges_from((a, b, chance.randint(2, 12)) for a, b in sorted(pairs))
    return graph


def links(graph, pattern):
    return "".join(
        pattern.format(a=a, b=b, w=w, i=a - 1, j=b - 1) + "\n" for a, b, w in graph.edges(data="weight")
    )


def nodes(graph, pattern):
    return "".join(pattern.format(n) + "\n" for n in graph)


def grid(graph, mark, top=False, side=False, none="0"):
    rows = [[str(graph.edges[a, b]["weight"]) if b in graph[a] else none for b in graph] for a in graph]
    rows = [[str(n)] * side + row for n, row in zip(graph, rows, strict=True)]
    return "\n".join(map(mark.join, [[""] * side + list(map(str, graph))] * top + rows))


def neighbours(graph, pattern, mark):
    return "".join(pattern.format(n, mark.join(map(str, graph[n]))) + "\n" for n in graph)


def counts(graph):
    return f"{len(graph)} {len(graph.edges)}\n"


def miniedit(graph):
    wires = [{"src": a, "dest": b, "opts": {"delay": f"{w}ms"}} for a, b, w in graph.edges(data="weight")]
    return json.dumps({"links": wires, "switches": [{"opts": {"hostname": n}} for n in graph]})


def sndlib_xml(g):
    wires = links(g, "<link><source>{a}</source><target>{b}</target><routingCost>{w}</routingCost></link>")
    return (
        "<network><networkStructure>" + nodes(g, '<node id="{}"/>') + wires + "</networkStructure></network>"
    )


def mininet(g):
    body = nodes(g, "  self.addSwitch('{}')") + links(g, "  self.addLink('{a}', '{b}', delay='{w}ms')")
    return f"from mininet.topo import Topo\nclass T(Topo):\n def build(self):\n{body}"


WRITERS = [
    # The format, the suffix, where the weight ends up, and the writer.
    ("graphml", "graphml", "length", lambda g: "\n".join(nx.generate_graphml(g))),
    ("gexf", "gexf", "length", lambda g: "\n".join(nx.generate_gexf(g))),
    ("gml", "gml", "length", lambda g: "\n".join(nx.generate_gml(g))),
    ("dot", "dot", "length", lambda g: "graph {\n" + links(g, "{a} -- {b} [weight={w}]") + "}"),
    ("dot", "gv", "length", lambda g: "digraph{" + links(g, 'edge[latency="{w}ms"]"{a}"->{b}->{a};') + "}"),
    ("node-link", "json", "length", lambda g: json.dumps(nx.node_link_data(g))),
    ("rocketfuel-cch", "cch", None, lambda g: neighbours(g, "{} @? (1) -> <{}> =name r0", "> <")),
    ("rocketfuel-intra", "intra", "length", lambda g: links(g, "{a} {b} {w}\n{b} {a} {w}")),
    ("gt-itm", "alt", "length", lambda g: f"GRAPH\n{len(g)} {2 * len(g.edges)}\nVERTICES\n"
        f"{nodes(g, '{0} {0}')}EDGES\n{links(g, '{a} {b} {w}')}"),
    ("brite", "brite", "length", lambda g: f"Nodes: ( {len(g)} )\n{nodes(g, '{0} {0} 1')}"
        f"Edges: ( {len(g.edges)} )\n{links(g, '0 {a} {b} {w} 1')}"),
    ("sndlib", "txt", "cost_per_mb", lambda g: f"NODES (\n{nodes(g, '{}')})\n"
        f"LINKS (\n{links(g, 'L ( {a} {b} ) 0 0 {w} 0 ( )')})\n"),
    ("sndlib-xml", "xml", "cost_per_mb", sndlib_xml),
    ("steinlib", "stp", "cost_per_mb", lambda g: f"Nodes {len(g)}\nEdges {len(g.edges)}\n"
        + links(g, "E {a} {b} {w}")),
    ("repetita", "graph", "length", lambda g: f"NODES {len(g)}\nlabel x y\n{nodes(g, '{} 0 0')}"
        f"EDGES {len(g.edges)}\nlabel src dest weight bw delay\n{links(g, 'e {i} {j} 1 1000 {w}000')}"),
    ("ndnsim", "txt", "bandwidth_mbps", lambda g: f"router\n{nodes(g, '{} NA 1 1')}link\n"
        + links(g, "{a} {b} {w}Mbps 1 1ms 20")),
    ("mini-ndn", "conf", "length", lambda g: f"[nodes]\n{nodes(g, '{}: _')}[links]\n"
        + links(g, "{a}:{b} delay={w}ms")),
    ("miniedit", "mn", "length", miniedit),
    ("mininet", "py", "length", mininet),
    ("containerlab", "yml", None, lambda g: f"topology:\n nodes:\n{nodes(g, '  {}:')} links:\n"
        + links(g, '  - endpoints: ["{a}:e{b}", "{b}:e{a}"]')),
    ("caida", "txt", None, lambda g: links(g, "{a}|{b}|-1")),
    ("inet", "txt", "length", lambda g: counts(g) + nodes(g, "{0}\t{0}0\t5") + links(g, "{a}\t{b}\t{w}")),
    ("csv", "csv", "length", lambda g: "source,target,weight\n" + links(g, "{a},{b},{w}")),
    ("csv", "csv", "length", lambda g: "Id;To node;From node;Delay (s)\n" + links(g, "7;{b};{a};{w},0e-3")),
    ("csv", "txt", "length", lambda g: "# A net\n# from to weight\n" + links(g, "{a} {b} {w}")),
    ("csv", "txt", None, lambda g: "# Nodes: 9\n# FromNodeId\tToNodeId\n" + links(g, "{a}\t{b}")),
    ("csv", "edges", "length", lambda g: "\n".join(nx.generate_edgelist(g))),
    ("csv", "txt", "length", lambda g: f"Nodes:\n{nodes(g, '{}')}\nLinks:\n{links(g, '{a} {b} {w}')}"),
    ("csv", "net", "length", lambda g: "\n".join(nx.generate_pajek(nx.relabel_nodes(g, str)))),
    ("csv", "xlsx", "length", lambda g: workbook(a=[("from", "to", "weight"), *g.edges(data="weight")])),
    ("edge-list", "txt", "length", lambda g: links(g, "{a} {b} {w}")),
    ("edge-list", "txt", None, lambda g: links(g, "{a} {b}")),
    ("edge-list", "txt", "length", lambda g: links(g, "({a}, {b}, {w}),")),
    ("counted-edge-list", "txt", "length", lambda g: counts(g) + links(g, "{a} {b} {w}")),
    ("counted-edge-list", "txt", None, lambda g: counts(g) + links(g, "{a} {b}")),
    ("counted-edge-list", "txt", "length", lambda g: f"{len(g)}\n" + links(g, "{a},{b},{w}")),
    ("counted-edge-list", "mtx", "length", lambda g: f"%%MatrixMarket\n{len(g)} {counts(g)}"
        + links(g, "{a} {b} {w}")),
    ("adjacency-list", "txt", None, lambda g: "\n".join(nx.generate_adjlist(g))),
    ("adjacency-list", "txt", None, lambda g: neighbours(g, "{} {}", " ")),
    ("adjacency-list", "txt", None, lambda g: neighbours(g, "{}: {}", ", ")),
    ("adjacency-list", "txt", None, lambda g: neighbours(g, "{} -> {}", " ")),
    ("adjacency-matrix", "csv", "length", lambda g: grid(g, ",", top=True, side=True)),
    ("adjacency-matrix", "csv", "length", lambda g: grid(g, ";", top=True, side=True, none="")),
    ("adjacency-matrix", "txt", "length", lambda g: grid(g, " ", top=True, side=True, none="inf")),
    ("adjacency-matrix", "txt", "length", lambda g: grid(g, "\t", top=True)),
    ("adjacency-matrix", "txt", "length", lambda g: grid(g, " ")),
    ("adjacency-matrix", "txt", "length", lambda g: f"{len(g)}\n" + grid(g, " ")),
]  # fmt: skip


def test_every_format_has_a_writer():
    assert {format for format, *_ in WRITERS} == set(FORMATS)


@pytest.mark.parametrize(("format", "suffix", "key", "write"), WRITERS, ids=[row[0] for row in WRITERS])
@pytest.mark.filterwarnings("ignore::FutureWarning")
@settings(max_examples=15)
@given(graph=graphs())
def test_what_is_written_is_read_back_or_the_format_is_asked_for(read, format, suffix, key, write, graph):
    content = write(graph)
    try:
        found = read(f"a.{suffix}", content, allow_commands=True)
    except TopologyError as error:
        assert f"`format: {format}`" in str(error)
        found = read(f"a.{suffix}", content, format)
    first = min(map(int, found))  # A matrix without names counts from 0.
    assert sorted(map(int, found)) == list(range(first, first + len(graph)))
    assert {
        frozenset((int(a) + 1 - first, int(b) + 1 - first)): figures.get(key)
        for a, b, figures in found.edges(data=True)
    } == {frozenset((a, b)): key and weight for a, b, weight in graph.edges(data="weight")}
