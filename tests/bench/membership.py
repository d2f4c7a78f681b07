"""Joins by IGMP, and 500 joins and leaves under a running stream, on GÉANT. Needs root."""

import random
import socket
import statistics
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, contextmanager

from harness import Testbed
from harness.dataplane.sockets import packet_socket
from tests.bench._table import Table
from tests.bench.live import SEED, geant
from tests.emulation.hosts import arrivals, inside, numbers, receiver, rules, sending
from tests.support import eventually

GROUP, JOINS, CHANGES = "239.5.0.1", 40, 500
_IGMP, _UDP = 2, 17


@contextmanager
def iperf(testbed, switch, options):
    """While data comes, iperf outlives a SIGTERM, so it gets a SIGKILL."""
    argv = testbed.command(switch, ["setpriv", "--pdeathsig", "KILL", "iperf", "--udp", *options.split()])
    with subprocess.Popen(argv, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def news(testbed):
    return next(each for each in testbed.status().requests if each.id == "news")


def state(testbed, switches):
    """The rules and the ledger. An instance lists its requests in the order of their latest change."""
    ledger = [each.replace(requests=sorted(each.requests)) for each in testbed.instances(counters=False)]
    return rules(testbed, switches), ledger


def join_time_s(testbed, switch):
    """From the host's first IGMP frame to its first datagram, by the kernel's timestamps."""
    first = {}
    with inside(testbed, switch):
        tap = packet_socket()

    def has_data():
        for frame, at in arrivals(tap):
            if frame[12:14] == b"\x08\x00" and socket.inet_aton(GROUP) in frame[30:]:
                first.setdefault(frame[23], at)
        return _UDP in first

    with tap, iperf(testbed, switch, f"--server --bind {GROUP}"):
        eventually(has_data)
    eventually(lambda: not news(testbed).listeners)
    return first[_UDP] - first[_IGMP]


def churn(testbed, source, steady, others, rng):
    """The answers, the numbers that were sent, and those that each steady member got."""
    answers, joined, got = [], set(), {switch: [] for switch in steady}
    with ExitStack() as stack:
        listeners = {switch: stack.enter_context(receiver(testbed, switch, GROUP)) for switch in steady}

        def collect():
            for switch, listener in listeners.items():
                got[switch] += numbers(listener)

        with sending(testbed, source, GROUP, 0.002) as sent:
            for switch in rng.choices(others, k=CHANGES):
                answer = (testbed.leave if switch in joined else testbed.join)("news", switch).membership
                joined ^= {switch} if answer.accepted else set()
                answers.append(answer)
                collect()
            for switch in joined:
                testbed.leave("news", switch)
        time.sleep(1)
        collect()
    return answers, sent, got.values()


def main(seed=SEED):
    table, rng, scenario = Table(), random.Random(seed), geant(seed, bytes_per_mb=12500)
    switches = [each.id for each in scenario.topology.switches]
    source, *rest = rng.sample(switches, len(switches))
    steady, others = rest[:3], rest[3:]
    with Testbed(scenario) as testbed:
        request = {"id": "news", "source": source, "destinations": steady, "size_mb": 50}
        testbed.admit(request | {"chain": ["nat", "firewall"], "group": GROUP, "open": True})
        testbed.admit(*scenario.requests)
        before = state(testbed, switches)
        with iperf(testbed, source, f"--client {GROUP} --bandwidth 500pps --len 200 --time 3600"):
            times = [join_time_s(testbed, switch) for switch in rng.choices(others, k=JOINS)]
        time.sleep(1)
        answers, sent, got = churn(testbed, source, steady, others, rng)
        same = state(testbed, switches) == before
    median = statistics.median(times)
    table.row(
        f"IGMP report to first packet, median of {JOINS}",
        f"{1000 * median:.0f} ms",
        target="≤ 50 ms",
        met=median <= 0.05,
        baseline=f"longest {1000 * max(times):.0f} ms; 2 ms between datagrams",
    )
    lost = sum(len(set(sent) - set(each)) for each in got)
    repeated = sum(count - 1 for each in got for count in Counter(each).values())
    table.row(
        f"lost and repeated over {CHANGES} joins and leaves",
        f"{lost} and {repeated}",
        target="0",
        met=not lost + repeated,
        baseline=f"of {len(sent)} to each of {len(steady)}; {sum(not a.accepted for a in answers)} refused",
    )
    table.row("rules and ledger afterwards", "the same" if same else "different", target="the same", met=same)
    extra = [each.cost / each.fresh_cost - 1 for each in answers if each.fresh_cost]
    table.row(
        f"cost above {scenario.algorithm}'s fresh plan, mean",
        f"{statistics.mean(extra):+.1%}",
        baseline=f"worst {max(extra):+.1%}",
    )
    return table.met
