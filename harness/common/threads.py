import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def side_by_side(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """For work that mostly waits on processes or the kernel. All of it ends before an error is raised."""
    with ThreadPoolExecutor(12 * (os.cpu_count() or 1)) as pool:
        futures = [pool.submit(work, item) for item in items]
    return [future.result() for future in futures]
