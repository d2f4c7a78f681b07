import bz2
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.public_data import public_file
from tests.topologies import samples
from tests.topologies.samples import SAMPLES, damaged
from topologies import TopologyError, load_topology
from topologies.builder import largest_component
from topologies.formats import FORMATS, read_topology


def real(mbps, ms):
    return {"bandwidth_mbps": mbps, "delay_ms_per_mb": 8000 / mbps, "propagation_ms": ms, "length": ms}


def same(a, b):
    return list(a.nodes(data=True)) == list(b.nodes(data=True)) and list(a.edges(data=True)) == list(
        b.edges(data=True)
    )


@pytest.mark.parametrize("format", SAMPLES)
def test_every_format_is_recognised_and_read(read, format):
    graph = read(*SAMPLES[format])
    assert sorted(degree for _, degree in graph.degree) == [1, 2, 2, 3]
    assert same(graph, read("other.dat", SAMPLES[format][1], format))
    if FORMATS[format].signature:
        assert same(graph, read("misnamed.csv", SAMPLES[format][1]))


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(read, format, encoding):
    name, text = SAMPLES[format]
    assert same(read(name, text), read(name, ("\n" + text).replace("\n", "\r\n").encode(encoding)))


def test_every_format_has_a_sample():
    assert {*SAMPLES, "mininet"} == set(FORMATS)


def test_a_mininet_script_runs_only_when_allowed(tmp_path, capsys):
    (script := tmp_path / "kite.py").write_text(samples.MININET)
    with pytest.raises(TopologyError, match="--allow-commands"):
        load_topology(f"{script}:kite")
    assert capsys.readouterr() == ("", "")
    graph = load_topology(f"{script}:kite,bw=80", allow_commands=True)
    assert list(graph) == ["s1", "s2", "s3", "s4"] and graph.edges["s3", "s4"] == real(80, 5)
    assert capsys.readouterr() == ("", "built\n")
    script.write_text(samples.MININET.replace('print("built")', "exit(3)"))
    with pytest.raises(TopologyError, match="line 9: the script fails: SystemExit"):
        load_topology(str(script), allow_commands=True)


@pytest.mark.parametrize(("direct", "nodes"), [("s1 -- s2", ["s1", "s2"]), ("", ["h", "s1", "s2"])])
def test_a_host_stays_only_where_it_joins_the_switches(read, direct, nodes):
    assert list(read("a.dot", f"graph {{ h [type=host]; s1 -- h -- s2; {direct} }}")) == nodes


def test_a_packed_file_is_unpacked(read):
    assert same(read("a.as-rel.txt.bz2", bz2.compress(b"1|2|-1\n")), read("a.txt", "1 2\n"))


def test_gml_agrees_with_graphml(read):
    graph = read("a.gml", samples.GML)
    assert same(graph, read("a.graphml", samples.GRAPHML))
    assert list(graph) == ["Zürich", "R&D", "NO", "Far end"]
    assert graph.edges["Zürich", "NO"] == {"cost_per_mb": 0.3, "length": pytest.approx(111.2, abs=0.1)}
    assert graph.edges["Zürich", "R&D"] == {"cost_per_mb": 0.1, "length": pytest.approx(75.3, abs=0.1)}
    assert graph.edges["NO", "Far end"] == {"cost_per_mb": 0.3}
    assert read.notices == ["kept 1 node without coordinates: 'Far end'"]


def test_sndlib_native_agrees_with_xml(read):
    graph = read("a.txt", samples.SNDLIB)
    assert same(graph, read("a.xml", samples.SNDLIB_XML))
    assert [cost for *_, cost in graph.edges(data="cost_per_mb")] == [0.25, None, None, None]


