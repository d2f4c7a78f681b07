"""What the page's scripts draw, as compact JSON. Switches are indices, and delays are in milliseconds."""

import math
from typing import Any

from harness.report import wording
from harness.report.fifos import FifoTimeline, Visit, first_ahead
from harness.report.layout import layout
from harness.results.schema import Delivery, RequestResult, Results
from harness.results.summary import decisions
from harness.scenario.spec import RequestSpec, Scenario

Json = dict[str, Any]


def page_data(scenario: Scenario, results: Results, fifos: FifoTimeline | None) -> Json:
    points = layout(scenario.topology)
    index = {name: i for i, name in enumerate(points)}
    cloudlets = {cloudlet.switch for cloudlet in scenario.cloudlets}
    specs = {request.id: request for request in scenario.requests}
    mode = wording.mode(results)
    return {
        "mode": mode,
        "together": wording.shows_together(results),
        "againstQueued": wording.against_queued(results),
        "fifos": _fifos(fifos, results) if fifos else [],
        "switches": [
            {"name": name, "x": round(x, 4), "y": round(y, 4), "cloudlet": name in cloudlets}
            for name, (x, y) in points.items()
        ],
        "links": [(index[link.a], index[link.b]) for link in scenario.topology.links],
        "streams": wording.has_streams(results),
        "loads": [
            {
                "ends": (index[load.tail], index[load.head]),
                "bandwidth": _rounded(load.bandwidth_mbps),
                "reserved": _rounded(load.reserved_mbps),
                "carried": _rounded(load.carried_mbps),
                "share": _rounded(load.utilisation),
            }
            for load in results.links or ()
        ],
        "linkEvents": [
            {"at": event.at_s, "a": index[event.a], "b": index[event.b], "down": event.state == "down"}
            for event in sorted(scenario.link_events, key=lambda event: event.at_s)
            if not event.figures
        ],
        "capacity": sum(cloudlet.capacity_mhz for cloudlet in scenario.cloudlets),
        "timeline": [sample.model_dump() for sample in results.timeline or ()],
        "requests": [_request(each, specs[each.id], index, emulated=bool(mode)) for each in results.requests],
    }


def _fifos(fifos: FifoTimeline, results: Results) -> list[Json]:
    """A visit is its request's and plan's positions, its stage, three times, and the first visit ahead."""
    positions = {
        id(plan): (i, k)
        for i, request in enumerate(results.requests)
        for k, plan in enumerate(decisions([request]))
    }
    hosts = {each.instance: each.switch for plan in decisions(results.requests) for each in plan.placements}

    def row(visits: list[Visit]) -> list[tuple[float, ...]]:
        return [
            (
                *positions[id(each.plan)],
                each.stage,
                *(round(1000 * time_s, 6) for time_s in (each.ready_s, each.begin_s, each.end_s)),
                first_ahead(visits, i),
            )
            for i, each in enumerate(visits)
        ]

    return [
        {
            "name": f"link {lane.at}" if lane.kind == "link" else f"instance {lane.at} at {hosts[lane.at]}",
            "predicted": row(lane.predicted),
            "measured": row(lane.measured),
        }
        for lane in fifos.lanes
    ]


def _request(request: RequestResult, spec: RequestSpec, index: dict[str, int], *, emulated: bool) -> Json:
    status = wording.request_status(request, emulated=emulated)
    return {
        "id": request.id,
        "status": status.word,
        "tone": status.tone,
        "source": index[spec.source],
        "destinations": [index[name] for name in spec.destinations],
        "chain": spec.chain,
        "size": request.rate_mbps or request.size_mb,
        "bound": _ms(request.max_delay_s),
        "expectDrop": spec.expect_drop,
        "plans": [_plan(each, index) for each in (request, *(request.replans or ()))],
    }


def _plan(plan: RequestResult, index: dict[str, int]) -> Json:
    return {
        "at": plan.at_s,
        "admitted": plan.admitted,
        "reason": plan.reason,
        "cost": _rounded(plan.cost),
        "proof": wording.proof(plan),
        "model": _ms(plan.model_delay_s),
        "promised": _ms(plan.promised_delay_s),
        "hold": _ms(plan.start_s),
        "queued": _ms(plan.queued_delay_s),
        "measured": _ms(plan.measured_delay_s),
        "group": plan.group and f"{plan.group}:{', '.join(map(str, plan.ports or [plan.port]))}",
        "problems": plan.problems or (),
        "hops": [(hop.stage, index[hop.tail], index[hop.head]) for hop in plan.hops],
        "placements": [
            {"stage": each.stage, "at": index[each.switch], "instance": each.instance, "new": each.new}
            for each in plan.placements
        ],
        "deliveries": [_delivery(each, index) for each in plan.deliveries],
        "waits": [
            {
                "kind": each.kind,
                "at": each.at,
                "stage": each.stage,
                "ms": _ms(each.wait_s),
                "behind": each.behind,
            }
            for each in plan.waits or ()
        ],
    }


def _delivery(delivery: Delivery, index: dict[str, int]) -> Json:
    fields = {
        "at": index[delivery.destination],
        "model": _ms(delivery.model_delay_s),
        "queued": _ms(delivery.queued_delay_s),
        "queuedError": _rounded(delivery.queued_error),
        "pipelined": _ms(delivery.pipelined_delay_s),
        "measured": _ms(delivery.measured_delay_s),
        "error": _rounded(delivery.error),
        "jitter": _ms(delivery.jitter_s),
        "promised": _ms(delivery.promised_delay_s),
        "p99": _ms(delivery.p99_delay_s),
        "largest": _ms(delivery.largest_delay_s),
        "latePackets": delivery.late_packets,
        "rate": _rounded(delivery.measured_rate_mbps),
        "sent": delivery.sent,
        "received": delivery.received,
        "duplicates": delivery.duplicates,
        "senders": delivery.senders,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _ms(seconds: float | None) -> float | None:
    return None if seconds is None else _rounded(1000 * seconds)


def _rounded(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(f"{value:.8g}")
