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
    backends: dict[str, str]
    versions: dict[str, str]
    build_s: float

    def status(self) -> Status:
        emulation, call, scenario = self.emulation, self.engine.call, self.emulation.blueprint.scenario
        with self.engine.lock:
            status = Status(
                scenario=scenario.name,
                algorithm=scenario.algorithm,
                failure=emulation.failure(),
                backends=self.backends,
                versions=self.versions,
                bytes_per_mb=emulation.blueprint.scale.bytes_per_mb,
                build_s=self.build_s,
                hosts=emulation.hosts(),
                tunnels=tuple(emulation.network.tunnels),
            )
            if status.failure:  # The controller has been ended too.
                return status
            down, stranded = call(Admission.links_down), call(Admission.stranded)
            warnings = [
                f"request {each} crosses a failed link, and delivers nothing there" for each in stranded
            ]
            return status.replace(
                requests=[request_record(each.decision, endpoint(each)) for each in call(Admission.sessions)],
                dropped=map(request_record, call(Admission.dropped)),
                instances=self.engine.instances(),
                links_down=[(k.a, k.b) for k in scenario.topology.links if frozenset((k.a, k.b)) in down],
                warnings=[*warnings, *filter(None, [emulation.backlog.warning()])],
            )
