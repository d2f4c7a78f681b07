"""Probe packets, built by scapy. A stream has thousands, which are copied and read without it."""

import struct
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from scapy.layers.inet import IP, UDP

from harness.dataplane.scale import PROBE_HEADER_BYTES

_MAGIC = b"mc"
_HEADER = struct.Struct("!2sHHHI")
"""The start of a probe's UDP payload: the magic, the measurement, and a `PacketId`. Text and zeros follow."""
_SOURCE_PORT = 40_000
_CHECKSUM_AT, _PART_AT = 26, 36


class PacketId(NamedTuple):
    tree: int
    """Which request of the measurement."""
    round: int
    """Which time that the request's data is sent."""
    part: int
    """Which packet of a stream."""


class Flow(NamedTuple):
    """What all probes of a request have in common."""

    source: str
    group_address: str
    port: int
    text: str


def build_probes(
    measurement: int, tree: int, round_: int, flow: Flow, sizes: Sequence[int]
) -> Iterator[bytes]:
    """An IP packet for each part, with that many bytes of UDP payload."""

    @cache
    def first_part(size: int) -> bytes:
        payload = (_HEADER.pack(_MAGIC, measurement, tree, round_, 0) + flow.text.encode()).ljust(size, b"\0")
        packet = IP(src=flow.source, dst=flow.group_address)
        packet.add_payload(UDP(sport=_SOURCE_PORT, dport=flow.port))
        packet.add_payload(payload)
        return bytes(packet)

    for part, size in enumerate(sizes):
        packet = bytearray(first_part(size))
        (checksum,) = struct.unpack_from("!H", packet, _CHECKSUM_AT)
        struct.pack_into("!I", packet, _PART_AT, part)
        # The checksum is minus the sum of the 16-bit words, modulo 0xFFFF. Zero would mean none.
        struct.pack_into("!H", packet, _CHECKSUM_AT, (checksum - part) % 0xFFFF or 0xFFFF)
        yield bytes(packet)


def identify(measurement: int, payload: bytes | memoryview) -> PacketId | None:
    """Which probe of this measurement a UDP payload is, if it is one."""
    if len(payload) < PROBE_HEADER_BYTES:
        return None
    magic, number, tree, round_, part = _HEADER.unpack_from(payload)
    return PacketId(tree, round_, part) if magic == _MAGIC and number == measurement else None
