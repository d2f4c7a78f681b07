"""Measures every link and function of a scenario's testbed, and gives the scenario with those figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from harness.common.errors import InputError, RunError
from harness.common.words import first_few
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.scale import LARGEST_PROBE_BYTES, Scale
from harness.results.live import Timing
from harness.runs import emulated
from harness.runs.fitting import Line, fit_line, load_s
from harness.scenario.emulation import CalibrationSpec, FunctionFitSpec, LinkFitSpec
from harness.scenario.fields import Spec
from harness.scenario.spec import RequestSpec, Scenario
from harness.testbed.client import Testbed
from harness.testbed.schema import Controller
from topologies.limits import LARGEST
from topologies.wording import counted, ignore

Part = tuple[str, ...]
"""The two ends of a link, or the name of a function."""

_Spec = TypeVar("_Spec", bound=Spec)
_CLOUDLETS = 3
"""At so many is each function measured. The model has one figure for all of them."""
_FASTEST_S_PER_BYTE = 5e-8
"""The emulator's own copying takes about a nanosecond for a byte, which is 2% of this."""
_HEAVY_LOAD_S = 0.0003
"""More than a whole hop takes an idle emulator."""


def calibrate(
    scenario: Scenario,
    *,
    repeats: int = 8,
    controller: Controller = "os-ken",
    allow_commands: bool = False,
    progress: Callable[[str], None] = ignore,
    notify: Callable[[str], None] = ignore,
) -> Scenario:
    """`notify` hears of what could not be measured, or not well."""
    probes = _probes(scenario)
    with Testbed(
        _for_probing(scenario, list(probes)),
        controller=controller,
        allow_commands=allow_commands,
        progress=progress,
    ) as testbed:
        if refused := [each for each in testbed.admit(*probes).requests if not each.admitted]:
            raise RunError(f"no rules could be made for a calibration probe: {refused[0].reason}")
        progress("timing probes of several sizes on every link and function")
        timings = {each.request: each for each in testbed.timings(repeats)}
    by_part: dict[Part, list[Timing]] = defaultdict(list)
    for request, part in probes.items():
        by_part[part].append(timings[request.id])
    lines = {
        part: fit_line(
            [n for each in found for n in each.sizes], [s for each in found for s in each.delays_s]
        )
        for part, found in by_part.items()
    }
    fitted = {part: line for part, line in lines.items() if line}
    if unmeasured := ["–".join(part) for part in lines if part not in fitted]:
        notify(f"too few probes came through {first_few(unmeasured)}, so the scenario's figures stay there")
    dilation = scenario.emulation.dilation
    if fast := sum(
        len(part) == 2 and line.seconds_per_byte.value * dilation < _FASTEST_S_PER_BYTE
        for part, line in fitted.items()
    ):
        notify(
            f"on {counted(fast, 'link')} the emulator's own time for a byte may lower the measured rate "
            "by 2% or more; for the wire's own rate, calibrate and run with a greater dilation"
        )
    idle = with_figures(scenario, fitted)
    if not scenario.has_streams:
        return idle
    progress("timing the scenario's own streams, which also wait for the processors")
    try:
        results = emulated.run(idle, controller=controller, allow_commands=allow_commands, progress=progress)
    except InputError as error:
        notify(f"the figures are those of an idle emulator, since {error}")
        return idle
    if not results.complete:
        raise RunError(results.failures[0])
    if (extra_s := load_s(results)) * dilation > _HEAVY_LOAD_S:
        notify(
            f"under these streams a step took {1000 * extra_s:.2g} ms longer, and every latency includes "
            "that. The processors are nearly full, so delays will vary from run to run; a dilation avoids it"
        )
    return with_figures(scenario, fitted, extra_s)


