"""The simulation of requests that send together."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings

from controller import Hop, Options, Placement, Plan, Request, Transmission, simulate
from controller.algorithms import ALGORITHMS
from controller.model import latency_s, service_s
from controller.planner import Planner
from controller.queueing import Fifo, legs
from tests.controller.strategies import cloudlet, network, problems


def along(name, path, size=100, arrival=0.0, start=0.0, bound=None):
    """Plain unicast over switches with one-letter names."""
    request = Request(name, path[0], (path[-1],), size, (), bound, arrival)
    return Transmission(request, Plan((), tuple(Hop(0, *link) for link in pairwise(path))), (), start)


def delays(net, *transmissions, **jitter):
    return [max(each.values()) for each in simulate(net, transmissions, **jitter).delays_s]


def transmissions_of(net, requests, name="new-first"):
    decisions = Planner(net, ALGORITHMS[name], Options()).admit(requests).decisions
    return [(d.booking.transmission(d.request), d.booking) for d in decisions if d.booking]


FORK = network("s-a a-t", cloudlet("s"), cloudlet("t"))
MEETS_ITSELF = Transmission(
    Request("r", "s", ("a", "t"), 200, ("f",)),
    Plan((Placement(0, "s"), Placement(0, "t")), (Hop(0, "s", "a"), Hop(0, "a", "t"), Hop(1, "s", "a"))),
)
"""One branch is processed at s, and then follows the other over s → a."""


def test_frames_wait_in_the_order_in_which_they_come_and_ties_go_by_position():
    net = network("s-a a-t")
    big, small = along("big", "sat", 200), along("small", "sat", 50)
    assert delays(net, big, small) == pytest.approx([0.4, 0.45])
    assert delays(net, small, big) == pytest.approx([0.1, 0.45])
    assert delays(net, big, along("joins", "at", 100, arrival=0.15)) == pytest.approx([0.45, 0.1])


def test_a_tie_does_not_depend_on_rounding():
    first, second = along("first", "st", arrival=0.1, start=0.2), along("second", "st", arrival=0.3)
    assert delays(network("s-t"), first, second) == pytest.approx([0.3, 0.2])


def test_the_two_directions_of_a_link_are_apart():
    assert delays(network("s-t"), along("there", "st"), along("back", "ts")) == [0.1, 0.1]


def test_requests_queue_for_a_shared_instance_and_not_for_their_own():
    net, plan = network("s-t", cloudlet("s")), Plan((Placement(0, "s"),), ())
    a, b = (Request(name, "s", ("s",), 100, ("f",)) for name in "ab")
    assert delays(net, Transmission(a, plan, ["i"]), Transmission(b, plan, ["i"])) == [0.1, 0.2]
    assert delays(net, Transmission(a, plan, ["i"]), Transmission(b, plan, ["j"])) == [0.1, 0.1]
    assert delays(net, Transmission(a, plan), Transmission(b, plan)) == [0.1, 0.1]


def test_a_delay_runs_from_the_arrival_and_passages_give_the_timeline():
    played = simulate(network("s-t"), [along("a", "st", arrival=5), along("b", "st", arrival=5, start=0.04)])
    assert played.delays_s == ({"t": 0.1}, {"t": pytest.approx(0.2)})
    link = Fifo("link", "s", "t")
    assert played.passages == ((link, "a", 0, 5, 5, 5.1, 0), (link, "b", 0, 5.04, 5.1, 5.2, 1))


def test_a_late_send_can_change_the_order_and_a_slow_hop_holds_up_those_behind():
    net, pair = network("s-t"), (along("a", "st"), along("b", "st"))
    assert delays(net, *pair, late_s=[0.002, 0]) == pytest.approx([0.2, 0.1])
    assert delays(net, *pair, slow_s=lambda index, _: 0.001 * (index == 0)) == pytest.approx([0.102, 0.201])


def test_a_lone_request_waits_behind_itself_where_two_branches_meet():
    slow = replace(FORK, links=network("s-a:1:3 a-t").links)
    assert simulate(FORK, [MEETS_ITSELF]).delays_s[0] == pytest.approx({"a": 0.4, "t": 0.6})
    assert simulate(slow, [MEETS_ITSELF]).delays_s[0] == pytest.approx({"a": 1.2, "t": 1.0})  # Eq. (4): 0.8.


@settings(max_examples=60)
@given(problems(latencies=True))
def test_a_lone_request_takes_exactly_eq_4_unless_it_meets_itself(problem):
    net, requests = problem
    for transmission, booking in transmissions_of(net, [replace(r, arrival_s=1e6 / 3) for r in requests]):
        (alone,) = simulate(net, [transmission]).delays_s
        fifos = [leg.fifo for leg in legs(net, transmission)]
        assert alone == booking.delays_s or len(set(fifos)) < len(fifos)
        assert all(alone[switch] >= seconds for switch, seconds in booking.delays_s.items())


@settings(max_examples=60)
@given(problems(max_requests=8, latencies=True))
def test_each_fifo_serves_in_order_without_idling_and_each_step_follows_its_feeder(problem):
    net, requests = problem
    sent = [each for each, _ in transmissions_of(net, requests)]
    played = simulate(net, sent)
    free = {}
    for passage in sorted(played.passages, key=lambda passage: passage.ready_s):
        assert passage.begin_s == max(passage.ready_s, free.get(passage.fifo, 0))
        free[passage.fifo] = passage.end_s
    passages = {(each.transmission, each.fifo, each.stage): each for each in played.passages}
    for index, transmission in enumerate(sent):
        request = transmission.request
        reached = {(request.source, 0): 0}
        for step, fifo, *_ in legs(net, transmission):
            passage = passages.pop((index, fifo, step.stage))
            assert passage.ready_s == pytest.approx(reached[step.start], abs=1e-9)
            assert passage.end_s - passage.begin_s == pytest.approx(service_s(net, request, step))
            reached[step.end] = passage.end_s + latency_s(net, request, step)
        expected = {switch: reached[switch, len(request.chain)] for switch in request.destinations}
        assert played.delays_s[index] == pytest.approx(expected)
    assert not passages
