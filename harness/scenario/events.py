"""What happens in a workload besides arrivals and departures."""

from typing import Literal

from pydantic import model_validator

from harness.scenario.fields import Name, NonNegative, Percent, Spec, SpeedSpec

_FIGURES = "'bandwidth_mbps', 'delay_ms_per_mb', 'propagation_ms' or 'loss_percent'"


class LinkChange(SpeedSpec):
    """New figures for a link. The wire gets them all, and the controller all but the loss."""

    a: Name
    b: Name
    propagation_ms: NonNegative | None = None
    loss_percent: Percent | None = None

    @property
    def figures(self) -> dict[str, float]:
        keys = "delay_ms_per_mb", "propagation_ms", "loss_percent"
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    @property
    def is_planned_on(self) -> bool:
        return bool(self.figures.keys() - {"loss_percent"})


class LinkEventSpec(LinkChange):
    at_s: NonNegative
    state: Literal["down", "up", "changed"] = "down"
    """With new figures, it is `changed`."""

    @model_validator(mode="after")
    def _one_thing(self) -> "LinkEventSpec":
        if self.figures and "state" not in self.model_fields_set:
            vars(self).update(state="changed")
        if bool(self.figures) != (self.state == "changed"):
            raise ValueError(f"give either the state 'down' or 'up', or one of {_FIGURES}")
        return self


class NodeEventSpec(Spec):
    """A switch, or just the cloudlet at one, fails or returns."""

    at_s: NonNegative
    switch: Name | None = None
    cloudlet: Name | None = None
    state: Literal["down", "up"] = "down"

    @model_validator(mode="after")
    def _one_node(self) -> "NodeEventSpec":
        if (self.switch is None) == (self.cloudlet is None):
            raise ValueError("give either 'switch' or 'cloudlet'")
        return self


class MemberEventSpec(Spec):
    """A switch's host joins a request, or leaves it."""

    at_s: NonNegative
    request: Name
    join: Name | None = None
    leave: Name | None = None

    @model_validator(mode="after")
    def _one_way(self) -> "MemberEventSpec":
        if (self.join is None) == (self.leave is None):
            raise ValueError("give either 'join' or 'leave', with the name of a switch")
        return self

    @property
    def switch(self) -> str:
        return self.join or self.leave or ""
