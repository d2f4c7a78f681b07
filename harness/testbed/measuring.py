"""Measures active requests. Other calls go on while the probes are under way."""

import threading
from pathlib import Path

from harness.results.schema import RequestResult
from harness.testbed.engine import Active, Engine
from harness.testbed.schema import MeasureBody, Measurement
from harness.traffic.capture import Frame
from harness.traffic.clock import judge_clock
from harness.traffic.findings import Findings, finished_rounds
from harness.traffic.flight import Flight
from harness.traffic.pcap import write_pcap
from harness.traffic.sending import send_probes
from harness.traffic.trace import follow


class Meter:
    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine = engine
        self._pcap = folder / "capture.pcapng"
        self._frames: list[Frame] = []
        self._lock = threading.Lock()

    def measure(self, body: MeasureBody) -> Measurement:
        network = self._engine.parts.network
        blueprint, emulation = network.blueprint, network.blueprint.scenario.emulation
        mode, rounds = body.mode or emulation.mode, body.probes or emulation.probes
        with self._lock:
            with self._engine.working():
                ids = self._engine.active if body.requests is None else dict.fromkeys(body.requests)
                chosen = [self._engine.find(request_id) for request_id in ids]
            sizes = [
                blueprint.scale.packet_sizes(each.spec, mode, emulation.stream_packets) for each in chosen
            ]
            flights = [
                Flight.of(blueprint, a.spec, a.booking, a.group, s)
                for a, s in zip(chosen, sizes, strict=True)
            ]
            seen = send_probes(network, flights, mode, rounds, frames=body.pcap)
            self._frames += seen.frames
        interrupted = network.watchdog.failure()
        trace = follow(flights, seen)
        records = []
        shares: list[float] = []
        for index, active in enumerate(chosen):
            finished = finished_rounds(index, flights[index], seen) if interrupted else rounds
            if finished:
                findings = Findings(blueprint, index, flights[index], finished, seen, trace)
                record = findings.record(active.record, mode)
                records.append(record if interrupted else self._with_deaths(active, record))
                shares += findings.overhead_shares()
        clock = judge_clock(trace, shares, seen, emulation.dilation)
        return Measurement(requests=tuple(records), clock=clock, interrupted=interrupted)

    def take_capture(self) -> bytes:
        """The frames kept since the last call, as pcapng."""
        with self._lock:
            write_pcap(self._frames, self._pcap)
            self._frames = []
            content = self._pcap.read_bytes()
            self._pcap.unlink()
        return content

    def _with_deaths(self, active: Active, record: RequestResult) -> RequestResult:
        running = [self._engine.parts.instances.get(instance.id) for instance in active.booking.instances]
        deaths = [f"instance {each.instance.id} has died" for each in running if each and not each.alive()]
        return record.model_copy(update={"problems": (*deaths, *(record.problems or ()))})
