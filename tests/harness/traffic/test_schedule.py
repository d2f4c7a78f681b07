import heapq

from hypothesis import given
from hypothesis import strategies as st

from controller.algorithms import find_algorithm
from controller.planner import Planner
from harness.dataplane.blueprint import Blueprint
from harness.scenario import build_scenario
from harness.traffic import schedule
from harness.traffic.tree import ProbedTree


def trees_of(seed, mode):
    drawn = {"topology": {"generator": "waxman", "switches": 15}, "cloudlets": {"count": 2}}
    scenario = build_scenario(
        drawn | {"requests": {"count": 8}, "seed": seed, "emulation": {"stream_packets": 5}}
    )
    blueprint = Blueprint(scenario)
    planner = Planner(scenario.network(), find_algorithm("appro-nodelay"), scenario.algorithm_options())
    decisions = planner.admit([each.model() for each in scenario.requests]).decisions
    return [
        ProbedTree.of(blueprint, spec, decision.booking, "", mode)
        for spec, decision in zip(scenario.requests, decisions, strict=True)
        if decision.booking
    ]


def queueing_behind_others(trees, sends):
    """Simulate the FIFOs, and count the packets that wait for another send's."""
    events = [
        (at + part * schedule.pace_s(trees[index]), (index, round_), size, trees[index].origin)
        for at, index, round_ in sends
        for part, size in enumerate(trees[index].sizes)
    ]
    heapq.heapify(events)
    busy, waits = {}, 0
    while events:
        now, send, size, state = heapq.heappop(events)
        for leg in trees[send[0]].legs.values():
            if leg.start == state:
                until, holder = busy.get(leg.fifo, (0, send))
                waits += until > now and holder != send
                busy[leg.fifo] = max(now, until) + size * leg.wire.seconds_per_byte, send
                heapq.heappush(events, (busy[leg.fifo][0], send, size, leg.end))
    return waits


@given(st.integers(0, 1000), st.sampled_from(["probe", "stream"]))
def test_sends_go_side_by_side_and_never_queue_behind_each_other(seed, mode):
    trees = trees_of(seed, mode)
    sends = schedule.apart(trees, 2)
    assert sorted(send[1:] for send in sends) == [(index, r) for index in range(len(trees)) for r in (0, 1)]
    assert queueing_behind_others(trees, sends) == 0
    assert queueing_behind_others(trees, [(0.0, *send[1:]) for send in sends]) > 0
    if mode == "probe":
        assert sends[-1][0] < sum(map(schedule.duration_s, trees))
