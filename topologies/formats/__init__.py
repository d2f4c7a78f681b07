"""The file formats. A new one is a module with `read(text, builder)` and a row in FORMATS."""

import re
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from topologies.builder import GraphBuilder, Options
from topologies.errors import TopologyError
from topologies.formats._foreign import advice
from topologies.limits import collector_paused
from topologies.names import Names
from topologies.table import has_header
from topologies.text import PACKED
from topologies.wording import Notify, ignore, unknown
from topologies.workbook import read_text_or_sheet


class Format(NamedTuple):
    reader: str
    """A module of this package, or `module:function`."""
    suffixes: tuple[str, ...] = ()
    signature: str | None = None
    """A pattern that the start of such a file matches and that of no format above does."""


FORMATS = {
    "graphml": Format("graphml", (".graphml",), r"<(\w+:)?graphml[\s>]"),
    "gexf": Format("gexf", (".gexf",), r"<gexf[\s>]"),
    "dot": Format("dot", (".dot", ".gv"), r'(?i)^[ \t]*(strict\s+)?(di)?graph(\s+[\w.]+|\s*"[^"]*")?\s*\{'),
    "gml": Format("gml", (".gml",), r"^[ \t]*graph\s*\["),
    "rocketfuel-cch": Format("cch", (".cch",), r"^\d+ @\S.* -> "),
    "rocketfuel-intra": Format("intra", (".intra",)),
    "gt-itm": Format("alt", (".alt",), r"^GRAPH \(#nodes"),
    "brite": Format("brite", (".brite",), r"^Topology: *\("),
    "sndlib": Format("sndlib_native", (), r"^\?SNDlib|^NODES *\("),
    "sndlib-xml": Format("sndlib_xml", (".xml",), r"<networkStructure"),
    "steinlib": Format("steinlib", (".stp",), r"\A33D32945|^SECTION Graph"),
    "repetita": Format("repetita", (), r"^NODES( +\d+)?\s+(#.*\s+)*label +x +y"),
    "ndnsim": Format("ndnsim", (), r"^router[ \t]*$"),
    "mini-ndn": Format("minindn", (".conf",), r"^\[(nodes|stations|switches)\]\s+([#;].*\s+)*[^\s:]+:"),
    "miniedit": Format("miniedit", (".mn",), r'\A\s*\{[\s\S]*("application" *:|"opts" *: *\{)'),
    "containerlab": Format("containerlab", (".yml", ".yaml"), r"^topology:[\s\S]*^ +nodes:"),
    "node-link": Format("nodelink", (".json",), r"\A\s*\{\s*\""),
    "mininet": Format("mininet", (".py",)),
    "csv": Format(
        "edgelist",
        (
            ".csv",
            ".tsv",
            ".txt",
            ".edgelist",
            ".edges",
            ".xlsx",
            ".xlsm",
            ".dat",
            ".graph",
            ".net",
            ".mtx",
            ".topo",
        ),
    ),
    "edge-list": Format("edgelist:read_bare"),
    "counted-edge-list": Format("edgelist:read_counted"),
    "adjacency-list": Format("adjacency", (".adjlist",)),
    "adjacency-matrix": Format("matrix"),
    "inet": Format("inet", (".inet",)),
    "caida": Format("caida", (".as-rel", ".as-rel2")),
}


def split_script(path: Path) -> tuple[Path, str]:
    """The file and the name in `script.py:name`."""
    file, colon, entry = path.name.partition(".py:")
    return (path.with_name(f"{file}.py"), entry) if colon else (path, "")


def read_topology(
    path: Path, format: str | None = None, notify: Notify = ignore, options: Options | None = None
) -> nx.Graph:
    """The network in a file. Without `format`, the file's content decides, and then its suffix."""
    from topologies.formats.edgelist import COLUMNS

    name = None if format is None else Names(FORMATS).match(format)
    if format is not None and name is None:
        raise TopologyError(unknown("format", format, FORMATS))
    path, entry = split_script(path)
    options = (options or Options())._replace(entry=entry)
    text = read_text_or_sheet(path, options.encoding, options.sheet, lambda t: has_header(t, COLUMNS), notify)
    builder = GraphBuilder(str(path), notify, options)
    suffix = (path.with_suffix("") if path.suffix.lower() in PACKED else path).suffix.lower()
    try:
        module, _, function = FORMATS[name or _detect(path, suffix, text)].reader.partition(":")
        with collector_paused(), builder.mistakes:
            getattr(import_module(f"{__name__}.{module}"), function or "read")(text, builder)
            graph = builder.graph()
    except TopologyError:
        if name is None and suffix != ".py" and (other := advice(text, suffix)):
            raise builder.error(None, other) from None
        raise
    graph.graph.update(name=path.name.encode(errors="replace").decode(), credit="")
    return graph


def _detect(path: Path, suffix: str, text: str) -> str:
    by_suffix = next((name for name, format in FORMATS.items() if suffix in format.suffixes), None)
    if by_suffix != "mininet":
        start = re.sub(r"(?m)^#.*\n", "", text[:100_000])[:4096]
        for name, format in FORMATS.items():
            if format.signature and re.search(format.signature, start, re.MULTILINE):
                return name
    if by_suffix:
        return by_suffix
    raise TopologyError(
        f"{path}: cannot tell the format of this file; give `format`, one of {', '.join(FORMATS)}"
    )
