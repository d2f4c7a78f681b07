"""What an algorithm is given and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from controller.ledger import Ledger
from controller.model import Network, Plan, Rejection, Request
from controller.timetable import Timetable

Steiner = Literal["textbook", "reuse"]
WhenLate = Literal["admit", "reject"]
WhenFull = Literal["next", "reject"]


class AlgorithmError(Exception):
    """An algorithm cannot be found or loaded, or it crashed."""


@dataclass(frozen=True)
class Options:
    """The scenario's settings for algorithms."""

    seed: int = 0
    level: int = 2
    """Charikar's level i."""
    time_limit_s: float = 60.0
    """How long `exact` searches, per request."""
    send_margin_ms: float = 2.0
    """A promise holds when any send is up to this late."""
    hop_margin_ms: float = 1.0
    """And when any link, instance or hand-over to a receiver is up to this slow."""
    steiner: Steiner = "textbook"
    """Each round of Charikar's algorithm starts from the root again, or reuses the tree so far."""
    baseline_late: WhenLate = "admit"
    """What `consolidated` and the greedy baselines do with a plan that misses its bound."""
    baseline_full: WhenFull = "next"
    """What the greedy baselines do when the cloudlet that they choose is full: try the next, or reject."""
    effort: float = 1.0
    """How long `layered` searches, as a multiple of the usual. The algorithms that build on it follow."""


@dataclass(frozen=True)
class Context:
    """The network, less any failed links, and a copy of the ledger that the algorithm may change."""

    network: Network
    ledger: Ledger
    options: Options = Options()
    timetable: Timetable = None  # type: ignore[assignment]
    """What has been sent and promised so far; by default, nothing."""

    def __post_init__(self) -> None:
        if self.timetable is None:
            empty = Timetable(self.network, self.options.send_margin_ms, self.options.hop_margin_ms)
            object.__setattr__(self, "timetable", empty)


@dataclass(frozen=True)
class Proven:
    """A plan with a proven lower bound on the cost of every plan for its request."""

    plan: Plan
    lower_bound: float
    optimal: bool


@dataclass(frozen=True)
class Promise:
    """A plan that meets its bound with all the others sending, if its data is held for `start_s`."""

    plan: Plan
    start_s: float = 0.0


Answer = Plan | Proven | Promise | Rejection


@dataclass(frozen=True)
class Batch:
    """A batch algorithm's answers by request id, in the order in which to commit them."""

    answers: Mapping[str, Answer] = field(default_factory=dict)
    throughput_bound_mb: float | None = None
    """No choice of plans has more on-time throughput."""


@dataclass(frozen=True)
class Algorithm:
    """Plans requests one at a time, in the order given."""

    solve: Callable[[Context, Request], Answer]
    delay_aware: bool = True
    """If false, a plan that misses its bound is admitted, and counted as late."""
    prepare: Callable[[Network, Options], object] | None = None
    """Called before the first request, for slow work that should not count as planning."""


@dataclass(frozen=True)
class BatchAlgorithm:
    """Chooses, orders and plans a set of requests."""

    solve: Callable[[Context, Sequence[Request]], Batch]
    delay_aware: bool = True
    promises: bool = False
    """It answers with promises, so a request that starts with no destination is promised too."""
