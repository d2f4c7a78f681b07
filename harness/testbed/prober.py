"""Measures active requests. Other calls go on while the probes are under way."""

import threading
from dataclasses import replace
from pathlib import Path

from controller.openflow.admission import Admission
from controller.queueing import simulate
from harness.results.live import Measurement
from harness.results.records import request_record
from harness.results.together import with_queued_delays
from harness.scenario.spec import TOGETHER
from harness.testbed.engine import Engine, endpoint, spec_of
from harness.testbed.schema import MeasureBody
from harness.traffic.capture import Frame
from harness.traffic.clock import judge_clock
from harness.traffic.findings import Findings, finished_rounds
from harness.traffic.pcap import write_pcap
from harness.traffic.sending import send_probes
from harness.traffic.trace import follow
from harness.traffic.tree import ProbedTree


class Prober:
    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine = engine
        self._pcap = folder / "capture.pcapng"
        self._frames: list[Frame] = []
        self._lock = threading.Lock()

    def measure(self, body: MeasureBody) -> Measurement:
        network = self._engine.network
        blueprint, emulation = network.blueprint, network.blueprint.scenario.emulation
        mode, rounds = body.mode or emulation.mode, body.probes or emulation.probes
        with self._lock:
            with self._engine.working():
                sessions = self._engine.call(Admission.sessions, body.requests)
            first_s = min((each.decision.request.arrival_s for each in sessions), default=0.0)
            requests = [
                replace(request, arrival_s=request.arrival_s - first_s if mode == "timed" else 0.0)
                for request in (each.decision.request for each in sessions)
            ]
            trees = [
                ProbedTree.of(blueprint, spec_of(s), s.booking, s.group_address, mode, request.arrival_s)
                for s, request in zip(sessions, requests, strict=True)
            ]
            seen = send_probes(network, trees, mode, rounds, frames=body.pcap)
            self._frames += seen.frames
        interrupted = network.failure()
        dead = (
            []
            if interrupted
            else [name for name, each in list(network.instances.items()) if not each.alive()]
        )
        trace = follow(trees, seen)
        sent = [s.booking.transmission(request) for s, request in zip(sessions, requests, strict=True)]
        queued = simulate(blueprint.network, sent).delays_s if mode in TOGETHER else ()
        records = []
        shares: list[float] = []
        for index, session in enumerate(sessions):
            if finished := finished_rounds(index, trees[index], seen) if interrupted else rounds:
                findings = Findings(blueprint, index, trees[index], finished, seen, trace)
                record = request_record(session.decision, endpoint(session), findings.measured(mode, dead))
                records.append(with_queued_delays(record, queued[index]) if queued else record)
                shares += findings.overhead_shares()
        if not interrupted:
            self._engine.retire(sessions)
        options, seconds_per_ms = blueprint.scenario.options, emulation.dilation / 1000
        beyond_margins = trace.sender_late_s > options.send_margin_ms * seconds_per_ms or any(
            each.overhead_s > options.hop_margin_ms * seconds_per_ms for each in trace.crossings.values()
        )
        missed = any(each.promised and each.on_time_together and each.late_on_the_wire for each in records)
        clock = judge_clock(trace, shares, seen, emulation.dilation, broke_promise=missed and beyond_margins)
        return Measurement(requests=tuple(records), clock=clock, interrupted=interrupted)

    def take_capture(self) -> bytes:
        """The frames kept since the last call, as pcapng."""
        with self._lock:
            write_pcap(self._frames, self._pcap)
            self._frames = []
            content = self._pcap.read_bytes()
            self._pcap.unlink()
        return content
