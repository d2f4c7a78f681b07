"""Speeds and latencies for a map's links: its own, those that its distances give, or a stated default."""

from statistics import median_low
from typing import Any

import networkx as nx

from harness.scenario.forms import LinkRanges
from topologies.attributes import DELAY, KM, LATENCY, QUEUE
from topologies.draws import rounded
from topologies.units import delay_at
from topologies.wording import Notify, counted

FIBRE_KM_PER_MS = 200
DEFAULT_MBPS = 10_000
DEFAULT_LATENCY_MS = 1


def real_figures(graph: nx.Graph, ranges: LinkRanges, notify: Notify) -> list[dict[str, Any]]:
    """Each link's delay, latency and queue limit. What is None is for the scenario's ranges to give."""
    edges = [values for *_, values in graph.edges(data=True)]
    if not graph.graph.get("real"):
        return [{DELAY: each.get(DELAY)} for each in edges]
    links = [{key: each.get(key) for key in (DELAY, LATENCY, QUEUE)} for each in edges]
    from_map = graph.graph["from_map"]

    def fill(key: str, value: float, words: str) -> None:
        if lacking := [link for link in links if link[key] is None]:
            notify(f"{graph.name}: gave {counted(len(lacking), 'link')} without {words}")
        for link in lacking:
            link[key] = value

    if far := [
        (link, each[KM])
        for link, each in zip(links, edges, strict=True)
        if link[LATENCY] is None and KM in each
    ]:
        for link, km in far:
            link[LATENCY] = rounded(km / FIBRE_KM_PER_MS)
        taken = f"took the latency of {counted(len(far), 'link')} from their length"
        notify(f"{graph.name}: {taken}, at the {FIBRE_KM_PER_MS} km per ms of light in fibre")
    known = [link[LATENCY] for link in links if link[LATENCY] is not None]
    if from_map and ranges.propagation_ms is None:
        source, ms = ("median", median_low(known)) if known else ("default", DEFAULT_LATENCY_MS)
        fill(LATENCY, ms, f"a latency or a length the {source}, {ms:g} ms; `propagation_ms` changes that")
    if (from_map or known) and ranges.bandwidth_mbps is None and DELAY not in ranges.model_fields_set:
        default = f"the default, {DEFAULT_MBPS:,} Mbit/s"
        fill(DELAY, delay_at(DEFAULT_MBPS), f"a speed {default}; `bandwidth_mbps` changes that")
    return links
