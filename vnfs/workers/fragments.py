"""IPv4 reassembly, so that a signature is found even where fragments cut it in two."""

TIMEOUT_S = 30.0
MAX_HELD_BYTES = 4 * 2**20

_FRAME_OVERHEAD = 200
"""Roughly what holding a frame costs beyond its length."""


class _Partial:
    def __init__(self, now: float) -> None:
        self.since = now
        self.frames: list[bytes] = []
        self.pieces: list[tuple[int, bytes]] = []
        self.length: int | None = None
        self.received = 0
        self.cost = 0


class Reassembler:
    """Holds fragments until their datagram is whole."""

    def __init__(self) -> None:
        self._partials: dict[bytes, _Partial] = {}
        self._held = 0
        self.abandoned = 0
        """Datagrams given up: too old, crowded out, of a released request, or with fragments that overlap."""

    def add(
        self, key: bytes, offset: int, more: bool, data: bytes, frame: bytes, now: float
    ) -> tuple[bytes, list[bytes]] | None:
        """The datagram and all its frames, if this fragment completes it."""
        self.expire(now)
        partial = self._partials.setdefault(key, _Partial(now))
        partial.frames.append(frame)
        partial.pieces.append((offset, data))
        partial.received += len(data)
        cost = len(frame) + len(data) + _FRAME_OVERHEAD
        partial.cost += cost
        self._held += cost
        if not more:
            partial.length = offset + len(data)
        if partial.length is None or partial.received < partial.length:
            return None
        self._remove(key)
        datagram = bytearray()
        for start, piece in sorted(partial.pieces):
            if start != len(datagram):
                self.abandoned += 1
                return None
            datagram += piece
        return bytes(datagram), partial.frames

    def expire(self, now: float) -> None:
        while self._partials:
            key, oldest = next(iter(self._partials.items()))
            if self._held <= MAX_HELD_BYTES and now - oldest.since <= TIMEOUT_S:
                return
            self._remove(key)
            self.abandoned += 1

    def abandon(self, destination: bytes) -> None:
        """Give up the datagrams whose key ends in this address."""
        for key in [key for key in self._partials if key.endswith(destination)]:
            self._remove(key)
            self.abandoned += 1

    def _remove(self, key: bytes) -> None:
        self._held -= self._partials.pop(key).cost
