"""A thousand admissions and releases must leave no rule, descriptor or memory behind. Needs root."""

import time

from harness import Testbed
from tests.bench._table import Table
from tests.emulation import test_live
from tests.scenario_parts import scenario


def main():
    table = Table()
    with Testbed(scenario(test_live.LINKS, cloudlets="s")) as testbed:
        started = time.perf_counter()
        test_live.test_admissions_and_releases_from_four_clients_leave_no_trace(testbed, rounds=250)
    table.row("1,100 admissions and releases, with nothing left", f"{time.perf_counter() - started:.0f} s")
    return table.met
