"""The algorithms, by name. A module is imported when its algorithm is first asked for."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from controller.algorithms.interface import Algorithm, BatchAlgorithm

if TYPE_CHECKING:
    from controller.algorithms.plugins import InFile, Installed

__all__ = ["ALGORITHMS", "find_algorithm"]

_TABLE = {
    # name: "module in this folder:its Algorithm or BatchAlgorithm"
    "heu-delay": "heu_delay:HEU_DELAY",
    "appro-nodelay": "appro_nodelay:APPRO_NODELAY",
    "heu-multireq": "heu_multireq:HEU_MULTIREQ",
    "consolidated": "consolidated:CONSOLIDATED",
    "nodelay": "nodelay:NODELAY",
    "existing-first": "greedy:EXISTING_FIRST",
    "new-first": "greedy:NEW_FIRST",
    "low-cost": "greedy:LOW_COST",
    "exact": "exact:EXACT",
    "layered": "layered:LAYERED",
    "layered-batch": "layered.batch:LAYERED_BATCH",
    "scheduled": "scheduled:SCHEDULED",
}


class _Algorithms(Mapping[str, Algorithm | BatchAlgorithm]):
    def __getitem__(self, name: str) -> Algorithm | BatchAlgorithm:
        algorithm: Algorithm | BatchAlgorithm = resolve_name(f"{__name__}.{_TABLE[name]}")
        return algorithm

    def __contains__(self, name: object) -> bool:
        return name in _TABLE

    def __iter__(self) -> Iterator[str]:
        return iter(_TABLE)

    def __len__(self) -> int:
        return len(_TABLE)


ALGORITHMS: Mapping[str, Algorithm | BatchAlgorithm] = _Algorithms()
"""The algorithms that come with mecast."""


def find_algorithm(name: str) -> Algorithm | BatchAlgorithm:
    """The algorithm called `name`: one of ALGORITHMS, an entry point, or `FILE.py:NAME`, which is run."""
    return ALGORITHMS[name] if name in ALGORITHMS else _locate(name).load()


def check_name(name: str) -> None:
    """Raise AlgorithmError if `name` is unknown, or its file is missing or not Python. Runs nothing."""
    if name not in ALGORITHMS:
        _locate(name)


def fingerprint(name: str | None, also: Iterable[Path] = ()) -> str:
    """A digest that changes with this package, the code behind `name`, and the files `also`. Runs nothing."""
    files = [*sorted(Path(__file__).parents[1].rglob("*.py")), *also]
    if name is not None and name not in ALGORITHMS:
        files += _locate(name).sources()
    digest = hashlib.sha256((name or "").rpartition(":")[2].encode())
    for file in files:
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _locate(name: str) -> "InFile | Installed":
    from controller.algorithms.plugins import locate  # Late, to keep importing `controller` cheap.

    return locate(name, _TABLE)
