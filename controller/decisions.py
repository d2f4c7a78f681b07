"""What the planner answers."""

from dataclasses import dataclass, replace

from controller.model import Instance, Plan, Request
from controller.queueing import Transmission


@dataclass(frozen=True)
class Booking:
    """A committed plan."""

    plan: Plan
    instances: tuple[Instance, ...]
    """The instance of each placement."""
    cost: float
    delays_s: dict[str, float]
    lower_bound: float | None = None
    optimal: bool | None = None
    start_s: float = 0.0
    """How long the data is held at its source."""
    promised: bool = False
    """Whether the bound holds with all the others sending. `delays_s` is always Eq. (4), without the hold."""
    promised_delays_s: dict[str, float] | None = None
    """A stream's: no packet takes longer to that destination, whatever is admitted later."""

    def transmission(self, request: Request) -> Transmission:
        """What `controller.queueing.simulate` takes."""
        return Transmission(request, self.plan, tuple(each.id for each in self.instances), self.start_s)

    def sharing(self, plan: Plan) -> Plan:
        """`plan`, with those of its placements that are booked here naming their instances."""
        ids = {p: each.id for p, each in zip(self.plan.placements, self.instances, strict=True)}
        return replace(
            plan, placements=tuple(replace(p, instance=ids.get(p, p.instance)) for p in plan.placements)
        )

    @property
    def created(self) -> list[str]:
        """The instances whose set-up it paid for."""
        return [
            each.id for p, each in zip(self.plan.placements, self.instances, strict=True) if not p.instance
        ]


@dataclass(frozen=True)
class Decision:
    """What became of a request: a booking, or the reason why there is none."""

    request: Request
    booking: Booking | None = None
    reason: str | None = None
    solve_s: float = 0.0
    code: str | None = None
    """The rejection's code."""
    waiting: tuple[str, ...] = ()
    """Destinations that a failure has cut off. They are grafted again when something is mended."""


@dataclass(frozen=True)
class PlanningResult:
    """The decisions of one call, in the order of its requests."""

    decisions: tuple[Decision, ...]
    reclaimed: tuple[str, ...] = ()
    """Idle instances that were removed to make room."""
    throughput_bound_mb: float | None = None
    solve_s: float = 0.0


@dataclass(frozen=True)
class InstanceLoad:
    instance: Instance
    used_mhz: float
    requests: tuple[str, ...]
