"""Algorithm 1, step by step. A request of 100 MB takes 0.1 s per function and per unit of link delay."""

import pytest

from controller.algorithms import ALGORITHMS
from controller.algorithms import heu_delay as module
from controller.model import Plan, Request
from tests.controller.strategies import cloudlet, context, links, network, sites


@pytest.fixture
def tried(monkeypatch):
    """The placements that phase two tries, in order."""
    chains, route = [], module.fast_route

    def spy(residual, chain):
        chains.append(sites(Plan(tuple(chain), ())))
        return route(residual, chain)

    monkeypatch.setattr(module, "fast_route", spy)
    return chains


def solve(net, chain, bound, algorithm="heu-delay"):
    return ALGORITHMS[algorithm].solve(context(net), Request("r", "s", ("t",), 100, tuple(chain), bound))


def only(switch, function, **others):
    """A cloudlet where all functions but one are dear to set up."""
    return cloudlet(switch, setup=dict.fromkeys("fgh", 9000) | {function: 0} | others)


STAR = network("s-t t-a:1:3 t-b:1:1 t-c:1:2", only("a", "f"), only("b", "g"), only("c", "h", f=5000))
"""Phase one visits a, b and c, in 0.3 + 0.1·(1 + 2·3 + 2·1 + 2·2) = 1.6 s."""


def test_phase_one_is_kept_if_it_is_on_time(tried):
    assert solve(STAR, "fgh", 1.6) == solve(STAR, "fgh", None, "appro-nodelay")
    assert tried == []


def test_the_farthest_cloudlet_goes_and_its_function_moves_to_the_cheapest_left(tried):
    assert sites(solve(STAR, "fgh", 1.5)) == "0c 1b 2c"
    assert tried == ["0c 1b 2c"]


def test_a_fall_in_delay_sends_the_search_to_fewer_cloudlets(tried):
    assert links(solve(STAR, "fgh", 0.6)) == "0s-t 0t-b 3b-t"
    assert tried == ["0c 1b 2c", "0b 1b 2b"]


def test_the_search_ends_with_the_least_delay_that_it_saw():
    assert solve(STAR, "fgh", 0.5).reason == "the fastest plan found takes 0.6 s; the bound is 0.5 s"


def test_no_fall_in_delay_sends_it_to_more_cloudlets_the_cheapest_first(tried):
    net = network(
        "s-a a-b b-c c-d d-t",
        cloudlet("a"),
        cloudlet("b", setup=30),
        cloudlet("c", setup={"f": 90, "g": 20, "h": 90}),
        cloudlet("d", setup={"f": 90, "g": 90, "h": 10}),
    )
    assert "takes 0.8 s" in solve(net, "fgh", 0.7).reason
    assert tried == ["0a 1a 2d", "0a 1c 2d"]


def test_cloudlets_too_few_for_the_chain_send_it_to_more(tried):
    full = cloudlet("b", capacity=200, has={"g": 200})
    net = network("s-a a-b b-t:1:9 b-x x-t", only("a", "f"), full)
    assert links(solve(net, "fg", 0.6)) == "0s-a 1a-b 2b-x 2x-t"
    assert tried == ["0a 1b*"]


def test_phase_two_takes_the_cheap_route_where_that_is_on_time():
    net = network("s-t:1:2 s-x x-t:1:0 t-a:1:9 t-b", only("a", "f"), only("b", "g"))
    assert links(solve(net, "fg", 0.6)) == "0s-t 0t-b 2b-t"
    assert links(solve(net, "fg", 0.5)) == "0s-x 0t-b 0x-t 2b-t"


def test_plain_multicast_is_rerouted():
    assert links(solve(network("s-t:1:9 s-x x-t"), "", 0.2)) == "0s-x 0x-t"


def test_it_rejects_a_request_that_a_dearer_cloudlet_would_serve():
    net = network("s-t t-a:1:9", cloudlet("a"), cloudlet("s", cost=5))
    assert "takes 2 s" in solve(net, "f", 0.2).reason
    assert sites(solve(net, "f", 0.2, "existing-first")) == "0s"
