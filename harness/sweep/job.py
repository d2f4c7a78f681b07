"""What a worker is sent: all of a cell's inputs, and a digest of the code that it must have."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import harness
import vnfs
from controller.algorithms import fingerprint
from harness.common.errors import MachineError

_AROUND_A_CELL = {"cli", "compare", "report", "scenario", "sweep"}
"""The parts of the harness that a cell's result does not depend on, but for the files below."""
_IN_A_CELL = ("scenario/spec.py", "sweep/cell.py", "sweep/store.py", "sweep/worker.py")
_EMULATING = {"emulation", "testbed", "traffic"}


class Code(NamedTuple):
    """The arguments of `code_digest`, and what it gave the sender."""

    algorithm: str | None
    emulate: bool
    digest: str


@dataclass(frozen=True)
class Job:
    key: str
    algorithm: str
    """A name, or `FILE.py:NAME` with FILE.py among `sources`."""
    code: Code
    scenario: bytes = field(repr=False)
    """Compressed JSON, with the map spelled out."""
    options: str
    """The scenario's options, as JSON."""
    sources: Mapping[str, bytes] = field(repr=False)
    emulate: bool
    alone: bool


@cache
def code_digest(algorithm: str | None, emulate: bool) -> str:
    """The installed code that a cell's result depends on, as it was when this process first used it."""
    own, unused = Path(harness.__file__).parent, _AROUND_A_CELL if emulate else _AROUND_A_CELL | _EMULATING
    files = [file for file in own.rglob("*.py") if file.relative_to(own).parts[0] not in unused]
    files += Path(vnfs.__file__).parent.rglob("*.py") if emulate else []
    return fingerprint(algorithm, sorted([*files, *map(own.joinpath, _IN_A_CELL)]))


def check_code(codes: Iterable[Code]) -> None:
    if any(code_digest(algorithm, emulate) != digest for algorithm, emulate, digest in codes):
        raise MachineError("its code differs from the sweep's; install the same and restart the worker")
