"""The API's answers as plain text for the terminal."""

import math
from collections.abc import Mapping, Sequence

from harness.common.words import columns, printable
from harness.dataplane import rates
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.scale import FULL_SCALE
from harness.report.wording import clock_warnings, milliseconds, number, packet_time, percent
from harness.results.live import Measurement, Status, SwitchTables
from harness.results.schema import Change, RequestResult


def _text(lines: Sequence[str]) -> str:
    return "\n".join(map(printable, lines)).strip()


def network_change(part: str, state: str, records: Sequence[RequestResult], notes: Sequence[str] = ()) -> str:
    return _text([f"{part} is {state}", *notes, *decisions(records, replanned=True).splitlines()])


def scaled_rate(blueprint: Blueprint, rate_mbps: float) -> list[str]:
    """A note, if a rate of the model is not that of the wire."""
    if math.isclose(real := rates.on_the_wire(blueprint, rate_mbps), rate_mbps):
        return []
    return [f"  {number(rate_mbps)} Mbit/s in the model gives your own traffic {number(real)} Mbit/s"]


def membership(change: Change) -> str:
    found = change.membership
    assert found
    if not found.accepted:
        return _text([f"{found.request}: {found.switch} cannot {found.action}: {found.reason}"])
    return _text(
        [
            f"{found.request}: {found.switch} {'joined' if found.action == 'join' else 'left'}, "
            f"cost {found.cost_before:.2f} → {found.cost:.2f}; {_afresh(found.fresh_cost)}"
        ]
    )


def _afresh(cost: float | None) -> str:
    return "planning afresh finds no plan" if cost is None else f"planning afresh would cost {cost:.2f}"


def own_traffic(blueprint: Blueprint) -> str:
    """The rates that the wires give to ordinary programs."""
    spans = []
    for noun, limits in (("link", rates.of_links(blueprint)), ("function", rates.of_functions(blueprint))):
        if finite := [rate for rate in limits if math.isfinite(rate)]:
            ends = dict.fromkeys(number(end(finite)) for end in (min, max))
            spans.append(f"{' to '.join(ends)} Mbit/s through a {noun}")
    if not spans:
        return "No wire limits your own traffic."
    lines = [f"Your own traffic gets {' and '.join(spans)}, if the processors keep up."]
    if (scale := blueprint.scale.bytes_per_mb) != FULL_SCALE:
        lines.append(
            f"That is at a scale of {scale:g} bytes for a MB. For the scenario's own rates, "
            f"set emulation.bytes_per_mb to {FULL_SCALE:.0f}."
        )
    if (dilation := blueprint.scenario.emulation.dilation) != 1:
        lines.append(f"Time is slowed by a dilation of {dilation:g}.")
    return _text(lines)


def _share(blueprint: Blueprint, record: RequestResult, chain: Sequence[str]) -> str:
    rate, place = rates.bottleneck(blueprint, record, chain)
    words = (
        f"up to {number(rate)} Mbit/s, the limit of {place}"
        if place
        else "any rate that the processors carry"
    )
    if record.rate_mbps:
        words += f"; {number(rates.on_the_wire(blueprint, record.rate_mbps))} Mbit/s is reserved for it"
    return f"  your own traffic gets {words}"


def admissions(
    records: Sequence[RequestResult], blueprint: Blueprint, chains: Mapping[str, Sequence[str]]
) -> str:
    """`chains` is by request."""
    lines = []
    for each in records:
        lines += decisions([each]).splitlines()
        lines += [_share(blueprint, each, chains[each.id])] if each.deliveries else []
    return _text(lines)


