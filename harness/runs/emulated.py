"""A batch run: bring a testbed up, play the scenario on it, measure, and take it down."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from harness.common.errors import RunError
from harness.dataplane.scale import Scale
from harness.results.links import link_loads
from harness.results.live import Measurement
from harness.results.schema import PacketTime, RequestResult, Results
from harness.results.summary import moves_arrivals, worst_clock
from harness.runs.workload import Workload
from harness.scenario.emulation import TOGETHER
from harness.scenario.spec import Scenario
from harness.testbed.client import Testbed
from harness.testbed.schema import Controller
from topologies.wording import ignore


def run(
    scenario: Scenario,
    *,
    pcap: Path | None = None,
    controller: Controller = "os-ken",
    allow_commands: bool = False,
    progress: Callable[[str], None] = ignore,
    before_measuring: Callable[[Testbed], None] | None = None,
) -> Results:
    """Emulate `scenario`. A run that fails once the network is up returns its results, with `failures`.

    `before_measuring` gets the testbed when the rules are in, for experiments that inject faults.
    """
    emulation, scale = scenario.emulation, Scale.of(scenario)
    for request in scenario.requests:
        scale.packet_sizes(request, emulation.mode, emulation.stream_packets)
    workload = Workload(scenario)
    measurements: list[Measurement] = []
    measure_s, breakdown = 0.0, None

    def measure(ids: list[str]) -> Sequence[RequestResult]:
        nonlocal measure_s
        if before_measuring:
            before_measuring(testbed)
        how = "streams" if scenario.has_streams else f"requests ({emulation.mode} mode)"
        progress(f"measuring {len(ids)} of {len(scenario.requests)} {how}")
        began = time.perf_counter()
        measurement = testbed.measure(*ids, pcap=pcap is not None)
        measure_s += time.perf_counter() - began
        measurements.append(measurement)
        return measurement.requests

    with Testbed(
        scenario,
        controller=controller,
        allow_commands=allow_commands,
        progress=progress,
        replace_instances=False,
    ) as testbed:
        status = testbed.status()
        progress(f"planning with {scenario.algorithm}, starting instances and installing rules")
        started = time.perf_counter()
        try:
            workload.play(testbed, measure)
        except RunError as error:
            breakdown = str(error)
        played_s = time.perf_counter() - started
        if pcap and measurements:
            try:
                testbed.save_capture(pcap)
            except RunError as error:
                breakdown = breakdown or str(error)
        started = time.perf_counter()
    results, loads = workload.results(), [load for each in measurements for load in each.links]
    settings = {"mode", "dilation", "stream_s" if scenario.has_streams else "probes"}
    settings |= {"function_speed"} if emulation.function_speed == "own" else set()
    return results.replace(
        complete=breakdown is None,
        failures=(*filter(None, [breakdown]), *results.failures),
        notices=_notices(scenario, results),
        versions=results.versions | status.versions,
        backends=status.backends,
        emulation=emulation.model_dump(include=settings) | {"bytes_per_mb": status.bytes_per_mb},
        clock=worst_clock([each.clock for each in measurements]),
        instances=[
            each.replace(packet_time=_packet_time(each.id, measurements)) for each in results.instances
        ],
        links=link_loads(scenario, results.requests, loads) if scenario.has_streams else None,
        timings=results.timings.replace(
            build_s=status.build_s,
            install_s=max(0.0, played_s - measure_s - results.timings.solve_s),
            measure_s=measure_s,
            teardown_s=time.perf_counter() - started,
        ),
    )


def _packet_time(instance: str, measurements: Sequence[Measurement]) -> PacketTime | None:
    """From the measurement that sent most packets through it."""
    times = (each.packet_times[instance] for each in measurements if instance in each.packet_times)
    return max(times, key=lambda each: each.packets, default=None)


def _notices(scenario: Scenario, results: Results) -> Iterator[str]:
    mode = scenario.emulation.mode
    if moves_arrivals(scenario) and not scenario.has_streams:
        yield "the concurrent mode sends at once what arrives at different times; the timed mode does not"
    if (fits := scenario.emulation.calibration) and fits.dilation != scenario.emulation.dilation:
        yield f"the figures hold the overhead at a dilation of {fits.dilation:g}; calibrate again at this one"
    if mode == "timed" and scenario.events:
        yield "each event waited for a quiet network, so data from before it met none from after it"
    if mode in TOGETHER and any(each.promised for each in results.requests):
        slowest = max(
            [link.delay_ms_per_mb for link in scenario.topology.links]
            + [function.delay_ms_per_mb for function in scenario.functions.values()]
        )
        if (byte_ms := slowest / Scale.of(scenario).bytes_per_mb) > scenario.options.hop_margin_ms / 10:
            yield (
                f"a byte of a probe takes up to {byte_ms:.2g} ms, so rounding to whole bytes may break a "
                "promise; raise emulation.bytes_per_mb or options.hop_margin_ms"
            )
