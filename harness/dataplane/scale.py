"""The scale of the model: how many bytes stand for a megabyte."""

import math
from dataclasses import dataclass

from harness.common.errors import InputError
from harness.scenario.emulation import Mode
from harness.scenario.spec import RequestSpec, Scenario

PROBE_HEADER_BYTES = 12
FULL_SCALE = 1e6
"""A byte for a byte."""
_DEFAULT_BYTES_PER_MB = 40.0
_WANTED_BYTES = 400
"""A probe of this length is off by at most 0.13% from rounding to whole bytes."""
_MOST_ROUNDING = 0.005
_LEAST_MTU, _MOST_MTU, _IP_AND_UDP = 9000, 64_000, 28
LARGEST_PROBE_BYTES = _MOST_MTU - _IP_AND_UDP


def _least_bytes(request: RequestSpec) -> int:
    return PROBE_HEADER_BYTES + len(request.payload.encode())


def is_for_streams(scenario: Scenario) -> bool:
    """Whether it has streams, or real links with no request yet and no other scale."""
    return scenario.has_streams or (
        not scenario.requests
        and scenario.emulation.bytes_per_mb in (None, FULL_SCALE)
        and any(link.propagation_ms or link.queue_packets for link in scenario.topology.links)
    )


@dataclass(frozen=True)
class Scale:
    bytes_per_mb: float
    mtu: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Scale":
        """Full scale for streams. Else that nearest the default at which each request fills a frame well."""
        if is_for_streams(scenario):
            return cls(scenario.emulation.bytes_per_mb or FULL_SCALE, _LEAST_MTU)
        requests = scenario.requests
        largest = max((request.size_mb for request in requests), default=1.0)
        bytes_per_mb = scenario.emulation.bytes_per_mb
        if bytes_per_mb is None:
            wanted = (max(_WANTED_BYTES, _least_bytes(request)) / request.size_mb for request in requests)
            bytes_per_mb = min(max([_DEFAULT_BYTES_PER_MB, *wanted]), LARGEST_PROBE_BYTES / largest)
        return cls(
            bytes_per_mb, min(_MOST_MTU, max(_LEAST_MTU, math.ceil(largest * bytes_per_mb) + _IP_AND_UDP))
        )

    def packet_sizes(self, request: RequestSpec, mode: Mode, stream_packets: int) -> list[int]:
        """The UDP payload lengths that stand for the request's data: one, or those of the stream mode.

        For a stream, it is the length of one of its packets.
        """
        if request.packet_bytes is not None:
            return [self._stream_packet(request, request.packet_bytes)]
        exact = request.size_mb * self.bytes_per_mb
        total, least, most = round(exact), _least_bytes(request), self.mtu - _IP_AND_UDP
        cause = None
        if total < least:
            cause = f"a probe needs {least} bytes for its header and payload"
        elif abs(total / exact - 1) > _MOST_ROUNDING:
            cause = f"rounding to whole bytes would be off by {abs(total / exact - 1):.1%}"
        elif total > most and mode != "stream":
            cause = f"a frame holds {most}; the stream mode has no such limit"
        if cause:
            raise InputError(
                f"request {request.id} cannot be measured: at {self.bytes_per_mb:g} bytes per MB its "
                f"{request.size_mb:g} MB are {exact:.6g} bytes, and {cause}. Set emulation.bytes_per_mb, "
                "or run very large and very small requests apart"
            )
        count = max(math.ceil(total / most), min(stream_packets, total // least)) if mode == "stream" else 1
        return [total // count + (index < total % count) for index in range(count)]

    def _stream_packet(self, request: RequestSpec, size: int) -> int:
        if self.bytes_per_mb != FULL_SCALE:
            cause = f"a stream runs at full scale; set emulation.bytes_per_mb to {FULL_SCALE:.0f}"
        elif size < (least := _least_bytes(request)):
            cause = f"a probe needs {least} bytes for its header and payload; raise its packet_bytes"
        else:
            return size
        raise InputError(f"request {request.id} cannot be measured: {cause}")
