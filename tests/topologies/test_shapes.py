"""Plain tables whose shape could be mistaken."""

import pytest

from tests.topologies.samples import SECTIONS, workbook
from topologies import TopologyError


def pairs(graph):
    return " ".join(sorted("-".join(sorted(link)) for link in graph.edges))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# src dst cost\n1 2 1\n2 3 1\n", "1-2 2-3"),
        ("% Format: id, from, to\n7 x y\n8 y z\n", "x-y y-z"),
        ("#,from,to\n1,x,y\n2,y,z\n", "x-y y-z"),
        ("# links from to\n1 2 5\n2 3 5\n", "1-2 2-3"),
        ("# from to\na b\nb c\n", "a-b b-c"),
        ("c d\nb c\na b\nd e\n", "a-b b-c c-d d-e"),
        ("x y # the first\n#y q\ny z\n", "x-y y-z"),
        ("x -- y\ny -- z\n", "x-y y-z"),
        ("x y 1,5\ny z 2,5\n", "x-y y-z"),
        ("3 2\n0\t1\t5\n1\t2\t5\n", "0-1 1-2"),
        ("3\n2\n1 2\n2 3\n", "1-2 2-3"),
        ("a b c\nb c\nc d\n", "a-b a-c b-c c-d"),
        ("0 1 1\n1 0 0\n1 0 0\n", "0-1 0-2"),
        ("0\n1 0\n0 1 0\n0 0 1 0\n", "0-1 1-2 2-3"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a-b b-c"),
        ("源节点，目的节点\n甲，乙\n乙，丙\n", "丙-乙 乙-甲"),
        ("src_node,dst_node,source_port\nx,y,1\n", "x-y"),
        (SECTIONS + "[demands]\na d\n", "a-b a-c b-c c-d"),
        ("# Node list\n1 10 20\n2 30 40\n# Links (from, to)\n1 2\n", "1-2"),
        ("4 nodes\nM=1\n3 4\n", "3-4"),
        ("n1 n2\nn2 n3\n", "n1-n2 n2-n3"),
        ("n3 n4\nn1 n2\nn2 n3\n", "n1-n2 n2-n3 n3-n4"),
        ("a,b\nn1,n2\nn2,n3\n", "n1-n2 n2-n3"),
        (",n1,n2,n3\nn1,0,1,0\nn2,1,0,1\nn3,0,1,0\n", "n1-n2 n2-n3"),
        ("[nodes]\nn1\nn2\n[links]\nn1 n2\n", "n1-n2"),
        ("[nodes]\nx\ny\n[links]\nnode1 node2\nx y\n", "x-y"),
        ("u v\nNodeA NodeB\n", "NodeA-NodeB"),
        ("NodeA NodeB\nNodeB start\n", "NodeA-NodeB NodeB-start"),
        ("3 2\na b\nb c\n", "a-b b-c"),
        ("0 2 3\n4 0 5\n6 7 0\n", "0-1 0-2 1-2"),
        ("Our net\n,X,Y,Z\ny,1,0,1\nx,0,1,0\nz,0,1,0\n", "x-y y-z"),
        ("s1 h1\ns2 h2\n\ns1 s2\n", "h1-s1 h2-s2 s1-s2"),
        ("# nodes\nx 4\ny 8\n# links\nx y\n", "x-y"),
    ],
)
def test_the_whole_file_decides(read, text, expected):
    assert pairs(read("a.txt", text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3\n1 2\n2 3\n1 3\n", "line 1: .*`format: counted-edge-list` or `format: edge-list`"),
        ("3 3\n1 2 5\n2 3 5\n", "line 1: .*though 3 nodes and 2 links follow"),
        ("1 2 3\n2 1 3\n3 1 2\n", "`format: adjacency-list` or `format: edge-list`"),
        ("e1 x y\ne2 y z\n", "`format: adjacency-list` or `format: edge-list`, or add a header"),
        ("1 1 2 50\n2 2 3 50\n3 3 1 50\n", "or add a header"),
        ("3 2 1\n1 2 5\n2 3 5\n", "`format: counted-edge-list` or `format: edge-list`"),
        ("1 10 20\n2 30 40\n\n1 2 5\n", "line 4: the rows above this line could be nodes"),
        ("e 1 2\ne 2 3\n", "the ends could be the last two columns"),
        ("# from to\n1 5 6\n2 6 7\n3 7 5\n", "the ends could be the last two columns"),
        ("1 0 0\n1 1 0\n0 1 1\n0 0 1\n", "looks like an adjacency matrix"),
        ("0,1,2,3\n1,0,5,0\n2,5,0,6\n3,0,6,0\n", "could be names or lengths"),
        ("from,to\nx,y;z\ny,z\n", "line 2: 'y;z' seems to name several nodes"),
        ("from,to\n1,2.0\n2,3\n", "line 2: '2.0' and '2' would be two nodes"),
        ("0 5 999\n5 0 7\n999 7 0\n", "999 could mean no link"),
        ("x,y 1 0\ny,x 2 0\n", "both ',' and spaces"),
        ("from,to,cost\nx，y,1\n", "line 2: too few cells; replace the full-width '，'"),
        ("from,to\nx,y\n\nnode,cpu\nx,4\n", "line 4: another table"),
        (SECTIONS + "d e\n", "line 12: a link ends at 'e'"),
    ],
)
def test_what_fits_two_shapes_or_none_is_refused(read, text, message):
    with pytest.raises(TopologyError, match=message):
        read("a.txt", text)


def test_the_sheet_is_the_one_with_links_or_the_one_named(read):
    rows = [["Our network"], [], ["From", "To", "Cost"], [1, "NO", 1.234], ["NO", 3, "1,5"]]
    graph = read("a.xlsx", workbook(notes=[["Drawn in May"]], links=rows))
    assert list(graph.edges(data="cost_per_mb")) == [("1", "NO", 1.234), ("NO", "3", 1.5)]
    both = workbook(old=rows, new=rows[:-1])
    with pytest.raises(TopologyError, match="has the sheets 'old', 'new'; name one"):
        read("a.xlsx", both)
    assert pairs(read("a.xlsx", both, sheet="New")) == "1-NO"


def test_a_formula_without_its_result_is_no_empty_cell(read):
    with pytest.raises(TopologyError, match="the formula in C2 has no stored result"):
        read("a.xlsx", workbook(links=[["from", "to", "cost"], ["x", "y", "=1+1"]]))
