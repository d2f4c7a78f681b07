"""Finds the rules that a datagram matches."""

from __future__ import annotations

import signal
from operator import itemgetter

import ahocorasick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..snort.options import Options, Pattern
    from ..snort.rules import Rule

Endpoint = tuple[int, int]
"""An address and a port."""

TIME_LIMIT_S = 0.05
"""The processor time that one rule may take on one datagram."""


class TooSlow(Exception):
    """The rule with this sid ran into the time limit."""


class Matcher:
    """Works as Snort does: one pass finds each rule's longest content, and only those rules are checked."""

    def __init__(self, rules: list[Rule]) -> None:
        self._rules = rules
        self._always: set[int] = set()
        """The rules that need no content to be present."""
        self._timed = 0
        """The sid of the rule whose time is running."""
        signal.signal(signal.SIGVTALRM, self._time_is_up)
        self._expressions = {}
        for pattern in (pattern for rule in rules for pattern in rule.options.patterns):
            if pattern.regex_flags is not None:
                import re  # Slow to import, and most rules do without.

                self._expressions[id(pattern)] = re.compile(pattern.text, pattern.regex_flags)
        by_word: dict[str, list[int]] = {}
        for index, rule in enumerate(rules):
            if words := [p.text for p in rule.options.patterns if not p.negated and p.regex_flags is None]:
                by_word.setdefault(max(words, key=len).lower().decode("latin-1"), []).append(index)
            else:
                self._always.add(index)
        self._automaton = ahocorasick.Automaton()
        for word, indices in by_word.items():
            self._automaton.add_word(word, tuple(indices))
        self._automaton.make_automaton()
        self._zeros = b"\0" * max(map(len, by_word), default=0)

    def matches(self, source: Endpoint, destination: Endpoint, payload: bytes) -> list[Rule]:
        candidates = self._always
        if len(self._automaton):
            hits = self._automaton.iter(self._without_padding(payload).lower().decode("latin-1"))
            candidates = candidates.union(*set(map(itemgetter(1), hits)))
        if not candidates:
            return []
        folded = payload.lower()
        return [
            rule
            for rule in map(self._rules.__getitem__, sorted(candidates))
            if (_goes(rule, source, destination) or (rule.both_ways and _goes(rule, destination, source)))
            and self._holds(rule.options, payload, folded)
        ]

    def _holds(self, options: Options, payload: bytes, folded: bytes) -> bool:
        if options.needs_reply or not options.sizes[0] <= len(payload) <= options.sizes[1]:
            return False
        if not any(pattern.relative or pattern.regex_flags is not None for pattern in options.patterns):
            return self._found(options.patterns, payload, folded)
        try:
            self._timed = options.sid
            signal.setitimer(signal.ITIMER_VIRTUAL, TIME_LIMIT_S)
            return self._found(options.patterns, payload, folded)
        finally:
            self._timed = 0
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    def _time_is_up(self, *_: object) -> None:
        if self._timed:
            raise TooSlow(self._timed)

    def _found(self, patterns: list[Pattern], payload: bytes, folded: bytes) -> bool:
        """As in Snort, a pattern's later matches are tried if what follows its first one fails."""
        trail: list[Iterator[int]] = [iter([0])]  # For each pattern, the cursors left to try it from.
        tried = set()
        while trail:
            index, cursor = len(trail) - 1, next(trail[-1], None)
            if cursor is None:
                trail.pop()
            elif index == len(patterns):
                return True
            elif (index, cursor) not in tried:
                tried.add((index, cursor))
                pattern = patterns[index]
                ends = self._ends(pattern, folded if pattern.nocase else payload, cursor)
                if not pattern.negated:
                    # After a pattern that ignores the cursor, other matches before it change nothing.
                    trail = [*(trail if pattern.relative else [iter(())] * len(trail)), ends]
                elif next(ends, None) is None:
                    trail.append(iter([cursor]))
                elif not pattern.relative:
                    return False
        return False

    def _ends(self, pattern: Pattern, data: bytes, cursor: int) -> Iterator[int]:
        """Where each of the pattern's matches ends."""
        start = pattern.offset + (cursor if pattern.relative else 0)
        if pattern.regex_flags is not None:
            yield from (
                start + match.end() for match in self._expressions[id(pattern)].finditer(data[start:])
            )
            return
        text = pattern.text.lower() if pattern.nocase else pattern.text
        stop = None if pattern.depth is None else max(0, start + pattern.depth)
        found = max(0, start) - 1
        while (found := data.find(text, found + 1, stop)) >= 0:
            yield found + len(text)

    def _without_padding(self, data: bytes) -> bytes:
        """Cut a closing run of zeros to the longest word's length, which hides no word. Probes end so."""
        start = data.find(self._zeros)
        if start >= 0 and data.endswith(bytes(len(data) - start)):
            return data[: start + len(self._zeros)]
        return data


def _goes(rule: Rule, source: Endpoint, destination: Endpoint) -> bool:
    fields = (rule.sources, rule.source_ports, rule.destinations, rule.ports)
    return all(
        any(low <= value <= high for low, high in ranges)
        for value, ranges in zip(source + destination, fields, strict=True)
    )
