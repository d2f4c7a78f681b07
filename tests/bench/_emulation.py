"""Rows that the emulation benchmarks share."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from harness.runs import emulated
from tests.emulation.support import pid_namespace, processes_of


def timed_run(scenario):
    """The results, the wall time, and the most memory (PSS, in GB) that the run's processes held."""
    peak, done = [0], threading.Event()

    def note_memory(testbed):
        pids = [os.getpid(), *processes_of(pid_namespace(testbed.pid))]

        def watch():
            while True:
                peak.append(sum(map(_pss_kb, pids)))
                if done.wait(5):
                    return

        threading.Thread(target=watch, daemon=True).start()

    started = time.perf_counter()
    results = emulated.run(scenario, before_measuring=note_memory)
    done.set()
    return results, time.perf_counter() - started, max(peak) / 2**20


def _pss_kb(pid):
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
    return 0


def accuracy_rows(table, name, results):
    summary, clock = results.summary, results.clock
    wrong = summary.lost + summary.duplicates + summary.strays
    table.row(
        f"{name}: probes lost, doubled or astray", f"{wrong} of {summary.sent}", target="0", met=not wrong
    )
    overhead = f"{1000 * clock.hop_overhead_median_s:.2f} ms overhead per hop"
    for what, error, target in (
        ("median", summary.median_error, 0.01),
        ("95th percentile", summary.p95_error, 0.05),
    ):
        table.row(
            f"{name}: {what} error",
            f"{error:.2%}",
            target=f"≤ {target:.0%}",
            met=error <= target,
            baseline=overhead,
        )
