"""Maps that other tools wrote and that have no public copy, against their known sizes."""

from tests.bench._table import Table
from topologies.formats import read_topology

SIZES = {
    "gt-itm": {"r100-0.alt": (100, 177), "ts100-0.alt": (100, 187), "waxman100.alt": (100, 570)},
    "rocketfuel": {"4755.cch": (592, 768)},
    "sndlib": {"geant.txt": (22, 36), "geant.xml": (22, 36)},
}


def main() -> bool:
    table = Table()
    for source, sizes in SIZES.items():
        if folder := table.shared_data(f"{source} maps", source):
            for name, known in sizes.items():
                graph = read_topology(folder / name)
                found = len(graph), len(graph.edges)
                figure, target = ("{} / {}".format(*size) for size in (found, known))
                table.row(f"{name}: nodes / links", figure, target=target, met=found == known)
    return table.met
