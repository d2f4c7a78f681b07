"""The kinds of value that a scenario holds, and the base of all its parts."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from topologies.limits import LARGEST, MAX_QUEUE
from topologies.units import delay_at


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


NUMBER = BeforeValidator(_not_boolean)
"""Keeps pydantic from reading `true` as 1."""

Name = Annotated[str, Field(min_length=1, max_length=200)]
Positive = Annotated[float, Field(gt=0, le=LARGEST), NUMBER]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), NUMBER]
Percent = Annotated[float, Field(ge=0, le=100), NUMBER]
Port = Annotated[int, Field(ge=1, le=65535), NUMBER]
Packets = Annotated[int, Field(ge=1, le=MAX_QUEUE), NUMBER]
Rate = Annotated[float, Field(ge=1e-6, le=1e9), NUMBER]
PacketBytes = Annotated[int, Field(ge=16, le=8972), NUMBER]


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class SpeedSpec(Spec):
    """A link's speed, in either of its two forms. Only the delay is kept."""

    delay_ms_per_mb: NonNegative | None = None
    bandwidth_mbps: Annotated[float, Field(ge=1e-9, le=LARGEST), NUMBER] | None = Field(None, exclude=True)
    """Instead of `delay_ms_per_mb`: 8000 Mbit/s is 1 ms/MB."""

    @model_validator(mode="after")
    def _as_delay(self) -> "SpeedSpec":
        if self.bandwidth_mbps is not None:
            if self.delay_ms_per_mb is not None:
                raise ValueError(
                    "give 'delay_ms_per_mb' or 'bandwidth_mbps', not both; they are one quantity"
                )
            vars(self).update(delay_ms_per_mb=delay_at(self.bandwidth_mbps), bandwidth_mbps=None)
        return self
