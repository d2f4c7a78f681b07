"""The kernel stamps packets by the system clock, which can be stepped. The monotonic clock cannot."""

import time


class SystemClock:
    """Follows how far the system clock is ahead of the monotonic one. Only a step changes that."""

    def __init__(self) -> None:
        self._offset, self._doubt = self._read()
        self._offset_before = self._offset
        self.stepped_ns = 0
        """The largest step that `look` has found."""

    def look(self) -> int:
        """Notice a step. Returns the monotonic time."""
        offset, doubt = self._read()
        if abs(step := offset - self._offset) > doubt + self._doubt + 1000:
            self.stepped_ns = max(self.stepped_ns, step, key=abs)
            self._offset_before, self._offset, self._doubt = self._offset, offset, doubt
        elif doubt < self._doubt:
            self._offset, self._doubt = offset, doubt
        return time.monotonic_ns()

    def monotonic_ns(self, stamp_ns: int, now: int | None = None) -> int:
        """When a packet was stamped. The stamp may date from either side of the last step.

        `now` is from a `look` since the packet was read.
        """
        now = now or self.look()
        if not self.stepped_ns:
            return min(now, stamp_ns - self._offset)
        readings = (stamp_ns - self._offset, stamp_ns - self._offset_before)
        return max((each for each in readings if each <= now + self._doubt), default=now)

    @staticmethod
    def _read() -> tuple[int, int]:
        """The offset, and by how much it may be off because the two clocks are not read at once."""
        before, system, after = time.monotonic_ns(), time.time_ns(), time.monotonic_ns()
        return system - (before + after) // 2, after - before
