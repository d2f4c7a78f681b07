"""Streams, packet by packet. It takes only the figures of links and functions from the model."""

import heapq
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count

from controller.allowance import with_allowances
from controller.model import Hop, Request
from tests.controller.strategies import random_network, with_latencies


def stream(name, source, destinations, mbps=1, chain="", bound=None, packet_bytes=1250):
    """By default a packet every 10 ms, which takes 1 ms on a link of 10 Mbit/s."""
    return Request(
        name, source, tuple(destinations), mbps / 8, tuple(chain), bound, packet_bytes=packet_bytes
    )


def _steps(net, decision):
    """Each step with its FIFO, that FIFO's ms/MB, and the ms that follow it."""
    for hop in decision.booking.plan.hops:
        link = net.neighbours[hop.tail][hop.head]
        yield hop, (hop.tail, hop.head), link.delay_ms_per_mb, link.propagation_ms
    for placement, instance in zip(decision.booking.plan.placements, decision.booking.instances, strict=True):
        function = net.functions[instance.function]
        yield placement, instance.id, function.delay_ms_per_mb, function.latency_ms


def loads(net, decisions):
    """The share of the time for which each FIFO is busy."""
    busy = Counter()
    for decision in decisions:
        for _, fifo, ms_per_mb, _ in _steps(net, decision):
            busy[fifo] += decision.request.size_mb * ms_per_mb / 1000
    return busy


def play(net, decisions, sends_s):
    """The largest delay of each (request id, destination), and the most packets that each FIFO held.

    `sends_s(request)` gives the times of its packets. Packets that come together go in the order given.
    """
    events, order, leaving = [], count(), defaultdict(list)
    for decision in decisions:
        request = decision.request
        for step, *rest in _steps(net, decision):
            leaving[request.id, step.start].append((step, *rest))
        events += [(time, next(order), request, (request.source, 0), time) for time in sends_s(request)]
    heapq.heapify(events)
    ends, held, largest = defaultdict(list), Counter(), Counter()
    while events:
        now, _, request, (switch, stage), sent = heapq.heappop(events)
        if stage == len(request.chain) and switch in request.destinations:
            largest[request.id, switch] = max(largest[request.id, switch], now - sent)
        for step, fifo, ms_per_mb, after_ms in leaving[request.id, (switch, stage)]:
            queue = ends[fifo] = [end for end in ends[fifo] if end > now + 1e-12]
            queue.append(max([now, *queue[-1:]]) + request.packet_bytes * ms_per_mb / 1e9)
            if isinstance(step, Hop):
                held[fifo] = max(held[fifo], len(queue))
            heapq.heappush(events, (queue[-1] + after_ms / 1000, next(order), request, step.end, sent))
    return largest, held


def paced(rng, seconds):
    """Senders that start together or in any phase, and whose clocks run up to 3% slow, so that they drift."""
    together = rng.random() < 0.5

    def sends_s(request):
        interval = request.packet_bytes / 1e6 / request.size_mb * rng.choice([1, rng.uniform(1, 1.03)])
        first = 0 if together else rng.uniform(0, interval)
        return [first + number * interval for number in range(1 + int(seconds / interval))]

    return sends_s


def worst_share(decisions, largest):
    """The most that any packet used of what was promised beyond its delay alone."""
    shares = [0.0]
    for each in decisions:
        for switch, alone in each.booking.delays_s.items():
            waited = largest[each.request.id, switch] - alone
            assert waited > -1e-9
            if waited > 1e-9:
                shares.append(waited / (each.booking.promised_delays_s[switch] - alone))
    return max(shares)


def stream_problem(seed, switches=7, streams=12, *, tight=False, prove=False):
    """Links of 2 to 10 Mbit/s, a slow function, and more streams than fit.

    A `tight` one has small allowances and queues, so that streams are also refused for contention.
    """
    rng = random.Random(seed)
    net = with_latencies(random_network(seed, switches, cloudlets=rng.randint(1, 3)), rng, 10)
    links = [
        replace(
            k,
            delay_ms_per_mb=8000 / rng.choice([2, 3, 5, 10]),
            queue_packets=rng.choice([3, None][not tight :]),
        )
        for k in net.links
    ]
    slow = replace(net.functions["ids"], delay_ms_per_mb=8000 / 3, instance_mhz=100)
    net = replace(net, links=tuple(links), functions={"ids": slow, "nat": net.functions["nat"]})
    hosts = {
        s: replace(c, instances=tuple(i for i in c.instances if i.function in net.functions))
        for s, c in net.cloudlets.items()
    }
    requests = [
        stream(
            f"r{number}",
            rng.choice(net.switches),
            rng.sample(net.switches, rng.randint(1, 3)),
            rng.choice([1, 1, 2, rng.uniform(0.3, 3.2)]),
            rng.sample(list(net.functions), rng.randint(0, 2)),
            rng.choice([None, rng.uniform(0.02, 0.25)]),
            rng.choice([1250, 1250, rng.randint(300, 1400)]),
        )
        for number in range(streams)
    ]
    net = replace(net, cloudlets=hosts, prove_promises=prove)
    return with_allowances(net, requests, rng.choice([2, 4]) if tight else None), requests
