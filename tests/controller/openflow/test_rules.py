"""Rules for any plan, walked through fake flow tables."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from controller.algorithms.interface import Algorithm
from controller.model import Hop, Placement, Plan, Rejection, Request
from controller.openflow.rules import MAX_BUCKETS
from tests.controller.openflow.fake_network import FakeNetwork, addresses_of
from tests.controller.strategies import cloudlet, network, problems


def wander(context, request):
    """A random tree over (switch, stage): it detours, doubles back, and runs a function in several places."""
    rng, net, last = random.Random(request.id), context.network, len(request.chain)
    into = {(request.source, 0): None}
    frontier = [(request.source, 0)]
    while frontier:
        switch, stage = frontier.pop(rng.randrange(len(frontier)))
        steps = [Hop(stage, switch, peer) for peer in net.neighbours[switch]]
        steps += [Placement(stage, switch)] * (switch in net.cloudlets and stage < last)
        for step in steps:
            if step.end not in into:
                into[step.end] = step
                frontier.append(step.end)
    kept = {}
    for destination in request.destinations:
        if (state := (destination, last)) not in into:
            return Rejection("cut off")
        while into[state]:
            kept[into[state]], state = None, into[state].start
    return Plan(
        tuple(s for s in kept if isinstance(s, Placement)), tuple(s for s in kept if isinstance(s, Hop))
    )


WANDER = Algorithm(wander, delay_aware=False)


def assert_follows_plan(fake, decision, address):
    request = decision.request
    deliveries, crossings = fake.send(request.source, address)
    assert deliveries == sorted((destination, request.chain) for destination in request.destinations)
    assert crossings == sorted((hop.stage, hop.tail, hop.head) for hop in decision.booking.plan.hops)


@settings(max_examples=120)
@given(problems(), st.sampled_from([WANDER, WANDER, "heu-delay", "existing-first"]))
def test_each_destination_gets_one_copy_through_the_chain_in_order(problem, algorithm):
    net, requests = problem
    fake = FakeNetwork(net, algorithm)
    proposal = fake.admit(*requests)
    admitted = [decision for decision in proposal.result.decisions if decision.booking]
    while admitted:
        for decision in admitted:
            assert_follows_plan(fake, decision, addresses_of(proposal)[decision.request.id])
        gone = admitted.pop(0).request
        fake.admission.release(gone.id)
        assert fake.send(gone.source, addresses_of(proposal)[gone.id]) == ([], [])
    assert fake.size() == 0


def test_groups_appear_only_where_the_tree_branches():
    fake = FakeNetwork(network("s-a a-b a-c"))
    fake.admit(Request("r", "s", ("b", "c"), 1))
    assert {name: len(switch.groups) for name, switch in fake.switches.items()} == {
        "s": 0,
        "a": 1,
        "b": 0,
        "c": 0,
    }


def test_a_source_that_is_a_destination_gets_its_copy_back_out_of_the_arrival_port():
    fake = FakeNetwork(network("s-t"))
    proposal = fake.admit(Request("alone", "s", ("s",), 1), Request("from-a-bucket", "s", ("s", "t"), 1))
    assert fake.send("s", addresses_of(proposal)["alone"])[0] == [("s", ())]
    assert fake.send("s", addresses_of(proposal)["from-a-bucket"])[0] == [("s", ()), ("t", ())]


def test_one_link_carries_two_stages_in_the_same_direction():
    only_f, only_g = cloudlet("b", capacity=1, has={"f": 1}), cloudlet("a", capacity=1, has={"g": 1})
    fake = FakeNetwork(network("a-b b-t", only_f, only_g), "layered")
    proposal = fake.admit(Request("r", "a", ("t",), 1, ("f", "g")))
    crossings = [(0, "a", "b"), (1, "b", "a"), (2, "a", "b"), (2, "b", "t")]
    assert fake.send("a", addresses_of(proposal)["r"]) == ([("t", ("f", "g"))], crossings)


def test_a_group_too_large_for_one_message_is_split():
    leaves = tuple(f"t{number}" for number in range(MAX_BUCKETS + 300))
    fake = FakeNetwork(network(" ".join(f"s-{leaf}" for leaf in leaves)), WANDER)
    proposal = fake.admit(Request("r", "s", leaves, 1))
    assert [len(buckets) for buckets in fake.switches["s"].groups.values()] == [MAX_BUCKETS, 300]
    assert_follows_plan(fake, proposal.result.decisions[0], addresses_of(proposal)["r"])
