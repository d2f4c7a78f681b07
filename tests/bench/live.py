"""Admission time, and the outage after a link failure, on GÉANT. Needs root."""

import statistics
import time
from contextlib import ExitStack, closing
from itertools import count, islice, pairwise

import networkx as nx

from harness import Testbed, build_scenario, load_scenario
from tests.bench._table import Table
from tests.emulation.hosts import arrivals, receiver, sending

SEED, TRIALS = 17201, 20
"""This seed and those after it are for published figures only."""


def geant(seed, **emulation):
    """The shipped scenario, with other draws."""
    drawn = {"cloudlets": {"count": 9}, "requests": {"count": 30}}
    return build_scenario({"seed": seed, "topology": "geant", **drawn, "emulation": emulation})


def admission_times(testbed, requests):
    """Seconds for each admission, by whether it had to start an instance. Later passes find them idle."""
    times = {False: [], True: []}
    for request in requests * 3:
        started = time.perf_counter()
        (record,) = testbed.admit(request).requests
        seconds = time.perf_counter() - started
        if record.admitted:
            times[any(placement.new for placement in record.placements)].append(seconds)
            testbed.release(request.id)
    return times[False], times[True]


def outage(testbed, request, record, hop):
    """The longest gap at any destination while a link fails, and whether new instances were started.

    None if the request is dropped.
    """
    with ExitStack() as stack:
        listeners = [stack.enter_context(receiver(testbed, d, record.group)) for d in request.destinations]
        stack.callback(testbed.link, hop.tail, hop.head, up=True)
        with sending(testbed, request.source, record.group, 0.002):
            time.sleep(0.5)
            began = time.time()
            changed = {each.id: each for each in testbed.link(hop.tail, hop.head, up=False).requests}
            time.sleep(0.5)
            ended = time.time()
        if not changed[record.id].admitted:
            return None
        times = [
            [began, *(at for _, at in arrivals(each) if began < at < ended), ended] for each in listeners
        ]
    started = any(placement.new for each in changed.values() for placement in each.placements)
    return max(later - earlier for each in times for earlier, later in pairwise(each)), started


def outages(seeds):
    """With every request active, cut the first link of each tree in turn."""
    for seed in seeds:
        scenario = geant(seed)
        graph = nx.Graph((link.a, link.b) for link in scenario.topology.links)
        bridges = {frozenset(edge) for edge in nx.bridges(graph)}
        with Testbed(scenario) as testbed:
            testbed.admit(*scenario.requests)
            for request in scenario.requests[:10]:
                record = next((each for each in testbed.status().requests if each.id == request.id), None)
                hops = (
                    [h for h in record.hops if frozenset((h.tail, h.head)) not in bridges] if record else []
                )
                if hops and (found := outage(testbed, request, record, hops[0])):
                    yield found


def main(seed=SEED):
    table = Table()
    scenario = load_scenario("geant")
    with Testbed(scenario) as testbed:
        shared, new = admission_times(testbed, scenario.requests)
    median = statistics.median(shared)
    table.row(
        f"admission on existing instances, median of {len(shared)}",
        f"{1000 * median:.1f} ms",
        target="≤ 50 ms",
        met=median <= 0.05,
        baseline=f"{1000 * statistics.median(new):.0f} ms where instances must start",
    )
    with closing(outages(count(seed))) as trials:
        found = list(islice(trials, TRIALS))
    for what, gaps in (
        ("all", [gap for gap, _ in found]),
        ("new instances", [gap for gap, new in found if new]),
    ):
        table.row(
            f"outage after a link failure, longest of {len(gaps)}: {what}",
            f"{1000 * max(gaps):.0f} ms",
            target="< 100 ms",
            met=max(gaps) < 0.1,
            baseline=f"median {1000 * statistics.median(gaps):.0f} ms; 2 ms between datagrams",
        )
    return table.met
