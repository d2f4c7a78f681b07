"""Kinds of file that neighbouring tools save and that we do not read, and what to do with each."""

import re

_AS_TABLE = "write its links as a table with the header source,target"
_TO_GRAPHML = "export it as GraphML or GML"

_KINDS = (
    (r"\$ns_? +(duplex|simplex)-link|new Simulator", "an ns-2 script", _AS_TABLE),
    (r'#include [<"]ns3/', "an ns-3 program", _AS_TABLE),
    (r"^\s*network +\w+[^{]{0,200}\{", "an OMNeT++ NED file", _AS_TABLE),
    (r'"project_id" *:|"compute_id" *:', "a GNS3 project", _AS_TABLE),
    (r"<lab [^>]*name=", "an EVE-NG lab", _AS_TABLE),
    (r"^ *node_definition:", "a Cisco Modeling Labs file", _AS_TABLE),
    (r"^\w+\[\d+\] *= *\"?\w", "a Kathará lab", _AS_TABLE),
    (r"^node n\d+ \{", "a CORE or IMUNES file", _AS_TABLE),
    (r"^p +(edge|sp|max|min|col) +\d+", "a DIMACS graph", "keep its 'e' or 'a' lines, without that letter"),
    (r"^DEMANDS \d+\s+label src", "a REPETITA file of demands", "give the .graph file beside it"),
    (r"^node N\d+:|^link L\d+:", "a CAIDA ITDK file", _AS_TABLE),
    (r"^nodedef> *name", "a GUESS GDF file", f"open it in Gephi and {_TO_GRAPHML}"),
    (r"\A\s*(?i:dl)\s+(?i:n) *=", "a UCINET DL file", f"open it in Gephi and {_TO_GRAPHML}"),
    (r'"elements" *: *[\[{]|xgmml|XGMML', "a Cytoscape file", _TO_GRAPHML),
    (r'"adjacency" *: *\[', "NetworkX's adjacency JSON", "save it with node_link_data"),
    (r"<mxfile|<mxGraphModel", "a draw.io drawing", _AS_TABLE),
    (
        r"<topology[^>]*>\s*(<property|<node|<link)",
        "an FNSS topology",
        "load it with fnss, and save it with networkx.write_graphml",
    ),
    (r"<rspec", "a GENI RSpec", _AS_TABLE),
    (r"<kml[\s>]|\"FeatureCollection\"", "a KML or GeoJSON map", _AS_TABLE),
    (r"^NODE_COORD_SECTION", "a TSPLIB instance", _AS_TABLE),
    (r"\A\s*(?i:<!doctype html|<html)", "a web page", "download the raw file instead"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
)
_SUFFIXES = {
    ".gb": ("a Stanford GraphBase file", "convert it with GT-ITM's sgb2alt"),
    ".tgf": ("a Trivial Graph Format file", f"open it in yEd and {_TO_GRAPHML}"),
    **dict.fromkeys(
        (".pkl", ".pickle", ".gpickle"), ("a Python pickle", "save it with networkx.write_graphml")
    ),
}


def advice(text: str, suffix: str) -> str | None:
    """What the file is and what to do, if it is of such a kind."""
    kinds = (rest for pattern, *rest in _KINDS if re.search(pattern, text[:8192], re.MULTILINE))
    found = _SUFFIXES.get(suffix) or next(kinds, None)
    return f"this is {found[0]}, which mecast does not read; {found[1]}" if found else None
