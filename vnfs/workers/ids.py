"""The IDS's process. It passes frames on unchanged, once it has seen their whole datagram."""

from __future__ import annotations

import socket
import struct
import time
from types import SimpleNamespace

from .fragments import Reassembler
from .matcher import Matcher, TooSlow
from .service import LARGEST_FRAME, Service, frame_sockets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ETHERNET_BYTES = 14
_IP = struct.Struct("!BxHxxHxBxxII")
_UDP = struct.Struct("!HHHxx")
_PROTOCOL_UDP = 17
_MORE_FRAGMENTS, _OFFSET = 0x2000, 0x1FFF
_SOL_PACKET, _PACKET_STATISTICS = 263, 6


def _as_rule(fields: dict[str, Any]) -> Any:
    """A stand-in for `snort.rules.Rule`, which is too slow to import."""
    patterns = [SimpleNamespace(**pattern) for pattern in fields["options"]["patterns"]]
    return SimpleNamespace(
        **fields | {"options": SimpleNamespace(**fields["options"] | {"patterns": patterns})}
    )


class IdsService(Service):
    def start(self, way_in: str, way_out: str, rules: list[dict[str, Any]]) -> None:
        self._matcher = Matcher([_as_rule(rule) for rule in rules])
        self._reassembler = Reassembler()
        names = ["packets_in", "packets_out", "alerts", "dropped", "malformed", "overruns"]
        self._counts = dict.fromkeys(names + [f"sid_{rule['options']['sid']}" for rule in rules], 0)
        self._receiver, self._sender = frame_sockets(way_in, way_out)
        self.watch(self._receiver.fileno(), self._receive)

    def detach(self, group: str, port: int) -> None:
        self._reassembler.abandon(socket.inet_aton(group))

    def counters(self) -> dict[str, int]:
        _, lost = struct.unpack("II", self._receiver.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))
        self._counts["overruns"] += lost  # Reading resets the kernel's count.
        self._reassembler.expire(time.monotonic())
        return {**self._counts, "malformed": self._counts["malformed"] + self._reassembler.abandoned}

    def _receive(self) -> None:
        frame = self._receiver.recv(LARGEST_FRAME)
        if len(frame) < _ETHERNET_BYTES + _IP.size:
            self._counts["malformed"] += 1
            return
        first, length, fragment, protocol, source, group = _IP.unpack_from(frame, _ETHERNET_BYTES)
        header = (first & 0x0F) * 4
        if protocol != _PROTOCOL_UDP or not _IP.size <= header <= length <= len(frame) - _ETHERNET_BYTES:
            self._counts["malformed"] += 1
            return
        data = frame[_ETHERNET_BYTES + header : _ETHERNET_BYTES + length]
        if not fragment & (_MORE_FRAGMENTS | _OFFSET):
            self._inspect(source, group, data, [frame])
            return
        key = frame[18:20] + frame[26:34]  # The identification and both addresses.
        offset, more = (fragment & _OFFSET) * 8, bool(fragment & _MORE_FRAGMENTS)
        if whole := self._reassembler.add(key, offset, more, data, frame, time.monotonic()):
            self._inspect(source, group, *whole)

    def _inspect(self, source: int, group: int, datagram: bytes, frames: list[bytes]) -> None:
        counts = self._counts
        source_port, port, length = _UDP.unpack_from(datagram) if len(datagram) >= _UDP.size else (0, 0, 0)
        if not _UDP.size <= length <= len(datagram):
            counts["malformed"] += 1
            return
        counts["packets_in"] += 1
        try:
            rules = self._matcher.matches((source, source_port), (group, port), datagram[_UDP.size : length])
        except TooSlow as slow:  # What could not be judged does not pass.
            name = f"timeouts_sid_{slow}"
            counts[name] = counts.get(name, 0) + 1
            return
        if rules:
            rules = [rule for rule in rules if rule.action == "pass"] or rules
            for rule in rules:
                counts[f"sid_{rule.options.sid}"] += 1
            counts["alerts"] += any(rule.action == "alert" for rule in rules)
            if any(rule.action == "drop" for rule in rules):
                counts["dropped"] += 1
                return
        try:
            for frame in frames:
                self._sender.send(frame)
        except OSError:
            counts["overruns"] += 1
        else:
            counts["packets_out"] += 1


def main() -> None:
    IdsService().serve()
