"""Where hosts listen to the open requests. Reports for other groups are not kept, which bounds the memory."""

import math
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from controller.openflow import igmp
from controller.openflow.framework import hub

ROBUSTNESS = 2
"""A member is gone when it has left so many queries in a row unanswered."""
LAST_MEMBER_S = 0.5
"""After a leave, another host at the same switch has this long to say that it still listens."""
_QUICK_S = 0.1


class _Member(NamedTuple):
    expires: float
    sources: tuple[str, ...]
    leaving: bool = False


class Querier:
    """`send(switch, frame)` sends to a switch's hosts, or to all with None. With no group it is silent."""

    def __init__(
        self,
        interval_s: float,
        send: Callable[[str | None, bytes], None],
        on_change: Callable[[], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._interval_s, self._send, self._on_change, self._clock = interval_s, send, on_change, clock
        self._answer_s = min(10.0, max(_QUICK_S, interval_s / 4))
        self._members: dict[str, dict[str, _Member]] = {}
        """By group and switch."""
        self._next_round = -math.inf
        self.rounds = 0
        """How many general queries it has sent."""
        self._lock = hub.Semaphore()

    def serve(self, groups: Collection[str]) -> None:
        """Keep track of just these. A new one is asked about at once, since its receivers may be waiting."""
        with self._lock:
            new = [group for group in groups if group not in self._members]
            if not self._members:
                self._next_round = self._clock() + self._interval_s
            self._members = {group: self._members.get(group, {}) for group in groups}
        if new:
            self._send(None, igmp.query(new[0] if len(new) == 1 else None, _QUICK_S))

    def members(self, group: str) -> dict[str, tuple[str, ...]]:
        """The switches with a listener, each with the sources that it named."""
        with self._lock:
            return {switch: member.sources for switch, member in self._members.get(group, {}).items()}

    def forget(self, group: str, switch: str) -> None:
        with self._lock:
            self._members.get(group, {}).pop(switch, None)

    def remind(self) -> None:
        """Have the listeners' wishes looked at again."""
        if any(self._members.values()):
            self._on_change()

    def on_frame(self, switch: str, frame: bytes) -> None:
        joined, now = False, self._clock()
        reports = igmp.read_reports(frame)
        with self._lock:
            for group, listens, sources in reports:
                if (members := self._members.get(group)) is None:
                    continue
                known = members.get(switch)
                if listens:
                    members[switch] = _Member(now + ROBUSTNESS * self._interval_s + self._answer_s, sources)
                    joined |= known is None
                elif known and not known.leaving:
                    members[switch] = _Member(now + LAST_MEMBER_S, known.sources, leaving=True)
        if joined:
            self._on_change()

    def tick(self) -> None:
        """Call it some ten times a second."""
        now = self._clock()
        with self._lock:
            known = [
                (g, switch, each) for g, members in self._members.items() for switch, each in members.items()
            ]
            gone = [(group, switch) for group, switch, member in known if member.expires <= now]
            for group, switch in gone:
                del self._members[group][switch]
            if is_round := bool(self._members) and now >= self._next_round:
                self._next_round, self.rounds = now + self._interval_s, self.rounds + 1
        for group, switch, member in known:
            if member.leaving and member.expires > now:
                self._send(switch, igmp.query(group, _QUICK_S))
        if is_round:
            self._send(None, igmp.query(None, self._answer_s))
        if gone or (is_round and known):  # Joins that were refused get another try in each round.
            self._on_change()
