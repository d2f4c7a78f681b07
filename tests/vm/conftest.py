"""The emulations that these tests look at. They need the kernel's back ends: run `make test-vm`.

Without KVM the guest is some twenty times slower than its host. So time is dilated, each emulation
serves several tests, and two run at once.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

from harness.results.schema import Results
from harness.runs.emulated import run
from harness.scenario import build_scenario, load_scenario
from tests.scenario_parts import link, request, scenario, stream

DILATION = 16
INSPECT = "ovs-appctl dpif/show; tc qdisc show; ip -details link show"


@dataclass(frozen=True)
class Emulated:
    results: Results
    kernel_view: str
    """What Open vSwitch and the kernel themselves say about the first switch's namespace."""


def five_functions(**backends):
    """Short probes, so that headers counted by mistake would show, at whole rates, which netem can keep."""
    data = load_scenario("five-functions").model_dump(mode="json")
    data["emulation"] = {"dilation": DILATION, "bytes_per_mb": 2.88, **backends}
    return build_scenario(data)


def impaired_overlay():
    """A star whose links take 20 ms, in frames that fill the MTU. Only `clean` shares the hub's machine."""
    emulation = {
        "dilation": DILATION,
        "bytes_per_mb": 100,
        "probes": 40,
        "overlay": {"machines": 2},
        "actual_links": [
            {"a": "hub", "b": "far", "propagation_ms": 40},
            {"a": "hub", "b": "shaky", "propagation_ms": 30, "jitter_ms": 20},
            {"a": "hub", "b": "lossy", "loss_percent": 50},
        ],
        "tolerance": {"loss_percent": 50},
    }
    links = "hub-clean:0.2 hub-far:0.2 hub-shaky:0.2 hub-lossy:0.2"
    return scenario(links, request("r", "hub", "clean far shaky lossy"), emulation=emulation)


def overloaded():
    """A stream of 20 Mbit/s, whose packets take 4 ms at 10. Only `wide` is as fast as is believed."""
    links = [
        link("hub", "wide", 40, 30),
        link("hub", "near", 40, 0, queue_packets=10),
        link("hub", "far", 40, 100, queue_packets=10),
    ]
    emulation = {
        "dilation": DILATION,
        "stream_s": 0.3,
        "overlay": {"machines": 2},
        "actual_links": [{"a": "hub", "b": end, "bandwidth_mbps": 10} for end in ("near", "far")],
        "tolerance": {"loss_percent": 50},
    }
    requests = [stream("r", "hub", "wide near far", 20, packet_bytes=5000)]
    return build_scenario({"topology": {"links": links}, "requests": requests, "emulation": emulation})


def changing():
    """A link of a triangle fails and returns. Then a second function needs the first one's room."""
    return scenario(
        "a-b b-c a-c",
        request("first", "a", "b", "nat", duration_s=2),
        request("second", "a", "b", "firewall", arrival_s=4),
        functions={kind: {"mhz_per_mb": 10, "delay_ms_per_mb": 1} for kind in ("nat", "firewall")},
        cloudlets=[{"switch": "b", "capacity_mhz": 1000, "cost_per_mb": 0.2}],
        link_events=[{"at_s": 1, "a": "a", "b": "b"}, {"at_s": 3, "a": "a", "b": "b", "state": "up"}],
        emulation={"dilation": DILATION},
    )


def emulate(loaded):
    views = []

    def inspect(testbed):
        views.append(testbed.exec(f"switch:{loaded.topology.switches[0].id}", ["sh", "-ec", INSPECT]))

    return Emulated(run(loaded, before_measuring=inspect), "".join(views))


@pytest.fixture(scope="session")
def emulated():
    """A function from an emulation's name to its outcome. It starts the next emulation ahead of time."""
    scenarios = {
        "auto": five_functions(),
        "userspace": five_functions(datapath="userspace", links="userspace"),
        "kernel-datapath": five_functions(datapath="kernel", links="userspace"),
        "netem": five_functions(datapath="userspace", links="netem"),
        "changing": changing(),
        "impaired-overlay": impaired_overlay(),
        "overloaded": overloaded(),
    }
    names, futures = list(scenarios), {}

    def outcome(name):
        for wanted in names[names.index(name) :][:2]:
            if wanted not in futures:
                futures[wanted] = pool.submit(emulate, scenarios[wanted])
        return futures[name].result()

    with ThreadPoolExecutor(2) as pool:
        yield outcome
