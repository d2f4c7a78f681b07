"""The file formats. A new one is a module with `read(text, builder)` and a row in FORMATS."""

import re
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from topologies.builder import GraphBuilder
from topologies.errors import TopologyError
from topologies.text import read_text
from topologies.wording import Notify, ignore, unknown


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]
    signature: str | None = None
    """A pattern that the start of such a file matches and no other does."""


FORMATS = {
    "graphml": Format("graphml", (".graphml",), r"<(\w+:)?graphml[\s>]"),
    "gml": Format("gml", (".gml",), r"^[ \t]*graph\s*\["),
    "rocketfuel-cch": Format("cch", (".cch",), r"^\d+ @\S.* -> "),
    "rocketfuel-intra": Format("intra", (".intra",)),
    "gt-itm": Format("alt", (".alt",), r"^GRAPH \(#nodes"),
    "brite": Format("brite", (".brite",), r"^Topology: *\("),
    "sndlib": Format("sndlib_native", (), r"^\?SNDlib|^NODES *\("),
    "sndlib-xml": Format("sndlib_xml", (".xml",), r"<networkStructure"),
    "steinlib": Format("steinlib", (".stp",), r"\A33D32945"),
    "node-link": Format("nodelink", (".json",), r"\A\s*\{\s*\""),
    "csv": Format("edgelist", (".csv", ".tsv", ".txt", ".edgelist", ".edges")),
}


def read_topology(path: Path, format: str | None = None, notify: Notify = ignore) -> nx.Graph:
    """The network in a file. Without `format`, the file's content decides, and then its suffix."""
    if format is not None and format not in FORMATS:
        raise TopologyError(unknown("format", format, FORMATS))
    text = read_text(path, notify)
    builder = GraphBuilder(str(path), notify)
    import_module(f"{__name__}.{FORMATS[format or _detect(path, text)].module}").read(text, builder)
    graph = builder.graph()
    graph.graph.update(name=path.name.encode(errors="replace").decode(), credit="")
    return graph


def _detect(path: Path, text: str) -> str:
    for name, format in FORMATS.items():
        if format.signature and re.search(format.signature, text[:4096], re.MULTILINE):
            return name
    for name, format in FORMATS.items():
        if path.suffix.lower() in format.suffixes:
            return name
    suffixes = ", ".join(suffix for format in FORMATS.values() for suffix in format.suffixes)
    raise TopologyError(f"{path}: cannot tell the format of this file; end its name with one of {suffixes}")
