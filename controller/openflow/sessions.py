"""What the app keeps of a request, what it proposes, and how a call fails."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from controller.decisions import Booking, Decision, PlanningResult
from controller.model import Rejection


class ControlError(Exception):
    """A change could not be carried out."""


class UnknownRequest(ControlError):
    """No active request has the id."""


class InUse(ControlError):
    """An active request has the id, or the group."""


@dataclass(frozen=True)
class Session:
    """An admitted request."""

    decision: Decision
    cookie: int
    group_address: str
    details: Any
    """Whatever the client gave with the request."""
    listeners: frozenset[str] = frozenset()
    """The members that IGMP brought, and that IGMP may take away again."""

    @property
    def booking(self) -> Booking:
        assert self.decision.booking
        return self.decision.booking

    @property
    def members(self) -> tuple[str, ...]:
        return (*self.decision.request.destinations, *self.decision.waiting)


@dataclass(frozen=True)
class Proposal:
    """Decisions that wait for `commit` or `abort`."""

    result: PlanningResult
    admitted: dict[str, Session]
    replaced: tuple[Session, ...] = ()
    """What these requests had before."""
    refusal: Rejection | None = None
    """Of a join or a leave. There is then nothing to commit."""


class Wish(NamedTuple):
    """By IGMP, the hosts at a switch have asked to join a request or to leave it."""

    request: str
    switch: str
    joins: bool


class Listener(NamedTuple):
    """A switch whose hosts listen to an open request."""

    request: str
    switch: str
    sources: tuple[str, ...]
    """The only senders that they want. Empty means any."""
    refusal: str | None
