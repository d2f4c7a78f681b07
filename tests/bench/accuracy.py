"""Measured against model delay on GÉANT, and on AS1755 over the VXLAN overlay. Needs root."""

from harness import load_scenario
from harness.scenario import MapUnavailableError
from harness.scenario.emulation import OverlaySpec
from tests.bench._emulation import accuracy_rows, timed_run
from tests.bench._table import Table


def main():
    table = Table()
    results, seconds, _ = timed_run(load_scenario("geant"))
    table.row("GÉANT, 30 requests: whole run", f"{seconds:.1f} s", target="≤ 60 s", met=seconds <= 60)
    accuracy_rows(table, "GÉANT", results)
    try:
        plain = load_scenario("as1755")
    except MapUnavailableError as error:
        table.skip("AS1755", str(error))
        return table.met
    accuracy_rows(table, "AS1755", timed_run(plain)[0])
    overlay = plain.model_copy(
        update={"emulation": plain.emulation.model_copy(update={"overlay": OverlaySpec()})}
    )
    accuracy_rows(table, "AS1755, overlay", timed_run(overlay)[0])
    return table.met
