"""The `emulation` part of a scenario: the real wires, the traffic, and what a run must achieve."""

from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    field_validator,
)

from harness.scenario.fields import (
    NUMBER,
    Name,
    NonNegative,
    Packets,
    Percent,
    Positive,
    Spec,
    SpeedSpec,
)


class ImpairmentSpec(Spec):
    """What a wire does besides serialising, whatever the controller believes."""

    propagation_ms: NonNegative | None = None
    jitter_ms: NonNegative | None = None
    """The propagation delay varies evenly by up to this much either way."""
    loss_percent: Percent | None = None
    queue_packets: Packets | None = None


class ActualLinkSpec(SpeedSpec, ImpairmentSpec):
    a: Name
    b: Name


class ActualFunctionSpec(Spec):
    delay_ms_per_mb: NonNegative | None = None
    latency_ms: NonNegative | None = None


Interval = tuple[NonNegative, NonNegative]


class LinkFitSpec(Spec):
    a: Name
    b: Name
    delay_ms_per_mb: Interval
    propagation_ms: Interval


class FunctionFitSpec(Spec):
    delay_ms_per_mb: Interval
    latency_ms: Interval


class CalibrationSpec(Spec):
    """What `mecast calibrate` measured, as 95% confidence intervals. No plan depends on it."""

    dilation: Positive
    load_ms: NonNegative = 0.0
    """What a step took longer under the scenario's own streams. Every latency includes it."""
    links: tuple[LinkFitSpec, ...] = ()
    functions: dict[str, FunctionFitSpec] = Field(default={})


class ToleranceSpec(Spec):
    """The run fails above these. Errors are |measured - predicted| / predicted, over all deliveries."""

    median_percent: Positive | None = None
    p95_percent: Positive | None = None
    loss_percent: Percent = 0.0
    queued_median_percent: Positive | None = None
    """In the concurrent and timed modes: the median error against the prediction with queueing."""
    broken_promises: Annotated[int, Field(ge=0), NUMBER] | None = None
    """In those modes, and for streams: how many requests may be later than they were promised to be."""


class OverlaySpec(Spec):
    """Machine i hangs off underlay switch i; both count from 1. `overlay: true` takes these defaults."""

    machines: Annotated[int, Field(ge=2, le=50), NUMBER] = 5
    links: tuple[tuple[int, int], ...] | None = None
    """The wiring of the underlay switches; a ring by default."""


Mode = Literal["probe", "concurrent", "stream", "timed"]
TOGETHER: tuple[Mode, ...] = ("concurrent", "timed")
"""The modes in which requests meet in the FIFOs."""


class EmulationSpec(Spec):
    mode: Mode = "probe"
    probes: Annotated[int, Field(ge=1, le=1000), NUMBER] = 3
    """How often each request's data is sent."""
    stream_packets: Annotated[int, Field(ge=2, le=10000), NUMBER] = 20
    stream_s: Positive = 2.0
    """For how long the requests with a `rate_mbps` send."""
    dilation: Annotated[float, Field(ge=1, le=10000), NUMBER] = 1.0
    """Slows every link and function by this factor; measured times are divided by it."""
    bytes_per_mb: Positive | None = None
    """The bytes that stand for 1 MB. At 12500, a link of 1 ms/MB carries 100 Mbit/s."""
    datapath: Literal["auto", "kernel", "userspace"] = "auto"
    links: Literal["auto", "netem", "userspace"] = "auto"
    overlay: OverlaySpec | None = None
    all_links: ImpairmentSpec = ImpairmentSpec()
    actual_links: tuple[ActualLinkSpec, ...] = ()
    """Where the wire differs from what the controller believes."""
    actual_functions: dict[str, ActualFunctionSpec] = Field(default={})
    """The same for the wires behind a function's instances."""
    function_speed: Literal["model", "own"] = "model"
    """With `own`, instances have no wire behind them, and take what their real work takes."""
    calibration: CalibrationSpec | None = None
    tolerance: ToleranceSpec = ToleranceSpec()

    @field_validator("overlay", mode="before")
    @classmethod
    def _switched_on(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = {"yes": True, "on": True, "no": False, "off": False}.get(value.lower(), value)
        return {} if value is True else None if value is False else value
