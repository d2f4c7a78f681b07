import random
import shutil
import sys
from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from controller import Options, Request, simulate
from controller.algorithms import ALGORITHMS, find_algorithm
from controller.algorithms.scheduled import search
from controller.replanner import Replanner
from tests.bench._brute_force import best_schedule, tiny_case
from tests.controller.strategies import cloudlet, links, network, random_network, random_requests, sites
from tests.controller.test_timetable import jittered
from tests.docs import blocks
from tests.support import CHECKOUT


def planner_on(net, **options):
    return Replanner(net, ALGORITHMS["scheduled"], Options(**options))


def ask(name, bound, size=100, chain="", arrival=0.0, to="t"):
    return Request(name, "s", tuple(to), size, tuple(chain), bound, arrival)


def admit(net, *requests, **options):
    return planner_on(net, **options).admit(requests).decisions


def test_the_request_that_can_wait_is_held_until_the_other_is_surely_ahead():
    patient, hurried = (each.booking for each in admit(network("s-t"), ask("a", 1), ask("b", 0.11)))
    assert (hurried.start_s, patient.start_s, patient.promised) == (0, 0.002001, True)
    assert patient.delays_s == {"t": 0.1}


def test_a_request_that_cannot_wait_takes_a_dearer_route():
    bookings = [each.booking for each in admit(network("s-t:1:2 s-a a-t"), ask("a", 0.21), ask("b", 0.21))]
    assert [links(each.plan) for each in bookings] == ["0s-t", "0a-t 0s-a"]


def test_a_busy_instance_is_not_shared():
    net = network("s-t", cloudlet("s", setup=5, has={"f": 500}))
    decisions = admit(net, *(ask(name, 0.11, chain="f", to="s") for name in "ab"))
    assert [sites(each.booking.plan) for each in decisions] == ["0s*", "0s"]


def test_the_capacity_of_a_request_that_finds_no_gap_goes_to_another():
    net = network("s-t s-x", cloudlet("s", capacity=200))
    requests = [ask("a", 0.21, chain="f"), ask("b", 0.21, chain="f"), ask("c", 1, 90, chain="f", to="x")]
    blind = Replanner(net, ALGORITHMS["layered-batch"], Options()).admit(requests).decisions
    assert [bool(each.booking) for each in blind] == [True, True, False]
    assert [bool(each.booking) for each in admit(net, *requests)] == [True, False, True]


def test_a_small_request_gives_way_to_a_large_one(monkeypatch):
    requests = ask("small", 0.025, 20), ask("large", 0.125, 100)
    monkeypatch.setattr(search.Search, "_urgency", lambda _, request: request.size_mb)
    assert [bool(each.booking) for each in admit(network("s-t"), *requests, hop_margin_ms=1.4)] == [
        False,
        True,
    ]


def test_a_rejection_names_what_was_in_the_way():
    net = network("s-t", cloudlet("s", capacity=300, has={"f": 300}))
    planner = planner_on(net)
    planner.admit([ask("link", 0.11), ask("instance", 0.11, chain="f", to="s")])
    late = [ask("a", 0.15, arrival=0.01), ask("b", 0.15, chain="f", arrival=0.01, to="s")]
    a, b, c, d = planner.admit([*late, ask("c", 0.101, arrival=9), ask("d", 1, chain="g")]).decisions
    assert [each.code for each in (a, b, c, d)] == ["contention", "contention", "delay", "capacity"]
    assert a.reason.endswith(
        "a could take 0.195 s to t, waiting for link s → t behind link; the bound is 0.15 s"
    )
    assert "waiting for instance f@s behind instance" in b.reason
    assert "0.104 s to t, with its hold and the margins" in c.reason


def test_the_margins_are_options():
    assert admit(network("s-t"), ask("r", 0.1), send_margin_ms=0, hop_margin_ms=0)[0].booking
    assert admit(network("s-t"), ask("r", 0.11), send_margin_ms=9)[0].code == "delay"


