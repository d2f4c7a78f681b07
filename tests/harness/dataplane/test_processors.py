import os
from pathlib import Path

from harness.dataplane.processors import StolenTime


def test_stolen_time_counts_our_processors_since_the_start_and_a_guests_time_once(monkeypatch):
    # user nice system idle iowait irq softirq steal guest guest_nice
    readings = [
        "cpu  9 9 9 9 9 9 9 9 9 9\ncpu0 0 0 0 0 0 0 0 0 0 0\ncpu1 10 0 0 10 0 0 0 500 0 0\nctxt 7\n",
        "cpu  9 9 9 9 9 9 9 9 9 9\ncpu0 0 0 0 0 0 0 0 99 0 0\ncpu1 60 0 5 30 0 0 0 525 40 0\nctxt 8\n",
    ]
    with monkeypatch.context() as patch:
        patch.setattr(os, "sched_getaffinity", lambda _: {1})
        patch.setattr(Path, "read_text", lambda _: readings.pop(0))
        share = StolenTime().share()
    assert share == 0.25
