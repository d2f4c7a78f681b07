"""Where each probe was and when, where it queued, and how late the emulator was: all from timestamps."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from controller.model import State
from controller.queueing import Fifo
from harness.traffic.capture import Observations, Sighting
from harness.traffic.probes import PacketId
from harness.traffic.schedule import pace_s
from harness.traffic.tree import Leg, ProbedTree

_RATE_ROUNDING, _SLEW, _STAMP_ERROR_S = 0.005, 0.001, 0.0001
"""A packet is early only beyond these: netem rounds its rate, and a clock may be slewed."""


@dataclass
class Crossing:
    """One packet over one leg, in real seconds."""

    wait_s: float
    behind: set[str]
    """Other requests whose packets left the FIFO during the wait. For a stream's first packet only."""
    overhead_s: float
    """What the leg took beyond the wait and the wire's settings. Zero where jitter hides it."""


@dataclass
class Trace:
    reached: dict[PacketId, dict[State, int]] = field(default_factory=lambda: defaultdict(dict))
    """When each packet first reached each state of its plan, by the planned leg."""
    due: dict[tuple[PacketId, State], int] = field(default_factory=dict)
    """When a flawless emulator would have had it there, with the packets in the same order."""
    crossings: dict[tuple[PacketId, State], Crossing] = field(default_factory=dict)
    unplanned: dict[int, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """By tree: the links and instances that its packets came through, against the plan."""
    early: dict[int, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """By tree: the links and instances that let a packet out sooner than they are set to."""
    sender_late_s: float = 0.0
    """The most that a packet was sent after its time."""
    own_times_s: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By instance at its own speed: the real seconds from each packet's way in to its way out."""


def follow(trees: Sequence[ProbedTree], seen: Observations) -> Trace:
    trace = Trace()
    by_wire = [{(leg.fifo, _vlan(leg.fifo, leg.end)): leg for leg in tree.legs.values()} for tree in trees]
    paces_ns = [pace_s(tree) * 1e9 for tree in trees]
    queues: dict[Fifo, _Queue] = defaultdict(_Queue)
    for sighting in sorted(seen.sightings, key=lambda each: each.time_ns):
        packet, port = sighting.packet, sighting.port
        tree, reached = trees[packet.tree], trace.reached[packet]
        if port.kind == "host":
            if tree.origin not in reached:
                _send(trace, tree, sighting, seen, round(packet.part * paces_ns[packet.tree]))
            continue
        fifo = Fifo("link" if port.kind == "link" else "instance", port.peer, port.switch)
        leg, queue = by_wire[packet.tree].get((fifo, sighting.vlan)), queues[fifo]
        if leg is None or leg.end in reached:
            stage = "" if sighting.vlan is None else f" at stage {sighting.vlan - 1}"
            trace.unplanned[packet.tree][f"{fifo.kind} {fifo}{stage}{' twice' if leg else ''}"] = None
        else:
            reached[leg.end] = sighting.time_ns
            if leg.start in reached and not seen.clock_step_s:
                if leg.own_speed:
                    _process(trace, sighting, leg, seen)
                else:
                    _cross(trace, trees, sighting, leg, queue)
        queue.departures.append(sighting)
    return trace


def _send(trace: Trace, tree: ProbedTree, sighting: Sighting, seen: Observations, after_ns: int) -> None:
    """A packet left its source. It was to go `after_ns` after the first of its round."""
    packet, sent_ns = sighting.packet, sighting.time_ns
    trace.reached[packet][tree.origin] = sent_ns
    if (requested_ns := seen.requested_ns.get((packet.tree, packet.round))) is None:
        planned_ns = trace.reached[packet._replace(part=0)].get(tree.origin, sent_ns) + after_ns
    else:
        planned_ns = requested_ns + round(tree.hold_s * 1e9) + after_ns
        if sent_ns < planned_ns - _STAMP_ERROR_S * 1e9 and not seen.clock_step_s:
            trace.early[packet.tree]["its source"] = None
    trace.sender_late_s = max(trace.sender_late_s, (sent_ns - planned_ns) / 1e9)
    # The delay of a stream's packet counts from its own send, so a late sender adds nothing to it.
    trace.due[packet, tree.origin] = sent_ns if tree.interval_s else min(sent_ns, planned_ns)


def _process(trace: Trace, sighting: Sighting, leg: Leg, seen: Observations) -> None:
    """A packet left an instance at its own speed. What the function took is not the emulator's lateness."""
    packet, instance = sighting.packet, leg.fifo.origin
    if (fed_ns := seen.fed.get((packet, instance))) is not None:
        trace.own_times_s[instance].append((sighting.time_ns - fed_ns) / 1e9)
        due_ns = trace.due.get((packet, leg.start), fed_ns)
        trace.due[packet, leg.end] = due_ns + sighting.time_ns - fed_ns


@dataclass
class _Queue:
    departures: list[Sighting] = field(default_factory=list)
    free_ns: int = 0
    """When a flawless emulator would have let the last of them out."""


def _cross(trace: Trace, trees: Sequence[ProbedTree], sighting: Sighting, leg: Leg, queue: _Queue) -> None:
    packet, wire = sighting.packet, leg.wire
    entered_ns, propagation_ns = trace.reached[packet][leg.start], round(wire.propagation_s * 1e9)
    took_s, service_s = (sighting.time_ns - entered_ns) / 1e9, sighting.size * wire.seconds_per_byte
    least_s = (1 - _RATE_ROUNDING) * service_s + (1 - _SLEW) * (wire.propagation_s - wire.jitter_s)
    if took_s < least_s - _STAMP_ERROR_S:
        trace.early[packet.tree][f"{leg.fifo.kind} {leg.fifo}"] = None
    ready_ns = entered_ns + propagation_ns
    wait_s = max(0, queue.departures[-1].time_ns - ready_ns) / 1e9 if queue.departures else 0.0
    ahead = _since(queue.departures, ready_ns) if packet.part == 0 else []
    others = {trees[each.packet.tree].request.id for each in ahead} - {trees[packet.tree].request.id}
    overhead_s = 0.0 if wire.jitter_s else took_s - wire.propagation_s - wait_s - service_s
    trace.crossings[packet, leg.end] = Crossing(wait_s, others, overhead_s)
    due_ns = trace.due.get((packet, leg.start), entered_ns)
    if wire.jitter_s:  # What it drew is unknown, so it is taken to be on time.
        queue.free_ns = due_ns + sighting.time_ns - entered_ns
    else:
        queue.free_ns = max(due_ns + propagation_ns, queue.free_ns) + round(service_s * 1e9)
    trace.due[packet, leg.end] = queue.free_ns


def _vlan(fifo: Fifo, end: State) -> int | None:
    return end[1] + 1 if fifo.kind == "link" else None


def _since(departures: Sequence[Sighting], time_ns: int) -> list[Sighting]:
    """The departures after a time, latest first."""
    recent = []
    for sighting in reversed(departures):
        if sighting.time_ns <= time_ns:
            break
        recent.append(sighting)
    return recent
