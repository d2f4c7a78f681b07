import time

import pytest

from harness.dataplane.clocks import SystemClock

SECOND = 10**9


@pytest.mark.parametrize("step", [-5 * SECOND, 5 * SECOND])
def test_stamps_from_both_sides_of_a_step_get_their_monotonic_time(monkeypatch, step):
    now, offset = 100 * SECOND, 7000 * SECOND
    monkeypatch.setattr(time, "monotonic_ns", lambda: now)
    monkeypatch.setattr(time, "time_ns", lambda: now + offset)
    clock, before = SystemClock(), time.time_ns()
    now += SECOND // 10
    assert (clock.monotonic_ns(before), clock.stepped_ns) == (100 * SECOND, 0)
    now, offset = 101 * SECOND, offset + step
    after = time.time_ns()
    now += SECOND // 10
    assert [clock.monotonic_ns(stamp) for stamp in (before, after)] == [100 * SECOND, 101 * SECOND]
    assert clock.stepped_ns == step


def test_a_pause_between_two_readings_is_no_step(monkeypatch):
    monotonic, system = iter([0, 10, 1000, SECOND, SECOND]), iter([5, SECOND - 5])
    monkeypatch.setattr(time, "monotonic_ns", lambda: next(monotonic))
    monkeypatch.setattr(time, "time_ns", lambda: next(system))
    clock = SystemClock()
    clock.look()
    assert clock.stepped_ns == 0
