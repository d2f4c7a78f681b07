"""Who may be in which FIFO when, and the proof that every promised bound holds under jitter.

A frame is at a FIFO no earlier than if it met nobody, and no later than its worst end at the FIFO before,
plus the latency between the two.
Windows only widen when a transmission is added, so a promise also holds if others are never sent.
"""

import copy
import math
from collections import ChainMap, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, cast

from controller.checker import PlanError
from controller.model import Network, Request, State
from controller.queueing import TICKS_PER_S, Fifo, Leg, Transmission, legs, ticks
from controller.windows import Queue, Window, crossing, overlapping, update

START_STEP = ticks(1e-6)
"""Start times are found in whole microseconds."""
LONGEST_HOLD_S = 1e100
"""Keeps a count of ticks finite."""
RECENT = 2000
"""So many changed FIFOs, or new claims, are kept apart. A new timetable shares the rest with the old."""

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
Queues = ChainMap[Fifo, Queue]


class BrokenPromise(PlanError):
    """A promised request could miss its bound. The message names what is in its way."""

    def __init__(self, message: str, *requests: Request) -> None:
        super().__init__(message)
        self.requests = requests
        """The one that could be late and, if it waits, the one ahead of it."""


@dataclass(frozen=True, eq=False)
class _Claim:
    """A transmission in a timetable. Its frames are known as (claim, the state that the step leads to)."""

    network: Network
    transmission: Transmission
    promised: bool

    @cached_property
    def into(self) -> dict[State, Leg]:
        return {leg.step.end: leg for leg in legs(self.network, self.transmission)}

    @cached_property
    def onward(self) -> dict[State, list[State]]:
        onward = defaultdict(list)
        for state, leg in self.into.items():
            onward[leg.step.start].append(state)
        return onward

    @cached_property
    def earliest(self) -> dict[State, int]:
        """When the data reaches each state if it meets nobody and nothing is late."""
        earliest = {self.origin: self.transmission.sent}
        for state, leg in self.into.items():
            earliest[state] = earliest[leg.step.start] + leg.service + leg.latency
        return earliest

    @property
    def origin(self) -> State:
        return self.transmission.request.source, 0

    @cached_property
    def goals(self) -> frozenset[State]:
        request = self.transmission.request
        return frozenset((switch, len(request.chain)) for switch in request.destinations)


