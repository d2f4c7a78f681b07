"""Notices when frames wait for the emulator's own processes, and not for a link.

A frame that waits for a link is in the link's queue. One that waits for a processor is still in the
receive buffer of the process that must forward it, and the kernel says how full that is.
"""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

_INTERVAL_S = 0.5
_LEAST_BYTES = 1 << 18
"""About a hundred full Ethernet frames, as the kernel counts their memory."""


class BacklogMonitor:
    """`places` names each forwarding process, with a process in its network namespace."""

    def __init__(self, places: Callable[[], Mapping[str, int]]) -> None:
        self._places = places
        self.ignored: Collection[int] = ()
        """The inodes of sockets that forward nothing, and are read late on purpose."""
        self._worst = 0, ""
        """The most bytes that waited during the latest backlog, and for whom."""
        self._last_seen, self._ongoing = 0.0, False
        threading.Thread(target=self._watch, daemon=True).start()

    def warning(self) -> str | None:
        most_bytes, place = self._worst
        if not most_bytes:
            return None
        when = "is" if self._ongoing else f"was, {time.monotonic() - self._last_seen:.0f} s ago,"
        return (
            f"the emulator, not a link, {when} the bottleneck: up to {most_bytes / 1e6:.1f} MB of "
            f"frames waited for {place}, so that traffic's delay is not the network's. "
            "Send less, or set emulation.dilation and send that much slower"
        )

    def _watch(self) -> None:
        before = 0
        while True:
            time.sleep(_INTERVAL_S)
            now = max((_unread_bytes(pid, self.ignored), name) for name, pid in self._places().items())
            if lasting := min(before, now[0]) >= _LEAST_BYTES:  # A single burst is gone by the next look.
                self._last_seen, self._worst = (
                    time.monotonic(),
                    max(now, self._worst) if self._ongoing else now,
                )
            before, self._ongoing = now[0], lasting


def _unread_bytes(pid: int, ignored: Collection[int]) -> int:
    """What the packet and UDP sockets of a process's network namespace have not read yet."""
    with suppress(OSError):  # An instance may have gone.
        packet, udp = (
            Path(f"/proc/{pid}/net/{kind}").read_text().splitlines()[1:] for kind in ("packet", "udp")
        )
        return sum(int(line.split()[6]) for line in packet if int(line.split()[8]) not in ignored) + sum(
            int(line.split()[4].partition(":")[2], 16) for line in udp
        )
    return 0
