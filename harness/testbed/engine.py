"""Keeps the running instances in step with the controller, which owns what is admitted."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from controller import progress
from controller.model import Instance
from controller.openflow.admission import Admission
from controller.openflow.sessions import Proposal, Session, Wish
from harness.common.errors import RunError
from harness.dataplane.interface import Infrastructure
from harness.results.records import Endpoint, change_record, instance_record, membership_change
from harness.results.schema import Change, InstanceResult
from harness.scenario.spec import RequestSpec
from harness.testbed.controller_process import ControllerProcess
from vnfs.interface import VnfError


def spec_of(session: Session) -> RequestSpec:
    """With the destinations that it has now."""
    admitted = RequestSpec.model_validate_json(session.details)
    return admitted.model_copy(update={"destinations": session.decision.request.destinations})


def endpoint(session: Session) -> Endpoint:
    spec = spec_of(session)
    return Endpoint(session.group_address, spec.ports or (spec.port,))


def _attachments(sessions: Iterable[Session]) -> set[tuple[str, tuple[str, int]]]:
    return {
        (instance.id, (each.group_address, port))
        for each in sessions
        for port in endpoint(each).ports
        for instance in each.booking.instances
    }


class Engine:
    """One change at a time. A change that fails leaves the ledger, the rules and the instances as before."""

    def __init__(self, network: Infrastructure, controller: ControllerProcess) -> None:
        self.network, self.call = network, controller.call
        self._planning = controller.progress
        self.lock = threading.RLock()
        self._reclaimed: set[str] = set()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Hold the lock. A dead process is named in place of whatever its death caused."""
        with self.lock:
            if failure := self.network.failure():
                raise RunError(failure)
            try:
                yield
            except (RunError, VnfError, OSError) as error:
                failure = self.network.failure() or ""
                raise RunError(str(error) if failure in str(error) else failure) from None

    def admit(self, specs: Sequence[RequestSpec]) -> Change:
        details = {spec.id: spec.model_dump_json() for spec in specs}
        with self.working():
            with progress.following(self._planning):
                proposal = self.call(Admission.plan, [spec.model() for spec in specs], details)
            with progress.task("starting instances"):
                return self.carry_out(proposal)

    def release(self, request_id: str, at_s: float | None = None, *, drain: bool = False) -> None:
        with self.working():
            session = self.call(Admission.release, request_id, at_s, drain=drain)
            self._detach(_attachments([] if drain else [session]))

    def retire(self, measured: Sequence[Session]) -> None:
        """Take away what was kept for released requests until their data had passed."""
        with self.working():
            self._detach(_attachments(self.call(Admission.retire, [s.decision.request.id for s in measured])))
            self._stop_reclaimed(())

    def change_members(self, wish: Wish, at_s: float | None = None) -> Change:
        """Join or leave. Planning afresh, to compare the cost, comes after the rules are in."""
        with self.working():
            proposal = self.call(Admission.change_members, wish, at_s)
            outcome = proposal.refusal or self.carry_out(proposal)
            fresh_cost = None if proposal.refusal else self.call(Admission.fresh_cost, wish.request)
        return membership_change(wish, proposal.replaced[0].booking.cost, outcome, fresh_cost)

    def instances(self) -> list[InstanceResult]:
        with self.working():
            records = []
            for load in self.call(Admission.loads):
                live = self.network.instances.get(load.instance.id)  # A restart may have failed.
                records.append(instance_record(load, live.address if live else None))
            return records

    def with_counters(self, records: Iterable[InstanceResult]) -> list[InstanceResult]:
        """Reading them is slow. Do not call it while `working`, or joins and failures have to wait."""
        running = dict(self.network.instances)
        return [
            each.replace(counters=running[each.id].counters()) if each.id in running else each
            for each in records
        ]

    def carry_out(self, proposal: Proposal) -> Change:
        """Start what a proposal needs, commit it, and stop what it has left over. Call it while `working`."""
        network, instances, admitted = self.network, self.network.instances, proposal.admitted
        used = {each.id: each for session in admitted.values() for each in session.booking.instances}
        new = [instance for instance in used.values() if instance.id not in instances]
        before, after = _attachments(proposal.replaced), _attachments(admitted.values())
        with ExitStack() as undo:
            undo.callback(self.call, Admission.abort)
            self._revive([each for each in used.values() if each.id in instances])
            network.start_instances(new)
            undo.callback(network.stop_instances, [instance.id for instance in new])
            for instance_id, address in sorted(after - before):
                instances[instance_id].attach(*address)
                undo.callback(instances[instance_id].detach, *address)
            self.call(Admission.commit, {instance_id: instances[instance_id].ports for instance_id in used})
            undo.pop_all()
        self._detach(before - after)
        self._stop_reclaimed(proposal.result.reclaimed)
        return change_record(proposal.result, {name: endpoint(each) for name, each in admitted.items()})

    def _revive(self, wanted: Sequence[Instance]) -> None:
        """Start again the instances that died while they were idle."""
        if dead := [each for each in wanted if not self.network.instances[each.id].alive()]:
            busy = {load.instance.id for load in self.call(Admission.loads) if load.requests}
            idle = [each for each in dead if each.id not in busy]
            self.network.stop_instances([each.id for each in idle])
            self.network.start_instances(idle)

    def _stop_reclaimed(self, ids: Sequence[str]) -> None:
        """An instance that has left the ledger runs on while a draining request needs it."""
        if reclaimed := self._reclaimed.union(ids):
            needed = {
                each.id for session in self.call(Admission.draining) for each in session.booking.instances
            }
            self._reclaimed = reclaimed & needed
            self.network.stop_instances(reclaimed - needed)

    def _detach(self, attachments: Iterable[tuple[str, tuple[str, int]]]) -> None:
        for instance_id, address in attachments:
            if live := self.network.instances.get(instance_id):  # Its cloudlet may have failed.
                live.detach(*address)
