import pytest

from controller import Algorithm, Batch, BatchAlgorithm, Hop, Options, Plan, Proven, Rejection, Request
from controller.algorithms import ALGORITHMS
from controller.replanner import Replanner
from tests.controller.strategies import cloudlet, links, network, snapshot

DIRECT = Plan((), (Hop(0, "s", "t"),))


def planner_on(text, *cloudlets, algorithm="heu-delay"):
    return Replanner(network(text, *cloudlets), ALGORITHMS.get(algorithm, algorithm), Options())


def request(name, chain="", size=100, to="t", bound=None):
    return Request(name, "s", tuple(to), size, tuple(chain), bound)


def admit(planner, *args, **kwargs):
    return planner.admit([request(*args, **kwargs)]).decisions[0]


def test_each_request_sees_what_those_before_it_left():
    planner = planner_on("s-t", cloudlet("s", capacity=250, cost=2, setup=7, has={"f": 100}))
    first, second, third = planner.admit([request(name, "f") for name in "abc"]).decisions
    assert (first.booking.cost, second.booking.cost, third.booking) == (300, 307, None)
    assert first.booking.delays_s == {"t": 0.2}
    assert "100 MHz" in third.reason
    assert list(planner.active) == ["a", "b"]
    assert [(load.used_mhz, load.requests) for load in planner.loads()] == [(100, ("a",)), (100, ("b",))]


def test_a_wrong_plan_and_an_algorithm_that_books_leave_the_ledger_as_it_was():
    def meddler(context, request):
        plan = ALGORITHMS["heu-delay"].solve(context, request)
        context.ledger.commit(request, plan)
        return Plan(plan.placements, ())

    planner = planner_on("s-t", cloudlet("s", has={"f": 100}), algorithm=Algorithm(meddler))
    before = snapshot(planner.ledger)
    assert admit(planner, "r", "fg").code == "invalid-plan"
    assert admit(planner, "r", "fg").reason.startswith("the checker refused the plan: destination t is not")
    assert (snapshot(planner.ledger), planner.active) == (before, {})


@pytest.mark.parametrize("delay_aware", [True, False])
def test_a_late_plan_is_admitted_only_from_an_algorithm_that_ignores_delay(delay_aware):
    planner = planner_on("s-t", algorithm=Algorithm(lambda *_: DIRECT, delay_aware))
    assert (admit(planner, "r", bound=0.05).booking is None) == delay_aware


def test_a_proof_is_kept_with_the_booking():
    booking = admit(planner_on("s-t", algorithm=Algorithm(lambda *_: Proven(DIRECT, 90, False))), "r").booking
    assert (booking.cost, booking.lower_bound, booking.optimal) == (100, 90, False)


def test_a_batch_is_committed_in_its_order_and_reported_in_that_of_the_requests():
    def backwards(context, requests):
        return Batch({r.id: ALGORITHMS["heu-delay"].solve(context, r) for r in reversed(requests)}, 123)

    planner = planner_on("s-t", cloudlet("s", capacity=100), algorithm=BatchAlgorithm(backwards))
    outcome = planner.admit([request("a", "f"), request("b", "f")])
    assert [(d.request.id, d.booking is not None) for d in outcome.decisions] == [("a", False), ("b", True)]
    assert "0 MHz free" in outcome.decisions[0].reason
    assert outcome.throughput_bound_mb == 123


def test_a_released_instance_is_shared_without_a_set_up_cost():
    planner = planner_on("s-t", cloudlet("s", setup=7))
    first = admit(planner, "a", "f").booking
    planner.release("a")
    second = admit(planner, "b", "f").booking
    assert (first.cost, second.cost, second.instances) == (107, 100, first.instances)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_only_the_idle_instances_in_the_way_are_reclaimed_longest_idle_first(algorithm):
    planner = planner_on("s-t", cloudlet("s", capacity=300), algorithm=algorithm)
    ids = {name: admit(planner, name, "f").booking.instances[0].id for name in "abc"}
    for name in "cab":
        planner.release(name)
    outcome = planner.admit([request("d", "g", size=150)])
    assert outcome.decisions[0].booking
    assert outcome.reclaimed == (ids["c"], ids["a"])
    assert planner.ledger.free_mhz("s") == 50


def test_nothing_is_reclaimed_for_a_request_that_fails_anyway_and_never_a_declared_instance():
    planner = planner_on("s-t", cloudlet("s", capacity=300, has={"h": 200}))
    admit(planner, "a", "f")
    planner.release("a")
    before = snapshot(planner.ledger)
    outcome = planner.admit([request("b", "g", size=101)])
    assert (outcome.decisions[0].booking, outcome.reclaimed, snapshot(planner.ledger)) == (None, (), before)


def test_a_link_failure_moves_or_drops_exactly_the_requests_that_cross_it():
    planner = planner_on("s-t s-x x-t", cloudlet("s"))
    planner.admit([request("moved", "f"), request("dropped", bound=0.1), request("apart", to="x")])
    apart = planner.active["apart"]
    planner.set_link("t", "s", up=False)
    moved, dropped = planner.replan().decisions
    assert links(moved.booking.plan) == "1s-x 1x-t"
    assert len(planner.ledger.instances()) == 1
    assert "the bound is 0.1 s" in dropped.reason
    assert planner.active.keys() == {"moved", "apart"}
    assert planner.active["apart"] is apart

    planner.set_link("s", "t", up=True)
    assert planner.replan().decisions == ()
    assert admit(planner, "later").booking.plan == DIRECT


def test_a_copy_keeps_the_state_to_fall_back_on():
    planner = planner_on("s-t", cloudlet("s"))
    twin = planner.copy()
    admit(planner, "a", "f")
    planner.set_link("s", "t", up=False)
    assert (twin.active, twin.outages.links, twin.ledger.instances()) == ({}, frozenset(), ())
    assert admit(twin, "a", "f").booking


def test_a_rejection_keeps_its_reason_and_needs_no_code():
    decision = admit(planner_on("s-t", algorithm=Algorithm(lambda *_: Rejection("why"))), "r")
    assert (decision.reason, decision.code) == ("why", "other")
