from dataclasses import replace

import pytest

from controller.algorithms import find_algorithm
from controller.algorithms.interface import Options
from controller.algorithms.layered.allocation import Allocation
from controller.model import Function, Placement, Plan, Request
from controller.planner import Planner
from tests.controller.strategies import cloudlet, context, network, random_network, random_requests


def admit(net, requests, name="layered-batch"):
    return Planner(net, find_algorithm(name), Options()).admit(requests)


def admitted(outcome):
    return {decision.request.id for decision in outcome.decisions if decision.booking}


def throughput(outcome):
    return sum(decision.request.size_mb for decision in outcome.decisions if decision.booking)


def ask(name, size, chain="f", bound=None, to="t"):
    return Request(name, "s", tuple(to), size, tuple(chain), bound)


def test_prefers_requests_that_need_little_capacity_per_mb():
    net = network("s-t", cloudlet("t", capacity=100))
    outcome = admit(net, [ask("heavy", 30, "fgh"), ask("a", 50), ask("b", 50), ask("late", 9, bound=0.001)])
    assert admitted(outcome) == {"a", "b"}
    assert outcome.throughput_bound_mb == 100
    assert outcome.decisions[0].reason.startswith(
        "other requests of the batch got the capacity: no room for f"
    )
    assert outcome.decisions[3].reason == "the least possible delay to t is 0.018 s; the bound is 0.001 s"


def test_a_small_thrifty_request_does_not_block_a_large_one():
    outcome = admit(network("s-t", cloudlet("t", capacity=100)), [ask("small", 1), ask("large", 50, "fg")])
    assert admitted(outcome) == {"large"}
    assert outcome.throughput_bound_mb == pytest.approx(50.5)


def test_leaves_the_near_cloudlet_to_the_request_in_a_hurry():
    net = network("s-t s-a:1:9", cloudlet("t", capacity=100), cloudlet("a", capacity=100))
    requests = [ask("patient", 100), ask("hurried", 100, bound=0.2)]
    assert admitted(admit(net, requests, "layered")) == {"patient"}
    assert admitted(admit(net, requests)) == {"patient", "hurried"}


def test_cost_decides_once_throughput_is_settled():
    net = network("s-t s-a:9", cloudlet("t", capacity=100, cost=1), cloudlet("a", capacity=1000))
    assert admit(net, [ask("r", 100)]).decisions[0].booking.cost == 200


def test_the_bound_counts_a_function_on_each_branch_that_needs_it():
    net = network("a-s:1:5 s-b:1:5", cloudlet("a", capacity=100), cloudlet("b", capacity=100))
    outcome = admit(net, [ask(name, 100, bound=0.6, to="ab") for name in "xy"])
    assert throughput(outcome) == outcome.throughput_bound_mb == 100


def test_the_bound_counts_existing_instances_and_those_that_requests_share():
    functions = {"f": Function(1, 1, instance_mhz=100), "g": Function(1, 1), "h": Function(1, 1)}
    net = network("s-t", cloudlet("t", capacity=140, has={"f": 40}), functions=functions)
    outcome = admit(net, [ask(f"r{i}", 20) for i in range(9)])
    assert throughput(outcome) == outcome.throughput_bound_mb == 140


def test_the_bound_counts_idle_instances_that_the_planner_reclaims():
    planner = Planner(network("s-t", cloudlet("t", capacity=100)), find_algorithm("layered-batch"), Options())
    planner.admit([ask("old", 100)])
    planner.release("old")
    outcome = planner.admit([ask("new", 100, "g")])
    assert throughput(outcome) == outcome.throughput_bound_mb == 100


@pytest.mark.parametrize(("requests", "bound"), [([], 0), ([ask("plain", 7, "")], 7), ([ask("r", 7)], 0)])
def test_without_capacity(requests, bound):
    outcome = admit(network("s-t", cloudlet("t", capacity=0)), requests)
    assert throughput(outcome) == outcome.throughput_bound_mb == bound


def test_an_instance_passes_to_its_next_user_when_its_creator_is_withdrawn():
    functions = {"f": Function(1, 1, instance_mhz=100)}
    net = network("s-t", cloudlet("s", capacity=100), functions=functions)
    allocation = Allocation(context(net))
    first, second, third = (ask(name, 10, to="s") for name in "abc")
    create, share = (Plan((Placement(0, "s", instance),), ()) for instance in (None, "f#1"))
    for request, plan in (first, create), (second, share), (third, share):
        allocation.add(request, plan)
    allocation.withdraw(first)
    assert allocation.settle() == {second: create, third: share}


@pytest.mark.parametrize("seed", range(8))
def test_lies_between_layered_and_the_bound_and_leaves_no_room_unused(seed):
    net = random_network(seed, 8, cloudlets=3, awkward=True)
    requests = random_requests(seed, net, 10, destinations=3, chain=(1, 2))
    planner = Planner(net, find_algorithm("layered-batch"), Options())
    outcome = planner.admit(requests)
    assert not any("checker" in (decision.reason or "") for decision in outcome.decisions)
    assert throughput(admit(net, requests, "layered")) <= throughput(outcome) + 1e-9
    for result in outcome, admit(net, requests[::-1], "layered"):
        assert throughput(result) <= outcome.throughput_bound_mb + 1e-9
    for decision in outcome.decisions:
        if not decision.booking:
            assert not admitted(planner.admit([replace(decision.request, id="again")]))
