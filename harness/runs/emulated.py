"""A batch run: bring a testbed up, play the scenario on it, measure, and take it down."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from harness.common.errors import RunError
from harness.dataplane.scale import Scale
from harness.results.schema import Clock, RequestResult, Results
from harness.results.summary import moves_arrivals, worst_clock
from harness.runs.workload import Workload
from harness.scenario.spec import TOGETHER, Scenario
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
    clocks: list[Clock] = []
    measure_s, breakdown = 0.0, None

    def measure(ids: list[str]) -> Sequence[RequestResult]:
        nonlocal measure_s
        if before_measuring:
            before_measuring(testbed)
        progress(f"measuring {len(ids)} of {len(scenario.requests)} requests ({emulation.mode} mode)")
        began = time.perf_counter()
        measurement = testbed.measure(*ids, pcap=pcap is not None)
        measure_s += time.perf_counter() - began
        clocks.append(measurement.clock)
        return measurement.requests

    with Testbed(
        scenario, controller=controller, allow_commands=allow_commands, progress=progress
    ) as testbed:
        status = testbed.status()
        progress(f"planning with {scenario.algorithm}, starting instances and installing rules")
        started = time.perf_counter()
        try:
            workload.play(testbed, measure)
        except RunError as error:
            breakdown = str(error)
        played_s = time.perf_counter() - started
        if pcap and clocks:
            try:
                testbed.save_capture(pcap)
            except RunError as error:
                breakdown = breakdown or str(error)
        started = time.perf_counter()
    results = workload.results()
    return results.replace(
        complete=breakdown is None,
        failures=(*filter(None, [breakdown]), *results.failures),
        notices=_notices(scenario, results),
        versions=results.versions | status.versions,
        backends=status.backends,
        emulation=emulation.model_dump(include={"mode", "probes", "dilation"})
        | {"bytes_per_mb": status.bytes_per_mb},
        clock=worst_clock(clocks),
        timings=results.timings.replace(
            build_s=status.build_s,
            install_s=max(0.0, played_s - measure_s - results.timings.solve_s),
            measure_s=measure_s,
            teardown_s=time.perf_counter() - started,
        ),
    )


def _notices(scenario: Scenario, results: Results) -> Iterator[str]:
    mode = scenario.emulation.mode
    if moves_arrivals(scenario):
        yield "the concurrent mode sends at once what arrives at different times; the timed mode does not"
    if mode == "timed" and scenario.link_events:
        yield "each link event waited for a quiet network, so data from before it met none from after it"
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
