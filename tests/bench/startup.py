"""How long `mecast --help` takes."""

import statistics
import subprocess
import sys
import time

from tests.bench._table import Table
from tests.support import MECAST


def median_s(argv):
    times = []
    for _ in range(9):
        started = time.perf_counter()
        subprocess.run(argv, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main():
    table = Table()
    ours, bare = median_s([MECAST, "--help"]), median_s([sys.executable, "-c", "pass"])
    table.row(
        "mecast --help",
        f"{ours:.2f} s",
        target="≤ 0.3 s",
        met=ours <= 0.3,
        baseline=f"Python alone {bare:.2f} s",
    )
    return table.met
