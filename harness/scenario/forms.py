"""The parts of a scenario as people write them: named, drawn, or with values left out.

The defaults of cloudlets and requests are the paper's (section 6.2), except where a docstring says "our".
"""

import re
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from harness.scenario.fields import (
    NUMBER,
    Name,
    NonNegative,
    PacketBytes,
    Packets,
    Positive,
    Rate,
    Spec,
    SpeedSpec,
)
from harness.scenario.spec import InstanceSpec, RequestSpec
from topologies.generators import MEAN_DEGREE
from topologies.limits import MAX_SWITCHES

MAX_REQUESTS = 100_000
MAX_FUNCTIONS = 100

Count = Annotated[int, Field(ge=0, le=10**9), NUMBER]
Size = Annotated[int, Field(ge=1, le=MAX_SWITCHES), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER]
Chance = Annotated[float, Field(gt=0, le=1), NUMBER]
Seconds = Annotated[float, Field(ge=1e-6, le=1e9), NUMBER]

_RANGE_IN_WORDS = re.compile(r"(\d+(?:\.\d+)?) *([a-zA-Z/]*?) *(?:[-–~]|\.\.|to) *([\d.]+) *([a-zA-Z/]*)")


def _as_pair(value: Any) -> Any:
    if isinstance(value, str) and (ends := _RANGE_IN_WORDS.fullmatch(value)):
        raise ValueError(f"write a range in brackets: [{ends[1]}{ends[2] or ends[4]}, {ends[3]}{ends[4]}]")
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2:
        raise ValueError("expected one number, or a range of two such as [0.5, 2]")
    return pair


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the smaller end comes first; write [{pair[1]:g}, {pair[0]:g}]")
    return pair


def _as_list(value: Any) -> Any:
    return () if value is None else [value] if isinstance(value, str | int | float) else value


T = TypeVar("T")
WITH_UNIT = {"type": ["number", "string"], "pattern": r"^[-+.\d][\d.eE+-]* *[^\d\s.,+-]"}
_AMOUNT = WITH_UNIT | {"minimum": 0}
Range = Annotated[
    tuple[T, T],
    BeforeValidator(_as_pair),
    AfterValidator(_in_order),
    WithJsonSchema({"anyOf": [_AMOUNT, {"type": "array", "items": _AMOUNT, "minItems": 2, "maxItems": 2}]}),
]
"""[low, high], or one number for both."""

_NAME = {"type": ["string", "number"]}
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(_as_list),
    WithJsonSchema({"anyOf": [_NAME, {"type": "array", "items": _NAME}, {"type": "null"}]}),
]
"""A list of names, or one name."""


class LinkRanges(Spec):
    delay_ms_per_mb: Range[NonNegative] = (0.4, 2.0)
    """For links without a delay: in the order of their latencies or lengths, or else drawn. Our default."""
    cost_per_mb: Range[NonNegative] = (0.05, 0.12)
    """Drawn for links without a cost. Our default."""
    bandwidth_mbps: Range[Rate] | None = None
    """Drawn for links without a delay, instead of `delay_ms_per_mb`."""
    propagation_ms: Range[NonNegative] | None = None
    """Drawn for links without one."""
    queue_packets: Packets | None = None
    """For links without a limit."""


class Mapped(LinkRanges):
    figures: Literal["map"] | None = None
    """`map` takes the links' speeds and latencies from the map, and the cloudlets' places if it has them."""


class TableFile(Spec):
    file: str
    """A path, relative to the scenario."""
    encoding: str | None = None
    """Such as gb18030, for a file whose bytes do not tell."""
    sheet: str | None = None
    """For a workbook with several."""


class NamedTopology(Mapped):
    name: str
    """A name from `mecast topology --list`."""


class FileTopology(TableFile, Mapped):
    format: str | None = None
    """By default, the file's content and suffix decide."""


class Generated(LinkRanges):
    switches: Annotated[int, Field(ge=2, le=MAX_SWITCHES), NUMBER]


class RandomTopology(Generated):
    generator: Literal["random"]
    mean_degree: Positive = MEAN_DEGREE
    probability: Chance | None = None
    """The chance of each link, instead of `mean_degree`."""


class WaxmanTopology(Generated):
    generator: Literal["waxman"]
    mean_degree: Positive = MEAN_DEGREE
    alpha: Chance | None = None
    """GT-ITM's α in α·exp(−d/(βL)), instead of `mean_degree`."""
    beta: Positive = 0.2