def test_a_later_admission_may_arrive_earlier():
    planner = planner_on(network("s-t"))
    planner.admit([ask("late", 0.11, arrival=5)])
    starts = [
        planner.admit([ask(f"r{at}", None, arrival=at)]).decisions[0].booking.start_s for at in (4.95, 0)
    ]
    assert starts == [0.052001, 0]


def crowded(seed):
    """Few links for many requests, and margins from none to large."""
    rng = random.Random(seed)
    net = random_network(seed, rng.randint(3, 7), cloudlets=rng.randint(1, 3), awkward=rng.random() < 0.5)
    options = Options(send_margin_ms=rng.choice([0, 2, 2, 30]), hop_margin_ms=rng.choice([0, 1, 1, 10]))
    return rng, net, random_requests(seed, net, 10, chain=(0, 2)), options


def assert_on_time(net, sent, rng, options):
    for delays in [simulate(net, sent).delays_s, *(jittered(net, sent, rng, options) for _ in range(10))]:
        assert all(each.request.on_time(max(s.values())) for each, s in zip(sent, delays, strict=True))


def assert_reasons(decisions):
    for each in decisions:
        assert each.code != "invalid-plan", each.reason
        assert each.code != "contention" or " behind " in each.reason
        assert each.request.max_delay_s is not None or each.code not in ("delay", "contention")


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_no_jitter_within_the_margins_makes_an_admitted_request_late(seed):
    rng, net, requests, options = crowded(seed)
    decisions = Replanner(net, ALGORITHMS["scheduled"], options).admit(requests).decisions
    assert_reasons(decisions)
    assert_on_time(net, [d.booking.transmission(d.request) for d in decisions if d.booking], rng, options)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
@example(454)
def test_nor_do_later_arrivals_departures_and_link_failures(seed):
    rng, net, requests, options = crowded(seed)
    planner, now_s = Replanner(net, ALGORITHMS["scheduled"], options), 0.0
    sent = []
    for request in requests:
        now_s += rng.choice([0, 0.1 * rng.random()])
        if planner.active and rng.random() < 0.3:
            planner.release(rng.choice(list(planner.active)), now_s)
        link = rng.choice(net.links)
        planner.set_link(link.a, link.b, up=rng.random() < 0.7)
        decisions = (
            planner.replan(now_s).decisions + planner.admit([replace(request, arrival_s=now_s)]).decisions
        )
        assert_reasons(decisions)
        # A plan that is replaced at the moment when it was made never sends.
        again = {(each.request.id, now_s) for each in decisions}
        sent = [each for each in sent if (each.request.id, each.request.arrival_s) not in again]
        sent += [each.booking.transmission(each.request) for each in decisions if each.booking]
    assert_on_time(net, sent, rng, options)


@pytest.mark.parametrize("name", ["punctual.py:punctual", "batch.py:TIGHTEST_FIRST"])
def test_the_examples_in_the_manual_make_promises_that_hold(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    shutil.copy(CHECKOUT / "docs/examples/punctual.py", tmp_path)
    (tmp_path / "batch.py").write_text(*blocks("docs/scheduling.md", "python"))
    net = random_network(1, 6)
    planner = Replanner(net, find_algorithm(f"{tmp_path}/{name}"), Options())
    decisions = planner.admit(random_requests(1, net, 20)).decisions
    assert "invalid-plan" not in {each.code for each in decisions}
    assert any(each.start_s for each in planner.timetable.promises)
    assert_on_time(net, planner.timetable.promises, random.Random(0), Options())


@pytest.mark.parametrize("seed", range(5))
def test_it_comes_close_to_the_best_schedule_of_a_tiny_case_and_never_beats_it(seed):
    net, requests = tiny_case(seed)
    decisions = admit(net, *requests, send_margin_ms=0, hop_margin_ms=0)
    best_mb, _ = best_schedule(net, requests)
    assert best_mb - 50 <= sum(each.request.size_mb for each in decisions if each.booking) <= best_mb
