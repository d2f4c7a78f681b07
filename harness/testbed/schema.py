"""What a testbed is told: its configuration, and the bodies of the HTTP API's calls."""

from typing import Annotated, Literal

from pydantic import Field

from harness.scenario.emulation import Mode
from harness.scenario.events import LinkChange
from harness.scenario.fields import NonNegative, Positive, Spec
from harness.scenario.inventory import Inventory
from harness.scenario.spec import Scenario

Controller = Literal["os-ken", "ryu"]


class DaemonConfig(Spec):
    controller: Controller
    controller_python: str
    owner: tuple[int, int]


class ExternalConfig(DaemonConfig):
    inventory: Inventory
    address: str
    port: int


class TestbedConfig(DaemonConfig):
    scenario: Scenario
    replace_instances: bool = True
    prompt: bool
    """Whether to give the terminal to Mininet's prompt."""
    directory: str = "/"
    """Where the prompt's shells start."""


class MeasureBody(Spec):
    requests: list[str] | None = None
    """Every active request by default."""
    mode: Mode | None = None
    probes: Annotated[int, Field(ge=1, le=1000)] | None = None
    stream_s: Positive | None = None
    """For how long streams send."""
    pcap: bool = False
    """Add the frames to those that GET /capture returns."""


class LinkBody(Spec):
    a: str
    b: str
    up: bool
    underlay: bool = False
    """`a` and `b` are the numbers of underlay switches."""
    at_s: NonNegative | None = None
    """When it happens, on the clock of `arrival_s`. Requests that are planned again arrive anew then."""


class FiguresBody(LinkChange):
    at_s: NonNegative | None = None


class NodeBody(Spec):
    switch: str
    up: bool
    at_s: NonNegative | None = None


class MemberBody(Spec):
    request: str
    switch: str
    member: bool
    """True joins, and false leaves."""
    at_s: NonNegative | None = None