@pytest.mark.parametrize(
    ("format", "link", "values"),
    [
        ("rocketfuel-intra", ("c", "d"), {"length": 40}),
        ("rocketfuel-cch", ("3", "-1"), {}),
        ("gt-itm", ("T:0.1", "T:0.2"), {"length": 4}),
        ("brite", ("11", "12"), {"length": 4, "bandwidth_mbps": 10}),
        ("steinlib", ("1", "2"), {"cost_per_mb": 7}),
        ("dot", ("Zürich", "b"), {"cost_per_mb": 0.3, "bandwidth_mbps": 10}),
        ("dot", ("New York", "d"), {"cost_per_mb": 0.1}),
        ("gexf", ("Zürich", "b"), {"cost_per_mb": 0.1, "length": 2.5}),
        ("gexf", ("b", "c"), {"cost_per_mb": 0.3}),
        ("repetita", ("a", "b"), real(8000, 1.5)),
        ("ndnsim", ("b", "c"), real(1000, 0.25) | {"queue_packets": 20}),
        ("mini-ndn", ("a", "b"), real(100, 10)),
        ("miniedit", ("s2", "s3"), real(80, 2)),
        ("containerlab", ("a", "b"), {"length": 5, "propagation_ms": 5}),
        ("containerlab", ("c", "010"), {}),
        ("inet", ("1", "2"), {"length": 15}),
        ("adjacency-matrix", ("C", "D"), {"length": 7}),
        ("node-link", ("a", "b"), {"delay_ms_per_mb": 1.5}),
        ("csv", ("NO", "New York"), {"delay_ms_per_mb": 2.25, "cost_per_mb": 0.12}),
    ],
)
def test_links_keep_the_figures_of_the_file(read, format, link, values):
    assert read(*SAMPLES[format]).edges[link] == values


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.graphml", nx.write_graphml),
        ("a.gml", nx.write_gml),
        ("a.edgelist", nx.write_weighted_edgelist),
        ("a.json", lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph)))),
    ],
)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_what_networkx_writes_is_read(tmp_path, name, write):
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1.5), ("b", "Köln", 2.5)])
    write(graph, tmp_path / name)
    assert list(read_topology(tmp_path / name).edges(data="length")) == list(graph.edges(data="weight"))


def test_parallel_links_merge_into_the_fastest_and_loops_go(read):
    graph = read("a.csv", "from,to,latency,cost\nx,y,5,1\ny,x,2,9\nx,x,1,1\ny,z,1,1\n")
    assert graph.edges["x", "y"] == {"length": 2, "cost_per_mb": 9}
    assert read.notices == ["dropped 1 self-loop", "merged 1 parallel link, keeping the fastest"]


def test_directions_merge(read):
    graph = read("a.intra", "a b 3\nb a 2\nb c 1\n")
    assert list(graph.edges(data="length")) == [("a", "b", 2), ("b", "c", 1)]
    assert read.notices == [
        "kept the faster direction of 1 link whose directions differ",
        "made 1 link listed in one direction two-way",
    ]


def test_repeated_labels_stay_apart(read):
    nodes = 'node [id 1 label "None"] node [id 2 label "None"] node [id 3 label "None#1"]'
    graph = read("a.gml", f"graph [ {nodes} edge [source 1 target 2] ]")
    assert list(graph) == ["None#1.0", "None#2", "None#1"]
    assert "2 nodes with repeated labels" in read.notices[0]


def test_rocketfuel_counts_the_routers_that_links_lead_to(read):
    graph = read("a.cch", samples.CCH + "-9 =192.0.2.9 r2\n4 @? (1) -> <5> =d r0\n")
    assert set(graph) == {"1", "2", "3", "4", "5", "-1"}
    assert read.notices[:2] == [
        "dropped 1 external router that no link leads to",
        "added 1 neighbour that the file gives no line",
    ]
    assert set(largest_component(graph)) == {"1", "2", "3", "-1"}


