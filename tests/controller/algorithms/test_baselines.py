"""Each baseline's rule, on a network where it decides."""

import math
import random
from dataclasses import replace

import pytest

from controller.algorithms import ALGORITHMS, routing
from controller.algorithms.residual import Residual
from controller.algorithms.steiner.stars import tree_costs
from controller.model import Request, plan_cost, plan_delays, within
from tests.bench._planning import admit, draw
from tests.controller.strategies import (
    cloudlet,
    context,
    links,
    network,
    random_network,
    random_requests,
    sites,
)

BASELINES = ["consolidated", "nodelay", "existing-first", "new-first", "low-cost"]


def solve(name, net, chain, to="t", bound=0.001, **options):
    request = Request("r", "s", tuple(to), 100, tuple(chain), bound)
    return ALGORITHMS[name].solve(context(net, **options), request)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("existing-first", "0b* 1a* 2a"),
        ("new-first", "0a 1b 2b"),
        ("low-cost", "0a 1a* 2b"),
        ("consolidated", "0c 1c 2c"),
        ("nodelay", "0b* 1c 2c"),
    ],
)
def test_five_rules_give_five_placements(name, expected):
    net = network(
        "s-a a-b b-c c-t",
        cloudlet("a", capacity=200, cost=3, setup=50, has={"g": 100}),
        cloudlet("b", cost=1.2, setup=50, has={"f": 100}),
        cloudlet("c", cost=1, setup=50),
    )
    assert sites(solve(name, net, "fgh")) == expected


def test_existing_first_measures_from_the_last_function_and_skips_a_full_instance():
    net = network(
        "t-s s-a:2 a-b a-c:2",
        cloudlet("t", has={"f": 99, "g": 100}),
        cloudlet("a", has={"f": 100}),
        cloudlet("b", has={"g": 99}),
        cloudlet("c", has={"g": 100}),
    )
    assert sites(solve("existing-first", net, "fg")) == "0a* 1c*"


def test_new_first_shares_only_when_no_cloudlet_has_room():
    net = network("s-t", cloudlet("s", capacity=200, has={"f": 100, "g": 100}), cloudlet("t", capacity=100))
    assert sites(solve("new-first", net, "fg")) == "0t 1s*"


def test_low_cost_goes_on_to_the_cloudlet_closest_to_any_that_it_has_found():
    net = network("s-a a-b a-t:2 b-c:2.5", *(cloudlet(switch, capacity=100) for switch in "abct"))
    assert sites(solve("low-cost", net, "fgh")) == "0a 1b 2t"
    assert sites(solve("new-first", net, "fgh")) == "0a 1b 2c"


@pytest.mark.parametrize("name", ["existing-first", "new-first", "low-cost"])
def test_of_two_equally_close_cloudlets_the_cheaper_wins(name):
    assert sites(solve(name, network("s-t s-a", cloudlet("t", cost=2), cloudlet("a", cost=1)), "f")) == "0a"


def test_consolidated_counts_the_routes_and_never_splits_the_chain():
    net = network("s-t s-a", cloudlet("a"), cloudlet("t", cost=0.9), cloudlet("s", capacity=100))
    assert sites(solve("consolidated", net, "fg")) == "0t 1t"
    halves = network("s-t", cloudlet("s", capacity=100), cloudlet("t", capacity=150))
    assert solve("consolidated", halves, "fg").reason.endswith("has free is 150 MHz")


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ({"f": 50, "g": 900}, "0x 1a"),
        ({"f": 200, "g": 300}, "0x 1a 1b"),
        ({"f": 50, "g": 300}, "0b 0x 1a 1b"),
    ],
)
def test_nodelay_gives_a_branch_its_own_instances_from_the_last_function_back(setup, expected):
    # Stage one runs f at x and g at a, and goes on to b for 10. From x, b costs 5; from the source, 4.
    hosts = cloudlet("x", setup={"g": 9000}), cloudlet("a", setup={"f": 9000}), cloudlet("b", setup=setup)
    assert sites(solve("nodelay", network("s-x x-a:5 x-b:5 s-b:4", *hosts), "fg", to="ab")) == expected


def test_nodelay_stops_at_the_first_function_that_gains_no_instance():
    # Both functions at b would pay, but the last alone, fed from a, does not.
    net = network("s-a:5 s-b:5", cloudlet("a"), cloudlet("b", setup=10))
    assert sites(solve("nodelay", net, "fg", to="ab")) == "0a 1a"


def test_nodelay_moves_earlier_functions_out_of_a_cloudlet_that_holds_only_the_last():
    net = network("s-t", cloudlet("t", capacity=100), cloudlet("s", cost=5, setup={"g": 1}))
    assert sites(solve("nodelay", net, "fg")) == "0s 1t"


@pytest.mark.parametrize("name", BASELINES)
def test_all_reach_the_destinations_by_a_steiner_tree(name):
    net = network("s-h:3 h-a h-b s-a:3.5 s-b:3.5", cloudlet("s"))
    assert links(solve(name, net, "f", to="ab")) == "1h-a 1h-b 1s-h"


