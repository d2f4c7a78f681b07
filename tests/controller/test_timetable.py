"""The promise: its check, against the simulation, and what the planner does with it over time."""

import random
from dataclasses import replace
from functools import reduce

import pytest
from hypothesis import given, settings

from controller import Algorithm, Options, PlanError, Promise, Timetable, simulate
from controller.queueing import legs
from controller.replanner import Replanner
from tests.controller.strategies import network, problems
from tests.controller.test_queueing import FORK, MEETS_ITSELF, along, transmissions_of

NET = network("s-t s-a a-t")
EMPTY = Timetable(NET, 2, 1)


def jittered(net, transmissions, rng, options=Options()):  # noqa: B008
    """The delays under one draw of jitter. The ends of its range are the likeliest to do harm."""

    def draw(margin_ms):
        return rng.choice([0, 1, 1, rng.random()]) * margin_ms / 1000

    late_s = [draw(options.send_margin_ms) for _ in transmissions]
    return simulate(net, transmissions, late_s, lambda *_: draw(options.hop_margin_ms)).delays_s


def refusal(timetable, transmission, **how):
    with pytest.raises(PlanError) as error:
        timetable.adding(transmission, **how)
    return str(error.value)


def test_the_margins_count_the_send_each_fifo_and_the_hand_over():
    assert EMPTY.adding(along("r", "sat", bound=0.205)).worst_delays_s("r") == {"t": 0.205}
    assert refusal(EMPTY, along("r", "sat", bound=0.2049)) == (
        "r could take 0.205 s to t, with its hold and the margins; the bound is 0.2049 s"
    )
    assert "0.003 s to s" in refusal(EMPTY, along("r", "s", bound=0.002))
    assert "0.215 s" in refusal(EMPTY, along("r", "sat", start=0.01, bound=0.205))
    assert Timetable(NET, 0, 0).adding(along("r", "sat", bound=0.2)).promises


@pytest.mark.parametrize("start", [-0.001, float("nan"), 1e300])
def test_data_is_not_sent_before_it_arrives_or_never(start):
    assert refusal(EMPTY, along("r", "st", start=start)).startswith("start_s is")


@pytest.mark.parametrize("promised", [True, False])
def test_a_frame_that_might_overtake_a_promised_one_is_refused(promised):
    first = EMPTY.adding(along("first", "st", bound=0.11))
    assert refusal(first, along("second", "st", start=0.002), promised=promised) == (
        "first could take 0.205 s to t, waiting for link s → t behind second; the bound is 0.11 s"
    )
    both = first.adding(along("second", "st", start=0.002001), promised=promised)
    assert (both.worst_delays_s("first"), both.worst_delays_s("second")) == ({"t": 0.104}, {"t": 0.205})


def test_a_delay_is_followed_to_a_promise_that_the_newcomer_never_meets():
    timetable = EMPTY.adding(along("between", "sat"), promised=False)
    timetable = timetable.adding(along("last", "at", arrival=0.21, bound=0.11))
    assert "last could take 0.197 s to t, waiting for link a → t behind between" in refusal(
        timetable, along("new", "sa")
    )


def test_a_promise_counts_the_wait_behind_its_own_other_branch():
    net = replace(FORK, links=network("s-a:1:3 a-t").links)
    request = replace(MEETS_ITSELF.request, max_delay_s=1.1)
    assert "link s → a behind r" in refusal(Timetable(net, 0, 0), replace(MEETS_ITSELF, request=request))


def test_the_earliest_start_delays_nobody():
    first = EMPTY.adding(along("first", "at", arrival=0.15))
    assert first.earliest_start_s(along("small", "sat", 50)) == 0
    assert first.earliest_start_s(along("large", "sat", 100)) == 0.052001
    assert first.earliest_start_s(along("hurried", "sat", 100, bound=0.35)) is None


@settings(max_examples=80)
@given(problems(max_switches=6, max_requests=8, latencies=True))
def test_no_jitter_within_the_margins_exceeds_the_worst_case_whoever_is_left_out(problem):
    net, requests = problem
    rng = random.Random(repr(requests))
    options = Options(send_margin_ms=rng.choice([0, 2, 50]), hop_margin_ms=rng.choice([0, 1, 20]))
    requests = [replace(r, max_delay_s=None, arrival_s=rng.choice([0, rng.random()])) for r in requests]
    sent = [
        replace(each, start_s=rng.choice([0, rng.random()])) for each, _ in transmissions_of(net, requests)
    ]
    timetable = Timetable(net, options.send_margin_ms, options.hop_margin_ms)
    for each in sent:
        timetable = timetable.adding(each, promised=rng.random() < 0.3)
    while sent:
        worst = {each.request.id: timetable.worst_delays_s(each.request.id) for each in sent}
        for _ in range(4):
            some = rng.sample(sent, rng.choice([len(sent), rng.randint(1, len(sent))]))
            for each, delays in zip(some, jittered(net, some, rng, options), strict=True):
                assert all(s <= worst[each.request.id][switch] + 1e-9 for switch, s in delays.items())
        timetable = timetable.releasing(sent.pop(rng.randrange(len(sent))).request.id)