class TransitStubTopology(Generated):
    generator: Literal["transit-stub"]
    transit_size: Size = 4
    """Switches in a transit domain."""
    stubs_per_transit: Size = 3
    """Stub domains on each transit switch."""
    stub_size: Size = 8
    """Switches in a stub domain."""
    transit_probability: Chance = 0.6
    stub_probability: Chance = 0.42


class TreeTopology(LinkRanges):
    generator: Literal["tree"]
    fanout: Size = 2
    depth: Annotated[int, Field(ge=2, le=1000), NUMBER] | None = None
    """The levels of switches; 3 by default."""
    switches: Annotated[int, Field(ge=2, le=MAX_SWITCHES), NUMBER] | None = None
    """Instead of `depth`."""


class FatTreeTopology(LinkRanges):
    generator: Literal["fat-tree"]
    k: Annotated[int, Field(ge=2, le=1000), NUMBER] | None = None
    """The ports of a switch: an even number, 4 by default."""
    switches: Annotated[int, Field(ge=5, le=MAX_SWITCHES), NUMBER] | None = None
    """5k²/4, instead of `k`."""


class LinkEntry(SpeedSpec):
    a: Name
    b: Name
    cost_per_mb: NonNegative | None = None
    propagation_ms: NonNegative | None = None
    queue_packets: Packets | None = None


class ListedTopology(LinkRanges):
    name: str = ""
    credit: str = ""
    switches: list[Any] | None = None
    """By default, those that the links name."""
    links: list[LinkEntry]


class FunctionEntry(Spec):
    kind: str | None = None
    """By default, the function's name."""
    mhz_per_mb: NonNegative | None = None
    """C_unit; by default, the kind's."""
    delay_ms_per_mb: NonNegative | None = None
    """α; by default, the kind's."""
    instance_mhz: NonNegative = 0.0
    """The smallest size of a new instance; later requests share what is left of it."""
    latency_ms: NonNegative | None = None
    """A fixed time for each packet, whatever its size."""
    config: dict[str, Any] | None = None
    """The settings of this kind of function."""


class InstanceEntry(InstanceSpec):
    id: Name | None = None  # type: ignore[assignment]


class CloudletEntry(Spec):
    switch: Name
    capacity_mhz: NonNegative | None = None
    """Includes what the instances hold. Drawn if left out."""
    cost_per_mb: NonNegative | None = None
    """Drawn if left out."""
    setup_cost: dict[str, NonNegative] | None = None
    """The cost of a new instance, by function; by default, that of the function's kind."""
    instances: list[InstanceEntry] | None = None


class DrawnCloudlets(Spec):
    count: Count | None = None
    ratio: Share | None = None
    """The share of the switches that get a cloudlet. By default 0.1, or nine cloudlets on GÉANT."""
    switches: Names | None = None
    """Where the cloudlets are, instead of `count` or `ratio`."""
    capacity_mhz: Range[NonNegative] = (40_000, 120_000)
    cost_per_mb: Range[NonNegative] = (0.15, 0.22)
    """Our default."""
    setup_factor: Range[NonNegative] = (0.5, 1.5)
    """Multiplies each kind's set-up cost. Our default."""
    instance_probability: Share = 0.3
    """The chance that a cloudlet starts with an instance of a given function. Our default."""
    instance_mb: Range[Positive] = (200, 200)
    """The traffic that such an instance is sized for. Our default."""


class RequestEntry(RequestSpec):
    id: Name = ""
    """By default r1, r2 and so on."""
    destinations: Names
    chain: Names = ()


class RequestNames(Spec, extra="ignore", frozen=True):
    source: Name
    destinations: Names
    chain: Names = ()
    open: bool = False


class DrawnRequests(Spec):
    count: Annotated[int, Field(ge=0, le=MAX_REQUESTS), NUMBER]
    size_mb: Range[Positive] = (10, 200)
    rate_mbps: Range[Rate] | None = None
    """Draws streams, instead of `size_mb`."""
    packet_bytes: Range[PacketBytes] | None = None
    """The UDP payload of their packets; 1200 by default."""
    max_delay_s: Range[NonNegative] | None = (0.05, 5)
    """null for no bound."""
    chain_length: Range[Count] = (2, 4)
    """Our default."""
    chain: Names | None = None
    """One chain for all, instead of `chain_length`."""
    destination_ratio: Range[Chance] = (0.05, 0.2)
    """Each request draws a share of the switches, and has from one to that many destinations."""
    destinations: Range[Size] | None = None
    """The number of destinations, instead of `destination_ratio`."""
    arrivals_per_s: Seconds | None = None
    """Poisson arrivals. Without it all requests arrive together."""
    mean_duration_s: Seconds | None = None
    """Exponential durations. Without it requests stay to the end."""
