import hashlib
from itertools import pairwise
from statistics import fmean, stdev

import pytest

from harness.scenario import build_scenario, dump_scenario

WAXMAN = {"generator": "waxman", "switches": 100}


def drawn(topology=WAXMAN, cloudlets=None, seed=1, **requests):
    data = {"seed": seed, "topology": topology, "cloudlets": cloudlets, "requests": {"count": 20} | requests}
    return build_scenario(data)


def test_more_requests_change_nothing_that_was_there():
    few, many = drawn(count=5), drawn(count=50)
    assert (few.topology, few.cloudlets, few.requests) == (many.topology, many.cloudlets, many.requests[:5])


def test_more_cloudlets_change_nothing_that_was_there():
    few, many = drawn(cloudlets={"count": 3}), drawn(cloudlets={"count": 30})
    assert (few.topology, few.cloudlets, few.requests) == (many.topology, many.cloudlets[:3], many.requests)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"max_delay_s": [0.05, 1]}, "max_delay_s"),
        ({"max_delay_s": None}, "max_delay_s"),
        ({"size_mb": 50}, "size_mb"),
        ({"chain_length": 5}, "chain"),
        ({"chain": ["ids", "nat"]}, "chain"),
        ({"destinations": [30, 40]}, "destinations"),
        ({"destination_ratio": 0.9}, "destinations"),
        ({"arrivals_per_s": 2}, "arrival_s"),
        ({"mean_duration_s": 2}, "duration_s"),
    ],
)
def test_one_range_moves_one_field(change, field):
    pairs = zip(drawn().requests, drawn(**change).requests, strict=True)
    assert {key for old, new in pairs for key in vars(old) if vars(old)[key] != vars(new)[key]} == {field}


def test_the_seed_moves_every_part():
    one, two = drawn("geant"), drawn("geant", seed=2)
    assert one.topology != two.topology and one.cloudlets != two.cloudlets and one.requests != two.requests


@pytest.mark.parametrize(
    ("generator", "digest"),
    [("random", "d7541456d8f5"), ("waxman", "189318b3c7db"), ("transit-stub", "0990cc8511fa")],
)
def test_draws_never_change(generator, digest):
    """A published seed must give the same scenario on every machine and in every release."""
    scenario = drawn({"generator": generator, "switches": 50}, arrivals_per_s=1, mean_duration_s=9)
    parts = (
        [(link.a, link.b, link.delay_ms_per_mb, link.cost_per_mb) for link in scenario.topology.links],
        [(c.switch, c.capacity_mhz, c.setup_cost, len(c.instances)) for c in scenario.cloudlets],
        [
            (r.source, r.destinations, r.size_mb, r.chain, r.arrival_s, r.duration_s)
            for r in scenario.requests
        ],
    )
    assert hashlib.sha256(repr(parts).encode()).hexdigest()[:12] == digest


def fills(values, low, high):
    values, margin = list(values), (high - low) / 10
    return low <= min(values) <= low + margin and high - margin <= max(values) <= high


def test_the_defaults_are_the_papers():
    scenario = drawn(count=1000, cloudlets={"ratio": 1})
    requests, cloudlets, links = scenario.requests, scenario.cloudlets, scenario.topology.links
    assert fills((r.size_mb for r in requests), 10, 200) and fills((r.max_delay_s for r in requests), 0.05, 5)
    assert fills((len(r.destinations) for r in requests), 1, 20) and fills(
        (len(r.chain) for r in requests), 2, 4
    )
    assert all(len({r.source, *r.destinations}) == 1 + len(r.destinations) for r in requests)
    assert fills((c.capacity_mhz for c in cloudlets), 40_000, 120_000)
    assert fills((c.cost_per_mb for c in cloudlets), 0.15, 0.22)
    assert fills((c.setup_cost["ids"] for c in cloudlets), 25, 75)
    assert fmean(len(c.instances) for c in cloudlets) == pytest.approx(5 * 0.3, rel=0.2)
    assert {i.capacity_mhz for c in cloudlets for i in c.instances if i.function == "nat"} == {15 * 200}
    assert fills((k.delay_ms_per_mb for k in links), 0.4, 2) and fills(
        (k.cost_per_mb for k in links), 0.05, 0.12
    )
    assert (len(drawn().cloudlets), len(drawn("geant").cloudlets)) == (10, 9)


def test_drawn_instances_fit_their_cloudlet():
    cloudlets = drawn(cloudlets={"capacity_mhz": 9000, "instance_probability": 1}).cloudlets
    assert {sum(instance.capacity_mhz for instance in c.instances) for c in cloudlets} == {7000}


def test_without_cloudlets_drawn_requests_are_plain_multicast():
    assert {request.chain for request in drawn(cloudlets=[]).requests} == {()}


def test_arrivals_are_poisson_and_durations_exponential():
    requests = drawn("geant", count=2000, arrivals_per_s=4, mean_duration_s=30).requests
    gaps = [later.arrival_s - earlier.arrival_s for earlier, later in pairwise(requests)]
    for values, mean in ((gaps, 0.25), ([request.duration_s for request in requests], 30)):
        assert (fmean(values), stdev(values)) == pytest.approx((mean, mean), rel=0.1)


def test_lengths_order_the_delays_and_figures_in_the_file_are_kept(tmp_path):
    rows = ["a,b,0,,", "b,c,7,,", "c,d,7,,0.5", "d,e,900,,", "e,f,,0,", "f,g,,,", "x,y,1,,"]
    (tmp_path / "n.csv").write_text("\n".join(["from,to,latency,delay_ms_per_mb,cost", *rows]))
    notices = []
    topology = {"file": "n.csv", "delay_ms_per_mb": [1, 3]}
    scenario = build_scenario({"topology": topology}, base=tmp_path, notify=notices.append)
    *delays, last = [link.delay_ms_per_mb for link in scenario.topology.links]
    assert delays == [1, 2, 2, 3, 0] and 1 <= last <= 3
    assert scenario.topology.links[2].cost_per_mb == 0.5
    assert notices == [
        "n.csv: kept the largest of 2 components, and dropped 2 nodes: 'x', 'y'",
        "n.csv: drew delays for 1 link of unknown length",
        "n.csv: the latencies in 'latency' only rank the links, whose delays are spread over 1–3 ms/MB "
        "in that order; `figures: map` makes them propagation delays",
        "n.csv: drew costs for 5 links without one",
        "n.csv: the file gives 1 link a delay of 0",
    ]
    assert "file:" not in dump_scenario(scenario)