def decisions(records: Sequence[RequestResult], *, replanned: bool = False) -> str:
    yes, no = ("planned again", "dropped") if replanned else ("admitted", "rejected")
    lines = []
    for each in records:
        if not each.admitted:
            lines.append(f"{each.id}: {no}: {each.reason}")
            continue
        late = f", promised {each.promised_delay_s:.4g} s" if each.promised_delay_s else ""
        late += "" if each.on_time else " (over its bound)"
        late += f", held for {each.start_s:.4g} s" if each.start_s else ""
        ports = f"ports {' '.join(map(str, each.ports))}" if each.ports else f"port {each.port}"
        lines.append(
            f"{each.id}: {yes}, group {each.group} {ports}, "
            f"cost {each.cost:.2f}, model delay {each.model_delay_s:.4g} s{late}"
        )
        lines += [f"  {p.instance} at {p.switch} ({'new' if p.new else 'shared'})" for p in each.placements]
        if each.listeners:
            lines.append(f"  joined by IGMP: {', '.join(each.listeners)}; {_afresh(each.fresh_cost)}")
        if each.waiting:
            lines.append(f"  cut off until something is mended: {', '.join(each.waiting)}")
        elif not each.deliveries:
            lines.append("  no destination yet")
    return _text(lines)


def status(name: str, found: Status) -> str:
    backends = ", ".join(f"{key} {value}" for key, value in found.backends.items())
    lines = [
        f"Testbed {name}: {found.scenario}, {found.switches or len(found.hosts)} switches, {found.algorithm}",
        backends,
        "",
    ]
    lines += [*(decisions(found.requests).splitlines() or ["No request is active."]), ""]
    if found.dropped:
        lines += [*decisions(found.dropped, replanned=True).splitlines(), ""]
    if found.instances:
        rows = [
            (
                each.id,
                each.switch,
                f"{each.used_mhz:g}/{each.capacity_mhz:g}",
                ", ".join(each.requests) or "idle",
            )
            for each in found.instances
        ]
        lines += [*columns([("instance", "at", "MHz used", "serves"), *rows]), ""]
    if found.links_learned is not None:
        lines.append(f"Links learned: {', '.join(f'{a}–{b}' for a, b in found.links_learned) or 'none yet'}")
    state = "down" if found.links_learned is None else "not connected"
    lines += [f"switch {switch} is {state}" for switch in found.switches_down]
    lines += [f"cloudlet {switch} is down" for switch in found.cloudlets_down]
    lines += [f"link {a}–{b} is down" for a, b in found.links_down]
    lines += [f"Warning: {warning}." for warning in found.warnings]
    return _text(lines)


def measurement(found: Measurement) -> str:
    together = any(request.sent_together for request in found.requests)
    rows = [["request", "destination", "received", "model ms", "measured ms", "error"]]
    streams = any(request.rate_mbps for request in found.requests)
    rows[0] += ["queued ms", "error"] * together
    rows[0] += ["99% ms", "largest ms", "promised ms", "over it", "jitter ms", "Mbit/s"] * streams
    for request in found.requests:
        for each in request.deliveries:
            row = [
                request.id,
                each.destination,
                f"{each.received}/{each.sent}",
                milliseconds(each.predicted_s),
            ]
            row += [milliseconds(each.measured_delay_s), percent(each.error, "+")]
            if streams:
                row += map(milliseconds, (each.p99_delay_s, each.largest_delay_s, each.promised_delay_s))
                row += [
                    number(each.late_packets),
                    milliseconds(each.jitter_s),
                    number(each.measured_rate_mbps),
                ]
            rows.append(row + [milliseconds(each.queued_delay_s), percent(each.queued_error, "+")] * together)
    lines = columns(rows) if found.requests else ["No request with a destination is active."]
    lines += [f"{request.id}: {problem}" for request in found.requests for problem in request.problems or ()]
    lines += [packet_time(instance, took) for instance, took in found.packet_times.items()]
    lines += clock_warnings(found.clock)
    return _text(lines)


def tables(found: SwitchTables) -> str:
    ports = [f"port {number}: {leads_to}" for number, leads_to in sorted(found.ports.items())]
    return _text([f"bridge {found.bridge}", *ports, *(found.flows or ["no flows"]), *found.groups])
