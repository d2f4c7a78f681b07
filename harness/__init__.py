"""mecast for Python programs. Each name is imported when first used, which keeps the command line quick."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harness.common.errors import InputError, MachineError, MecastError, RunError
    from harness.results.schema import Results
    from harness.results.store import load_results
    from harness.runs.emulated import run
    from harness.runs.model import solve
    from harness.scenario import Scenario, build_scenario, load_scenario
    from harness.testbed.client import Testbed

__all__ = [
    "InputError",
    "MachineError",
    "MecastError",
    "Results",
    "RunError",
    "Scenario",
    "Testbed",
    "build_scenario",
    "load_results",
    "load_scenario",
    "run",
    "solve",
]

_MODULES = ("common.errors", "scenario", "results.store", "runs.model", "runs.emulated")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"harness.{module}"), name, None):
                return found
    raise AttributeError(f"module 'harness' has no attribute {name!r}")
