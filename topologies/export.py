"""A network as a script for stock Mininet."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

FASTEST_MBPS = 1000
_SCRIPT = '''"""A network for Mininet. Switch s1 has its host h1 on port 1, and so on.

    sudo mn --custom THIS_FILE --topo exported --link tc --controller remote

`bw` is in Mbit/s. Mininet ignores one above {fastest}, with a warning.
"""

from mininet.topo import Topo

NAMES = [
{names}]
LINKS = [
{links}]


class Exported(Topo):
    def build(self):
        for number, name in enumerate(NAMES, 1):
            self.addLink(self.addHost(f"h{{number}}"), self.addSwitch(f"s{{number}}", label=name), port2=1)
        for a, b, figures in LINKS:
            self.addLink(a, b, **figures)


topos = {{"exported": Exported}}
'''


class ExportedLink(NamedTuple):
    a: str
    b: str
    bandwidth_mbps: float | None
    propagation_ms: float | None
    queue_packets: int | None = None


def mininet_script(switches: Sequence[str], links: Iterable[ExportedLink]) -> str:
    """People's names go in as Python strings and nothing else. Mininet's own names come from numbers."""
    own, rows = {name: f"s{number}" for number, name in enumerate(switches, 1)}, []
    for link in links:
        figures = {
            "bw": link.bandwidth_mbps and float(f"{link.bandwidth_mbps:.12g}"),
            "delay": link.propagation_ms and f"{link.propagation_ms:.6f}".rstrip("0").rstrip(".") + "ms",
            "max_queue_size": link.queue_packets,
        }
        rows.append((own[link.a], own[link.b], {key: value for key, value in figures.items() if value}))
    return _SCRIPT.format(
        fastest=FASTEST_MBPS,
        names="".join(f"    {name!r},  # {own[name]}\n" for name in switches),
        links="".join(f"    {row!r},\n" for row in rows),
    )
