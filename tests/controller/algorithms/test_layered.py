import math
from dataclasses import replace
from statistics import fmean

import pytest

from controller.algorithms.exact import exact
from controller.algorithms.interface import Options
from controller.algorithms.layered import feasibility, layered
from controller.algorithms.stage_graph import StageGraph
from controller.checker import check_plan
from controller.ledger import Ledger
from controller.model import Plan, Rejection, Request, plan_cost
from tests.bench import _beasley
from tests.bench._bounds import lower_bound
from tests.bench._planning import admit
from tests.controller.algorithms.enumeration import least_cost, tiny_problem
from tests.controller.strategies import cloudlet, context, network, random_network, random_requests


def checked_cost(net, request):
    answer = layered(context(net), request)
    if isinstance(answer, Rejection):
        return math.inf
    check_plan(net, Ledger(net), request, answer)
    return plan_cost(net, request, answer)


@pytest.fixture(params=["branching", "milp"])
def either_method(request, monkeypatch):
    if request.param == "milp":
        monkeypatch.setattr(feasibility, "BRANCHINGS", 1)


def test_rejects_only_what_has_no_plan(either_method):
    for seed in range(150, 270):
        net, request = tiny_problem(seed)
        optimum = least_cost(net, Ledger(net), request)
        assert checked_cost(net, request) == pytest.approx(optimum, rel=0.06), seed


def test_branching_and_the_milp_agree_on_crowded_cloudlets(monkeypatch):
    graphs = [
        StageGraph(net, Ledger(net), request)
        for net in (random_network(seed, 7, cloudlets=3, awkward=True) for seed in range(60))
        for request in random_requests(len(net.links), net, 2, chain=(4, 5))
    ]
    by_branching = [feasibility.feasible_tree(graph) is not None for graph in graphs]
    monkeypatch.setattr(feasibility, "BRANCHINGS", 1)
    assert [feasibility.feasible_tree(graph) is not None for graph in graphs] == by_branching
    assert 10 < sum(by_branching) < 110


def test_a_chain_is_spread_over_cloudlets_that_hold_one_function_each(either_method):
    request = Request("r", "s", ("t",), 10, ("f", "g", "h"))
    small = [cloudlet(switch, capacity=19) for switch in "abc"]
    assert checked_cost(network("s-a a-b a-c a-t", *small), request) == 60
    assert layered(context(network("s-a a-b a-c a-t", *small[:2])), request) == Rejection(
        "every plan overfills a cloudlet; one needs 30 MHz for f, g, h at a, which has 19 MHz free",
        "capacity",
    )


def test_an_overfill_within_the_solvers_tolerance_is_no_plan(either_method):
    net = network("s-a a-t", cloudlet("a", capacity=1999.99999))
    assert checked_cost(net, Request("r", "s", ("t",), 1000, ("f", "g"))) == math.inf


def test_a_function_runs_on_two_branches_when_the_bound_demands_it():
    net = network("a-s:1:5 s-b:1:5", cloudlet("a", setup=1000), cloudlet("b", setup=1000))
    request = Request("r", "s", ("a", "b"), 100, ("f",))
    assert len(layered(context(net), request).placements) == 1
    assert len(layered(context(net), replace(request, max_delay_s=0.6)).placements) == 2


def test_finds_a_path_that_no_weighting_of_cost_and_delay_favours():
    net = network("s-a:1:10 a-t:0:0 s-b:10:1 b-t:0:0 s-c:7:7 c-t:0:0")
    assert checked_cost(net, Request("r", "s", ("t",), 1000, max_delay_s=7)) == 7000


def test_a_source_that_is_the_only_destination_needs_no_steps():
    assert layered(context(network("s-t")), Request("r", "s", ("s",), 1, max_delay_s=0)) == Plan((), ())


@pytest.mark.parametrize(
    ("net", "bound", "reason"),
    [
        (
            network("s-a a-t", cloudlet("a")),
            0.2,
            "the least possible delay to t is 0.3 s; the bound is 0.2 s",
        ),
        (
            network("s-a a-t", cloudlet("a")),
            0.29999999,
            "the least possible delay to t is 0.3 s; the bound is 0.29999999 s",
        ),
        (
            network("s-a s-t", cloudlet("a"), cloudlet("t", capacity=5)),
            0.2,
            "the least possible delay to t is 0.4 s through the cloudlets that have room; the bound is 0.2 s",
        ),
        (
            network("s-t a-b", cloudlet("t", capacity=90, has={"f": 50}), cloudlet("a")),
            None,
            "no room for f: a new instance needs 100 MHz, the emptiest cloudlet in reach has 40 MHz free, "
            "and no instance in reach has 100 MHz spare",
        ),
        (network("s-a b-t", cloudlet("a")), None, "no path from s to 1 of 1 destinations, such as t"),
        (network("s-t a-b", cloudlet("a")), None, "s reaches 0 of 1 cloudlets"),
    ],
)
def test_a_rejection_gives_the_figures(net, bound, reason):
    code = "delay" if "the bound" in reason else "capacity" if "no room" in reason else "unreachable"
    assert layered(context(net), Request("r", "s", ("t",), 100, ("f",), bound)) == Rejection(reason, code)


def test_stays_near_the_optimum_under_tight_bounds():
    ratios = []
    for seed in range(12):
        net = random_network(seed, 40)
        request = Request("r", "s1", net.switches[3::7], 1000, ("nat", "proxy"), max_delay_s=1)
        net = replace(net, cloudlets={s: replace(c, capacity_mhz=1e6) for s, c in net.cloudlets.items()})
        graph = StageGraph(net, Ledger(net), request)
        request = replace(request, max_delay_s=1.15 * max(graph.fastest[0][t] for t in graph.terminals))
        ratios.append(checked_cost(net, request) / exact(context(net), request).lower_bound)
    assert fmean(ratios) <= 1.01
    assert 1 - 1e-9 <= min(ratios) <= max(ratios) <= 1.06


@pytest.mark.parametrize("links", [250, 1000])
def test_stays_near_a_lower_bound_as_plain_multicast(links):
    net, request = _beasley.draw(200, links, 50, seed=0)
    assert 1 <= checked_cost(net, request) / lower_bound(net, request) <= 1.02


def test_effort_trades_time_for_cost_and_a_request_always_gets_the_same_plan():
    net, request = _beasley.hypercube(6, seed=1)
    plans = [layered(context(net, effort=effort), request) for effort in (0.001, 0.2, 0.2)]
    assert plan_cost(net, request, plans[0]) > plan_cost(net, request, plans[1])
    assert plans[1] == plans[2]


@pytest.mark.parametrize("name", ["layered-batch", "scheduled"])
def test_the_algorithms_that_build_on_it_heed_the_effort(name):
    net, request = _beasley.hypercube(6, seed=1)
    requests = [request, replace(request, id="other")]
    hurried, usual = (admit(name, net, requests, Options(effort=e)).decisions[0] for e in (0.001, 0.19))
    assert hurried.booking.cost > usual.booking.cost
