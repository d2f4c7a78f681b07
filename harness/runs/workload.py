"""Plays a scenario's arrivals, departures and other events, on the model or on a testbed."""

import math
import platform
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Protocol

from controller import progress
from controller.model import Rejection
from controller.openflow.sessions import Wish
from harness.results.links import link_loads
from harness.results.records import membership_change
from harness.results.schema import Change, InstanceResult, Membership, RequestResult, Results, Sample, Timings
from harness.results.summary import summarise, verdict
from harness.results.together import predict_together, promises_proven
from harness.scenario.events import LinkEventSpec, MemberEventSpec, NodeEventSpec
from harness.scenario.spec import RequestSpec, Scenario


class Service(Protocol):
    """Something that admits requests."""

    def admit(self, *requests: RequestSpec) -> Change: ...
    def release(self, request_id: str, *, at_s: float, drain: bool) -> None: ...
    def link(self, a: str, b: str, *, up: bool, at_s: float) -> Change: ...
    def change_link(self, a: str, b: str, *, at_s: float, **figures: float) -> Change: ...
    def switch(self, switch: str, *, up: bool, at_s: float) -> Change: ...
    def cloudlet(self, switch: str, *, up: bool, at_s: float) -> Change: ...
    def join(self, request_id: str, switch: str, *, at_s: float) -> Change: ...
    def leave(self, request_id: str, switch: str, *, at_s: float) -> Change: ...
    def instances(self, *, counters: bool = True) -> Sequence[InstanceResult]: ...


def _used_and_held_mhz(instances: Sequence[InstanceResult]) -> tuple[float, float]:
    return math.fsum(each.used_mhz for each in instances), math.fsum(each.capacity_mhz for each in instances)


@dataclass
class _Moment:
    departures: list[str] = field(default_factory=list)
    network: list[LinkEventSpec | NodeEventSpec] = field(default_factory=list)
    arrivals: list[RequestSpec] = field(default_factory=list)
    members: list[MemberEventSpec] = field(default_factory=list)


def _change_network(service: Service, event: LinkEventSpec | NodeEventSpec, at_s: float) -> Change:
    up = event.state == "up"
    if isinstance(event, NodeEventSpec):
        change = service.switch if event.switch else service.cloudlet
        return change(event.switch or event.cloudlet or "", up=up, at_s=at_s)
    if event.figures:
        return service.change_link(event.a, event.b, at_s=at_s, **event.figures)
    return service.link(event.a, event.b, up=up, at_s=at_s)


def _trouble(record: RequestResult) -> tuple[bool, int, int]:
    """Of two measurements of one plan, the one with more of this is kept."""
    lost = sum((each.sent or 0) - (each.received or 0) for each in record.deliveries)
    return bool(record.problems), lost, record.late_packets


