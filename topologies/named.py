"""Networks by name: the paper's, and all of TopoHub."""

import os
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import networkx as nx

from topologies.builder import Options
from topologies.download import Remote, fetch
from topologies.errors import DownloadError, TopologyError
from topologies.formats import read_topology, split_script
from topologies.generators import GENERATORS
from topologies.names import Names, folded
from topologies.trees import TREES
from topologies.wording import Notify, ignore, quoted, unknown


class Named(NamedTuple):
    source: Remote | str
    """A download, or a key of TopoHub."""
    description: str
    credit: str
    format: str = "node-link"
    cloudlets: int | None = None
    """How many the paper puts there, where that is not a tenth of the switches."""


_GITHUB = "https://raw.githubusercontent.com"
_CCH = (
    f"{_GITHUB}/cawka/ndnSIM-sample-topologies/06c3ce30c364436ac89cff975733736a0060e124"
    "/topologies/rocketfuel_maps_cch"
)
_ZOO = "Internet Topology Zoo (Knight et al., JSAC 2011), CC BY 4.0"
_ROCKETFUEL = "Rocketfuel (Spring, Mahajan and Wetherall, SIGCOMM 2002)"
_TOPOHUB = "TopoHub (Jurkiewicz, SoftwareX 2023)"
_TOPOHUB_SOURCES = {"topozoo": _ZOO, "sndlib": "SNDlib (Orlowski et al.)", "caida": "CAIDA"}

NETWORKS = {
    "geant": Named(
        "topozoo/Geant2012",
        "GÉANT in 2012, less three nodes without coordinates",
        f"{_ZOO}, via {_TOPOHUB}",
        cloudlets=9,
    ),
    "geant-full": Named(
        Remote(
            f"{_GITHUB}/mroughan/InternetTopologyZoo/a725bbc4763bf1d0eaea64089ba00c2fe9427fe3"
            "/graphml/Geant2012.graphml",
            "Geant2012.graphml",
            25038,
            "8487b2fb091d53f1317035162df0d8ef436c9e1d10727e26865b0ecd89d4786e",
        ),
        "GÉANT in 2012, whole",
        _ZOO,
        "graphml",
        cloudlets=9,
    ),
    "as1755": Named(
        Remote(
            f"{_GITHUB}/icarus-sim/icarus/49af6eaa4decc1bf98d1185e667041c8aa4c8805"
            "/resources/topologies/rocketfuel-latency/1755/latencies.intra",
            "1755.latencies.intra",
            14840,
            "fdee72ed6ba0025c8fb0fbaace30b94b35a45ff611f235d50293ec1ffc406088",
        ),
        "Ebone's backbone, with latencies",
        _ROCKETFUEL,
        "rocketfuel-intra",
    ),
    "as1755-routers": Named(
        Remote(
            f"{_CCH}/1755.r0.cch",
            "1755.r0.cch",
            16693,
            "d79c7983feb43f44fcb0fd0a82c8ad2b6e38aa0b54af5818f9efeb56dc5914f2",
        ),
        "Ebone's routers",
        _ROCKETFUEL,
        "rocketfuel-cch",
    ),
    "as4755": Named(
        Remote(
            f"{_CCH}/4755.r1.cch",
            "4755.r1.cch",
            6223,
            "36a859d57c5a2ddf3dd7e554bc8bcb15c1b8014c04609d28a7de558c7e1bf6c2",
        ),
        "VSNL's routers and their external neighbours",
        _ROCKETFUEL,
        "rocketfuel-cch",
    ),
}


@cache
def topohub_files() -> Mapping[str, Path]:
    """TopoHub's networks, by key."""
    top = Path(str(files("topohub") / "data"))
    return {path.relative_to(top).with_suffix("").as_posix(): path for path in sorted(top.rglob("*.json"))}


def load_topology(
    source: str,
    base: Path = Path(),
    notify: Notify = ignore,
    *,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    figures: Literal["map"] | None = None,
    allow_commands: bool = False,
) -> nx.Graph:
    """The network with the name `source`, or else the one in the file `base / source`.

    Only the name of one of NETWORKS goes before a file, so `geant` never means anything else.
    The keywords are a scenario's keys of those names; `allow_commands` lets a Mininet script run.
    """
    options = Options(encoding, sheet, figures, allow_commands)
    name = source.casefold().replace("é", "e")
    is_file = os.path.isfile(split_script(base / source)[0])  # noqa: PTH113 - never raises
    if format is not None or (is_file and name not in NETWORKS):
        return read_topology(base / source, format, notify, options)
    if found := Names(NETWORKS).match(name):
        return _load(found, NETWORKS[found], notify, options)
    keys = [key for key in topohub_files() if key.casefold() == name]
    keys = keys or [key for key in topohub_files() if key.casefold().endswith(f"/{name}")]
    keys = keys or [key for key in topohub_files() if f"/{folded(key)}".endswith(f"/{folded(name)}")]
    if len(keys) > 1:
        raise TopologyError(
            f"{quoted(source)} names several networks; write one, such as {' or '.join(keys[:2])}"
        )
    if keys:
        origin = _TOPOHUB_SOURCES.get(keys[0].partition("/")[0])
        credit = f"{origin}, via {_TOPOHUB}" if origin else _TOPOHUB
        return _load(keys[0], Named(keys[0], "", credit), notify, options)
    if model := Names([*GENERATORS, *TREES]).match(name):
        example = f"{{generator: {model}, {'k: 4' if model == 'fat-tree' else 'switches: 100'}}}"
        raise TopologyError(f"{quoted(source)} is a generator; in a scenario, write {example}")
    if Path(source).suffix:
        return read_topology(base / source, None, notify, options)
    known = [*NETWORKS, *topohub_files(), *(key.rpartition("/")[2] for key in topohub_files())]
    raise TopologyError(f"{unknown('network', source, known)} (`mecast topology --list` names them all)")


def _load(name: str, named: Named, notify: Notify, options: Options) -> nx.Graph:
    source = named.source
    try:
        path = fetch(source, notify) if isinstance(source, Remote) else topohub_files()[source]
    except DownloadError as error:
        raise DownloadError(f"{name}: {error}") from None
    graph = read_topology(
        path,
        named.format,
        lambda notice: notify(notice.replace(str(path), name, 1)),
        Options(figures=options.figures),
    )
    graph.graph.update(name=name, credit=named.credit)
    return graph
