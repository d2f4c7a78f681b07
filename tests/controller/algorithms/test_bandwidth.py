"""Every algorithm on real links: with propagation delays, and with bandwidth that streams use up."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from controller import Context, Options, Plan, Rejection, Request, check_plan, plan_cost
from controller.algorithms import ALGORITHMS
from controller.algorithms.exact import exact
from controller.algorithms.layered import feasibility, layered
from controller.allowance import with_allowances
from controller.ledger import Ledger
from controller.replanner import Replanner
from harness import build_scenario
from tests.controller.algorithms.enumeration import least_cost, tiny_problem
from tests.controller.packets import loads, stream, stream_problem
from tests.controller.strategies import cloudlet, context, links, network, with_latencies

DELAY_AWARE = [name for name, algorithm in ALGORITHMS.items() if algorithm.delay_aware]


@pytest.mark.parametrize("name", DELAY_AWARE)
def test_the_fastest_path_depends_on_the_size(name):
    net = network("s-far:1:1 far-t:1:1 s-near:1:5 near-t:1:5")
    net = replace(net, links=tuple(replace(k, propagation_ms=100 * ("far" in (k.a, k.b))) for k in net.links))
    for size, bound, via in (1, 0.02, "near"), (100, 0.41, "far"), (2, 0.03, "near"):
        planner = Replanner(net, ALGORITHMS[name], Options())
        (decision,) = planner.admit([Request("r", "s", ("t",), size, (), bound)]).decisions
        assert decision.booking.plan.hops[0].head == via


def test_exact_agrees_with_trying_every_plan_under_latencies():
    for seed in range(40):
        net, request = tiny_problem(seed)
        net = with_latencies(net, random.Random(seed))
        answer = exact(context(net), request)
        cost = math.inf if isinstance(answer, Rejection) else plan_cost(net, request, answer.plan)
        assert cost == pytest.approx(least_cost(net, Ledger(net), request)), seed


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_stream_goes_round_a_full_link_whose_other_direction_stays_open(name):
    net = with_allowances(network("s-t:1:800 s-a:1:800 a-t:1:800"), [])
    planner = Replanner(net, ALGORITHMS[name], Options())
    requests = [stream(f"r{n}", *ends, 6) for n, ends in enumerate(["st", "st", "ts", "st"])]
    *served, last = (planner.admit([request]).decisions[0] for request in requests)
    assert [links(each.booking.plan) for each in served] == ["0s-t", "0a-t 0s-a", "0t-s"]
    assert last.code == "bandwidth"
    assert "link s → t has 4 of its 10 Mbit/s spare; the stream needs 6 Mbit/s" in last.reason


@pytest.mark.parametrize("branchings", [0, feasibility.BRANCHINGS])
@pytest.mark.parametrize("name", ["exact", "layered"])
def test_a_link_with_room_for_one_crossing_is_crossed_once(name, branchings, monkeypatch):
    monkeypatch.setattr(feasibility, "BRANCHINGS", branchings)
    sites = cloudlet("t", capacity=9, has={"f": 9}), cloudlet("s", capacity=9, has={"g": 9})
    for text, way in ("s-t:1:800 s-a:9:800 a-t:9:800", 4), ("s-t:1:800", None):
        planner = Replanner(with_allowances(network(text, *sites), []), ALGORITHMS[name], Options())
        (decision,) = planner.admit([stream("r", "s", "t", 6, "fg")]).decisions
        assert (decision.booking and len(decision.booking.plan.hops)) == way
    assert decision.reason.startswith("every plan lacks bandwidth; on one, link s → t has 10 of its 10")


def test_layered_finds_the_cheap_way_round_a_link_that_its_own_chain_would_overbook():
    topology = {"name": "geant", "figures": "map", "bandwidth_mbps": 10}
    requests = {"count": 30, "rate_mbps": [1, 4], "max_delay_s": None}
    scenario = build_scenario({"seed": 1, "topology": topology, "requests": requests})
    net = scenario.network()
    now = Context(net, Ledger(net))
    *earlier, last = (each.model() for each in scenario.requests[:17])
    for request in earlier:
        now.ledger.commit(request, exact(now, request).plan)
    assert plan_cost(net, last, layered(now, last)) == pytest.approx(exact(now, last).lower_bound)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_no_fifo_is_overbooked_and_release_gives_all_back(name):
    codes, fullest = Counter(), 0
    for seed in range(4 if name in ("exact", "layered", "layered-batch", "scheduled") else 16):
        net, requests = stream_problem(seed, 5, 14, tight=seed % 4 == 3, prove=seed % 8 == 7)
        options = Options(steiner=["textbook", "reuse"][seed % 2], level=1 + seed % 3, time_limit_s=0.2)
        planner, rng = Replanner(net, ALGORITHMS[name], options), random.Random(seed)
        for batch in requests[:10], requests[10:]:
            decisions = planner.admit(batch).decisions
            fullest = max([fullest, *loads(net, planner.active.values()).values()])
            link = rng.choice(net.links)
            planner.set_link(link.a, link.b, up=planner.outages.has_link(link.a, link.b))
            decisions += planner.replan().decisions
            codes.update(each.code for each in decisions)
            busy = loads(net, planner.active.values())
            fullest = max([fullest, *busy.values()])
            assert fullest <= 1 + 1e-9, seed
            for a, b in (fifo for fifo in busy if isinstance(fifo, tuple)):
                whole = 8000 / net.neighbours[a][b].delay_ms_per_mb
                assert planner.ledger.reserved_mbps(a, b) == pytest.approx(busy[a, b] * whole)
            for each in planner.active.values() if ALGORITHMS[name].delay_aware else ():
                assert each.request.on_time(max(each.booking.promised_delays_s.values()))
            for request_id in list(planner.active)[::3]:
                planner.release(request_id)
        for request_id in list(planner.active):
            planner.release(request_id)
        assert not planner.ledger.reservations.reserved_mbps
    assert fullest > 0.99 and codes["bandwidth"] and not codes["invalid-plan"] + codes["other"]


@pytest.mark.parametrize(("tight", "prove"), [(False, False), (True, False), (True, True)])
def test_exact_agrees_with_trying_every_plan_beside_other_streams(tight, prove):
    outcomes = Counter()
    for seed in range(12):
        net, requests = stream_problem(seed, 4, 7, tight=tight, prove=prove)
        ledger = Ledger(net)
        for request in requests:
            optimum, answer = least_cost(net, ledger, request), exact(Context(net, ledger), request)
            quick = layered(Context(net, ledger), request)
            assert isinstance(quick, Plan) == (optimum < math.inf) or quick.code == "contention", seed
            if isinstance(answer, Rejection):
                assert optimum == math.inf, seed
                outcomes[answer.code] += 1
                continue
            check_plan(net, ledger, request, answer.plan)
            assert answer.optimal and plan_cost(net, request, answer.plan) == pytest.approx(optimum), seed
            ledger.commit(request, answer.plan)
    assert outcomes["bandwidth"] and bool(outcomes["contention"]) == tight