@pytest.mark.parametrize("seed", range(10))
def test_consolidated_is_the_best_single_cloudlet_and_nodelay_is_no_dearer(seed):
    net = random_network(seed, 20, cloudlets=5)
    (request,) = random_requests(seed, net, 1, destinations=8, chain=(1, 4))

    def cost(name, cloudlets):
        plan = ALGORITHMS[name].solve(context(replace(net, cloudlets=cloudlets)), request)
        return plan_cost(net, request, plan)

    best = min(cost("low-cost", {switch: site}) for switch, site in net.cloudlets.items())
    assert cost("consolidated", net.cloudlets) == pytest.approx(best)
    assert within(cost("nodelay", net.cloudlets), best)


@pytest.mark.parametrize("name", [*BASELINES, "appro-nodelay", "heu-delay"])
def test_with_reuse_every_tree_grows_from_what_it_has_bought(name):
    net = network("s-a:4 a-b:4.5 s-b:6", cloudlet("s", cost=0))
    assert links(solve(name, net, "f", to="ab", bound=None)) == "1s-a 1s-b"
    assert links(solve(name, net, "f", to="ab", bound=None, steiner="reuse")) == "1a-b 1s-a"


@pytest.mark.parametrize("name", [*BASELINES, "appro-nodelay"])
def test_late_plans_are_rejected_on_demand_except_where_the_paper_says_that_delay_is_ignored(name):
    net = network("s-t", cloudlet("s"))
    plan = solve(name, net, "f")
    delay = plan_delays(net, Request("r", "s", ("t",), 100, ("f",)), plan)["t"]
    assert solve(name, net, "f", bound=delay, baseline_late="reject") == plan
    late = solve(name, net, "f", bound=0.99 * delay, baseline_late="reject")
    assert late == plan if name.endswith("nodelay") else late.code == "delay"


@pytest.mark.parametrize("name", BASELINES)
def test_a_greedy_baseline_rejects_on_demand_when_its_chosen_cloudlet_is_full(name):
    net = network("s-t", cloudlet("s", capacity=99), cloudlet("t"))
    assert sites(plan := solve(name, net, "f")) == "0t"
    answer = solve(name, net, "f", baseline_full="reject")
    if name in ("consolidated", "nodelay"):
        assert answer == plan
    else:
        assert answer.reason == "the chosen cloudlet lacks 100 MHz for f, and no other is tried"


def test_rejecting_when_full_leaves_each_rule_its_own_choices():
    def strictly(name, chain, *cloudlets):
        return solve(name, network("s-a a-t", *cloudlets), chain, baseline_full="reject")

    full, far = cloudlet("s", capacity=0), cloudlet("t", has={"f": 100})
    assert sites(strictly("existing-first", "f", full, far)) == "0t*"
    assert strictly("new-first", "f", full, far).code == "capacity"
    assert sites(strictly("new-first", "f", cloudlet("s", capacity=100, has={"f": 100}), far)) == "0s*"
    small = cloudlet("s", capacity=100)
    assert sites(strictly("low-cost", "fg", small, far)) == "0s 1t"
    assert strictly("low-cost", "fg", small, cloudlet("a", capacity=0), far).code == "capacity"


@pytest.mark.parametrize("costs", ["drawn", "few", "equal"])
def test_the_compiled_comparison_of_cloudlets_gives_charikars_own_costs(costs):
    """Equal and free links make ties, which must fall the same way."""
    for seed in range(25):
        rng, net = random.Random(seed), random_network(seed, 40)
        choices = {"few": [0.0, 0.1, 0.2, 0.3], "equal": [0.1]}.get(costs)
        links = [replace(k, cost_per_mb=rng.choice(choices)) if choices else k for k in net.links]
        net = replace(net, switches=(*net.switches, "apart"), links=tuple(links))
        residual = Residual(context(net), Request("r", "s0", ("s1",), 1))
        graph, terminals = residual.graph, rng.sample(range(40), rng.randint(1, 20))
        trees = [
            routing._steiner_tree(residual, root, terminals, graph.by_cost.rows_to(terminals))
            for root in range(0, 40, 3)
        ]
        expected = [sum(graph.weights[arc][0] for arc in tree) for tree in trees]
        assert tree_costs(graph.by_cost, range(0, 40, 3), terminals) == pytest.approx(expected), seed


@pytest.mark.parametrize("name", ["consolidated", "nodelay"])
def test_a_large_network_gets_the_same_plans_by_either_route(name, monkeypatch):
    net, requests = draw(routing.LARGE, 1, count=4, destinations=12)
    quick = [each.booking for each in admit(name, net, requests).decisions]
    monkeypatch.setattr(routing, "LARGE", math.inf)
    assert all(quick) and quick == [each.booking for each in admit(name, net, requests).decisions]
