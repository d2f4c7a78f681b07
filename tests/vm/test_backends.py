"""Every pairing of datapath and links does the same to one scenario with all five functions."""

from pathlib import Path
from statistics import median

import pytest

pytestmark = [pytest.mark.emulation, pytest.mark.timeout(1200)]

BACKENDS = {
    "auto": ("kernel", "netem"),
    "userspace": ("userspace", "userspace"),
    "kernel-datapath": ("kernel", "userspace"),
    "netem": ("userspace", "netem"),
}


def deliveries(results):
    return {
        (request.id, each.destination): (each.sent, each.received, each.duplicates, each.senders)
        for request in results.requests
        for each in request.deliveries
    }


@pytest.mark.parametrize("name", BACKENDS)
def test_the_back_ends_named_are_the_ones_at_work(emulated, name):
    datapath, links = BACKENDS[name]
    backends, view = emulated(name).results.backends, emulated(name).kernel_view
    assert (backends["datapath"], backends["links"]) == (datapath, links)
    assert ("system@ovs-system" in view) == (datapath == "kernel")
    assert ("qdisc netem" in view) == (links == "netem")


@pytest.mark.parametrize("name", BACKENDS)
def test_every_function_does_its_job(emulated, name):
    results = emulated(name).results
    assert results.failures == ()
    received = {request.id: {each.received for each in request.deliveries} for request in results.requests}
    assert received == {"all-five": {3}, "alerted": {3}, "denied": {0}, "injection": {0}}
    assert deliveries(results)["all-five", "home"] == (3, 3, 0, ("198.51.100.1",))
    loaded = {line.split()[0] for line in Path("/proc/modules").read_text().splitlines()}
    assert "nft_nat" in loaded and "br_netfilter" not in loaded


@pytest.mark.parametrize("name", [name for name in BACKENDS if name != "userspace"])
def test_deliveries_and_counters_equal_those_in_userspace(emulated, name):
    results, reference = emulated(name).results, emulated("userspace").results
    assert deliveries(results) == deliveries(reference)
    assert {each.id: each.counters for each in results.instances} == {
        each.id: each.counters for each in reference.instances
    }


@pytest.mark.parametrize("name", BACKENDS)
def test_delays_follow_the_model(emulated, name):
    # A busy host only ever adds delay, so each destination's quickest probe shows the wires best.
    ratios = [
        min(each.samples_s) / each.model_delay_s
        for request in emulated(name).results.requests
        for each in request.deliveries
        if each.received
    ]
    print("measured / model:", ratios)
    assert min(ratios) > 0.999
    assert median(ratios) < 1.03


def test_the_kernel_back_ends_follow_a_link_failure_and_a_replaced_instance(emulated):
    results = emulated("changing").results
    assert results.failures == ()
    assert (results.backends["datapath"], results.backends["links"]) == BACKENDS["auto"]
    first, second = results.requests
    quickest = [min(plan.deliveries[0].samples_s) for plan in (first, *first.replans, second)]
    assert quickest == pytest.approx([0.2, 0.3, 0.2], rel=0.1)
    assert [each.function for each in results.instances] == ["firewall"]
