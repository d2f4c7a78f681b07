"""How soon the emulator is built and how much it carries, against the first release. Needs root."""

from tests.bench._on_the_wire import build_s, most_mbps
from tests.bench._release import RELEASE, released, today
from tests.bench._table import Table

RATES = range(20, 66, 5)
"""In Mbit/s. The wire behind the scenario's IDS carries 66.7."""


def main():
    table = Table()
    for switches in 250, 1000:
        (now, ready), (then, was_ready) = today(build_s, switches), released(build_s, switches)
        table.row(
            f"{switches} switches: build",
            f"{now:.1f} s = {now / then:.2f}x",
            target="<= 0.5x",
            met=now <= then / 2,
            baseline=f"{RELEASE}: {then:.1f} s; with instances {ready:.1f} s, then {was_ready:.1f} s",
        )
    now, then = today(most_mbps, RATES), released(most_mbps, RATES)
    table.row(
        "iperf scenario: the most without loss or a queue",
        f"{now} Mbit/s",
        target=">= 2x",
        met=now >= 2 * max(then, RATES[0]),
        baseline=f"{RELEASE}: {then or f'under {RATES[0]}'} Mbit/s",
    )
    return table.met
