"""Scenarios played on the model: the totals of Eq. (7), and events over time."""

import pytest

from harness.common.errors import InputError
from harness.results.schema import Change, RequestResult
from harness.runs.model import solve
from harness.runs.workload import Workload
from harness.scenario import build_scenario
from tests import scenario_parts


def scenario(*requests, **more):
    """A triangle with a slow detour s1-s3-s2, and a cloudlet at s1 that holds 100 MB of NAT."""
    links = [("s1", "s2", 1), ("s1", "s3", 2), ("s3", "s2", 2)]
    common = {"source": "s1", "destinations": ["s2"], "size_mb": 100, "chain": ["nat"]}
    return build_scenario(
        {
            "format": 1,
            "topology": {
                "links": [{"a": a, "b": b, "delay_ms_per_mb": d, "cost_per_mb": 0.1} for a, b, d in links]
            },
            "functions": {"nat": {"kind": "nat", "mhz_per_mb": 15, "delay_ms_per_mb": 0.5}},
            "cloudlets": [
                {"switch": "s1", "capacity_mhz": 1500, "cost_per_mb": 0.2, "setup_cost": {"nat": 10}}
            ],
            "requests": [common | {"id": f"r{i}"} | request for i, request in enumerate(requests, 1)],
        }
        | more
    )


def link_event(at_s, state="down"):
    return {"at_s": at_s, "a": "s1", "b": "s2", "state": state}


def test_throughput_counts_what_is_admitted_and_on_time_throughput_what_meets_its_bound():
    requests = {"size_mb": 60, "max_delay_s": 0.09}, {"size_mb": 30, "max_delay_s": 0.01}, {"size_mb": 20}
    results = solve(scenario(*requests, algorithm="appro-nodelay"))
    assert [(r.admitted, r.on_time) for r in results.requests] == [
        (True, True),
        (True, False),
        (False, False),
    ]
    summary = results.summary
    assert (summary.throughput_mb, summary.on_time_throughput_mb) == (90, 60)
    assert (summary.total_cost, summary.mean_cost) == pytest.approx((28 + 19, 23.5))
    assert summary.mean_delay_s == pytest.approx((0.09 + 0.045) / 2)
    assert (results.timeline, results.failures) == (None, ())
    assert results.timings.solve_s >= sum(request.solve_s for request in results.requests) > 0
    assert [instance.requests for instance in results.instances] == [("r1",), ("r2",)]


def test_a_scenario_without_requests_has_no_means():
    summary = solve(scenario()).summary
    assert (summary.requests, summary.mean_cost, summary.mean_delay_s) == (0, None, None)


def test_an_unknown_algorithm_is_bad_input():
    with pytest.raises(InputError, match="did you mean 'layered'"):
        solve(scenario({}).model_copy(update={"algorithm": "layerd"}))


def test_a_departure_makes_room_for_an_arrival_at_the_same_time():
    results = solve(scenario({"duration_s": 2}, {"arrival_s": 1, "duration_s": 5}, {"arrival_s": 2}))
    assert [(r.admitted, r.at_s) for r in results.requests] == [(True, 0), (False, 1), (True, 2)]
    assert [placement.new for placement in results.requests[2].placements] == [False]
    samples = [(s.at_s, s.offered, s.admitted, s.active, s.reused, s.used_mhz) for s in results.timeline]
    assert samples == [
        (0, 1, 1, 1, 0, 1500),
        (1, 2, 1, 1, 0, 1500),
        (2, 3, 2, 1, 1, 1500),
        (6, 3, 2, 1, 1, 1500),
    ]


def test_a_link_failure_replans_or_drops_and_a_drop_is_no_throughput():
    requests = {"size_mb": 40}, {"size_mb": 50, "max_delay_s": 0.1, "duration_s": 9}
    results = solve(scenario(*requests, link_events=[link_event(1), link_event(2, "up")]))
    (moved,), (dropped,) = (request.replans for request in results.requests)
    assert ([hop.head for hop in moved.hops], moved.at_s) == (["s3", "s2"], 1)
    assert not dropped.admitted
    assert (results.summary.admitted, results.summary.throughput_mb) == (2, 40)
    assert [(sample.dropped, sample.active) for sample in results.timeline] == [
        (0, 2),
        (1, 1),
        (1, 1),
        (1, 1),
    ]


