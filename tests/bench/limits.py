"""Input past a stated limit is refused within 5 s."""

import json
import tempfile
import time
from pathlib import Path

from harness.common.errors import InputError
from harness.scenario import build_scenario, load_scenario
from harness.scenario.forms import MAX_REQUESTS
from tests.bench._table import Table
from topologies.limits import MAX_LINKS, MAX_SWITCHES

MOST_S = 5


def lines(pattern, count, nodes=1000):
    """`count` different links among few nodes, so that only the limit on links is passed."""
    return "".join(pattern.format(n % nodes, nodes + n // nodes) + "\n" for n in range(count))


def cases():
    """The name of each file, and what writes it."""
    links, nodes = MAX_LINKS + 1, MAX_SWITCHES + 1
    request = "- {{source: s{}, destinations: [s{}], size_mb: 1}}"
    return {
        "values.yaml": lambda: "a: [" + "[1,1,1,1,1,1,1,1,1,1]," * 1_000_000 + "]",
        "list.yaml": lambda: "topology:\n switches:\n" + lines(" - s{}-{}", 2_000_000),
        "links.yaml": lambda: "topology:\n links:\n" + lines(" - {{a: {}, b: {}}}", links),
        "switches.yaml": lambda: "topology:\n links:\n" + lines(" - {{a: x, b: s{}-{}}}", nodes),
        "requests.yaml": lambda: "topology: geant\nrequests:\n" + lines(request, MAX_REQUESTS + 1),
        "elements.graphml": lambda: "<graphml>" + "<a/>" * 3_000_001 + "</graphml>",
        "links.graphml": lambda: (
            f"<graphml><graph>{lines('<edge source={0!r} target={1!r}/>', links)}</graph>"
        ),
        "links.gml": lambda: "graph [" + lines("edge [ source {} target {} ]", links) + "]",
        "links.dot": lambda: "graph {" + lines("{} -- {}", links) + "}",
        "arcs.dot": lambda: "digraph {" + lines("{} -> {}", links) + "}",
        "links.json": lambda: json.dumps(
            {"nodes": [], "links": [{"source": n, "target": 0} for n in range(links)]}
        ),
        "links.csv": lambda: "from,to,cost\n" + lines("{},{},1.5", links),
        "nodes.csv": lambda: "from,to,cost\n" + lines("a{0}-{1},b{0}-{1},1.5", nodes // 2 + 1),
        "links.txt": lambda: lines("{} {} 1.5", links),
        "arcs.intra": lambda: lines("{} {} 1.5", links),
        "bytes.csv": lambda: "x" * 50_000_001,
    }


def main():
    table = Table()
    with tempfile.TemporaryDirectory() as folder:
        for name, write in cases().items():
            (path := Path(folder, name)).write_text(write())
            started, answer = time.process_time(), "accepted"
            try:
                load_scenario(path) if path.suffix == ".yaml" else build_scenario({"topology": str(path)})
            except InputError as error:
                answer = str(error)
            seconds = time.process_time() - started
            met = seconds <= MOST_S and "limit" in answer
            table.row(f"refusing {name}", f"{seconds:.2f} s", target=f"<= {MOST_S} s", met=met)
    return table.met
