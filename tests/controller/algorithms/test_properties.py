"""What holds for every algorithm in the table."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import Options, Rejection, check_plan, plan_cost
from controller.algorithms import ALGORITHMS
from controller.model import within
from controller.replanner import Replanner
from tests.controller.strategies import context, problems, random_network, random_requests
from tests.support import CHECKOUT

OPTIONS = st.builds(
    Options,
    level=st.sampled_from([1, 2, 3]),
    steiner=st.sampled_from(["textbook", "reuse"]),
    baseline_late=st.sampled_from(["admit", "reject"]),
    baseline_full=st.sampled_from(["next", "reject"]),
)


def decide(name, net, requests, level=2):
    return Replanner(net, ALGORITHMS[name], Options(level=level)).admit(requests).decisions


def assert_within_capacity(net, planner):
    """From the bookings alone, without the ledger's sums."""
    used = {}
    for decision in planner.active.values():
        for instance in decision.booking.instances:
            need = net.functions[instance.function].mhz_per_mb * decision.request.size_mb
            used[instance] = used.get(instance, 0) + need
    assert all(within(mhz, instance.capacity_mhz) for instance, mhz in used.items())
    for site in net.cloudlets.values():
        here = {i for i in (*used, *site.instances, *planner.ledger.idle()) if i.switch == site.switch}
        assert within(sum(instance.capacity_mhz for instance in here), site.capacity_mhz)


def test_the_table_has_the_promised_names():
    ignoring = {"appro-nodelay", "consolidated", "nodelay", "existing-first", "new-first", "low-cost"}
    assert {name for name, algorithm in ALGORITHMS.items() if not algorithm.delay_aware} == ignoring
    assert set(ALGORITHMS) - ignoring == {
        "heu-delay",
        "heu-multireq",
        "exact",
        "layered",
        "layered-batch",
        "scheduled",
    }


@pytest.mark.parametrize("name", ALGORITHMS)
@settings(max_examples=40)
@given(problem=problems(latencies=True), options=OPTIONS)
def test_plans_pass_the_checker_within_capacity_and_release_gives_it_back(name, problem, options):
    net, requests = problem
    planner = Replanner(net, ALGORITHMS[name], options)
    for decision in planner.admit(requests).decisions:
        if decision.booking is None:
            assert decision.code in ("unreachable", "capacity", "delay", "contention")
            assert re.search(r"\b\d|no path|cut off|reach", decision.reason)
        elif ALGORITHMS[name].delay_aware:
            assert decision.request.on_time(max(decision.booking.delays_s.values()))
    assert_within_capacity(net, planner)

    for request_id in list(planner.active):
        planner.release(request_id)
    ledger = planner.ledger
    assert all(ledger.spare_mhz(instance.id) == instance.capacity_mhz for instance in ledger.instances())
    for instance in ledger.idle():
        ledger.reclaim(instance.id)
    fresh = context(net).ledger
    assert [ledger.free_mhz(s) for s in net.cloudlets] == [fresh.free_mhz(s) for s in net.cloudlets]


@pytest.mark.parametrize("name", ALGORITHMS)
@settings(max_examples=10)
@given(problem=problems(latencies=True), rng=st.randoms(use_true_random=False))
def test_capacity_holds_through_departures_and_link_failures(name, problem, rng):
    net, requests = problem
    planner = Replanner(net, ALGORITHMS[name], Options())
    for request in requests:
        decisions = planner.admit([request]).decisions
        if planner.active and rng.random() < 0.5:
            planner.release(rng.choice(list(planner.active)))
        if net.links:
            link = rng.choice(net.links)
            planner.set_link(link.a, link.b, up=planner.outages.has_link(link.a, link.b))
            decisions += planner.replan().decisions
        assert not any(decision.code == "invalid-plan" for decision in decisions)
        hops = [hop for decision in planner.active.values() for hop in decision.booking.plan.hops]
        assert not any(planner.outages.has_link(hop.tail, hop.head) for hop in hops)
        assert_within_capacity(net, planner)


@settings(max_examples=60)
@given(problems(max_requests=1, latencies=True))
def test_nothing_on_time_is_cheaper_than_a_proven_optimum_or_admitted_where_there_is_none(problem):
    net, (request,) = problem
    best = decide("exact", net, [request])[0].booking
    assert best is None or best.optimal
    for name in ALGORITHMS:
        booking = decide(name, net, [request])[0].booking
        if booking and request.on_time(max(booking.delays_s.values())):
            assert best is not None
            assert booking.cost >= best.cost * (1 - 1e-6)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_appro_nodelay_keeps_its_approximation_bound(seed):
    net = random_network(seed, 12, cloudlets=3)
    request = replace(random_requests(seed, net, 1, destinations=6)[0], max_delay_s=None)
    optimum = decide("exact", net, [request])[0].booking.cost
    k = len(request.destinations)
    for level, steiner in product((1, 2, 3), ("textbook", "reuse")):
        state = context(net, level=level, steiner=steiner)
        plan = ALGORITHMS["appro-nodelay"].solve(state, request)
        assert not isinstance(plan, Rejection)
        check_plan(net, state.ledger, request, plan)
        ratio = 1 if k == 1 else k if level == 1 else level * (level - 1) * k ** (1 / level)
        assert optimum * (1 - 1e-6) <= plan_cost(net, request, plan) <= ratio * optimum * (1 + 1e-6)


PLAN_EVERYTHING = """
from controller import Options
from controller.algorithms import ALGORITHMS
from controller.replanner import Replanner
from tests.controller.strategies import random_network, random_requests

for name, algorithm in ALGORITHMS.items():
    for seed in (1, 2):
        net = random_network(seed, 14, cloudlets=5, awkward=True)
        for each in Replanner(net, algorithm, Options()).admit(random_requests(seed, net, 10)).decisions:
            print(name, each.reason, each.booking and (each.booking.plan, each.booking.cost))
"""


def test_every_process_makes_the_same_plans():
    first, second = (
        subprocess.run(
            [sys.executable, "-c", PLAN_EVERYTHING],
            env=os.environ | {"PYTHONHASHSEED": seed},
            cwd=CHECKOUT,
            capture_output=True,
            text=True,
            check=True,
        ).stdout.splitlines()
        for seed in ("1", "2")
    )
    assert len(first) == 20 * len(ALGORITHMS)
    assert first == second
