"""What a testbed is told: its configuration, and the bodies of the HTTP API's calls."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from harness.scenario.spec import Mode, Scenario

Controller = Literal["os-ken", "ryu"]
Time = Annotated[float, Field(ge=0, le=1e18, allow_inf_nan=False)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class TestbedConfig(Body):
    scenario: Scenario
    controller: Controller
    controller_python: str
    owner: tuple[int, int]
    prompt: bool
    """Whether to give the terminal to Mininet's prompt."""
    directory: str = "/"
    """Where the prompt's shells start."""


class MeasureBody(Body):
    requests: list[str] | None = None
    """Every active request by default."""
    mode: Mode | None = None
    probes: Annotated[int, Field(ge=1, le=1000)] | None = None
    pcap: bool = False
    """Add the frames to those that GET /capture returns."""


class LinkBody(Body):
    a: str
    b: str
    up: bool
    underlay: bool = False
    """`a` and `b` are the numbers of underlay switches."""
    at_s: Time | None = None
    """When it happens, on the clock of `arrival_s`. Requests that are planned again arrive anew then."""