class Workload:
    """One pass through a scenario. Decisions keep their order; none waits for its time to come.

    At one time, departures come first, then link and node events, then the arrivals as one batch, and then
    joins and leaves.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._moments: dict[float, _Moment] = defaultdict(_Moment)
        for request in scenario.requests:
            self._at(request.arrival_s).arrivals.append(request)
            if request.duration_s is not None:
                self._at(request.arrival_s + max(request.duration_s, 1e-6)).departures.append(request.id)
        for event in scenario.events:
            if isinstance(event, MemberEventSpec):
                self._at(event.at_s).members.append(event)
            else:
                self._at(event.at_s).network.append(event)
        self._membership: list[Membership] = []
        self._timed = len(self._moments) > 1 or bool(scenario.member_events)
        self._history: dict[str, list[RequestResult]] = {}
        self._totals: Counter[str] = Counter()
        self._unmeasured: dict[str, None] = {}
        self._active: dict[str, None] = {}
        self._timeline: list[Sample] = []
        self._instances: Sequence[InstanceResult] = ()
        self._bound_mb: float | None = None
        self._solve_s = 0.0

    def play(
        self,
        service: Service,
        measure: Callable[[list[str]], Sequence[RequestResult]] | None = None,
        totals: Callable[[], tuple[float, float]] | None = None,
    ) -> None:
        """Run every event. `measure` gets each plan once, before anything can take it away.

        In the timed mode a departure leaves its rules in place, so that all the plans between two other
        events are measured as one, in real time.

        `totals` gives the used and the held MHz, without listing the instances.
        """
        timed = measure is not None and self._scenario.emulation.mode == "timed"

        def measure_waiting() -> None:
            if measure and self._unmeasured:
                # Streams that were measured before still take their share of the links.
                others = self._active if self._scenario.has_streams and not timed else {}
                for record in measure(list(self._unmeasured | others)):
                    history = self._history[record.id]
                    if record.id in self._unmeasured or _trouble(record) > _trouble(history[-1]):
                        history[-1] = record.replace(at_s=history[-1].at_s, fresh_cost=history[-1].fresh_cost)
            self._unmeasured.clear()

        def play_moment(at_s: float, moment: _Moment) -> None:
            if (
                moment.network
                or moment.members
                or (not timed and any(each in self._unmeasured for each in moment.departures))
            ):
                measure_waiting()
            for request_id in moment.departures:
                if self._history[request_id][-1].admitted:
                    service.release(request_id, at_s=at_s, drain=timed and request_id in self._unmeasured)
                    self._totals["released"] += 1
                    del self._active[request_id]
            for event in moment.network:
                measure_waiting()
                self._note(_change_network(service, event, at_s), at_s)
            if moment.arrivals:
                self._note(service.admit(*moment.arrivals), at_s)
            for member in moment.members:
                measure_waiting()
                self._note(self._change_members(service, member, at_s), at_s)
            if self._timed:
                mhz = totals() if totals else _used_and_held_mhz(service.instances(counters=False))
                self._timeline.append(self._sample(at_s, *mhz))

        with progress.task("playing the workload") if self._timed else nullcontext():
            for at_s in progress.counted(sorted(self._moments)):
                play_moment(at_s, self._moments[at_s])
        measure_waiting()
        self._instances = service.instances()

    def results(self) -> Results:
        """What has happened so far."""
        scenario = self._scenario
        histories = [
            self._history[request.id] for request in scenario.requests if request.id in self._history
        ]
        requests = [first.replace(replans=rest) if rest else first for first, *rest in histories]
        requests = predict_together(scenario, requests)
        summary = summarise(scenario, requests, None if self._timed else self._bound_mb)
        summary = summary.replace(promises_proven=promises_proven(scenario, requests))
        return Results(
            scenario=scenario.name,
            algorithm=scenario.algorithm,
            seed=scenario.seed,
            failures=tuple(verdict(scenario, requests, summary)),
            versions={"python": platform.python_version()}
            | {name: version(name) for name in ("mecast", "numpy", "scipy", "highspy")},
            summary=summary,
            requests=tuple(requests),
            instances=tuple(self._instances),
            links=link_loads(scenario, requests) if scenario.has_streams else None,
            timeline=tuple(self._timeline) if self._timed else None,
            membership=tuple(self._membership) or None,
            timings=Timings(solve_s=self._solve_s),
        )

    def _at(self, time_s: float) -> _Moment:
        """Times count to the nanosecond, so that 0.1 + 0.2 is the same moment as 0.3."""
        return self._moments[round(time_s, 9)]

    def _change_members(self, service: Service, event: MemberEventSpec, at_s: float) -> Change:
        if event.request in self._active:
            return (service.join if event.join else service.leave)(event.request, event.switch, at_s=at_s)
        wish = Wish(event.request, event.switch, bool(event.join))
        return membership_change(wish, None, Rejection("the request is not active"))

    def _note(self, change: Change, at_s: float) -> None:
        if change.membership:
            self._membership.append(change.membership.replace(at_s=at_s))
        self._solve_s += change.solve_s
        self._bound_mb = change.throughput_bound_mb
        for record in change.requests:
            history = self._history.setdefault(record.id, [])
            if history:
                self._totals["dropped"] += not record.admitted
            else:
                self._totals["admitted"] += record.admitted
                self._totals.update("new" if each.new else "reused" for each in record.placements)
            history.append(record.replace(at_s=at_s) if self._timed else record)
            if record.admitted:
                self._unmeasured[record.id] = self._active[record.id] = None
            else:
                self._active.pop(record.id, None)

    def _sample(self, at_s: float, used_mhz: float, held_mhz: float) -> Sample:
        totals = self._totals
        return Sample(
            at_s=at_s,
            offered=len(self._history),
            admitted=totals["admitted"],
            dropped=totals["dropped"],
            active=totals["admitted"] - totals["dropped"] - totals["released"],
            placements=totals["new"] + totals["reused"],
            reused=totals["reused"],
            used_mhz=round(used_mhz, 6),
            held_mhz=round(held_mhz, 6),
        )
