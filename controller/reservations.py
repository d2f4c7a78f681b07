"""The streams at each FIFO: their reserved rates, and the check that no packet waits beyond its allowance.

By default each stream is taken to reach every FIFO as evenly as it left its source. `prove_promises` drops
that assumption. Waiting makes packets bunch, and bunches make others wait further on, so the worst stays of
all FIFOs are then raised together until they agree. Either way the stays only grow with the set of streams,
so any part of a set that passes the check passes it too.
"""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from controller.calculus import Arrivals, Inlet, most_packets, worst_stay_s
from controller.model import (
    QUEUE_PACKETS,
    SLACK,
    Function,
    Link,
    Network,
    ReasonCode,
    Request,
    State,
    bandwidth_mbps,
    carrier,
    service_s,
    within,
)
from controller.queueing import Fifo, Transmission, legs

STEPS = 64
"""The proof rounds each stay up to this part of the allowance, so that the raising comes to an end."""
_FINEST_S = 1e-12


class Obstacle(NamedTuple):
    """Why a stream cannot join the others, and the FIFO of its plan that is most to blame."""

    reason: str
    code: ReasonCode
    fifo: Fifo


@dataclass(frozen=True, eq=False)
class _Crossing:
    """A stream in one FIFO, at one stage."""

    request: Request
    fifo: Fifo
    used: Link | Function
    service_s: float
    before: "_Crossing | None"
    path: tuple[Fifo, ...]
    """The FIFOs before this one."""
    least_s: float
    """Its time in those if it never waits."""
    allowance_s: float
    """Of those and this one."""
    destination: str | None
    onward: dict[Fifo, None] = field(default_factory=dict)
    """All the FIFOs that its packets go on to."""


class _Breach(NamedTuple):
    reason: str
    fifos: tuple[Fifo, ...]


def _crossings(network: Network, transmission: Transmission) -> tuple[_Crossing, ...]:
    request = transmission.request
    goals = {(switch, len(request.chain)): switch for switch in request.destinations}
    into: dict[State, _Crossing] = {}
    for leg in legs(network, transmission):
        used, before = carrier(network, request, leg.step), into.get(leg.step.start)
        into[leg.step.end] = _Crossing(
            request,
            leg.fifo,
            used,
            service_s(network, request, leg.step),
            before,
            (*before.path, before.fifo) if before else (),
            before.least_s + before.service_s if before else 0.0,
            (before.allowance_s if before else 0.0) + used.allowance_ms / 1000,
            goals.get(leg.step.end),
        )
    for each in reversed(into.values()):
        if each.before:
            each.before.onward.update({each.fifo: None} | each.onward)
    return tuple(into.values())


