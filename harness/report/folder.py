"""The result folder of one run."""

import os
from itertools import count
from pathlib import Path

from harness.common.files import make_folder, write_atomically
from harness.common.outputs import IsOurs, is_unedited, protect_folder, stamped, written_as
from harness.report.page import render_report
from harness.results.schema import Results
from harness.results.store import save_results
from harness.results.tables import deliveries_csv, requests_csv
from harness.scenario import dump_scenario
from harness.scenario.spec import Scenario


def prepare_folder(folder: Path, pcap: bool = False) -> None:
    """Make the folder of a run. Raises InputError now if the run could not be saved there."""
    make_folder(folder)
    protect_folder(folder, ["results.json", "report.html", *["capture.pcapng"] * pcap])


def save_run(scenario: Scenario, results: Results, folder: Path) -> None:
    """Write results.json, scenario.yaml, two tables and report.html, the most precious first.

    A scenario.yaml that the user wrote or edited stays; the copy then goes to scenario.1.yaml. So does a
    table, since requests.csv is also what people call their input.
    """
    protect_folder(folder, ["results.json"])
    save_results(results, folder / "results.json")
    copy = scenario_path(folder)
    write_atomically(copy, stamped(dump_scenario(scenario).encode(), "Written"))
    for name, table in (
        ("requests", requests_csv(scenario, results)),
        ("deliveries", deliveries_csv(results)),
    ):
        write_atomically(_first_free(folder, name, "csv", written_as(f"{name}.csv")), table)
    protect_folder(folder, ["report.html"])
    write_atomically(folder / "report.html", render_report(scenario, results, copy.name))


def scenario_path(folder: Path) -> Path:
    """Where `folder` keeps its run's scenario: the first name that no file of the user's has taken."""
    return _first_free(folder, "scenario", "yaml", lambda content: is_unedited(content, "Written"))


def _first_free(folder: Path, stem: str, suffix: str, is_ours: IsOurs) -> Path:
    paths = (folder / (f"{stem}.{number}.{suffix}" if number else f"{stem}.{suffix}") for number in count())
    return next(path for path in paths if _replaceable(path, is_ours))


def _replaceable(path: Path, is_ours: IsOurs) -> bool:
    """Whether nothing is at `path`, or a file that mecast wrote."""
    if not os.path.lexists(path):
        return True
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return False
    return bool(is_ours(path.read_bytes()))
