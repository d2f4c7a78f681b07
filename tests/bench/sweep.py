"""Two local workers against one, for the whole of `mecast sweep`: start, cells, figures and page."""

import subprocess
import tempfile
import time
from pathlib import Path

from dask.system import CPU_COUNT

from tests.bench._table import Table
from tests.support import MECAST

TARGET = 1.6
SWEEP = """\
scenario: {topology: {generator: random}, requests: {count: 100}}
axes: {topology.switches: [100, 200]}
algorithms: [heu-delay, appro-nodelay, consolidated, nodelay, existing-first, new-first, low-cost, layered]
seeds: 10
"""


def seconds(workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.yaml").write_text(SWEEP)
        started = time.perf_counter()
        command = [MECAST, "sweep", "bench.yaml", "--out", "out", "--workers", str(workers)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> bool:
    table, what = Table(), "160 cells of Fig. 9, two workers against one"
    if CPU_COUNT < 2:
        table.skip(what, "this machine has one core")
        return True
    one, two = seconds(1), seconds(2)
    table.row(
        what,
        f"{one / two:.2f}x ({two:.1f} s)",
        target=f">= {TARGET}x",
        met=one / two >= TARGET,
        baseline=f"one worker: {one:.1f} s",
    )
    return table.met
