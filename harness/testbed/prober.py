"""Measures active requests. Other calls go on while the probes are under way."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.model import Request
from controller.openflow.admission import Admission
from controller.queueing import simulate
from harness.common.errors import InputError
from harness.dataplane.interface import DataPlane
from harness.results.live import Measurement, Timing
from harness.results.records import request_record
from harness.results.schema import PacketTime
from harness.results.together import with_queued_delays
from harness.scenario.emulation import TOGETHER, Mode
from harness.testbed.engine import Engine, endpoint, spec_of
from harness.testbed.schema import MeasureBody
from harness.traffic.capture import Frame
from harness.traffic.clock import judge_clock
from harness.traffic.findings import Findings, finished_rounds
from harness.traffic.pcap import write_pcap
from harness.traffic.sending import send_probes
from harness.traffic.streams import carried
from harness.traffic.timing import time_sizes
from harness.traffic.trace import follow
from harness.traffic.tree import ProbedTree, stream_packets

_MOST_PACKETS = 100_000
"""Each is followed through every step of its tree, which takes about a kilobyte a step."""


def _sending_s(requests: Sequence[Request], mode: Mode, stream_s: float) -> list[float]:
    """For how long each stream sends: until `stream_s` after the last arrival, unless it leaves sooner."""
    if not any(request.is_stream for request in requests):
        return [0.0] * len(requests)
    if not all(request.is_stream for request in requests):
        raise InputError("streams and transfers cannot be measured together; name the requests of one kind")
    end_s = max(request.arrival_s for request in requests) + stream_s
    sending_s = [
        min(end_s - request.arrival_s, request.longest_hold_s) if mode == "timed" else stream_s
        for request in requests
    ]
    if (packets := sum(map(stream_packets, requests, sending_s))) > _MOST_PACKETS:
        raise InputError(
            f"these streams would send {packets:,} packets in {end_s:g} s, and a measurement follows at most "
            f"{_MOST_PACKETS:,}; lower emulation.stream_s or their rates"
        )
    return sending_s


def _packet_time(times_s: Sequence[float]) -> PacketTime:
    median_s, p99_s, largest_s = map(float, np.percentile(times_s, [50, 99, 100]))
    return PacketTime(packets=len(times_s), median_s=median_s, p99_s=p99_s, largest_s=largest_s)


class Prober:
    def __init__(self, engine: Engine, network: DataPlane, folder: Path) -> None:
        self._engine, self._network = engine, network
        self._pcap = folder / "capture.pcapng"
        self._frames: list[Frame] = []
        self._lock = threading.Lock()

    def measure(self, body: MeasureBody) -> Measurement:
        network = self._network
        blueprint, emulation = network.blueprint, network.blueprint.scenario.emulation
        mode = body.mode or emulation.mode
        with self._lock:
            with self._engine.working():
                named = self._engine.call(Admission.sessions, body.requests)
                instances = dict(network.instances)  # One that dies may be replaced meanwhile.
            sessions = [each for each in named if each.decision.request.destinations]
            first_s = min((each.decision.request.arrival_s for each in sessions), default=0.0)
            requests = [
                replace(request, arrival_s=request.arrival_s - first_s if mode == "timed" else 0.0)
                for request in (each.decision.request for each in sessions)
            ]
            streams = any(request.is_stream for request in requests)
            rounds = 1 if streams else body.probes or emulation.probes
            sending_s = _sending_s(requests, mode, body.stream_s or emulation.stream_s)
            trees = [
                ProbedTree.of(blueprint, spec_of(s), s.booking, s.group_address, mode, r.arrival_s, seconds)
                for s, r, seconds in zip(sessions, requests, sending_s, strict=True)
            ]
            seen = send_probes(network, trees, mode, rounds, frames=body.pcap)
            self._frames += seen.frames
        interrupted = network.failure()
        dead = [] if interrupted else [name for name, each in instances.items() if not each.alive()]
        trace = follow(trees, seen)
        sent = [s.booking.transmission(request) for s, request in zip(sessions, requests, strict=True)]
        queued = simulate(blueprint.network, sent).delays_s if mode in TOGETHER and not streams else ()
        records = []
        shares: list[float] = []
        for index, session in enumerate(sessions):
            if finished := finished_rounds(index, trees[index], seen) if interrupted else rounds:
                findings = Findings(blueprint, index, trees[index], finished, seen, trace)
                record = request_record(session.decision, endpoint(session), findings.measured(mode, dead))
                records.append(with_queued_delays(record, queued[index]) if queued else record)
                shares += findings.overhead_shares()
        if not interrupted:
            self._engine.retire(named)
        options, seconds_per_ms = blueprint.scenario.options, emulation.dilation / 1000
        beyond_margins = trace.sender_late_s > options.send_margin_ms * seconds_per_ms or any(
            each.overhead_s > options.hop_margin_ms * seconds_per_ms for each in trace.crossings.values()
        )
        missed = any(each.broke_promise and each.on_time_together is not False for each in records)
        return Measurement(
            requests=tuple(records),
            clock=judge_clock(
                trace,
                shares,
                seen,
                emulation.dilation,
                broke_promise=missed and beyond_margins,
                each_packet=streams,
            ),
            interrupted=interrupted,
            links=tuple(carried(seen, blueprint.network, emulation.dilation)) if streams else (),
            packet_times={instance: _packet_time(times_s) for instance, times_s in trace.own_times_s.items()},
        )

    def time_sizes(self, repeats: int) -> list[Timing]:
        network = self._network
        with self._lock:
            with self._engine.working():
                sessions = self._engine.call(Admission.sessions)
            if longer := [each.decision.request.id for each in sessions if len(each.booking.plan.steps) != 1]:
                raise InputError(f"request {longer[0]} cannot be timed, since its plan is not a single step")
            trees = [
                ProbedTree.of(network.blueprint, spec_of(each), each.booking, each.group_address, "probe")
                for each in sessions
            ]
            return time_sizes(network, trees, repeats)

    def take_capture(self) -> bytes:
        """The frames kept since the last call, as pcapng."""
        with self._lock:
            write_pcap(self._frames, self._pcap)
            self._frames = []
            content = self._pcap.read_bytes()
            self._pcap.unlink()
        return content
