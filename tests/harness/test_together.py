"""What `solve` says of requests that send together, over whole workloads."""

import random

import pytest

from harness import build_scenario, solve
from tests.scenario_parts import request, scenario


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
