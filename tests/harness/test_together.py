"""What `solve` says of requests that send together, over whole workloads."""

import random
from statistics import median

import pytest

from harness import build_scenario, solve
from harness.results.summary import summarise, verdict
from tests.scenario_parts import request, scenario, scenario_data


def test_a_request_is_not_held_past_its_departure():
    def second(**stay):
        requests = (
            request("first", "s", "t", max_delay_s=0.11),
            request("second", "s", "t", arrival_s=0.001, **stay),
        )
        return solve(scenario("s-t", *requests, algorithm="scheduled")).requests[1]

    assert second(duration_s=0.002).admitted and 0 < second(duration_s=0.002).start_s <= 0.002
    assert second(duration_s=0.0005).reason_code == "contention"


def busy_workload(seed, algorithm):
    """Short stays and failing links, so that plans end while their data is held or under way."""
    chance = random.Random(seed)
    drawn = {"topology": {"generator": "waxman", "switches": 12}, "cloudlets": {"count": 2}}
    data = build_scenario(drawn | {"seed": seed, "requests": {"count": 25}}).model_dump(
        mode="json", exclude_none=True
    )
    for each in data["requests"]:
        each |= {"arrival_s": chance.uniform(0, 2), "duration_s": chance.choice([0.01, 0.3, 5])}
    links = chance.sample(data["topology"]["links"], 3)
    data["link_events"] = [{"at_s": chance.uniform(0, 2), "a": k["a"], "b": k["b"]} for k in links]
    return solve(build_scenario(data, algorithm=algorithm))


@pytest.mark.parametrize("seed", range(4))
def test_no_arrival_departure_or_failure_makes_a_scheduled_plan_late(seed):
    def plans(algorithm):
        results = busy_workload(seed, algorithm)
        return [
            each for first in results.requests for each in (first, *(first.replans or ())) if each.admitted
        ]

    promised = plans("scheduled")
    assert len(promised) > 8 and all(each.promised and each.on_time_together for each in promised)
    assert any(each.queued_delay_s > each.model_delay_s + 0.01 for each in promised)


@pytest.mark.parametrize("algorithm", ["scheduled", "heu-delay"])
def test_two_failures_at_one_moment_do_not_queue_a_request_behind_itself(algorithm):
    events = [{"at_s": 5, "a": "a", "b": b} for b in "tb"]
    links, only = "s-a:3 a-t:1 a-b:0.6 b-t:0.6 a-c:0.7 c-t:0.7", request("r", "s", "t", max_delay_s=0.5)
    data = scenario_data(links, only, link_events=events, algorithm=algorithm)
    data["topology"]["links"][-1]["cost_per_mb"] = 1  # So the first replan goes by b.
    results = solve(build_scenario(data))
    assert [each.queued_delay_s for each in results.requests[0].replans] == pytest.approx([0.42, 0.44])
    assert results.summary.together_throughput_mb == 100


@pytest.mark.parametrize(
    ("samples_s", "arrival_s", "expected"),
    [
        ((0.1, 0.1, 0.1), 0, (0, 0)),
        ((0.1, 0.1, 0.4), 0, (0, 1)),
        ((0.1, 0.4, 0.4), 0, (1, 1)),
        ((0.4,), 9, (None, None)),
    ],
)
def test_a_promise_is_judged_by_its_median_and_by_its_slowest_probe(samples_s, arrival_s, expected):
    requests = request("r", "s", "t", max_delay_s=0.2), request("other", "t", "s", arrival_s=arrival_s)
    emulation = {"mode": "concurrent", "tolerance": {"broken_promises": 0}}
    loaded = scenario("s-t", *requests, algorithm="scheduled", emulation=emulation)
    planned, delay_s = solve(loaded).requests[0], median(samples_s)
    got = planned.deliveries[0].replace(sent=3, received=3, samples_s=samples_s, measured_delay_s=delay_s)
    records = [planned.replace(deliveries=[got], measured_delay_s=delay_s, passages=())]
    summary = summarise(loaded, records, None)
    assert (summary.broken_promises, summary.late_probes) == expected
    assert ["broke the promise to r" in each for each in verdict(loaded, records, summary)] == [True] * (
        expected[0] or 0
    )
