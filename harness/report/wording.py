"""The figures and sentences that the terminal and the page both show."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from harness.common.words import printable as printable
from harness.results.schema import Clock, PacketTime, RequestResult, Results, Summary
from harness.results.summary import decisions
from harness.scenario.emulation import TOGETHER
from harness.scenario.events import MemberEventSpec, NodeEventSpec
from harness.scenario.spec import Scenario
from topologies.wording import counted as counted  # The page's templates use it too.

Tone = Literal["good", "bad", "warn", "info"]
ABSENT = "–"


@dataclass(frozen=True)
class Verdict:
    """A word on a run or a request, and the colour that it deserves."""

    word: str
    tone: Tone
    detail: str = ""


def number(value: float | None) -> str:
    """Four significant digits or every whole one, with no trailing zeros."""
    if value is None:
        return ABSENT
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def milliseconds(seconds: float | None) -> str:
    """A delay in ms, without the unit."""
    if seconds is None:
        return ABSENT
    return f"{1000 * seconds:.1f}" if seconds >= 0.01 or seconds == 0 else f"{1000 * seconds:.3f}"


def percent(fraction: float | None, sign: str = "") -> str:
    if fraction is None:
        return ABSENT
    return f"{fraction:{sign}.{2 if abs(fraction) < 0.1 else 1}%}"


def has_streams(results: Results) -> bool:
    return any(each.rate_mbps for each in results.requests)


def amount(results: Results, megabytes: float | None) -> str:
    """An amount of data with its unit. A stream's is that of one second, so it is given as a rate."""
    return f"{number(8 * (megabytes or 0.0))} Mbit/s" if has_streams(results) else f"{number(megabytes)} MB"


def packet_time(instance: str, took: PacketTime) -> str:
    return (
        f"{instance} took {milliseconds(took.median_s)} ms for a packet at its own speed (median of "
        f"{took.packets}; 99th percentile {milliseconds(took.p99_s)} ms)."
    )


def slowest(request: RequestResult, figure: str) -> float | None:
    """The largest value of a field of `Delivery` among the destinations."""
    values: Iterator[float | None] = (getattr(each, figure) for each in request.deliveries)
    return max((value for value in values if value is not None), default=None)


def mode(results: Results) -> str | None:
    """The traffic mode, "streams" for those, or None for a run on the model alone."""
    if results.backends is None and results.emulation is None and results.summary.sent is None:
        return None
    return "streams" if has_streams(results) else str((results.emulation or {}).get("mode", "probe"))


def shows_together(results: Results) -> bool:
    """Whether sending together makes a difference that is worth showing. Older results cannot tell."""
    if results.summary.on_time_together is None:
        return False
    plans = [each for each in decisions(results.requests) if each.admitted]
    if results.summary.admitted < 2:
        return any(each.start_s or late_only_together(each) for each in plans)
    return mode(results) in TOGETHER or any(each.queued_delay_s != each.model_delay_s for each in plans)


def against_queued(results: Results) -> bool:
    """Whether measured delays are set against the prediction with queueing, rather than Eq. (4)."""
    return any(each.sent_together for each in results.requests) and shows_together(results)


def late_only_together(plan: RequestResult) -> bool:
    return plan.on_time and plan.on_time_together is False


def together_note(results: Results) -> str:
    """What "together" means in this run."""
    note = "Together, all admitted requests send, and queue for links and instances."
    if any(each.start_s for each in decisions(results.requests)):
        note += " That delay includes the hold at the source."
    if (name := mode(results)) and name not in TOGETHER:
        note += f" It is a prediction: {name} mode sends each request alone, with no hold."
    return note


def run_status(results: Results) -> Verdict:
    summary = results.summary
    if not results.complete:
        return Verdict("Incomplete", "warn", "The run ended early. These are the results up to that point.")
    if results.failures:
        return Verdict("Failed", "bad", f"{counted(len(results.failures), 'check')} did not hold.")
    if mode(results) is None:
        return Verdict("Model only", "info", "The requests were planned on the model; no packet was sent.")
    if not summary.sent:
        return Verdict("Passed", "good", "No packet was due at any destination, so no delay was measured.")
    if summary.lost or summary.duplicates or summary.strays:
        detail = f"Within the scenario's tolerance, {packet_counts(summary)}."
    else:
        detail = "Every packet that was due arrived once, and none went astray."
    if summary.measured_late:
        detail += (
            f" On the wire, {counted(summary.measured_late, 'request')} missed a bound met in the model."
        )
    if summary.late_packets is not None:
        detail += f" {late_packets(summary)}."
    elif summary.broken_promises:
        detail += f" That broke {counted(summary.broken_promises, 'promise')}."
    elif summary.broken_promises == 0 and any(each.promised for each in results.requests):
        detail += " No promise was broken."
        if summary.late_probes:
            detail += (
                f" That is by the median probes: {counted(summary.late_probes, 'request')} had a late one."
            )
    return Verdict("Passed", "good", detail)


