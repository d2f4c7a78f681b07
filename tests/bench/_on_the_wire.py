"""Measurements of the emulator that use only what the first release offered, so they run on it too."""

import re
import subprocess
import time

from harness import Testbed, build_scenario, load_scenario

SECONDS = 5
QUEUE_MS = 25
"""A mean delay above this, in a run's last full second, is a growing queue. The wires take about 1 ms."""


def build_s(switches):
    """As the results give it, and until the testbed is ready with the instances that the scenario lists."""
    topology = {"generator": "waxman", "switches": switches}
    scenario = build_scenario({"seed": 1, "topology": topology, "cloudlets": {}, "requests": []})
    started = time.perf_counter()
    with Testbed(scenario) as testbed:
        return testbed.status().build_s, time.perf_counter() - started


def carries(testbed, request, group, mbps):
    """Whether every receiver gets all of iperf's 1,470-byte datagrams at this rate, with no queue."""
    server = [
        "iperf",
        "-s",
        "-u",
        "-B",
        group,
        "-e",
        "-i",
        "1",
        "-P",
        "1",
        "-w",
        "8M",
        "-t",
        str(SECONDS + 3),
    ]
    receivers = [
        subprocess.Popen(
            testbed.command(host, server), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        for host in request.destinations
    ]
    for each in receivers:
        next(line for line in each.stdout if "buffer size" in line)
    client = [
        "iperf",
        "-c",
        group,
        "-u",
        "-T",
        "32",
        "-l",
        "1470",
        "-b",
        str(mbps * 10**6),
        "-t",
        str(SECONDS),
    ]
    testbed.exec(request.source, client)
    reports = [re.findall(r" (\d+)/ *(\d+) \S+ +([\d.]+)/", each.communicate()[0]) for each in receivers]
    wanted = 0.99 * SECONDS * mbps * 1e6 / 8 / 1470
    return all(
        len(rows) >= SECONDS
        and (int(rows[-1][0]), int(rows[-1][1]) >= wanted) == (0, True)
        and float(rows[SECONDS - 1][2]) < QUEUE_MS
        for rows in reports
    )


def most_mbps(rates):
    """The last of these rising rates that the `iperf` scenario carries, before the first that it does not."""
    scenario, most = load_scenario("iperf"), 0
    with Testbed(scenario) as testbed:
        (record,) = testbed.admit(*scenario.requests).requests
        for mbps in rates:
            if not carries(testbed, scenario.requests[0], record.group, mbps):
                break
            most = mbps
    return most
