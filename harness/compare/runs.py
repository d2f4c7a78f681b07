"""Choosing the algorithms, running each, and saving what they gave."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from controller.algorithms import ALGORITHMS, check_name
from controller.algorithms.interface import AlgorithmError
from controller.progress import counted
from harness.common.errors import InputError
from harness.common.files import make_folder, write_atomically
from harness.common.outputs import protect_folder
from harness.compare.comparison import Comparison
from harness.report import save_run
from harness.results.schema import Results
from harness.scenario.emulation import ToleranceSpec
from harness.scenario.loader import algorithm_name
from harness.scenario.spec import Scenario

_EXACT_SWITCHES = _EXACT_REQUESTS = 50
"""`exact` takes part unasked up to these sizes. Beyond them a hard request may take its whole time limit."""


def choose_algorithms(
    scenario: Scenario, only: Sequence[str], also: Sequence[str], notify: Callable[[str], None]
) -> list[str]:
    """`only` (by default the built-in ones) and `also`, each once. A wrong name fails before any work."""
    small = len(scenario.topology.switches) <= _EXACT_SWITCHES and len(scenario.requests) <= _EXACT_REQUESTS
    names = list(
        dict.fromkeys(
            map(algorithm_name, [*(only or (n for n in ALGORITHMS if small or n != "exact")), *also])
        )
    )
    try:
        for name in names:
            check_name(name)
    except AlgorithmError as error:
        raise InputError(str(error)) from None
    if not only and "exact" not in names:
        notify(
            f"exact is left out, being slow above {_EXACT_SWITCHES} switches or {_EXACT_REQUESTS} requests; "
            "add it with --also exact, and limit it with --time-limit"
        )
    return names


def solve_each(
    scenario: Scenario,
    names: Sequence[str],
    progress: Callable[[str], None],
    run: Callable[[Scenario], Results],
) -> list[Results]:
    """Each algorithm starts from the same ledger, and with no shortest path computed."""
    runs = []
    for number, name in enumerate(counted(names), 1):
        progress(f"[{number}/{len(names)}] {name}")
        runs.append(run(scenario.model_copy(update={"algorithm": name})))
    return runs


def without_error_limits(scenario: Scenario) -> Scenario:
    """Limits on the delay error speak of the scenario's own algorithm. Loss and promises still count."""
    stated = scenario.emulation.tolerance
    tolerance = ToleranceSpec(loss_percent=stated.loss_percent, broken_promises=stated.broken_promises)
    return scenario.model_copy(
        update={"emulation": scenario.emulation.model_copy(update={"tolerance": tolerance})}
    )


def on_the_wire(
    scenario: Scenario, *, repeat: bool, allow_commands: bool, progress: Callable[[str], None]
) -> Results:
    """One algorithm on the wire. With `repeat`, a run that fails through the machine is run slower."""
    from harness.runs import emulated, repeating

    if not repeat:
        return emulated.run(scenario, allow_commands=allow_commands, progress=progress)
    notices: list[str] = []

    def notify(notice: str) -> None:
        progress(notice)
        notices.append(notice)

    _, results = repeating.run_until_in_time(
        scenario, "os-ken", progress, notify, allow_commands=allow_commands
    )
    return results.replace(notices=(*notices, *results.notices))


def _folder_names(algorithms: Sequence[str]) -> list[str]:
    names: list[str] = []
    for algorithm in algorithms:
        name = re.sub(r"[^\w-]+", "-", Path(algorithm).name.replace(".py:", "-"))
        while name in names:
            name += "_"
        names.append(name)
    return names


def prepare_comparison(algorithms: Sequence[str], folder: Path) -> None:
    """Make the folder. Raises InputError now if the comparison could not be saved there."""
    make_folder(folder)
    protect_folder(folder, ["comparison.json"])
    for name in _folder_names(algorithms):
        protect_folder(folder / name, ["results.json", "report.html"])


def save_comparison(
    scenario: Scenario, runs: Sequence[Results], comparison: Comparison, folder: Path
) -> None:
    """Write comparison.json, and a folder for each algorithm as `mecast solve` or `run` would."""
    for run, name in zip(runs, _folder_names([run.algorithm for run in runs]), strict=True):
        noted = run.model_copy(update={"notices": (*comparison.notices, *run.notices)})
        emulation = scenario.emulation
        if run.emulation:
            emulation = emulation.model_copy(update={"dilation": run.emulation["dilation"]})
        save_run(
            scenario.model_copy(update={"algorithm": run.algorithm, "emulation": emulation}),
            noted,
            folder / name,
        )
    write_atomically(folder / "comparison.json", comparison.model_dump_json(indent=1) + "\n")
