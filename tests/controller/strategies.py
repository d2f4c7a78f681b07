"""Small networks and requests for tests: written out, drawn from a seed, or drawn by Hypothesis."""

import random
from dataclasses import replace

from hypothesis import strategies as st

from controller.algorithms.interface import Context, Options
from controller.ledger import Ledger
from controller.model import Cloudlet, Function, Instance, Link, Network, Request

FUNCTIONS = {
    "nat": Function(15, 0.5),
    "firewall": Function(20, 0.8),
    "ids": Function(40, 1.5),
    "proxy": Function(25, 1.0),
    "load-balancer": Function(20, 0.6),
}
UNIT_FUNCTIONS = {name: Function(mhz_per_mb=1, delay_ms_per_mb=1) for name in "fgh"}


def cloudlet(switch, *, capacity=1000, cost=0, setup=0, has=None):
    """A cloudlet for `network`. `has` maps functions to instance sizes; the ids are like `f@a`."""
    setup = dict.fromkeys(UNIT_FUNCTIONS, 0) | setup if isinstance(setup, dict) else setup
    return Cloudlet(
        switch,
        capacity,
        cost,
        setup if isinstance(setup, dict) else dict.fromkeys(UNIT_FUNCTIONS, setup),
        tuple(Instance(f"{name}@{switch}", name, switch, mhz) for name, mhz in (has or {}).items()),
    )


def network(text, *cloudlets, functions=UNIT_FUNCTIONS):
    """A network from text such as "s-a a-t:2 s-t:5:1", where a link is a-b[:cost[:delay]], 1 by default."""
    parsed = []
    for link in text.split():
        ends, cost, delay, *_ = *link.split(":"), 1, 1
        parsed.append(Link(*ends.split("-"), float(delay), float(cost)))
    switches = tuple(dict.fromkeys(end for link in parsed for end in (link.a, link.b)))
    return Network(switches, tuple(parsed), functions, {each.switch: each for each in cloudlets})


def context(net, **options):
    return Context(net, Ledger(net), Options(**options))


def random_network(seed, switches=8, *, cloudlets=None, awkward=False):
    """A connected network with the default parameters.

    An `awkward` one has small cloudlets, ties, weights of zero and a smallest instance size.
    """
    rng = random.Random(seed)

    def draw(low, high):
        return rng.choice([0, low, low, high]) if awkward else rng.uniform(low, high)

    names = [f"s{number}" for number in range(switches)]
    pairs = {(rng.randrange(b), b) for b in range(1, switches)}
    pairs |= {tuple(sorted(rng.sample(range(switches), 2))) for _ in range(switches * 3 // 4)}
    wires = tuple(Link(names[a], names[b], draw(0.4, 2.0), draw(0.05, 0.12)) for a, b in sorted(pairs))
    functions = FUNCTIONS | ({"nat": Function(15, 0.5, instance_mhz=3000)} if awkward else {})
    hosts = {}
    for switch in rng.sample(names, max(2, switches // 10) if cloudlets is None else cloudlets):
        instances = tuple(
            Instance(f"{name}@{switch}", name, switch, 200 * function.mhz_per_mb)
            for name, function in functions.items()
            if rng.random() < 0.3
        )
        held = sum(instance.capacity_mhz for instance in instances)
        capacity = held + rng.uniform(0, 12_000) if awkward else rng.uniform(40_000, 120_000)
        setup = {name: draw(5, 50) for name in functions}
        hosts[switch] = Cloudlet(switch, capacity, draw(0.15, 0.22), setup, instances)
    return Network(tuple(names), wires, functions, hosts)


def random_requests(seed, net, count, *, destinations=4, chain=(0, 3)):
    """Requests with up to `destinations` each, whose bounds are absent, loose, tight or impossible."""
    rng = random.Random(seed)
    requests = []
    for number in range(count):
        size = rng.uniform(10, 200)
        requests.append(
            Request(
                f"r{number}",
                rng.choice(net.switches),
                tuple(rng.sample(net.switches, rng.randint(1, min(destinations, len(net.switches))))),
                size,
                tuple(rng.sample(list(net.functions), rng.randint(*chain))),
                None if rng.random() < 0.2 else size * rng.uniform(2, 14) / 1000,
            )
        )
    return requests


def with_latencies(net, rng, most_ms=150):
    """The same network, with a fixed delay on most links and functions."""

    def draw():
        return rng.choice([0, most_ms / 10, rng.uniform(0, most_ms)])

    functions = {name: replace(each, latency_ms=draw()) for name, each in net.functions.items()}
    links = tuple(replace(link, propagation_ms=draw()) for link in net.links)
    return replace(net, links=links, functions=functions)


@st.composite
def problems(draw, max_switches=9, max_requests=5, *, latencies=False):
    """A (network, requests) pair. Some networks are awkward, have no cloudlet, or have lost a link.

    With `latencies`, half of them have fixed delays.
    """
    seed = draw(st.integers(0, 2**32))
    rng = random.Random(seed)
    switches = rng.randint(2, max_switches)
    cloudlets = min(switches, rng.choice([0, 1, 2, 2, 3, 3, 3, 4, 4, 4]))
    net = random_network(seed, switches, cloudlets=cloudlets, awkward=rng.random() < 0.5)
    if rng.random() < 0.2:
        net = net.without(frozenset([rng.choice(net.links)]))
    requests = random_requests(seed, net, rng.randint(1, max_requests))
    return with_latencies(net, rng) if latencies and rng.random() < 0.5 else net, requests


def snapshot(ledger):
    """Everything that a ledger knows, to compare."""
    return [(i, ledger.spare_mhz(i.id), ledger.users(i.id)) for i in ledger.instances()], ledger.idle()


def sites(plan):
    """A plan's placements as text: "0a 1b*" is stage 0 on a new instance at a, stage 1 shared at b."""
    return " ".join(sorted(f"{p.stage}{p.switch}{'*' if p.instance else ''}" for p in plan.placements))


def links(plan):
    """A plan's hops as text, such as "0s-a 1a-t"."""
    return " ".join(sorted(f"{hop.stage}{hop.tail}-{hop.head}" for hop in plan.hops))
