"""Wires without netem: one process that holds each frame until its deadline.

A frame leaves at max(arrival + propagation, the previous departure) + length / rate, as from `netem rate`.
A frame that finds its queue full is dropped; frames that are only propagating take no room there.
Arrival is the kernel's receive time, so the time that this process takes to read a frame costs nothing.
Deadlines are by the monotonic clock, so a step of the system clock holds nothing up.
Each line on stdin adds a FIFO or changes one, as a JSON list: a process in its namespace, the interface that
feeds it, the one that it feeds, whether it exists, and its figures. An empty line on stdout confirms it.
"""

import gc
import heapq
import itertools
import json
import os
import random
import select
import socket
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from harness.dataplane.clocks import SystemClock
from harness.dataplane.sockets import HEADER_BYTES
from harness.emulation.frames import FrameReader, FrameSocket
from harness.emulation.kernel import network_of

MOST_FRAMES = 20_000
"""What a wire holds besides its `queue_packets`."""
_LONG_NS, _EARLY_NS = 1_000_000, 100_000
"""Waking from a long sleep takes a while. So the process wakes this much early, and spins until due."""
_WINDOW_NS, _BUSY_FRAMES = 20_000_000, 100
_BUSY_SHARE, _BATCH_S, _LONGEST_BATCH_S = 0.15, 2e-3, 1e-3
"""The switches need several times the processor time that this process does, if each frame wakes them. So
once it takes more than this share of a processor, it works in batches, which grow with the excess."""
_STDIN = 0

_Send = Callable[[bytes], object]


@dataclass
class LinkQueue:
    seconds_per_byte: float
    propagation_s: float
    jitter_s: float
    loss: float
    queue_packets: int | None = None
    free_ns: int = 0
    held: int = 0
    _queued: deque[int] = field(default_factory=deque)
    """When each frame in the queue leaves."""

    def following(self, earlier: "LinkQueue | None") -> "LinkQueue":
        """Frames that the wire holds already keep their times, and stay ahead."""
        if earlier:
            self.free_ns, self._queued = earlier.free_ns, earlier._queued
        return self

    def admit(self, arrival_ns: int, length: int, chance: random.Random) -> int | None:
        """When the frame leaves, or None if it is lost."""
        if self.held >= MOST_FRAMES + (self.queue_packets or 0):
            return None
        if self.loss and chance.random() < self.loss:
            return None
        flight_s = self.propagation_s + (
            chance.uniform(-self.jitter_s, self.jitter_s) if self.jitter_s else 0
        )
        ready_ns = arrival_ns + round(flight_s * 1e9)
        end_ns = max(ready_ns, self.free_ns) + round(
            max(0, length - HEADER_BYTES) * self.seconds_per_byte * 1e9
        )
        if self.queue_packets and self.seconds_per_byte:
            while self._queued and self._queued[0] <= ready_ns:
                self._queued.popleft()
            if len(self._queued) >= self.queue_packets:
                return None
            self._queued.append(end_ns)
        self.free_ns = end_ns
        self.held += 1
        return self.free_ns


class _Wires:
    def __init__(self, seed: int) -> None:
        self._chance, self._order, self._clock = random.Random(seed), itertools.count(), SystemClock()
        self._sockets: dict[int, FrameSocket] = {}
        """By a process in their namespace."""
        self._inlets: dict[int, tuple[FrameSocket, dict[int, tuple[LinkQueue, _Send]]]] = {}
        """By descriptor: each socket with the FIFOs of its namespace, by the interface that feeds them."""
        self._due: list[tuple[int, int, LinkQueue, _Send, bytes]] = []
        self._reader, self._poller, self._unread = FrameReader(), select.epoll(), b""
        self._used_ns = 0
        self._poller.register(_STDIN, select.EPOLLIN)

    def serve(self) -> None:
        due, frames, now_ns, since_ns, batch_s = self._due, 0, 0, 0, 0.0
        while True:
            while due and (due[0][0] <= now_ns or due[0][0] <= (now_ns := time.monotonic_ns())):
                _, _, fifo, send, frame = heapq.heappop(due)
                fifo.held -= 1
                send(frame)
                frames += 1
            if (now_ns := time.monotonic_ns()) - since_ns > _WINDOW_NS:
                batch_s = self._batch_s(frames, now_ns - since_ns)
                frames, since_ns = 0, now_ns
            if batch_s:
                time.sleep(batch_s)
            elif not self._wait(now_ns):
                continue
            for descriptor, _ in self._poller.poll(0):
                if descriptor != _STDIN:
                    self._receive(*self._inlets[descriptor])
                elif not self._obey():
                    return

    def _batch_s(self, frames: int, window_ns: int) -> float:
        before_ns, self._used_ns = self._used_ns, time.process_time_ns()
        excess = (self._used_ns - before_ns) / window_ns - _BUSY_SHARE
        return min(_LONGEST_BATCH_S, max(0.0, excess) * _BATCH_S) if frames > _BUSY_FRAMES else 0.0

    def _wait(self, now_ns: int) -> bool:
        """Until the next deadline, or until there is input. Returns whether there is."""
        # epoll's own time-out counts in milliseconds, so it is waited on through select.
        if not self._due:
            return bool(select.select([self._poller], (), ())[0])
        deadline_ns = self._due[0][0]
        early_ns = _EARLY_NS if deadline_ns - now_ns > _LONG_NS else 0
        if select.select([self._poller], (), (), max(0, deadline_ns - early_ns - now_ns) / 1e9)[0]:
            return True
        while time.monotonic_ns() < deadline_ns:
            pass
        return False

    def _receive(self, listener: FrameSocket, fifos: dict[int, tuple[LinkQueue, _Send]]) -> None:
        now_ns = None
        for interface, stamp_ns, length, frame in self._reader.read(listener):
            now_ns = now_ns or self._clock.look()
            if interface in fifos:
                fifo, send = fifos[interface]
                if deadline_ns := fifo.admit(
                    self._clock.monotonic_ns(stamp_ns, now_ns), length, self._chance
                ):
                    heapq.heappush(self._due, (deadline_ns, next(self._order), fifo, send, frame))

    def _obey(self) -> bool:
        """False at the end of the input."""
        *lines, self._unread = (self._unread + (more := os.read(_STDIN, 1 << 16))).split(b"\n")
        for line in lines:
            pid, inlet, outlet, changed, *settings = json.loads(line)
            with network_of(pid):
                if pid not in self._sockets:
                    listener = self._sockets[pid] = FrameSocket()
                    self._inlets[listener.fileno()] = listener, {}
                    self._poller.register(listener, select.EPOLLIN)
                way_in, way_out = socket.if_nametoindex(inlet), socket.if_nametoindex(outlet)
            listener, fifos = self._inlets[self._sockets[pid].fileno()]
            fifo = LinkQueue(*settings).following(fifos[way_in][0] if changed else None)
            fifos[way_in] = fifo, listener.sender(way_out)
            os.write(sys.stdout.fileno(), b"\n")
        return bool(more)


if __name__ == "__main__":
    gc.disable()
    _Wires(int(sys.argv[1])).serve()
