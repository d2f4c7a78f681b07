"""A testbed that is up: its parts, and its status."""

from dataclasses import dataclass

from controller.openflow.admission import Admission
from harness.emulation.dataplane import Emulation
from harness.results.live import Status
from harness.results.records import request_record
from harness.testbed.engine import Engine, endpoint


@dataclass(frozen=True)
class RunningTestbed:
    emulation: Emulation
    engine: Engine
    built: Status
    """The part of the status that never changes."""

    def status(self) -> Status:
        emulation, call, scenario = self.emulation, self.engine.call, self.emulation.blueprint.scenario
        with self.engine.lock:
            if failure := emulation.failure():  # The controller has been ended too.
                return self.built.replace(failure=failure)
            down, stranded = call(Admission.links_down), call(Admission.stranded)
            warnings = [
                f"request {each} crosses a failed link, and delivers nothing there" for each in stranded
            ]
            return self.built.replace(
                requests=[request_record(each.decision, endpoint(each)) for each in call(Admission.sessions)],
                dropped=map(request_record, call(Admission.dropped)),
                instances=self.engine.instances(),
                links_down=[(k.a, k.b) for k in scenario.topology.links if frozenset((k.a, k.b)) in down],
                warnings=[*warnings, *filter(None, [emulation.backlog.warning()])],
            )
