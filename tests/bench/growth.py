"""How planning time grows with the length of a workload, and with the size of the network."""

from tests.bench._on_the_model import time_and_trees, workload_s
from tests.bench._planning import FRESH
from tests.bench._release import RELEASE, released, today
from tests.bench._table import Table

FEW, MANY, LINEAR = 2000, 100_000, 1.5


def workloads(table):
    for staying, what in (False, "that come and go"), (True, "that all stay"):
        few, many = (today(workload_s, count, FRESH, staying) / count for count in (FEW, MANY))
        then = [1000 * released(workload_s, count, FRESH, staying) / count for count in (200, 1000)]
        table.row(
            f"a request among {MANY:,} {what}, to {FEW:,}",
            f"{1000 * many:.2f} ms = {many / few:.2f}x",
            target=f"<= {LINEAR}x",
            met=many / few <= LINEAR,
            baseline=f"{RELEASE}: {then[0]:.1f} ms among 200, {then[1]:.1f} ms among 1,000",
        )


def baselines(table):
    for name in "consolidated", "nodelay":
        for what, requests in (
            ("default", {"count": 20}),
            ("20 destinations", {"count": 20, "destinations": 20}),
        ):
            small, large = (today(time_and_trees, name, n, FRESH, requests)[0] for n in (250, 2500))
            table.row(
                f"{name}, 250 to 2,500 switches: {what}",
                f"{large / small:.1f}x",
                target="< 30x",
                met=large / small < 30,
                baseline=f"{50 * small:.0f} ms and {50 * large:.0f} ms a request",
            )
        (now_s, now), (then_s, then) = (
            f(time_and_trees, name, 2500, FRESH, {"count": 2}) for f in (today, released)
        )
        table.row(
            f"{name}: two default plans on 2,500 switches",
            f"{'the same' if now == then else 'others'}, in {now_s:.1f} s",
            target="the same",
            met=now == then,
            baseline=f"{RELEASE}: {then_s:.1f} s",
        )


def main():
    table = Table()
    baselines(table)
    workloads(table)
    return table.met