def packet_counts(summary: Summary) -> str:
    return (
        f"{summary.lost} of {counted(summary.sent or 0, 'packet')} lost, "
        f"{summary.duplicates} duplicated, {summary.strays} astray"
    )


def late_packets(summary: Summary) -> str:
    late = counted(summary.late_packets, "packet") if summary.late_packets else "No packet"
    return f"{late} took longer than the promised delay"


def request_status(request: RequestResult, *, emulated: bool) -> Verdict:
    """The gravest thing that happened to a request, its replans included."""
    history = (request, *(request.replans or ()))
    if not request.admitted:
        return Verdict("rejected", "info", request.reason or "")
    if problems := [problem for each in history for problem in each.problems or ()]:
        return Verdict("failed", "bad", "; ".join(problems))
    if not history[-1].admitted:
        return Verdict("dropped", "warn", history[-1].reason or "")
    if emulated and not all(each.measured or not each.deliveries for each in history):
        return Verdict("not measured", "warn", "The run ended before its packets were sent.")
    if emulated and request.deliveries and not any(each.received for each in request.deliveries):
        return Verdict("none arrived", "info", "No packet reached a destination, which the scenario allows.")
    if late := sum(each.late_packets for each in history):
        return Verdict("promise broken", "bad", f"{counted(late, 'packet')} took longer than was promised.")
    if any(each.broke_promise for each in history):
        return Verdict("promise broken", "bad", "It was promised its bound and misses it on the wire.")
    if any(each.late_on_the_wire for each in history):
        return Verdict("late on wire", "warn", "It meets its bound in the model and misses it on the wire.")
    if not all(each.on_time for each in history):
        return Verdict("late in model", "warn", "The algorithm admitted it although it misses its bound.")
    if any(late_only_together(each) and not each.sent_together for each in history):
        return Verdict("late together", "warn", "It meets its bound alone, and not when the others send too.")
    return Verdict("replanned" if request.replans else "ok", "good")


def worst_error(request: RequestResult, queued: bool = False) -> float | None:
    """The error of the destination that strays furthest from its prediction, or from that with queueing."""
    errors = (each.queued_error if queued else each.error for each in request.deliveries)
    return max((error for error in errors if error is not None), key=abs, default=None)


def proof(request: RequestResult) -> str:
    """What is proven about a plan's cost, if anything."""
    if request.optimal:
        return "optimal"
    if request.gap is not None:
        return f"gap {percent(request.gap)}"
    return "" if request.optimal is None else "not proven"


def causes(scenario: Scenario, before: RequestResult, replan: RequestResult) -> Iterator[str]:
    """The events at the time of `replan` that bear on the plan `before`."""
    crossed = {frozenset((hop.tail, hop.head)) for hop in before.hops}
    for event in (each for each in scenario.events if round(each.at_s, 9) == replan.at_s):
        if isinstance(event, MemberEventSpec):
            members = ({each.destination for each in plan.deliveries} for plan in (before, replan))
            if event.request == replan.id and event.switch in set.symmetric_difference(*members):
                yield f"{event.switch} {'joins' if event.join else 'leaves'}"
        elif isinstance(event, NodeEventSpec):
            yield f"{'switch' if event.switch else 'cloudlet'} {event.switch or event.cloudlet} {event.state}"
        elif {event.a, event.b} in crossed or (event.state == "up" and before.waiting):
            yield f"{event.a} – {event.b} {event.state}"


def clock_warnings(clock: Clock | None) -> list[str]:
    warnings = []
    if clock and clock.stepped_s:
        warnings.append(f"The system clock was stepped by {clock.stepped_s:+.3g} s. Run again.")
    elif clock and not clock.kept_time:
        warnings.append(" ".join(_lateness(clock)))
    if clock and clock.capture_drops:
        warnings.append(
            f"The measuring sockets had no room for {counted(clock.capture_drops, 'packet')}. "
            "That is not network loss."
        )
    return warnings


def _lateness(clock: Clock) -> Iterator[str]:
    yield (
        f"The emulator did not keep time: it added {milliseconds(clock.hop_overhead_median_s)} ms to a "
        f"hop (median; 95th percentile {milliseconds(clock.hop_overhead_p95_s)} ms)."
    )
    if (clock.sender_late_s or 0.0) > max(0.001, clock.hop_overhead_p95_s):
        yield f"The sender was up to {milliseconds(clock.sender_late_s)} ms late."
    if (stolen := clock.stolen_share or 0.0) >= 0.01:
        yield f"The virtual machine's host held back {stolen:.0%} of the processors' time."
    if clock.bare_path_median_s is not None and not clock.excused:
        yield (
            f"A bare path took {milliseconds(clock.bare_path_median_s)} ms meanwhile, "
            "so a slow or busy machine does not explain that."
        )
    if clock.suggested_dilation:
        yield f"Run again with --dilation {clock.suggested_dilation:g}, or set emulation.dilation."