class Timetable:
    """The transmissions so far. It never changes: `adding` and `releasing` return a new one."""

    def __init__(self, network: Network, send_margin_ms: float, hop_margin_ms: float) -> None:
        self._network = network
        self.send_margin, self.hop_margin = ticks(send_margin_ms / 1000), ticks(hop_margin_ms / 1000)
        """In ticks."""
        self._active: ChainMap[str, _Claim] = ChainMap({}, {})
        # Until someone asks, nothing is worked out, and data of released requests waits in a linked list.
        self._worked_out: Queues | None = None
        self._released: tuple[Any, ...] = ()

    @property
    def promises(self) -> tuple[Transmission, ...]:
        """The promised transmissions of the active requests."""
        return tuple(claim.transmission for claim in self._active.values() if claim.promised)

    def on(self, network: Network) -> "Timetable":
        """The same, with later transmissions on a network whose links have other figures."""
        twin = copy.copy(self)
        twin._network = network
        return twin

    def adding(self, transmission: Transmission, *, promised: bool = True) -> "Timetable":
        """With one more checked plan. Raises PlanError if its promise, or an earlier one, might not hold."""
        if not 0 <= transmission.start_s <= LONGEST_HOLD_S:
            raise PlanError(f"start_s is {transmission.start_s:g}, not between 0 and {LONGEST_HOLD_S:g}")
        request = transmission.request
        if transmission.start_s > request.longest_hold_s:
            raise BrokenPromise(f"{request.id} would be held for longer than it stays", request)
        claim, twin = _Claim(self._network, transmission, promised), copy.copy(self)
        twin._active = _merged(self._active, {request.id: claim})
        if promised or self._worked_out is not None:
            twin._worked_out, twin._released = _merged(self.queues, self._changes(self.queues, claim)), ()
        return twin

    def releasing(self, request_id: str, now_s: float | None = None) -> "Timetable":
        """Without an active request. Data that had arrived by `now_s` keeps its place and its promise."""
        twin = copy.copy(self)
        recent, rest = self._active.maps
        twin._active = ChainMap(dict(recent), dict(rest) if request_id in rest else rest)
        claim = self._active[request_id]
        for claims in twin._active.maps:
            claims.pop(request_id, None)
        if now_s is not None and ticks(claim.transmission.request.arrival_s) <= ticks(now_s):
            twin._released = (claim, self._released) if self._worked_out is None else ()
        elif self._worked_out is not None:
            twin._worked_out = _merged(self.queues, self._changes(self.queues, claim, remove=True))
        return twin

    def worst_delays_s(self, request_id: str) -> dict[str, float]:
        """No jitter within the margins makes an active request's delay to a destination greater than this."""
        claim = self._active[request_id]
        ends = {claim.origin: claim.transmission.sent + self.send_margin}
        ends |= {
            state: _window(self.queues, claim, state).end + leg.latency for state, leg in claim.into.items()
        }
        return {goal[0]: self._delay_s(claim, ends[goal]) for goal in sorted(claim.goals)}

    def earliest_start_s(self, transmission: Transmission) -> float | None:
        """The least hold, from its own up, with which a plan can be promised without delaying anybody."""
        start = ticks(transmission.start_s)
        claim = _Claim(self._network, replace(transmission, start_s=0.0), promised=True)
        meets_itself = len({leg.fifo for leg in claim.into.values()}) < len(claim.into)
        longest_s = transmission.request.longest_hold_s
        while start / TICKS_PER_S <= longest_s and (shift := self._shift(claim, start)) is not None:
            if not shift:
                start_s = start / TICKS_PER_S
                try:  # `_shift` sees neither a wait between the plan's own branches, nor rounding.
                    if meets_itself or ticks(start_s) != start:
                        self.adding(replace(transmission, start_s=start_s))
                    return start_s
                except BrokenPromise:
                    longest = max((leg.service for leg in claim.into.values()), default=0)
                    shift = 1 + longest + self.hop_margin + ticks(math.ulp(start_s))
            start += -(-shift // START_STEP) * START_STEP
        return None

    @property
    def queues(self) -> Queues:
        """The windows at each FIFO, for routing. Do not change them."""
        if self._worked_out is None:
            queues: Queues = ChainMap({}, {})
            claims, released = list(self._active.values()), self._released
            while released:
                claims.append(released[0])
                released = released[1]
            for claim in claims:
                queues = _merged(queues, self._changes(queues, claim))
            self._worked_out = queues
        return self._worked_out

    def _shift(self, claim: _Claim, start: int) -> int | None:
        """How much longer to hold so as to follow the first frame that it would delay. None if it is late."""
        queues, ends = self.queues, {claim.origin: claim.transmission.sent + start + self.send_margin}
        if self._is_late(claim, claim.origin, ends[claim.origin]):
            return None
        for state, leg in claim.into.items():
            earliest, latest = claim.earliest[leg.step.start] + start, ends[leg.step.start]
            queue = queues.get(leg.fifo, ())
            end, delayed = crossing(queue, earliest, latest, leg.service + self.hop_margin)
            ends[state] = end + leg.latency
            if self._is_late(claim, state, ends[state]):
                return None
            if delayed:
                return delayed.latest + 1 - earliest
        return 0

    def _changes(self, queues: Queues, new: _Claim, *, remove: bool = False) -> dict[Fifo, Queue]:
        """The queues that differ once `new` is added or removed, and every changed end is passed on."""
        changes: dict[Fifo, Queue] = {}
        leaves = new.transmission.sent + self.send_margin
        if not remove and self._is_late(new, new.origin, leaves):
            raise self._blame(queues, new, new.origin, leaves)
        work = deque((new, state, leaves) for state in (new.into if remove else new.onward[new.origin]))
        while work:
            claim, state, latest = work.popleft()
            step, fifo, service, _ = claim.into[state]
            window = Window(claim.earliest[step.start], latest, service + self.hop_margin, 0, (claim, state))
            queue = changes[fifo] if fifo in changes else queues.get(fifo, ())
            if gone := remove and claim is new:
                window = window._replace(latest=window.earliest)
            changes[fifo], changed = update(queue, window, remove=gone)
            for each in changed:
                claim, state = _frame(each)
                end = each.end + claim.into[state].latency
                if not remove and self._is_late(claim, state, end):
                    raise self._blame(queues.new_child(changes), claim, state, end)
                if not (remove and claim is new):
                    work.extend((claim, onward, end) for onward in claim.onward[state])
        return changes

    def _delay_s(self, claim: _Claim, end: int) -> float:
        """The hand-over to the receiver is a hop too."""
        return (end + self.hop_margin - ticks(claim.transmission.request.arrival_s)) / TICKS_PER_S

    def _is_late(self, claim: _Claim, state: State, end: int) -> bool:
        if not claim.promised or state not in claim.goals:
            return False
        return not claim.transmission.request.on_time(self._delay_s(claim, end))

    def _blame(self, queues: Queues, claim: _Claim, goal: State, end: int) -> BrokenPromise:
        request = claim.transmission.request
        late = f"{request.id} could take {self._delay_s(claim, end):.6g} s to {goal[0]}"
        bound = f"the bound is {request.max_delay_s:g} s"
        path = [(claim.into[state].fifo, _window(queues, claim, state)) for state in _back_from(claim, goal)]
        if not any(window.wait for _, window in path):
            return BrokenPromise(f"{late}, with its hold and the margins; {bound}", request)
        fifo, window = max(path, key=lambda each: each[1].wait)
        others = overlapping(queues[fifo], window.earliest, window.latest)
        ahead = [each for each in others if each is not window and each.earliest <= window.latest]
        other = _frame(max(ahead, key=lambda each: each.end))[0].transmission.request
        waiting = f"waiting for {fifo.kind} {fifo} behind {other.id}"
        return BrokenPromise(f"{late}, {waiting}; {bound}", request, other)


def _frame(window: Window) -> tuple[_Claim, State]:
    return cast(tuple[_Claim, State], window.frame)


def _merged(old: ChainMap[_Key, _Value], changes: dict[_Key, _Value]) -> ChainMap[_Key, _Value]:
    recent, rest = {**old.maps[0], **changes}, old.maps[1]
    return ChainMap(recent, rest) if len(recent) < RECENT else ChainMap({}, {**rest, **recent})


def _window(queues: Queues, claim: _Claim, state: State) -> Window:
    step, fifo, *_ = claim.into[state]
    earliest = claim.earliest[step.start]
    near = overlapping(queues[fifo], earliest, earliest)
    return next(each for each in near if each.frame == (claim, state))


def _back_from(claim: _Claim, state: State) -> Iterator[State]:
    while state != claim.origin:
        yield state
        state = claim.into[state].step.start
