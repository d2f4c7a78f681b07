"""IGMP frames: what hosts report in versions 1 to 3 (RFC 2236, RFC 3376), and our queries."""

import socket
import struct
from typing import NamedTuple

from controller.openflow.addresses import mac_address
from controller.openflow.framework import library
from controller.openflow.rules import OWN_MAC

MOST_SOURCES = 16
"""Of the sources that a report names, so many are kept."""
_ALL_HOSTS = "224.0.0.1"
_QUERY, _V1_REPORT, _V2_REPORT, _V2_LEAVE, _V3_REPORT = 0x11, 0x12, 0x16, 0x17, 0x22
_IS_INCLUDE, _IS_EXCLUDE, _TO_INCLUDE, _TO_EXCLUDE, _ALLOW, _BLOCK = range(1, 7)
_ROUTER_ALERT = b"\x94\x04\x00\x00"


class Report(NamedTuple):
    group: str
    listens: bool
    """If false, the host may have left, and a query finds out."""
    sources: tuple[str, ...] = ()
    """The only senders that it wants. Empty means any."""


def read_reports(frame: bytes) -> list[Report]:
    """What a frame says. One that is cut short, damaged or of another kind says nothing."""
    try:
        ethertype, first, length, fragment, protocol = struct.unpack_from("!12xHBxH2xHxB", frame)
        header = 4 * (first & 15)
        body = frame[14 + header : 14 + length]
        is_igmp = (ethertype, first >> 4, protocol, fragment & 0x3FFF) == (0x0800, 4, 2, 0)
        if (
            not is_igmp
            or header < 20
            or len(body) != length - header
            or library("packet_utils").checksum(body)
        ):
            return []
        kind, group = struct.unpack_from("!B3x4s", body)
        if kind in (_V1_REPORT, _V2_REPORT, _V2_LEAVE):
            return [Report(socket.inet_ntoa(group), kind != _V2_LEAVE)]
        return _records(body) if kind == _V3_REPORT else []
    except struct.error:
        return []


def _records(body: bytes) -> list[Report]:
    reports, offset = [], 8
    for _ in range(int.from_bytes(body[6:8], "big")):
        kind, extra, count, group = struct.unpack_from("!BBH4s", body, offset)
        named = struct.unpack_from("4s" * min(count, MOST_SOURCES), body, offset + 8)
        if (offset := offset + 8 + 4 * (count + extra)) > len(body):
            return []
        if kind in (_IS_EXCLUDE, _TO_EXCLUDE):
            reports.append(Report(socket.inet_ntoa(group), listens=True))
        elif kind in (_IS_INCLUDE, _TO_INCLUDE, _ALLOW) and named:
            reports.append(Report(socket.inet_ntoa(group), True, tuple(map(socket.inet_ntoa, named))))
        elif kind in (_TO_INCLUDE, _BLOCK):
            reports.append(Report(socket.inet_ntoa(group), listens=False))
    return reports


def query(group: str | None, answer_within_s: float) -> bytes:
    """A query of version 3, which older hosts understand too. Without a group it asks about all."""
    target = group or _ALL_HOSTS
    tenths = min(127, max(1, round(10 * answer_within_s)))
    frame = (
        library("ethernet").ethernet(mac_address(target), OWN_MAC)
        / library("ipv4").ipv4(
            header_length=6, ttl=1, proto=2, src="0.0.0.0", dst=target, option=_ROUTER_ALERT
        )
        / library("igmp").igmpv3_query(_QUERY, tenths, address=group or "0.0.0.0")
    )
    frame.serialize()
    return bytes(frame.data)