class Reservations:
    """The admitted streams. It never changes: `adding` and `releasing` return a new one."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._streams: dict[str, tuple[_Crossing, ...]] = {}
        self._at: dict[Fifo, tuple[_Crossing, ...]] = {}
        self.reserved_mbps: Mapping[Fifo, float] = {}
        """Only the FIFOs that a stream passes."""
        # The stays are brought up to date when they are asked for. After a release they are too long.
        self._stays_s: dict[Fifo, float] = {}
        self._unchecked: tuple[str, ...] = ()
        self._tight = True

    def __contains__(self, request_id: str) -> bool:
        return request_id in self._streams

    def on(self, network: Network) -> "Reservations":
        twin = copy.copy(self)
        twin._network = network
        return twin

    def adding(self, transmission: Transmission) -> "Reservations":
        return self._with(transmission.request.id, _crossings(self._network, transmission))

    def releasing(self, request_id: str) -> "Reservations":
        twin = copy.copy(self)
        twin._streams, twin._tight = dict(self._streams), False
        twin._unchecked = tuple(each for each in self._unchecked if each != request_id)
        fifos = dict.fromkeys(each.fifo for each in twin._streams.pop(request_id))
        twin._change({f: tuple(c for c in self._at[f] if c.request.id != request_id) for f in fifos})
        twin._stays_s = {fifo: stay_s for fifo, stay_s in self._stays_s.items() if fifo in twin._at}
        return twin

    def obstacle(self, transmission: Transmission) -> Obstacle | None:
        """What keeps one more stream out: a FIFO without the bandwidth, or a promise that could break."""
        request, new = transmission.request, _crossings(self._network, transmission)
        if overbooked := self._overbooked(request, new):
            return overbooked
        self._check()
        if (breach := (trial := self._with(request.id, new))._check()) and not self._tight:
            self._check_afresh()
            breach = (trial := self._with(request.id, new))._check()
        if not breach or not new:
            return None
        own = [each.fifo for each in new]
        blamed = max((fifo for fifo in own if fifo in breach.fifos), key=trial._excess_s, default=None)
        return Obstacle(breach.reason, "contention", blamed or max(own, key=trial._excess_s))

    def _with(self, request_id: str, new: tuple[_Crossing, ...]) -> "Reservations":
        twin = copy.copy(self)
        twin._streams, twin._unchecked = self._streams | {request_id: new}, (*self._unchecked, request_id)
        changes: dict[Fifo, tuple[_Crossing, ...]] = {}
        for each in new:
            changes[each.fifo] = (*changes.get(each.fifo, self._at.get(each.fifo, ())), each)
        twin._change(changes)
        return twin

    def _change(self, changes: dict[Fifo, tuple[_Crossing, ...]]) -> None:
        self._at = {fifo: there for fifo, there in (self._at | changes).items() if there}
        self.reserved_mbps = {
            fifo: math.fsum(c.request.rate_mbps for c in there)
            if fifo in changes
            else self.reserved_mbps[fifo]
            for fifo, there in self._at.items()
        }

    def _overbooked(self, request: Request, new: tuple[_Crossing, ...]) -> Obstacle | None:
        times = Counter(each.fifo for each in new)
        for each in new:
            fifo, whole = each.fifo, bandwidth_mbps(each.used.delay_ms_per_mb)
            reserved, need = self.reserved_mbps.get(fifo, 0.0), times[fifo] * request.rate_mbps
            if not within(reserved + need, whole):
                again = f", as it passes at {times[fifo]} stages" if times[fifo] > 1 else ""
                spare = f"has {max(0.0, round(whole - reserved, 9)):g} of its {whole:g} Mbit/s spare"
                reason = f"{fifo.kind} {fifo} {spare}; the stream needs {need:g} Mbit/s{again}"
                return Obstacle(reason, "bandwidth", fifo)
        return None

    def _check_afresh(self) -> None:
        self._stays_s, self._unchecked, self._tight = {}, tuple(self._streams), True
        self._check()

    def _check(self) -> _Breach | None:
        self._stays_s = stays_s = dict(self._stays_s)
        unsure = dict.fromkeys(self._unchecked)
        stale = dict.fromkeys(each.fifo for stream in unsure for each in self._streams[stream])
        while stale or unsure:
            for fifo in list(stale):
                del stale[fifo]
                stay_s, breach = self._worst_stay_s(fifo)
                if breach:
                    return breach
                if stay_s > stays_s.get(fifo, 0.0):
                    stays_s[fifo] = stay_s
                    for each in self._at[fifo]:
                        unsure[each.request.id] = None
                        if self._network.prove_promises:
                            stale.update(each.onward)
            if breach := self._broken_promise(unsure):
                return breach
            unsure = {}
        self._unchecked = ()
        return None

    def _worst_stay_s(self, fifo: Fifo) -> tuple[float, _Breach | None]:
        """Given the stays before it. The breach is a queue that could overflow."""
        there = self._at[fifo]
        used = there[0].used
        if not used.delay_ms_per_mb:
            return 0.0, None
        inlets: dict[Fifo | None, list[Arrivals]] = defaultdict(list)
        for each in there:
            inlet, jitter_s = None, 0.0
            if self._network.prove_promises and each.path:
                inlet, jitter_s = each.path[-1], max(0.0, self._total_s(each.path) - each.least_s)
            inlets[inlet].append(Arrivals(each.service_s, each.request.interval_s, jitter_s))
        stay_s = worst_stay_s(Inlet(self._speed(inlet, used), streams) for inlet, streams in inlets.items())
        held = most_packets([each for streams in inlets.values() for each in streams], stay_s)
        if held > (limit := (isinstance(used, Link) and used.queue_packets) or QUEUE_PACKETS):
            reason = f"{held} packets could meet at {fifo.kind} {fifo}, whose queue holds {limit}"
            return stay_s, _Breach(reason, (fifo,))
        if not self._network.prove_promises:
            return stay_s, None
        step_s = max(_FINEST_S, used.allowance_ms / 1000 / STEPS)
        return step_s * math.ceil(stay_s / step_s - SLACK), None

    def _speed(self, inlet: Fifo | None, used: Link | Function) -> float:
        """Of an inlet, against this FIFO. A source's host has no limit."""
        ms_per_mb = self._at[inlet][0].used.delay_ms_per_mb if inlet else 0.0
        return used.delay_ms_per_mb / ms_per_mb if ms_per_mb else math.inf

    def _broken_promise(self, streams: Iterable[str]) -> _Breach | None:
        if all(self._excess_s(fifo) <= _FINEST_S for fifo in self._stays_s):
            return None
        for each in (crossing for stream in streams for crossing in self._streams[stream]):
            if each.destination and not within(wait_s := self._wait_s(each), each.allowance_s):
                fifos = (*each.path, each.fifo)
                worst = max(fifos, key=self._excess_s)
                return _Breach(
                    f"packets of {each.request.id} could wait over {1000 * wait_s:.4g} ms on their way to "
                    f"{each.destination}, above all at {worst.kind} {worst}; "
                    f"its allowance is {1000 * each.allowance_s:.4g} ms",
                    fifos,
                )
        return None

    def _total_s(self, fifos: Iterable[Fifo]) -> float:
        stays_s = self._stays_s
        return sum([stays_s.get(fifo, 0.0) for fifo in fifos])

    def _wait_s(self, last: _Crossing) -> float:
        return self._total_s((*last.path, last.fifo)) - last.least_s - last.service_s

    def _excess_s(self, fifo: Fifo) -> float:
        return self._stays_s.get(fifo, 0.0) - self._at[fifo][0].used.allowance_ms / 1000


def provable(network: Network, transmissions: Iterable[Transmission]) -> bool:
    """Whether the promises of these streams hold however their packets bunch, even if all send at once."""
    together = Reservations(replace(network, prove_promises=True))
    for number, transmission in enumerate(transmissions):
        request = replace(transmission.request, id=str(number))  # One that was planned again comes twice.
        new = _crossings(network, replace(transmission, request=request))
        if together._overbooked(request, new):
            return False
        together = together._with(request.id, new)
    return together._check() is None
