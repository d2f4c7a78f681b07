"""Ten times the input takes about ten times as long to load."""

import gc
import json
import tempfile
import time
from functools import partial
from pathlib import Path

from harness.scenario import build_scenario, dump_scenario, load_scenario
from tests.bench._table import Table
from topologies.generators import GENERATORS

SMALL, LARGE = 500, 5000
MOST = 15


def seconds(load, loads):
    """The mean CPU time of `loads` loads in a row."""
    gc.collect()
    started = time.process_time()
    for _ in range(loads):
        load()
    return (time.process_time() - started) / loads


def maps(n):
    """A ring of n switches with chords, in every format."""
    nodes = range(1, n + 1)
    links = [(a, (a + step - 1) % n + 1) for a in nodes for step in (1, 7)]

    def per_node(pattern):
        return "".join(pattern.format(a) + "\n" for a in nodes)

    def per_link(pattern):
        return "".join(pattern.format(a, b) + "\n" for a, b in links)

    xml_nodes = per_node('<node id="{}"/>')
    graphml_links = per_link('<edge source="{}" target="{}"/>')
    sndlib_links = per_link("<link><source>{}</source><target>{}</target></link>")
    return {
        "graphml": f"<graphml><graph>{xml_nodes}{graphml_links}</graph></graphml>",
        "gml": f"graph [ {per_node('node [ id {} label same ]')}{per_link('edge [ source {} target {} ]')}]",
        "rocketfuel-cch": "".join(f"{a} @? (1) -> <{b}> =name r0\n" for a, b in links[::2]),
        "rocketfuel-intra": per_link("{0} {1} {0}"),
        "gt-itm": f"GRAPH\n{n} {4 * n}\nVERTICES\n{per_node('{0} {0} {0} 1')}EDGES\n{per_link('{} {} 1')}",
        "brite": f"Nodes: ( {n} )\n{per_node('{0} {0} 1')}Edges: ( {2 * n} )\n{per_link('0 {} {} 1 1')}",
        "sndlib": f"NODES (\n{per_node('{0} ( {0} 1 )')})\nLINKS (\n{per_link('L ( {} {} )')})\n",
        "sndlib-xml": f"<network><networkStructure>{xml_nodes}{sndlib_links}</networkStructure></network>",
        "steinlib": f"Nodes {n}\nEdges {2 * n}\n{per_link('E {} {} 1')}",
        "node-link": json.dumps(
            {"nodes": [{"id": a} for a in nodes], "links": [{"source": a, "target": b} for a, b in links]}
        ),
        "dot": "graph {" + per_link("{} -- {} [cost=1];") + "}",
        "gexf": f"<gexf><graph>{xml_nodes}{graphml_links}</graph></gexf>",
        "edge-list": per_link("{0} {1} {0}"),
        "csv": "from,to,latency\n" + per_link("{0},{1},{0}.5"),
    }


def loaders(n, folder):
    """What to time at size n, by name."""
    cases = {}
    for format, text in maps(n).items():
        (folder / format).write_text(text)
        cases[f"{format}, switches"] = {"topology": {"file": format, "format": format}, "cloudlets": []}
    for generator in GENERATORS:
        cases[f"{generator} generator, switches"] = {"topology": {"generator": generator, "switches": n}}
    (folder / "r.csv").write_text("source,destinations,size_mb,chain\n" + "UK,NO;ES;GR,12.5,nat;ids\n" * n)
    cases["CSV, requests"] = {"topology": "geant", "requests": "r.csv"}
    cases["drawn, requests"] = {"topology": "geant", "requests": {"count": n}}
    whole = build_scenario(
        cases["random generator, switches"] | {"requests": {"count": n, "destinations": 5}}
    )
    (folder / "s.yaml").write_text(dump_scenario(whole))
    return {name: partial(build_scenario, data, base=folder) for name, data in cases.items()} | {
        "spelled out, switches and requests": partial(load_scenario, folder / "s.yaml")
    }


def main():
    table = Table()
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        small, large = loaders(SMALL, Path(first)), loaders(LARGE, Path(second))
        for name in small:
            # Both sizes are timed in turn and for equally long, so that other work disturbs them alike.
            rounds = [(seconds(small[name], LARGE // SMALL), seconds(large[name], 1)) for _ in range(2)]
            before, after = map(min, zip(*rounds, strict=True))
            table.row(
                f"{name}: {LARGE:,}",
                f"{after:.2f} s, {after / before:.1f}x",
                target=f"<= {MOST}x",
                met=after / before <= MOST,
                baseline=f"{before:.3f} s for {SMALL:,}",
            )
    return table.met
