"""How far long work is. The work notes that here, and whoever `watches` reads it from another thread.

A task runs from 0 to 1. A part of it takes a span of that, which the part's own parts divide again. So code
reports on itself without knowing what it is part of. While nobody watches, nothing is noted.
"""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")


class Reading(NamedTuple):
    task: str
    done: float


class _Span(NamedTuple):
    low: float = 0.0
    high: float = 1.0
    reached: float = 0.0
    expected: tuple[float, float] | None = None
    """When it began and how long it should take, if that is known."""
    remote: Callable[[], Reading | None] | None = None

    def at(self, share: float) -> float:
        return self.low + share * (self.high - self.low)


class _State:
    watched = False
    task: str | None = None
    span = _Span()


def watch() -> None:
    """From now on, progress is noted. The process must do one task at a time."""
    _State.watched = True


def read() -> Reading | None:
    """None between tasks."""
    name, span = _State.task, _State.span
    elsewhere = span.remote() if span.remote else None
    if name is None:
        return elsewhere
    share = elsewhere.done if elsewhere else span.reached
    if span.expected:
        share = min(1.0, (time.monotonic() - span.expected[0]) / span.expected[1])
    return Reading(name, span.at(share))


@contextmanager
def task(name: str) -> Iterator[None]:
    """Inside another task, this is just a part of that."""
    if not _State.watched or _State.task is not None:
        yield
        return
    _State.task, outer, _State.span = name, _State.span, _Span()
    try:
        yield
    finally:
        _State.task, _State.span = None, outer


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """Work that takes the present span from one share of it to another."""
    with _within(_Span(_State.span.at(start), _State.span.at(end))):
        yield


@contextmanager
def lasting(seconds: float) -> Iterator[None]:
    """Work that should take this long, or at most this long."""
    with _within(_State.span._replace(expected=(time.monotonic(), max(seconds, 1e-9)))):
        yield


@contextmanager
def following(remote: Callable[[], Reading | None]) -> Iterator[None]:
    """Work that another process does, and that `remote` asks about."""
    with _within(_State.span._replace(remote=remote)):
        yield


def reach(share: float) -> None:
    """So much of the present span is done."""
    if _State.task is not None:
        _State.span = _State.span._replace(reached=share)


def counted(items: Collection[_Item]) -> Iterator[_Item]:
    """Each item is an equal part."""
    for number, item in enumerate(items):
        with part(number / len(items), (number + 1) / len(items)):
            yield item


@contextmanager
def _within(span: _Span) -> Iterator[None]:
    if not _State.watched:
        yield
        return
    outer, _State.span = _State.span, span
    try:
        yield
    finally:
        _State.span = outer
