"""Wires without netem: one process that holds each frame until its deadline.

A frame leaves at max(arrival + propagation, the previous departure) + length / rate, as from `netem rate`.
A frame that finds its queue full is dropped; frames that are only propagating take no room there.
Arrival is the kernel's receive time, so the time that this process takes to read a frame costs nothing.
Deadlines are by the monotonic clock, so a step of the system clock holds nothing up.
Each line on stdin adds a FIFO or changes one, as a JSON list: a process in its namespace, the interface that
feeds it, whether it exists, and the arguments of `LinkQueue`. An empty line on stdout confirms it.
"""

import gc
import heapq
import itertools
import json
import os
import random
import select
import selectors
import socket
import sys
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from harness.dataplane.clocks import SystemClock
from harness.dataplane.sockets import (
    ANCILLARY_BYTES,
    HEADER_BYTES,
    SOL_PACKET,
    packet_socket,
    time_and_vlan,
    with_vlan,
)
from harness.emulation.kernel import network_of

MOST_FRAMES = 20_000
"""What a wire holds besides its `queue_packets`."""
_PACKET_IGNORE_OUTGOING = 23


@dataclass
class LinkQueue:
    outlet: str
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


def _listen(pid: int) -> socket.socket:
    with network_of(pid):
        listener = packet_socket()
    listener.setsockopt(SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
    return listener


def serve(seed: int) -> None:
    chance, order, clock = random.Random(seed), itertools.count(), SystemClock()
    listeners: dict[int, socket.socket] = {}
    fifos: dict[str, LinkQueue] = {}
    due: list[tuple[int, int, socket.socket, LinkQueue, bytes]] = []
    buffer = memoryview(bytearray(1 << 16))
    # epoll's own time-out counts in milliseconds, so it is waited on through select.
    selector = selectors.EpollSelector()
    selector.register(sys.stdin, selectors.EVENT_READ)
    gc.disable()
    while True:
        while due and due[0][0] <= time.monotonic_ns():
            _, _, wire, fifo, frame = heapq.heappop(due)
            fifo.held -= 1
            with suppress(OSError):  # The link is down, or its instance is gone.
                wire.sendto(frame, (fifo.outlet, 0))
        select.select([selector], (), (), max(0, due[0][0] - time.monotonic_ns()) / 1e9 if due else None)
        for key, _ in selector.select(0):
            if wire := key.data:
                length, ancillary, _, (inlet, *_) = wire.recvmsg_into([buffer], ANCILLARY_BYTES)
                stamp_ns, vlan = time_and_vlan(ancillary)
                arrival_ns = clock.monotonic_ns(stamp_ns)
                if inlet in fifos and (deadline := fifos[inlet].admit(arrival_ns, length, chance)):
                    frame = with_vlan(bytes(buffer[:length]), vlan)
                    heapq.heappush(due, (deadline, next(order), wire, fifos[inlet], frame))
            elif line := sys.stdin.readline():
                pid, inlet, changed, *settings = json.loads(line)
                if pid not in listeners:
                    listeners[pid] = _listen(pid)
                    selector.register(listeners[pid], selectors.EVENT_READ, listeners[pid])
                fifos[inlet] = LinkQueue(*settings).following(fifos[inlet] if changed else None)
                os.write(sys.stdout.fileno(), b"\n")
            else:
                return


if __name__ == "__main__":
    serve(int(sys.argv[1]))
