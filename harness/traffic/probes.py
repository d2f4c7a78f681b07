"""Probe packets, built and decoded by scapy."""

from dataclasses import dataclass
from functools import lru_cache

from scapy.fields import IntField, ShortField, StrFixedLenField
from scapy.layers.inet import IP, UDP
from scapy.packet import Packet

from harness.dataplane.scale import PROBE_HEADER_BYTES

_MAGIC = b"mc"
_SOURCE_PORT = 40_000


class Probe(Packet):
    """The start of a probe's UDP payload. The request's text and zeros follow."""

    fields_desc = [  # noqa: RUF012 - scapy's convention
        StrFixedLenField("magic", _MAGIC, 2),
        ShortField("measurement", 0),
        ShortField("tree", 0),
        ShortField("round", 0),
        IntField("part", 0),
    ]


@dataclass(frozen=True)
class PacketId:
    tree: int
    """Which request of the measurement."""
    round: int
    """Which time that the request's data is sent."""
    part: int
    """Which packet of a stream."""


def build_probe(
    measurement: int, packet: PacketId, source: str, group_address: str, port: int, text: str, size: int
) -> bytes:
    """An IP packet with `size` bytes of UDP payload."""
    header = Probe(measurement=measurement, tree=packet.tree, round=packet.round, part=packet.part)
    body = text.encode().ljust(size - PROBE_HEADER_BYTES, b"\0")
    return bytes(IP(src=source, dst=group_address) / UDP(sport=_SOURCE_PORT, dport=port) / header / body)


def identify(measurement: int, payload: bytes) -> PacketId | None:
    """Which probe of this measurement a UDP payload is, if it is one."""
    if len(payload) < PROBE_HEADER_BYTES or not payload.startswith(_MAGIC):
        return None
    number, packet = _decode(payload[:PROBE_HEADER_BYTES])
    return packet if number == measurement else None


@lru_cache(4096)  # Each probe is seen at every hop.
def _decode(header: bytes) -> tuple[int, PacketId]:
    probe = Probe(header)
    return probe.measurement, PacketId(probe.tree, probe.round, probe.part)
