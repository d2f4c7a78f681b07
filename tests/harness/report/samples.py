"""Runs to report on. Plans come from the solver; measurements are made up, so these tests need no root."""

import random

from harness.results.schema import Clock, Passage, Wait
from harness.results.summary import summarise, verdict
from harness.results.together import simulate_records, with_queued_delays
from harness.runs.model import solve
from harness.scenario import build_scenario
from tests.scenario_parts import request, scenario_data


def small(**changes):
    """A triangle with a tail. `back` doubles back from the cloudlet, and `hasty` cannot meet its bound."""
    links = [("west", "hub", 1.0), ("hub", "edge", 2.0), ("hub", "north", 1.0), ("west", "north", 3.0)]
    request = {"source": "west", "size_mb": 100, "chain": ["nat"]}
    return build_scenario(
        {
            "name": "small",
            "topology": {
                "credit": "Drawn for this test",
                "links": [{"a": a, "b": b, "delay_ms_per_mb": ms, "cost_per_mb": 0.1} for a, b, ms in links],
            },
            "functions": {"nat": {}, "ids": {}},
            "cloudlets": [
                {
                    "switch": "edge",
                    "capacity_mhz": 20000,
                    "cost_per_mb": 0.2,
                    "instances": [{"id": "old-nat", "function": "nat", "capacity_mhz": 4000}],
                }
            ],
            "requests": [
                request | {"id": "back", "destinations": ["hub", "north"], "max_delay_s": 0.7},
                request | {"id": "long", "destinations": ["edge"], "chain": ["nat", "ids"], "max_delay_s": 2},
                request | {"id": "hasty", "destinations": ["north"], "max_delay_s": 0.01},
                request | {"id": "plain", "destinations": ["north"], "chain": [], "size_mb": 10},
            ],
        }
        | changes
    )


def drawn(topology, count, **changes):
    return build_scenario({"seed": 1, "topology": topology, "requests": {"count": count}} | changes)


def over_time():
    """`small`, where `back` goes round one failed link and is dropped at the next."""
    first, second, *_ = (request.model_dump(exclude_none=True) for request in small().requests)
    return small(
        requests=[first | {"max_delay_s": 2}, second | {"arrival_s": 1, "duration_s": 1}],
        link_events=[{"at_s": 3, "a": "west", "b": "hub"}, {"at_s": 4, "a": "hub", "b": "edge"}],
    )


def meeting(algorithm="heu-delay", arrivals_s=(0, 0), **changes):
    """Sent at once, `patient` has a → t from 0.05 s to 0.35 s, and `urgent` waits there from 0.1 s."""
    requests = [
        request("patient", "near", "t", max_delay_s=1, arrival_s=arrivals_s[0]),
        request("urgent", "far", "t", max_delay_s=0.5, arrival_s=arrivals_s[1]),
    ]
    links = "near-a:0.5 far-a:1 a-t:3"
    return build_scenario(scenario_data(links, *requests, algorithm=algorithm) | changes)


def sent_together(scenario, mode="concurrent", slower=1.01):
    """Results as from an emulation in which everything took `slower` times as long as simulated."""
    results = solve(scenario)
    plans = [each for each in results.requests if each.admitted]
    arrivals_s = [each.at_s or 0.0 if mode == "timed" else 0.0 for each in plans]
    simulation = simulate_records(
        scenario, [p.replace(at_s=s) for p, s in zip(plans, arrivals_s, strict=True)]
    )
    records = {each.id: each for each in results.requests}
    for index, plan in enumerate(plans):
        plan = with_queued_delays(plan, simulation.delays_s[index])
        counts = {"sent": 1, "received": 1, "duplicates": 0}
        records[plan.id] = plan.replace(
            deliveries=[
                d.replace(measured_delay_s=slower * d.queued_delay_s, **counts) for d in plan.deliveries
            ],
            measured_delay_s=slower * plan.queued_delay_s,
            passages=[
                Passage(
                    kind=each.fifo.kind,
                    at=str(each.fifo),
                    stage=each.stage,
                    ready_s=slower * (each.ready_s - arrivals_s[index]),
                    end_s=slower * (each.end_s - arrivals_s[index]),
                )
                for each in simulation.passages
                if each.transmission == index
            ],
        )
    requests = list(records.values())
    summary = summarise(scenario, requests, None)
    emulation = {"mode": mode, "dilation": scenario.emulation.dilation}
    return results.replace(
        requests=requests, summary=summary, emulation=emulation, failures=verdict(scenario, requests, summary)
    )


def measured(scenario, mode="probe", *, lossy=(), **changes):
    """Results as from an emulation: up to 1% late, or 20% when concurrent. `lossy` ids get no packets."""
    results = solve(scenario)
    noise = random.Random(1)

    def delivery(model, arrives):
        predicted = model.model_delay_s / 4 if mode == "stream" else model.model_delay_s
        delay = predicted * (1.2 if mode == "concurrent" else 1 + noise.uniform(0.001, 0.01))
        fields = {"sent": 3, "received": 3 * arrives, "duplicates": 0, "senders": ("10.1.0.1",) * arrives}
        if mode == "stream":
            fields |= {"pipelined_delay_s": predicted, "jitter_s": 0.000123 if arrives else None}
        return model.model_copy(update=fields | {"measured_delay_s": delay if arrives else None})

    def request(plan):
        if not plan.admitted:
            return plan
        deliveries = tuple(delivery(each, plan.id not in lossy) for each in plan.deliveries)
        fields = {"deliveries": deliveries, "strays": {}, "group": "239.0.0.1", "port": 5001}
        if plan.id in lossy:
            fields["problems"] = (f"{deliveries[0].destination} got 0 of 3 probes",)
        else:
            fields["measured_delay_s"] = max(each.measured_delay_s for each in deliveries)
        if mode == "concurrent":
            ahead = tuple(other.id for other in results.requests[:2] if other.id != plan.id)
            places = [("link", f"{hop.tail} → {hop.head}", hop.stage) for hop in plan.hops[:1]]
            places += [("instance", each.instance, each.stage) for each in plan.placements[:1]]
            fields["waits"] = tuple(
                Wait(kind=kind, at=at, stage=stage, wait_s=plan.model_delay_s / 10, behind=ahead)
                for kind, at, stage in places
            )
        return plan.model_copy(update=fields | {"replans": tuple(map(request, plan.replans or ())) or None})

    requests = tuple(map(request, results.requests))
    summary = summarise(scenario, requests, results.summary.throughput_bound_mb)
    counters = {"packets_in": 6, "packets_out": 5, "alerts": 17}
    fields = {
        "requests": requests,
        "summary": summary,
        "failures": tuple(verdict(scenario, requests, summary)),
        "instances": tuple(each.model_copy(update={"counters": counters}) for each in results.instances),
        "backends": {"datapath": "userspace", "links": "netem", "controller": "os-ken"},
        "emulation": {"mode": mode, "probes": 3, "dilation": 1.0, "bytes_per_mb": 7.0},
        "clock": Clock(hop_overhead_median_s=0.0005, hop_overhead_p95_s=0.001, kept_time=True),
    }
    return results.model_copy(update=fields | changes)
