"""The sizes past which input is refused. Readers count before they work, so that a refusal is quick."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

MAX_SCENARIO_BYTES = 100_000_000
MAX_BYTES = 50_000_000
"""Of a map or a table, unpacked."""
MAX_DEPTH = 50
MAX_QUEUE = 1_000_000
MAX_NAME = 200
MAX_SWITCHES = 50_000
MAX_LINKS = 250_000
LARGEST = 1e15
"""No sum or product of such figures overflows."""
TOO_DEEP = f"nested more deeply than the limit of {MAX_DEPTH} levels"


def too_many(what: str, limit: int) -> str:
    return f"more {what} than the limit of {limit:,}"


@contextmanager
def collector_paused() -> Iterator[None]:
    """Parsing makes many objects and no garbage, and looking for some would take most of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