def _probes(scenario: Scenario) -> dict[RequestSpec, Part]:
    """A request over each link direction, and some through each function. Each fills the largest frame."""
    ways: list[tuple[Part, dict[str, Any]]] = [
        ((link.a, link.b), {"source": tail, "destinations": (head,)})
        for link in scenario.topology.links
        for tail, head in ((link.a, link.b), (link.b, link.a))
    ]
    for name in scenario.functions:
        passing = (each.port for each in scenario.requests if name in each.chain and not each.expect_drop)
        through = {"chain": (name,), "port": next(passing, RequestSpec.model_fields["port"].default)}
        for cloudlet in scenario.cloudlets[:_CLOUDLETS]:
            ways.append(((name,), {"source": cloudlet.switch, "destinations": (cloudlet.switch,)} | through))
    size_mb = LARGEST_PROBE_BYTES / Scale.of(scenario).bytes_per_mb
    return {RequestSpec(id=f"p{n}", size_mb=size_mb, **way): part for n, (part, way) in enumerate(ways, 1)}


def _for_probing(scenario: Scenario, requests: Sequence[RequestSpec]) -> Scenario:
    """The same network, at prices that make one step the cheapest plan of each request."""
    free = dict.fromkeys(scenario.functions, 0.0)
    return _changed(
        scenario,
        algorithm="appro-nodelay",
        topology=_changed(
            scenario.topology, links=[_changed(k, cost_per_mb=1.0) for k in scenario.topology.links]
        ),
        cloudlets=[
            _changed(each, capacity_mhz=LARGEST, cost_per_mb=0.0, setup_cost=free)
            for each in scenario.cloudlets
        ],
        requests=requests,
        link_events=(),
        node_events=None,
        member_events=None,
        emulation=_changed(scenario.emulation, bytes_per_mb=Scale.of(scenario).bytes_per_mb),
    )


def with_figures(scenario: Scenario, lines: Mapping[Part, Line], extra_s: float = 0.0) -> Scenario:
    """The controller comes to believe the measured figures. The emulated network stays what it was.

    Every latency is raised by `extra_s`.
    """
    blueprint, bytes_per_mb = Blueprint(scenario), Scale.of(scenario).bytes_per_mb
    links, functions = {(k.a, k.b): k for k in scenario.topology.links}, dict(scenario.functions)
    link_fits, function_fits = [], {}
    for part, line in lines.items():
        per_mb, *per_mb_ends = _ms(line.seconds_per_byte, bytes_per_mb)
        latency, *latency_ends = _ms(each + extra_s for each in line.latency_s)
        if len(part) == 2:
            a, b = part
            links[a, b] = _changed(links[a, b], delay_ms_per_mb=per_mb, propagation_ms=latency)
            link_fits.append(LinkFitSpec(a=a, b=b, delay_ms_per_mb=per_mb_ends, propagation_ms=latency_ends))
        else:
            functions[part[0]] = _changed(functions[part[0]], delay_ms_per_mb=per_mb, latency_ms=latency)
            function_fits[part[0]] = FunctionFitSpec(delay_ms_per_mb=per_mb_ends, latency_ms=latency_ends)
    emulation = _changed(
        scenario.emulation,
        # Without requests, the scale would follow from whether the links have a latency.
        bytes_per_mb=scenario.emulation.bytes_per_mb if scenario.requests else bytes_per_mb,
        actual_links=[blueprint.actual_link(a, b) for a, b in links],
        actual_functions={name: blueprint.actual_function(name) for name in functions},
        calibration=CalibrationSpec(
            dilation=scenario.emulation.dilation,
            load_ms=_ms([extra_s])[0],
            links=tuple(link_fits),
            functions=function_fits,
        ),
    )
    topology = _changed(scenario.topology, links=list(links.values()))
    return _changed(scenario, topology=topology, functions=functions, emulation=emulation)


def _ms(seconds: Iterable[float], factor: float = 1.0) -> list[float]:
    return [float(f"{1000 * factor * each:.6g}") for each in seconds]


def _changed(spec: _Spec, **changes: Any) -> _Spec:
    return type(spec)(**vars(spec) | changes)
