"""Which ports join which switches: as the configuration says, or as LLDP finds."""

import hmac
import os

from controller.openflow.framework import library
from controller.openflow.rules import OWN_MAC

LLDP_EVERY_S, SILENT_S = 1.0, 5.0
"""A learned link counts as down once no frame has crossed it for `SILENT_S`."""
_FRAME_BYTES = 60
_LLDP, _LOCALLY_ASSIGNED = 0x88CC, 7

End = tuple[str, int]


class Links:
    """Its tables are replaced and never changed, so other threads may read them."""

    def __init__(self, ports: dict[str, dict[str, int]]) -> None:
        self.ports = ports
        """`ports[a][b]` is the port of a that leads to b."""
        self.silent: frozenset[frozenset[str]] = frozenset()
        self._heard: dict[frozenset[str], float] = {}
        self._frames: dict[End, bytes] = {}
        self._senders: dict[bytes, End] = {}
        self._secret = os.urandom(16)

    def down(self, dead_ports: frozenset[End]) -> frozenset[frozenset[str]]:
        """Those with a dead port at either end, and those that have fallen silent."""
        ports = self.ports
        return self.silent | {
            frozenset((a, b))
            for a, dead in dead_ports
            for b, port in ports.get(a, {}).items()
            if port == dead
        }

    def frame(self, end: End, datapath_id: int) -> bytes:
        """The LLDP frame to send out of a port. It holds a keyed hash, so nobody else can make one up."""
        if end not in self._frames:
            lldp, port = library("lldp"), str(end[1]).encode()
            proof = hmac.digest(self._secret, b"%d %s" % (datapath_id, port), "sha256")[:8]
            fields = [
                lldp.ChassisID(subtype=_LOCALLY_ASSIGNED, chassis_id=proof.hex().encode()),
                lldp.PortID(subtype=_LOCALLY_ASSIGNED, port_id=port),
                lldp.TTL(ttl=round(SILENT_S)),
                lldp.End(),
            ]
            frame = library("ethernet").ethernet(lldp.LLDP_MAC_NEAREST_BRIDGE, OWN_MAC, _LLDP) / lldp.lldp(
                fields
            )
            frame.serialize()
            self._frames[end] = bytes(frame.data).ljust(_FRAME_BYTES, b"\0")
            self._senders[self._frames[end][:_FRAME_BYTES]] = end
        return self._frames[end]

    def hear(self, end: End, frame: bytes, now: float) -> bool:
        """Note a frame that came in, and say whether that is news. Only ours count, so none is parsed."""
        sender = self._senders.get(frame[:_FRAME_BYTES])
        if sender is None or sender[0] == end[0]:
            return False
        (a, port_a), (b, port_b), pair = sender, end, frozenset((sender[0], end[0]))
        known = self.ports.get(a, {}).get(b), self.ports.get(b, {}).get(a)
        if pair in self._heard and pair not in self.silent and known != (port_a, port_b):
            return False  # Of parallel links, one is used.
        news = pair not in self._heard or pair in self.silent
        self._heard = self._heard | {pair: now}
        if news:
            ports = self.ports
            self.ports = ports | {a: ports.get(a, {}) | {b: port_a}, b: ports.get(b, {}) | {a: port_b}}
            self.silent -= {pair}
        return news

    def expire(self, now: float) -> bool:
        """Whether another link has fallen silent."""
        before = self.silent
        self.silent = frozenset(pair for pair, heard in self._heard.items() if now - heard > SILENT_S)
        return self.silent != before
