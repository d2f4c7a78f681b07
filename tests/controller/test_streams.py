"""Streams in the model: their delays, the ledger's bandwidth, and the promise against real packets."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from controller import (
    Algorithm,
    Hop,
    Options,
    Placement,
    Plan,
    Request,
    plan_cost,
    plan_delays,
    promised_delays,
)
from controller.algorithms import ALGORITHMS
from controller.allowance import with_allowances
from controller.calculus import Arrivals, Inlet, worst_stay_s
from controller.model import Function, Link, Network
from controller.planner import Planner
from controller.reservations import provable
from harness.scenario import build_scenario
from tests.controller.packets import loads, paced, play, stream, stream_problem, worst_share
from tests.controller.strategies import cloudlet, network

TEN_MBPS = 800


def path(switches, stage=0):
    return tuple(Hop(stage, *ends) for ends in pairwise(switches))


def planner_of(net, plans):
    """An algorithm of one's own that knows nothing of bandwidth. `plans` has the plan for each source."""
    return Planner(net, Algorithm(lambda _, request: plans[request.source]), Options())


def admitted(planner, requests):
    return [each for each in planner.admit(requests).decisions if each.booking]


def test_a_stream_costs_one_second_of_its_data_and_takes_a_packets_time():
    link = Link("s", "t", TEN_MBPS, 0.4, propagation_ms=5, allowance_ms=7)
    function = Function(1, 80, latency_ms=2, allowance_ms=0.5)
    net = Network(("s", "t"), (link,), {"f": function}, {"t": cloudlet("t", setup=3)}, margin_ms=1)
    plan, request = Plan((Placement(0, "t"),), path("st")), stream("r", "s", "t", 2, "f")
    assert plan_cost(net, request, plan) == pytest.approx(0.4 * 0.25 + 3)
    assert plan_delays(net, request, plan) == pytest.approx({"t": (1 + 5 + 0.1 + 2) / 1000})
    assert promised_delays(net, request, plan) == pytest.approx({"t": (8.1 + 7 + 0.5 + 3) / 1000})
    transfer = Request("r", "s", ("t",), 2, ("f",))
    assert (
        promised_delays(net, transfer, plan)
        == plan_delays(net, transfer, plan)
        == pytest.approx({"t": 1.767})
    )


@pytest.mark.parametrize(
    ("streams", "allowance_ms"),
    [
        ([stream("r", "s", "t")] * 3, 3),
        ([stream("r", "s", "t", chain="fg")] * 2, 6),
        ([stream("r", "s", "t")] * 50, 10),
        ([stream("r", "s", "t", 5)] * 2 + [stream("r", "s", "t", 0.5)] * 10, 11),
    ],
)
def test_the_allowance_is_a_packet_of_each_stream_that_could_be_there(streams, allowance_ms):
    (link,) = with_allowances(network("s-t:1:800"), streams).links
    assert link.allowance_ms == pytest.approx(allowance_ms)


def test_each_direction_holds_its_bandwidth_and_a_release_frees_it():
    net = with_allowances(network("s-t:1:800"), [])
    planner = planner_of(net, {"s": Plan((), path("st")), "t": Plan((), path("ts"))})
    requests = [stream(name, "s", "t", 4) for name in "abc"] + [stream("back", "t", "s", 10)]
    decisions = planner.admit([*requests, stream("rest", "s", "t", 2)]).decisions
    assert [each.code for each in decisions] == [None, None, "bandwidth", None, None]
    assert decisions[2].reason == "link s → t has 2 of its 10 Mbit/s spare; the stream needs 4 Mbit/s"
    planner.release("a")
    assert (planner.ledger.reserved_mbps("s", "t"), planner.ledger.spare_mbps("s", "t")) == (6, 4)
    assert admitted(planner, requests[2:3])


def test_a_tree_can_overbook_a_link_against_itself():
    net = with_allowances(network("s-t:1:800", cloudlet("s"), cloudlet("t")), [])
    plan = Plan((Placement(0, "t"), Placement(1, "s")), path("st") + path("ts", 1) + path("st", 2))
    planner = planner_of(net, {"s": plan})
    (decision,) = planner.admit([stream("r", "s", "t", 6, "fg")]).decisions
    assert decision.reason.endswith("10 Mbit/s spare; the stream needs 12 Mbit/s, as it passes at 2 stages")
    assert admitted(planner, [stream("r", "s", "t", 5, "fg")])
    assert (planner.ledger.reserved_mbps("s", "t"), planner.ledger.reserved_mbps("t", "s")) == (10, 5)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_instance_is_shared_only_up_to_its_speed(name):
    net = network("s-t", cloudlet("t", setup=1, has={"f": 100}), functions={"f": Function(1, TEN_MBPS)})
    requests = [stream(f"r{mbps}", "s", "t", mbps, "f") for mbps in (6, 5, 11)]
    six, five, eleven = (
        Planner(with_allowances(net, requests), ALGORITHMS[name], Options()).admit(requests).decisions
    )
    assert six.booking.instances != five.booking.instances
    assert (eleven.code, eleven.reason) == (
        "bandwidth",
        "an instance of f handles 10 Mbit/s; the stream needs 11 Mbit/s",
    )