def test_a_throughput_bound_is_given_only_for_one_batch():
    assert solve(scenario({}, {}, algorithm="layered-batch")).summary.throughput_bound_mb == pytest.approx(
        100
    )
    assert (
        solve(scenario({}, {"arrival_s": 1}, algorithm="layered-batch")).summary.throughput_bound_mb is None
    )


def admitted(name, **measured):
    placement = {"stage": 0, "switch": "s1", "instance": "nat#1", "new": False}
    plan = {"placements": [placement], "hops": [{"stage": 1, "from": "s1", "to": "s2"}]}
    return RequestResult(id=name, admitted=True, size_mb=1, **plan, **measured)


class Recorder(list):
    """A service that admits everything and notes each call."""

    def admit(self, *requests):
        self.append("admit " + " ".join(request.id for request in requests))
        return Change(requests=tuple(admitted(r.id) for r in requests))

    def release(self, request_id, **_):
        self.append(f"release {request_id}")

    def link(self, a, b, *, up, **_):
        self.append("up" if up else "down")
        return Change(requests=())

    def instances(self, **_):
        return []

    def measure(self, ids):
        self.append("measure " + " ".join(ids))
        return [admitted(name, measured_delay_s=7) for name in ids]


def test_events_keep_their_order_and_each_plan_is_measured_once_before_it_can_go():
    requests = {"arrival_s": 2}, {"duration_s": 2}, {"arrival_s": 1}, {"arrival_s": 2}
    workload, service = Workload(scenario(*requests, link_events=[link_event(2)])), Recorder()
    workload.play(service, service.measure)
    assert service == [
        "admit r2",
        "admit r3",
        "measure r2 r3",
        "release r2",
        "down",
        "admit r1 r4",
        "measure r1 r4",
    ]
    results = workload.results()
    assert [(r.id, r.at_s, r.measured_delay_s) for r in results.requests] == [
        ("r1", 2, 7),
        ("r2", 0, 7),
        ("r3", 1, 7),
        ("r4", 2, 7),
    ]


def test_a_departure_comes_before_an_arrival_at_the_same_time_despite_rounding():
    leaving = scenario_parts.request("leaving", "s", "t", "nat", arrival_s=0.1, duration_s=0.2)
    coming = scenario_parts.request("coming", "s", "t", "nat", arrival_s=0.3)
    room_for_one = [{"switch": "s", "capacity_mhz": 1500, "cost_per_mb": 1}]
    assert (
        solve(scenario_parts.scenario("s-t", leaving, coming, cloudlets=room_for_one)).summary.admitted == 2
    )


def test_a_link_counts_at_the_bandwidth_at_which_it_was_fullest():
    stream = {"source": "a", "destinations": ["b"], "rate_mbps": 2}
    scenario = {
        "topology": {"links": [{"a": "a", "b": "b", "bandwidth_mbps": 100}]},
        "requests": [stream, stream | {"rate_mbps": 30, "duration_s": 5}],
        "link_events": [{"at_s": 10, "a": "a", "b": "b", "bandwidth_mbps": 4}],
    }
    (load,) = solve(build_scenario(scenario)).links
    assert (load.bandwidth_mbps, load.reserved_mbps, load.utilisation) == (4, 2, 0.5)


def test_a_request_that_starts_with_no_member_counts_from_its_first_tree():
    empty = {"source": "a", "destinations": [], "size_mb": 10, "open": True}
    scenario = {
        "topology": {"links": [{"a": "a", "b": "b", "cost_per_mb": 3}]},
        "requests": [empty | {"id": "joined"}, empty | {"id": "never"}],
        "member_events": [{"at_s": 1, "request": "joined", "join": "b"}],
    }
    summary = solve(build_scenario(scenario)).summary
    assert (summary.admitted, summary.total_cost, summary.mean_cost) == (2, 30, 30)
