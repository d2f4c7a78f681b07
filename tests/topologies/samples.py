"""One small network in every format: a triangle, and a tail of one link."""

import io

from hypothesis import strategies as st
from openpyxl import Workbook

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key attr.name="label" attr.type="string" for="node" id="d0"/>
  <key attr.name="Longitude" attr.type="double" for="node" id="d1"/>
  <key attr.name="Latitude" attr.type="double" for="node" id="d2"/>
  <key attr.name="cost_per_mb" attr.type="double" for="edge" id="d3"><default>0.3</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="d0">Zürich</data><data key="d1">8.5</data><data key="d2">47.4</data></node>
    <node id="1"><data key="d0">R&amp;D</data><data key="d1">9.5</data><data key="d2">47.4</data></node>
    <node id="2"><data key="d0">NO</data><data key="d1">8.5</data><data key="d2">48.4</data></node>
    <node id="3"><data key="d0">Far end</data></node>
    <edge source="0" target="1"><data key="d3">0.1</data></edge>
    <edge source="1" target="2"/>
    <edge source="2" target="0"/>
    <edge source="2" target="3"/>
  </graph>
</graphml>
"""

GML = """Creator "a text with [ and # in it"
graph [
  # A comment with a " in it.
  node [ id 0 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 ]
  node [ id 1 label "R&D" Longitude 9.5 Latitude 47.4 ]
  node [ id 2 label "NO" Longitude 8.5 Latitude 48.4 Note "two
  lines" ]
  node [ id 3 label "Far end" ]
  edge [ source 3 target 2 cost_per_mb 0.3 ]
  edge [ source 0 target 1 cost_per_mb 0.1 ]
  edge [ source 1 target 2 cost_per_mb 0.3 ]
  edge [ source 2 target 0 cost_per_mb 0.3 ]
]
"""

CCH = """-1   =192.0.2.1 r1
1 @Oslo,+Norway + bb\t(2) -> <2> <3>  =a.example r0
2 @?  \t(2) -> <1> <3> \t=(null)! r0
3 @T \t(2) &1 -> <1> <2> {-1} =c.example r1
#in 64496, saw 4 links
"""

INTRA = """a b 1
b a 1
b c 2
c b 2
a c 3
c a 3
c d 40
d c 40
"""

ALT = """GRAPH (#nodes #edges id uu vv ww xx yy zz):
4 8 geo(0,{4,100,3,0.5,0.5,0.5}) 100

VERTICES (index name u v w x y z):
0 T:0.0 0 0
1 T:0.1 3 0
2 T:0.2 3 4
3 S:0.2/0.0 3 9

EDGES (from-node to-node length a b):
0 1 3 0
1 2 4 0
0 2 5 0
2 3 5 0
"""

BRITE = """Topology: ( 4 Nodes, 4 Edges )
Model (3 - ASWaxman):  4 1000 100 1  2  0.15 0.2 1 1 10.0 1024.0

Nodes: ( 4 )
10\t0\t0\t2\t2\t10\tAS_NODE
11\t3\t0\t2\t2\t11\tAS_NODE
12\t3\t4\t3\t3\t12\tAS_NODE
13\t3\t9\t1\t1\t13\tAS_NODE

Edges: ( 4 )
0\t10\t11\t3.0\t-1.0\t10.0\t10\t11\tE_AS\tU
1\t11\t12\t4.0\t-1.0\t10.0\t11\t12\tE_AS\tU
2\t10\t12\t5.0\t-1.0\t10.0\t10\t12\tE_AS\tU
3\t12\t13\t5.0\t-1.0\t10.0\t12\t13\tE_AS\tU
"""

SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  a ( 0.00 0.00 )
  b ( 1.00 0.00 )
  c ( 1.00 1.00 )
  d ( 1.00 5.00 )
)
LINKS (
  L1 ( a b ) 0.00 0.00 0.25 0.00 ( 40.00 8.00 )
  L2 ( b c ) 0.00 0.00 0.00 0.00 ( 40.00 8.00 )
  L3 ( a c ) 0.00 0.00 0.00 0.00 ( )
  L4 ( c d ) 0.00 0.00 0.00 0.00 ( 40.00 8.00 )
)
DEMANDS (
  D1 ( a d ) 1 5.00 UNLIMITED
)
"""

SNDLIB_XML = """<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="a"><coordinates><x>0</x><y>0</y></coordinates></node>
   <node id="b"><coordinates><x>1</x><y>0</y></coordinates></node>
   <node id="c"><coordinates><x>1</x><y>1</y></coordinates></node>
   <node id="d"><coordinates><x>1</x><y>5</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>a</source><target>b</target><routingCost>0.25</routingCost></link>
   <link id="L2"><source>b</source><target>c</target></link>
   <link id="L3"><source>a</source><target>c</target></link>
   <link id="L4"><source>c</source><target>d</target></link>
  </links>
 </networkStructure>
 <demands><demand id="D1"><source>a</source><target>d</target></demand></demands>
</network>
"""

STEINLIB = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 4
Edges 4
E 1 2 7
E 2 3 1
E 1 3 1
E 3 4 1
END
EOF
"""

NODE_LINK = """{"directed": false,
 "nodes": [{"id": 0, "name": "a", "pos": [0, 0]}, {"id": 1, "name": "b"}, {"id": 2}, {"id": 3}],
 "links": [{"source": 0, "target": 1, "delay_ms_per_mb": 1.5}, {"source": 1, "target": 2},
           {"source": 0, "target": 2}, {"source": 2, "target": 3}]}
"""

CSV = """source,target,delay_ms_per_mb,cost_per_mb
Zürich,NO,1.5,0.1
NO,New York,2.25,0.12
Zürich,New York,1200,0.05
New York,010,0.5,0.05
"""

DOT = """// A comment with a -- in it.
strict graph "a net" {
  rankdir=LR; edge [cost=0.3]
  a [label="Zürich", pos="1,2!"]; h [type=host]
  a -- {b "New York"} [bw="10 Mbps"];
  subgraph cluster { node [shape=box]; b:p1 -- "New York" -- d /* the tail */ [cost=0.1] }
  d -- h
}
"""

GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
 <graph defaultedgetype="undirected">
  <attributes class="edge">
   <attribute id="0" title="cost" type="double"><default>0.3</default></attribute>
  </attributes>
  <nodes>
   <node id="0" label="Zürich"><viz:position x="1" y="2"/></node>
   <node id="1" label="b"/><node id="2" label="c"/><node id="3" label="d"/>
  </nodes>
  <edges>
   <edge id="0" source="0" target="1" weight="2.5">
    <attvalues><attvalue for="0" value="0.1"/></attvalues>
   </edge>
   <edge source="1" target="2"/><edge source="0" target="2"/><edge source="2" target="3"/>
  </edges>
 </graph>
</gexf>
"""

REPETITA = """NODES 4
label x y
a 8.5 47.4
b 9.5 47.4
c 8.5 48.4
d 8.5 49.4

EDGES 4
label src dest weight bw delay
e0 0 1 10 8000000 1500
e1 1 2 10 1000000 700
e2 0 2 10 1000000 700
e3 2 3 10 1000000 700
"""

NDNSIM = """# Four routers.
router
a NA 1 1
b NA 1 2
c NA 2 2
d NA 3 2

link
# from to bandwidth metric delay queue
a b 10Mbps 1 10ms 20
b c 1Gbps 1 250us 20
a c 100kbps 1 1ms 20
c d
"""

MINI_NDN = """[nodes]
a: _ radius=0.5
b: _
c: _
[switches]
d: _
[links]
a:b delay=10ms bw=100
b:c delay=5ms bw=10
a:c delay=5ms
c:d
"""

MINIEDIT = """{"application": {"ipBase": "10.0.0.0/8"}, "version": "2",
 "hosts": [{"number": "1", "opts": {"hostname": "h1"}, "x": "1.0", "y": "1.0"}],
 "links": [{"src": "h1", "dest": "s1", "opts": {}}, {"src": "s1", "dest": "s2", "opts": {"bw": 80}},
   {"src": "s2", "dest": "s3", "opts": {"delay": "2ms"}}, {"src": "s1", "dest": "s3", "opts": {}},
   {"src": "s3", "dest": "s4", "opts": {}}],
 "switches": [{"opts": {"hostname": "s1", "nodeNum": 1}, "x": "5", "y": "1"}, {"opts": {"hostname": "s2"}},
   {"opts": {"hostname": "s3"}}, {"number": "4", "opts": {}}]}
"""

CONTAINERLAB = """name: lab
topology:
  nodes:
    a: {kind: linux}
    b:
    c: {kind: nokia_srlinux}
    010: {kind: linux}
  links:
    - endpoints: ["a:eth1", "b:eth1"]
      vars: {latency: 5ms}
    - endpoints: [b:eth2, c:e1-1]
    - {endpoints: ["a:eth2", "c:e1-2"], mtu: 1500}
    - type: veth
      endpoints: [{node: c, interface: e1-3}, {node: 010, interface: eth1}]
    - endpoints: ["a:eth3", "host:a-eth3"]
"""

MININET = """from mininet.topo import Topo


class Kite(Topo):
    def build(self, bw=10):
        a, b, c, d = (self.addSwitch(f"s{n}") for n in range(1, 5))
        for ends in ((a, b), (b, c), (a, c), (c, d), (d, self.addHost("h1"))):
            self.addLink(*ends, bw=bw, delay="5ms")
        print("built")


topos = {"kite": Kite}
"""

SAMPLES = {
    "dot": ("net.dot", DOT),
    "gexf": ("net.gexf", GEXF),
    "repetita": ("net.graph", REPETITA),
    "ndnsim": ("net.txt", NDNSIM),
    "mini-ndn": ("net.conf", MINI_NDN),
    "miniedit": ("net.mn", MINIEDIT),
    "containerlab": ("net.clab.yml", CONTAINERLAB),
    "edge-list": ("net.txt", "# Links from A to B\n1 2 5\n2 3 7\n1 3 2.5\n3 4 9\n"),
    "counted-edge-list": ("net.txt", "4 4\n1 2 5\n2 3 7\n1 3 2\n3 4 9\n"),
    "adjacency-list": ("net.txt", "a b c\nb c\nc d\nd\n"),
    "adjacency-matrix": ("net.csv", ",A,B,C,D\nA,0,2,3,0\nB,2,0,1,0\nC,3,1,0,7\nD,0,0,7,0\n"),
    "inet": (
        "net.txt",
        "4 4\n0\t9\t9\n1\t20\t9\n2\t9\t20\n3\t9\t40\n0\t1\t11\n1\t2\t15\n0\t2\t11\n2\t3\t20\n",
    ),
    "caida": ("net.txt", "# source:topology|BGP\n1|2|-1|bgp\n2|3|0|bgp\n1|3|-1|mlp\n3|4|-1|bgp\n"),
    "graphml": ("net.graphml", GRAPHML),
    "gml": ("net.gml", GML),
    "rocketfuel-cch": ("net.cch", CCH),
    "rocketfuel-intra": ("net.intra", INTRA),
    "gt-itm": ("net.alt", ALT),
    "brite": ("net.brite", BRITE),
    "sndlib": ("net.txt", SNDLIB),
    "sndlib-xml": ("net.xml", SNDLIB_XML),
    "steinlib": ("net.stp", STEINLIB),
    "node-link": ("net.json", NODE_LINK),
    "csv": ("net.csv", CSV),
}
"""For every format that is data. A Mininet script is code."""

SECTIONS = "[nodes]\nid x y\na 0 0\nb 3 0\nc 3 4\nd 3 9\n[links]\na b\nb c\na c\nc d\n"


def workbook(**sheets):
    """The bytes of an .xlsx file with these rows in these sheets."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\xff\x81\n\r\t \"'[]{}()<>,;:#&*!|-.0"),
    *(b"nan", b"1e999", b"-1", b"9" * 400, b"null", b"true", b"[]", b"{}", b"\\ud800", "²".encode()),
]


@st.composite
def damaged(draw, text):
    """`text` with a few stretches cut out, repeated or replaced, and perhaps cut short."""
    content = text.encode()
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 3)):
        start = chance.randint(0, len(content))
        end = start + chance.choice([0, 1, 1, 2, 4, 30])
        piece = chance.choice([b"", content[start:end] * 2, *chance.sample(SPLINTERS, 3)])
        content = content[:start] + piece + content[end:]
    return content[: chance.randint(0, len(content))] if chance.random() < 0.1 else content
