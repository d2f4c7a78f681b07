"""What the API does: keeps the controller's decisions and the running instances in step."""

import threading
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from controller.model import Instance
from controller.openflow.admission import Proposal
from controller.planner import Booking, Decision, PlanningResult
from harness.errors import InputError, RunError
from harness.results.records import change_record, instance_record
from harness.results.schema import Change, InstanceResult, RequestResult
from harness.scenario.spec import RequestSpec
from harness.testbed.build import Parts
from vnfs.interface import VnfError


class NotFoundError(InputError):
    """The API answers 404."""


class ConflictError(InputError):
    """The API answers 409."""


@dataclass(frozen=True)
class Active:
    spec: RequestSpec
    booking: Booking
    group: str
    record: RequestResult

    def flows(self) -> set[tuple[str, str, int]]:
        """(instance, group, port) for each instance that it uses."""
        return {(instance.id, self.group, self.spec.port) for instance in self.booking.instances}


class Engine:
    """One change at a time. A change that fails leaves the ledger, the rules and the namespaces as before."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.active: dict[str, Active] = {}
        self.dropped: deque[RequestResult] = deque(maxlen=1000)
        self.lock = threading.RLock()
        threading.Thread(target=self._follow_links, daemon=True).start()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Hold the lock. A dead process is named in place of whatever its death caused."""
        watchdog = self.parts.network.watchdog
        with self.lock:
            watchdog.check()
            try:
                yield
            except (RunError, VnfError, OSError) as error:
                raise RunError(watchdog.failure() or str(error)) from None

    def admit(self, specs: Sequence[RequestSpec]) -> Change:
        with self.working():
            ids = set(self.active)
            for spec in specs:
                if spec.id in ids:
                    raise ConflictError(f"the request id {spec.id} is in use")
                ids.add(spec.id)
            proposal = self.parts.controller.call("admission", "plan", [spec.model() for spec in specs])
            return self._carry_out(proposal, {spec.id: spec for spec in specs})

    def release(self, request_id: str) -> None:
        with self.working():
            flows = self.find(request_id).flows()
            self.parts.controller.call("admission", "release", request_id)
            del self.active[request_id]
            for instance_id, group, port in flows:
                self.parts.instances[instance_id].detach(group, port)

    def set_link(self, a: str, b: str, *, up: bool) -> Change:
        """Change the wire, wait until the controller has heard of it from the switches, and let it replan."""
        with self.working():
            if b not in self.parts.network.blueprint.link_ports.get(a, {}):
                raise NotFoundError(f"there is no link between {a} and {b}")
            self.parts.network.set_link(a, b, up=up)
            self.parts.controller.call("fleet", "await_link", a, b, up)
            return self._replan()

    def find(self, request_id: str) -> Active:
        if request_id not in self.active:
            raise NotFoundError(f"no active request has the id {request_id}")
        return self.active[request_id]

    def instances(self, *, counters: bool = True) -> list[InstanceResult]:
        with self.working():
            records = []
            for load in self.parts.controller.call("admission", "loads"):
                live = {}
                if running := self.parts.instances.get(load.instance.id):  # A restart may have failed.
                    live = {"address": running.address, "counters": running.counters() if counters else None}
                records.append(instance_record(load).model_copy(update=live))
            return records

    def _follow_links(self) -> None:
        """Replan when a link fails by other means than the API, such as at Mininet's prompt."""
        with suppress(EOFError, OSError):
            while self.parts.controller.link_events.receive():
                # Where even dropping them fails, `status` names the requests that are left on the link.
                with suppress(RunError, InputError), self.working():
                    self._replan()

    def crossing(self, links: Collection[frozenset[str]]) -> list[str]:
        """The active requests whose plans use one of the links."""
        return [
            request_id
            for request_id, active in self.active.items()
            if any(frozenset((hop.tail, hop.head)) in links for hop in active.booking.plan.hops)
        ]

    def _replan(self) -> Change:
        controller = self.parts.controller
        specs = {request_id: active.spec for request_id, active in self.active.items()}
        step = "it could not be planned again"
        try:
            proposal: Proposal = controller.call("admission", "replan")
            step = "its new plan could not be carried out"
            change = self._carry_out(proposal, specs)
        except (InputError, RunError, VnfError, OSError) as error:
            # Undoing leaves the requests on a dead link, so they are dropped.
            cut = self.crossing(controller.call("fleet", "links_down"))
            drops = tuple(Decision(specs[each].model(), reason=f"{step}: {error}") for each in cut)
            for request_id in cut:
                self.release(request_id)
            change = change_record(PlanningResult(drops))
        self.dropped.extend(record for record in change.requests if not record.admitted)
        return change

    def _revive(self, wanted: Sequence[Instance]) -> None:
        """Start again the instances that died while they were idle."""
        instances = self.parts.instances
        if dead := [each for each in wanted if not instances[each.id].alive()]:
            busy = {each.id for active in self.active.values() for each in active.booking.instances}
            idle = [each for each in dead if each.id not in busy]
            instances.stop([each.id for each in idle])
            instances.start(idle)

    def _carry_out(self, proposal: Proposal, specs: dict[str, RequestSpec]) -> Change:
        controller, instances = self.parts.controller, self.parts.instances
        change = change_record(proposal.outcome)
        records, admitted = [], {}
        for decision, record in zip(proposal.outcome.decisions, change.requests, strict=True):
            if decision.booking:
                spec, group = specs[record.id], proposal.addresses[record.id]
                record = record.model_copy(update={"group": group, "port": spec.port})
                admitted[record.id] = Active(spec, decision.booking, group, record)
            records.append(record)
        used = {each.id: each for active in admitted.values() for each in active.booking.instances}
        new = [instance for instance in used.values() if instance.id not in instances]
        before = {flow for each in records if each.id in self.active for flow in self.active[each.id].flows()}
        after = {flow for active in admitted.values() for flow in active.flows()}
        with ExitStack() as undo:
            undo.callback(controller.call, "admission", "abort")
            self._revive([each for each in used.values() if each.id in instances])
            instances.start(new)
            undo.callback(instances.stop, [instance.id for instance in new])
            for instance_id, group, port in sorted(after - before):
                instances[instance_id].attach(group, port)
                undo.callback(instances[instance_id].detach, group, port)
            controller.call(
                "admission", "commit", {instance_id: instances[instance_id].ports for instance_id in used}
            )
            undo.pop_all()
        for record in records:
            if not record.admitted:
                self.active.pop(record.id, None)
        self.active |= admitted
        for instance_id, group, port in before - after:
            instances[instance_id].detach(group, port)
        instances.stop(change.reclaimed)
        return change.model_copy(update={"requests": tuple(records)})