def test_a_later_stream_is_refused_if_it_could_break_a_promise_or_overflow_a_queue():
    requests = [stream(f"r{number}", "s", "t") for number in range(5)]
    net = with_allowances(network("s-t:1:800"), [], 3)
    planner = planner_of(net, {"s": Plan((), path("st"))})
    *_, last = planner.admit(requests).decisions
    assert (len(planner.active), last.code) == (4, "contention")
    assert last.reason.endswith("above all at link s → t; its allowance is 3 ms")
    largest, _ = play(net, planner.active.values(), lambda _: [0.0])
    assert worst_share(planner.active.values(), largest) == pytest.approx(1)
    planner.release("r0")
    assert admitted(planner, requests[4:])

    net = replace(net, links=(replace(net.links[0], queue_packets=2),))
    third = planner_of(net, {"s": Plan((), path("st"))}).admit(requests).decisions[2]
    assert third.reason == "3 packets could meet at link s → t, whose queue holds 2"


def test_streams_and_transfers_do_not_share_a_planner():
    planner = Planner(network("s-t"), ALGORITHMS["scheduled"], Options())
    live, bulk = planner.admit([stream("live", "s", "t"), Request("bulk", "s", ("t",), 1)]).decisions
    assert (live.booking.promised, live.booking.start_s) == (False, 0)
    assert bulk.reason == "streams and transfers cannot share a network, and live is a stream"
    planner.release("live")
    assert admitted(planner, [bulk.request])


def test_the_worst_stay_by_hand():
    three = [Arrivals(1, 10, 0)] * 3
    assert worst_stay_s([Inlet(float("inf"), three)]) == 3
    assert worst_stay_s([Inlet(1, [Arrivals(1, 10, 50)] * 3)]) == 1  # An inlet no faster brings no queue.
    assert worst_stay_s([Inlet(1, three)] * 2) == pytest.approx(2 + 2 / 0.7)


@pytest.mark.parametrize("prove", [False, True])
def test_no_packet_exceeds_its_promise_or_finds_a_queue_full(prove):
    shares = []
    for seed in range(24):
        net, requests = stream_problem(seed, streams=20, tight=prove and seed % 2, prove=prove)
        decisions, rng = (
            admitted(Planner(net, ALGORITHMS["heu-delay"], Options()), requests),
            random.Random(seed),
        )
        for _ in range(3):
            largest, held = play(net, decisions, paced(rng, 0.2))
            shares.append(worst_share(decisions, largest))
            assert all(n <= (net.neighbours[a][b].queue_packets or n) for (a, b), n in held.items()), seed
    assert 0.5 < max(shares) <= 1 + 1e-6


def test_the_promise_holds_on_geant_with_links_full_of_chains():
    topology = {"name": "geant", "figures": "map", "bandwidth_mbps": 10}
    requests = {"count": 45, "rate_mbps": 1, "max_delay_s": None}
    scenario = build_scenario({"topology": topology, "requests": requests, "options": {"hop_margin_ms": 0}})
    net = scenario.network()
    planner = Planner(net, ALGORITHMS["heu-delay"], Options())
    decisions = admitted(planner, [each.model() for each in scenario.requests])
    assert sum(load > 0.89 for load in loads(net, decisions).values()) >= 10
    assert 0.1 < worst_share(decisions, play(net, decisions, paced(random.Random(0), 0.5))[0]) < 0.5


def test_bunching_can_be_arranged_and_then_only_the_proof_keeps_the_promise():
    """Eight streams each wait once behind eight others, and then bring two packets each to hub → t."""
    net = with_allowances(network(" ".join(["hub-t:1:800", *(f"{s}-hub:1:800" for s in "abcdefgh")])), [])
    requests = [stream(f"cross-{s}{n}", s, ["hub"]) for s in "abcdefgh" for n in range(8)]
    requests += [stream(f"through-{s}", s, "t") for s in "abcdefgh"] + [stream("victim", "hub", "t")]

    def outcome(net):
        planner = Planner(net, ALGORITHMS["layered"], Options())
        decisions = admitted(planner, requests)
        sends_s = {"cross": [0, 0.0101], "through": [0, 0.01], "victim": [0.0111]}
        largest, _ = play(net, decisions, lambda request: sends_s[request.id.partition("-")[0]])
        proven = provable(net, [each.booking.transmission(each.request) for each in decisions])
        return max(loads(net, decisions).values()), worst_share(decisions, largest) <= 1, proven

    assert outcome(net) == (pytest.approx(0.9), False, False)
    assert outcome(replace(net, prove_promises=True))[1:] == (True, True)
