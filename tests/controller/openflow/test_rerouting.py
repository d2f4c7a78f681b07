"""A request that moves to another tree is served throughout."""

import random

from controller.model import Request
from controller.openflow import admission
from controller.openflow.rerouting import steps
from tests.controller.openflow.fake_network import FakeNetwork, addresses_of
from tests.controller.strategies import cloudlet, network, random_network


def test_no_packet_is_lost_or_repeated_at_any_moment_when_the_trees_part_at_one_switch():
    """The bypass takes the fast way, by b. The new plan takes the cheap one, and ends in a group at t."""
    net = network("s-a:1:1 a-t:1:1 s-b:9:1 b-t:9:1 s-c:2:9 c-t:2:9 t-u t-v", cloudlet("s"))
    fake, expected = FakeNetwork(net), [("u", ("f",)), ("v", ("f",))]
    address = addresses_of(fake.admit(Request("r", "s", ("u", "v"), 1, ("f",))))["r"]
    fake.set_port("a", "t", up=False)
    fake.admission.bypass()
    ways = []

    def look():
        deliveries, crossings = fake.send("s", address)
        assert deliveries == expected
        ways.append(next(tail for _, tail, head in crossings if head == "t"))

    for switch in fake.switches.values():
        switch.after_each_message = look
    fake.carry_out(fake.admission.replan())
    assert ways == sorted(ways) and set(ways) == {"b", "c"}


def test_every_step_between_two_trees_serves_each_destination_once(monkeypatch):
    counts = []

    def watched(old, new):
        counts.append(len(each := list(steps(old, new))))
        for tables in each:
            yield tables
            assert fake.send("s0", address)[0] == expected

    monkeypatch.setattr(admission, "steps", watched)
    for seed in range(40):
        net, rng = random_network(seed, 15), random.Random(seed)
        fake, request = FakeNetwork(net), Request("r", "s0", tuple(rng.sample(net.switches, 5)), 1, ("nat",))
        if not (admitted := fake.admit(request).admitted) or not admitted["r"].booking.plan.hops:
            continue
        address, hop = admitted["r"].group_address, rng.choice(admitted["r"].booking.plan.hops)
        expected = fake.send("s0", address)[0]
        fake.set_port(hop.tail, hop.head, up=False)  # The fake link goes on carrying packets.
        if (proposal := fake.admission.replan()).admitted:
            fake.carry_out(proposal)
            fake.admission.release("r")
            assert fake.size() == 0
    assert counts.count(3) > 20