@settings(max_examples=60)
@given(problems(max_switches=5, max_requests=8, latencies=True))
def test_an_earliest_start_is_accepted_and_delays_nobody_unless_the_plan_meets_itself(problem):
    net, requests = problem
    rng = random.Random(repr(requests))
    timetable, worst = Timetable(net, rng.choice([0, 2, 50]), rng.choice([0, 1, 20])), {}
    for each, _ in transmissions_of(net, [replace(r, arrival_s=rng.choice([0, 0.1])) for r in requests]):
        start_s = timetable.earliest_start_s(each)
        assert start_s is not None or each.request.max_delay_s is not None
        if start_s is not None:
            timetable = timetable.adding(replace(each, start_s=start_s))
            now = {p.request.id: timetable.worst_delays_s(p.request.id) for p in timetable.promises}
            fifos = [leg.fifo for leg in legs(net, each)]
            assert worst.items() <= now.items() or len(set(fifos)) < len(fifos)
            worst = now


def test_a_hold_too_long_for_whole_microseconds_is_still_found():
    timetable = EMPTY.adding(along("enormous", "at", 1e15, arrival=1e12, bound=1e12 + 0.01))
    large = along("large", "at", 2e15)
    assert timetable.earliest_start_s(large) >= 1e12
    assert timetable.adding(replace(large, start_s=timetable.earliest_start_s(large))).promises


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_adding_and_the_size_of_the_chunks_do_not_matter(seed, monkeypatch):
    rng = random.Random(seed)
    paths = [rng.choice(["sat", "at", "sa", "sta", "tsa"]) for _ in range(60)]
    sent = [along(f"r{i}", path, rng.uniform(10, 200), rng.uniform(0, 12)) for i, path in enumerate(paths)]

    def worst_cases(transmissions, released=()):
        timetable = reduce(Timetable.releasing, released, reduce(Timetable.adding, transmissions, EMPTY))
        return [timetable.worst_delays_s(each.request.id) for each in sent[10:]]

    expected = worst_cases(sent[10:])
    monkeypatch.setattr("controller.windows.CHUNK", 1)
    monkeypatch.setattr("controller.timetable.RECENT", 2)
    assert worst_cases(rng.sample(sent, len(sent)), [each.request.id for each in sent[:10]]) == expected


def planner_that(promises=lambda request: True):
    """Sends at once, directly or else by way of a."""

    def solve(context, request):
        plan = along("", "st" if "t" in context.network.neighbours["s"] else "sat").plan
        return Promise(plan) if promises(request) else plan

    return Replanner(NET, Algorithm(solve), Options())


def admit(planner, name, arrival=0.0, bound=0.11):
    return planner.admit([along(name, "st", arrival=arrival, bound=bound).request]).decisions[0]


def test_the_planner_refuses_a_promise_that_does_not_hold_and_books_nothing():
    planner = planner_that()
    assert admit(planner, "a").booking.promised
    before = planner.timetable
    refused = admit(planner, "b", arrival=0.05)
    assert (refused.code, planner.timetable, list(planner.active)) == ("invalid-plan", before, ["a"])
    assert "link s → t behind a" in refused.reason


@pytest.mark.parametrize("released", [False, True])
def test_plans_without_a_promise_count_before_and_after_one(released):
    planner = planner_that(lambda request: request.id.startswith("promised"))
    assert not admit(planner, "blind").booking.promised
    if released:
        planner.release("blind", now_s=0.01)
    assert "behind blind" in admit(planner, "promised", arrival=0.05).reason
    assert admit(planner, "promised later", arrival=1).booking
    assert "promised later could take" in admit(planner, "blind too", arrival=0.95).reason


@pytest.mark.parametrize(("now_s", "free"), [(None, True), (0.99, True), (1, False), (50, False)])
def test_a_release_frees_the_fifos_unless_the_data_has_arrived(now_s, free):
    planner = planner_that()
    admit(planner, "a", arrival=1)
    planner.release("a", now_s)
    assert bool(admit(planner, "a", arrival=1.05).booking) == free


def test_a_release_shortens_the_waits_of_those_behind():
    both = EMPTY.adding(along("a", "sat")).adding(along("b", "sat", start=0.01))
    assert both.worst_delays_s("b") == {"t": 0.306}
    assert both.releasing("a").worst_delays_s("b") == {"t": 0.215}


@pytest.mark.parametrize(("now_s", "arrival_s"), [(None, 1), (1.05, 1.05)])
def test_a_replanned_request_sends_afresh_and_its_old_data_keeps_its_claim(now_s, arrival_s):
    planner = planner_that()
    admit(planner, "a", arrival=1, bound=0.3)
    planner.set_link("s", "t", up=False)
    (moved,) = planner.replan(now_s).decisions
    assert (moved.request.arrival_s, len(moved.booking.plan.hops)) == (arrival_s, 2)
    planner.set_link("s", "t", up=True)
    assert bool(admit(planner, "b", arrival=1.06).booking) == (now_s is None)


def test_a_copy_of_the_planner_keeps_its_own_promises():
    planner = planner_that()
    admit(planner, "a")
    twin = planner.copy()
    planner.release("a")
    admit(planner, "b", arrival=1)
    assert (admit(twin, "c").booking, bool(admit(twin, "d", arrival=1).booking)) == (None, True)
