"""A testbed that is up: its parts, and its status."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from controller.model import Instance, Placement
from controller.openflow.admission import Admission
from controller.openflow.sessions import Listener, Session
from harness.common.errors import InputError, RunError
from harness.results.live import Status
from harness.results.records import request_record
from harness.results.schema import Change, RequestResult
from harness.scenario.spec import RequestSpec
from harness.testbed.engine import Engine, endpoint
from harness.testbed.failures import Failures
from vnfs import KINDS

if TYPE_CHECKING:
    from harness.emulation.dataplane import Emulation


@dataclass(frozen=True)
class RunningTestbed:
    engine: Engine
    failures: Failures
    built: Status
    """The part of the status that never changes."""
    emulated: "Emulation | None" = None

    @property
    def emulation(self) -> "Emulation":
        if self.emulated is None:
            raise InputError(
                "mecast did not build this network, so it cannot reach into its hosts and switches"
            )
        return self.emulated

    def admit(self, specs: Sequence[RequestSpec]) -> Change:
        change = self.engine.admit(specs)
        if self.emulated:
            return change
        with self.engine.working():
            listed = {load.instance.function for load in self.engine.call(Admission.loads)}
            absent = self.engine.call(Admission.outages).switches
        records = []
        for spec, record in zip(specs, change.requests, strict=True):
            # The planner would speak of room for new instances, and of switches that have failed.
            causes = [
                f"the inventory lists no instance of {each}" for each in spec.chain if each not in listed
            ]
            causes += [
                f"switch {at} is not connected" for at in (spec.source, *spec.destinations) if at in absent
            ]
            records.append(record.replace(reason=causes[0]) if causes and not record.admitted else record)
        return change.replace(requests=records)

    def status(self) -> Status:
        try:
            status = self._status()
        except RunError:
            if failure := self.engine.network.failure():  # The controller has been ended too.
                return self.built.replace(failure=failure)
            raise
        return status.replace(instances=self.engine.with_counters(status.instances))

    def _status(self) -> Status:
        network, call = self.engine.network, self.engine.call
        with self.engine.working():
            outages, sessions = call(Admission.outages), call(Admission.sessions)
            topology = network.scenario().topology
            return self.built.replace(
                requests=map(self._record, sessions),
                dropped=map(request_record, call(Admission.dropped)),
                instances=self.engine.instances(),
                links_down=[(k.a, k.b) for k in topology.links if outages.has_link(k.a, k.b)],
                switches_down=[each.id for each in topology.switches if each.id in outages.switches],
                cloudlets_down=sorted(outages.cloudlets),
                links_learned=None if self.emulated else [(k.a, k.b) for k in topology.links],
                warnings=list(self._warnings({each.decision.request.id: each for each in sessions})),
            )

    def _record(self, session: Session) -> RequestResult:
        record = request_record(session.decision, endpoint(session))
        if not session.listeners:
            return record
        fresh_cost = self.engine.call(Admission.fresh_cost, record.id)
        return record.replace(listeners=sorted(session.listeners), fresh_cost=fresh_cost)

    def _warnings(self, sessions: dict[str, Session]) -> Iterator[str]:
        call = self.engine.call
        for each in call(Admission.stranded):
            yield f"request {each} crosses a failed link, and delivers nothing there"
        yield from call(Admission.warnings)
        for listener in call(Admission.listeners):
            if listener.refusal:
                yield f"a host at {listener.switch} cannot join {listener.request}: {listener.refusal}"
            elif listener.sources:
                yield from self._wrong_source(listener, sessions[listener.request])
        yield from self.failures.warnings()
        if self.emulated and (backlog := self.emulated.backlog.warning()):
            yield backlog

    def _wrong_source(self, listener: Listener, session: Session) -> Iterator[str]:
        """A receiver that names its senders throws away what a NAT or proxy sends from its own address."""
        network, (name, switch, sources, _) = self.engine.network, listener
        functions = network.scenario().functions
        for instance in _instances_behind(session, switch):
            if KINDS[(function := functions[instance.function]).kind].changes_sender:
                live = network.instances.get(instance.id)
                fixed = function.config.get("address")
                if (sender := fixed or (live and live.address)) not in sources:
                    advice = (
                        "join that source" if fixed else "give the function a fixed `address` and join that"
                    )
                    yield (
                        f"a host at {switch} takes {name} only from {', '.join(sources)}, "
                        f"but {instance.function} sends it on from {sender or 'its own address'}; "
                        f"{advice}, or name no source"
                    )
                return


def _instances_behind(session: Session, switch: str) -> Iterator[Instance]:
    """Those on the way to a destination, the last first."""
    booking, state = session.booking, (switch, len(session.decision.request.chain))
    into = {step.end: step for step in booking.plan.steps}
    while step := into.get(state):
        state = step.start
        if isinstance(step, Placement):
            yield booking.instances[booking.plan.placements.index(step)]
