"""Joins, leaves and failures on the model, against trying every branch."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from controller import Hop, Options, Placement, Plan, PlanError, Rejection, Request, check_plan, plan_cost
from controller.algorithms import ALGORITHMS
from controller.model import Link, promised_delays
from controller.outages import Outages
from controller.replanner import Replanner
from tests.controller.packets import loads, stream, stream_problem
from tests.controller.strategies import (
    cloudlet,
    links,
    network,
    random_network,
    random_requests,
    sites,
    snapshot,
)


def planner_with(net, *requests, algorithm="layered"):
    planner = Replanner(net, ALGORITHMS[algorithm], Options(time_limit_s=0.2))
    planner.admit(requests)
    return planner


def plan_of(planner, name="r"):
    return planner.active[name].booking.plan


def every_branch(planner, request, plan, switch):
    """Each simple path on the (switch, stage) graph from the tree to the new destination."""
    tree = {(request.source, 0), *(step.end for step in plan.steps)}
    net, ledger = planner.network, planner.ledger

    def back(state, seen):
        if state in tree:
            yield ()
            return
        at, stage = state
        steps = [Hop(stage, peer, at) for peer in net.neighbours[at]]
        if stage and at in net.cloudlets:
            steps += [
                Placement(stage - 1, at, each) for each in (None, *(i.id for i in ledger.instances(at)))
            ]
        for step in steps:
            if step.start not in seen:
                yield from ((*rest, step) for rest in back(step.start, seen | {step.start}))

    return back(goal := (switch, len(request.chain)), {goal})


def least_cost_of_joining(planner, name, switch):
    request, booking = planner.active[name].request, planner.active[name].booking
    ledger, grown = planner.ledger.copy(), replace(request, destinations=(*request.destinations, switch))
    ledger.release(name)
    best = math.inf
    for branch in every_branch(planner, request, booking.plan, switch):
        steps = [*booking.plan.steps, *branch]
        plan = Plan(*(tuple(s for s in steps if isinstance(s, kind)) for kind in (Placement, Hop)))
        if (cost := plan_cost(planner.network, grown, plan)) < best:
            try:
                check_plan(planner.network, ledger, grown, booking.sharing(plan))
            except PlanError:
                continue
            best = cost
    return best


@pytest.mark.parametrize("streams", [False, True])
def test_a_join_takes_the_cheapest_branch_that_the_checker_accepts_and_a_leave_undoes_it(streams):
    outcomes = Counter()
    for seed in range(40):
        net = random_network(seed, 5, cloudlets=2, awkward=seed % 2)
        requests = random_requests(seed, net, 4, destinations=2, chain=(0, 2))
        if streams:
            net, requests = stream_problem(seed, 4, 7, tight=seed % 2)
        planner = planner_with(net, *requests)
        for name, before in list(planner.active.items()):
            for switch in set(net.switches) - set(before.request.destinations):
                least, trial = least_cost_of_joining(planner, name, switch), planner.copy()
                answer = trial.join(name, switch)
                outcomes[getattr(answer, "code", "joined")] += 1
                if isinstance(answer, Rejection):
                    assert least == math.inf, (seed, answer)
                    continue
                assert trial.active[name].booking.cost == pytest.approx(least), seed
                assert set(before.booking.plan.steps) <= set(plan_of(trial, name).steps)
                trial.leave(name, switch)
                assert set(plan_of(trial, name).steps) == set(before.booking.plan.steps)
                assert set(trial.ledger.instances()) == set(planner.ledger.instances())
                assert trial.ledger.reservations.reserved_mbps == pytest.approx(
                    planner.ledger.reservations.reserved_mbps
                )
    assert outcomes["joined"] > 50 and outcomes["bandwidth" if streams else "delay"] > 5, outcomes


def test_a_late_member_gets_the_chain_on_a_branch_of_its_own_which_its_leave_frees():
    net = network("s-a a-t s-b:1:3 b-u a-u:1:9", cloudlet("a", setup=5), cloudlet("b", setup=7))
    planner = planner_with(net, Request("r", "s", ("t",), 1, ("f",), 0.005))
    before = snapshot(planner.ledger)
    planner.join("r", "u")
    assert (sites(plan_of(planner)), planner.active["r"].booking.cost) == ("0a 0b", 4 + 5 + 7)
    assert planner.leave("r", "u").reclaimed == ("f#2",)
    assert snapshot(planner.ledger) == before


def test_the_cost_is_reported_against_planning_afresh():
    planner = planner_with(network("s-t:3 s-u:2 u-t:2"), Request("r", "s", ("t",), 1))
    planner.join("r", "u")
    assert (planner.active["r"].booking.cost, planner.fresh_cost("r")) == (5, 4)


@pytest.mark.parametrize(
    ("switch", "code", "words"),
    [
        ("t", "other", "t is a destination already"),
        ("far", "delay", "the fastest branch reaches far after 0.051 s; the bound is 0.01 s"),
        ("island", "unreachable", "no path from s"),
    ],
)
def test_a_refusal_gives_its_reason_and_changes_nothing(switch, code, words):
    planner = planner_with(network("s-t t-far:1:50 island-shore"), Request("r", "s", ("t",), 1, (), 0.01))
    before = planner.active["r"]
    refusal = planner.join("r", switch)
    assert refusal.code == code and words in refusal.reason and planner.active["r"] is before


def test_joins_and_leaves_keep_the_promises_of_scheduled_requests():
    refused = joined = 0
    for seed in range(8):
        net, rng = random_network(seed, 8), random.Random(seed)
        planner = planner_with(net, *random_requests(seed, net, 12), algorithm="scheduled")
        for _ in range(25):
            name, switch = rng.choice(list(planner.active)), rng.choice(net.switches)
            if switch in planner.active[name].request.destinations:
                assert not isinstance(planner.leave(name, switch), Rejection)
            elif isinstance(answer := planner.join(name, switch), Rejection):
                refused += answer.code == "contention"
            else:
                joined += 1
            for each in planner.active.values():
                worst_s = planner.timetable.worst_delays_s(each.request.id).values()
                assert all(map(each.request.on_time, worst_s)), seed
                assert each.booking.promised
    assert refused and joined


def test_a_lost_switch_takes_only_its_own_members_and_they_return_with_it():
    planner = planner_with(
        network("s-a a-t a-u s-t:5"), Request("r", "s", ("t", "u"), 1), Request("q", "a", ("s",), 1)
    )
    planner.set_outages(Outages(switches=frozenset("a")))
    moved, dropped = planner.replan().decisions
    assert (links(moved.booking.plan), moved.waiting) == ("0s-t", ("u",))
    assert dropped.reason == "its source's switch, a, is down"
    planner.set_outages(Outages())
    (mended,) = planner.replan().decisions
    assert (mended.request.destinations, mended.waiting, planner.unsettled()) == (("t", "u"), (), False)


def test_an_open_request_outlives_a_member_that_a_failure_makes_late():
    planner = planner_with(network("s-t s-u t-u:1:50"), Request("r", "s", ("t", "u"), 1, (), 0.01, open=True))
    planner.set_link("s", "u", up=False)
    (kept,) = planner.replan().decisions
    assert (kept.request.destinations, kept.waiting) == (("t",), ("u",))


def test_a_slower_link_keeps_the_streams_that_still_fit_and_moves_the_others():
    net = network("s-t:1:800 s-a:1:800 a-t:1:800")
    net = replace(net, links=tuple(replace(link, allowance_ms=50) for link in net.links))
    planner = planner_with(net, stream("r", "s", "t", 4), stream("q", "s", "t", 4))
    kept, moved = planner.replan(changed=Link("s", "t", 1600, 1, allowance_ms=50)).decisions
    assert (links(kept.booking.plan), links(moved.booking.plan)) == ("0s-t", "0a-t 0s-a")
    assert kept.booking.promised_delays_s == promised_delays(planner.whole, kept.request, kept.booking.plan)
    assert max(loads(planner.whole, planner.active.values()).values()) == pytest.approx(0.8)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_plan_uses_what_has_failed(algorithm):
    moved = 0
    for seed in range(5):
        net, rng = random_network(seed, 8, cloudlets=3), random.Random(seed)
        planner = planner_with(net, *random_requests(seed, net, 6, chain=(1, 3)), algorithm=algorithm)
        for _ in range(3):
            choices = {
                "switches": net.switches,
                "cloudlets": list(net.cloudlets),
                "instances": [each.id for each in planner.ledger.instances()] or [""],
            }
            failed = Outages(**{kind: frozenset([rng.choice(names)]) for kind, names in choices.items()})
            planner.set_outages(failed)
            decisions = planner.replan().decisions
            moved += sum(bool(each.booking) for each in decisions)
            assert not any(each.code == "invalid-plan" for each in decisions)
            for each in planner.active.values():
                assert not failed.switches & {
                    end for hop in each.booking.plan.hops for end in (hop.tail, hop.head)
                }
                assert not any(
                    i.id in failed.instances or i.switch in failed.cloudlets for i in each.booking.instances
                )
    assert moved


def test_a_bypass_keeps_the_instances_and_takes_no_bandwidth_that_is_reserved():
    net = network("s-t:1:800 s-a:1:800 a-t:1:800", cloudlet("s", setup=1))
    net = replace(net, links=tuple(replace(link, allowance_ms=50) for link in net.links))
    planner = planner_with(
        net, stream("r", "s", "t", 4, "f"), stream("q", "s", "t", 4), stream("p", "a", "t", 4)
    )
    planner.set_link("s", "t", up=False)
    (only,) = planner.bypasses()
    assert (only.request.id, links(only.booking.plan)) == ("r", "1a-t 1s-a")
    assert only.booking.instances == planner.active["r"].booking.instances
    assert links(plan_of(planner)) == "1s-t"