BOMB = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<graphml>&b;</graphml>'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.graphml", samples.GRAPHML.replace('target="3"', 'target="9"'), "line 15: a link ends at '9'"),
        ("a.graphml", samples.GRAPHML.replace('id="3"', 'id="2"'), "line 11: node '2' is defined twice"),
        ("a.graphml", samples.GRAPHML.replace(">0.1<", ">-1<"), "line 12: cost_per_mb is -1"),
        ("a.graphml", samples.GRAPHML[:-30], "line 15: not valid XML"),
        ("a.graphml", BOMB, "line 1: XML entities"),
        ("a.graphml", "<graphml>" + "<a>" * 100, "nested more deeply than the limit of 50"),
        ("a.xml", "<other/>", "expected <network>"),
        ("a.graphml", "<!DOCTYPE html><html>", "a web page.*download the raw file"),
        ("a.tcl", "set ns [new Simulator]\n$ns duplex-link $a $b 1Mb", "an ns-2 script.*as a table"),
        ("a.txt", "p edge 3 2\ne 1 2\ne 2 3\n", "a DIMACS graph"),
        ("a.xls", b"\xd0\xcf\x11\xe0\0", "an old or locked Office file"),
        ("a.dot", "graph {\n a -- b\n b -- \n}", "line 4: expected a name, not '}'"),
        ("a.dot", "graph {" + "{" * 60, "nested more deeply than the limit of 50"),
        ("a.graph", samples.REPETITA.replace("EDGES 4", "EDGES 5"), "line 8: announces 5 edges"),
        ("a.conf", samples.MINI_NDN.replace("c:d", "c:e"), "line 11: a link ends at 'e'"),
        ("a.json", '{"nodes": ' + "[" * 50 + "]" * 50 + "}", "nested more deeply than the limit of 50"),
        ("a.csv", f"from,to\nx,{'y' * 201}\n", "line 2: the name .* more characters than the limit of 200"),
        ("a.csv", "from,to,cost\nx,y,-1\ny,z,two\n", "line 2: cost is -1.*\n.*line 3: cost: 'two'"),
        ("a.graphml", "<graphml>" + "<a/>" * 1_000_000, "more elements than the limit of 1,000,000"),
        ("a.py", samples.MININET, "runs it; if you trust it, add --allow-commands"),
        ("a.gml", samples.GML.replace("source 3 ", ""), "line 9: this edge needs 'source'"),
        ("a.gml", samples.GML[:-2], "line 2: this '\\[' is never closed"),
        ("a.gml", "graph [ " * 100, "nested more deeply than the limit of 50"),
        ("a.cch", samples.CCH.replace("<3>", "<3", 1), "line 2: expected a neighbour"),
        ("a.intra", "a b 1\na c nan\n", "line 2: latency is 'nan'"),
        ("a.alt", samples.ALT[:-8], "line 2: announces 4 links, but the file holds 3"),
        ("a.brite", samples.BRITE.rsplit("\n", 2)[0], "line 10: announces 4 edges, but the file holds 3"),
        ("a.txt", samples.SNDLIB.split("  L4")[0], "no whole section 'LINKS"),
        ("a.stp", samples.STEINLIB.replace("Nodes 4", "Nodes 1e12"), "more nodes than the limit of 50,000"),
        ("a.json", '{"nodes": [{"id": 1}],\n"links": [}', "line 2: not valid JSON"),
        ("a.json", "[" * 100_000, "nested more deeply|not valid JSON"),
        ("a.csv", "", "found no header"),
        ("a.csv", "source,target\n", "there is no link"),
        ("a.csv", b"PK\x03\x04\0\0\xff", "a spreadsheet or archive"),
        ("a.csv", b"source,target\n\x81\x8d,b", "line 2: cannot tell this file's encoding"),
        ("a.xyz", "something", "cannot tell the format"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_mistakes_name_the_file_and_the_cause(read, name, text, message):
    with pytest.raises(TopologyError, match=f"{name}.*({message})"):
        read(name, text)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "a.gml").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(TopologyError, match="limit of 50 MB"):
        read_topology(tmp_path / "a.gml")


@pytest.mark.parametrize("format", SAMPLES)
@settings(max_examples=40)
@given(data=st.data())
def test_damage_gives_a_sound_graph_or_our_error(read, format, data):
    name, text = SAMPLES[format]
    try:
        graph = read(name, data.draw(damaged(text)), format)
    except TopologyError as error:
        assert name in str(error) and str(error).replace("\n", "").isprintable()
    else:
        assert graph.edges and not nx.number_of_selfloops(graph)
        assert all(0 <= value < 1e16 for *_, values in graph.edges(data=True) for value in values.values())


@pytest.mark.parametrize(
    ("file", "nodes", "links", "kept"),
    [
        ("brite-bottomup.brite", 100, 200, 100),
        ("1755.latencies.intra", 87, 161, 87),
        ("1755.r0.cch", 172, 381, 172),
        ("4755.r1.cch", 121, 228, 121),
        ("b01.stp", 50, 63, 50),
        ("Columbus.gml", 70, 85, 70),
        ("Geant2012.gml", 40, 61, 40),
        ("Interoute.gml", 110, 146, 110),
        ("Ntt.gml", 47, 63, 32),
        ("Padi.gml", 15, 6, 7),
    ],
)
def test_published_maps_have_their_known_sizes(file, nodes, links, kept):
    path = public_file(file)
    graph = read_topology(path)
    assert (len(graph), len(graph.edges), len(largest_component(graph))) == (nodes, links, kept)
    if path.suffix == ".gml":
        assert same(graph, read_topology(public_file(f"{path.stem}.graphml")))


@pytest.mark.parametrize("delimiter", " ,")
def test_an_edge_list_from_networkx_keeps_its_attributes(tmp_path, delimiter):
    graph = nx.Graph([("a", "b", {"weight": 2.5, "cost": 3, "colour": "red"}), ("b", "c", {})])
    nx.write_edgelist(graph, tmp_path / "g.edgelist", delimiter=delimiter)
    assert list(read_topology(tmp_path / "g.edgelist").edges(data=True)) == [
        ("a", "b", {"length": 2.5, "cost_per_mb": 3}),
        ("b", "c", {}),
    ]


@pytest.mark.parametrize(
    "rest", ["", "{'weight': f(2)}", "{1, 2}", "{[]: 1}", "{'weight': [1]}", "{'cost': 1j}"]
)
def test_a_networkx_edge_list_with_odd_attributes_is_refused(tmp_path, rest):
    (tmp_path / "g.edgelist").write_text(f"a b {{}}\nb c {rest}\n")
    with pytest.raises(TopologyError, match="line 2"):
        read_topology(tmp_path / "g.edgelist")
