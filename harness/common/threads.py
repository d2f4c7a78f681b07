import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from controller import progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def side_by_side(
    work: Callable[[_Item], _Result], items: Iterable[_Item], *, counting: bool = False
) -> list[_Result]:
    """For work that mostly waits on processes or the kernel. All of it ends before an error is raised.

    With `counting`, each item is a part of the present progress.
    """
    with ThreadPoolExecutor(12 * (os.cpu_count() or 1)) as pool:
        futures = [pool.submit(work, item) for item in items]
        for future in progress.counted(futures) if counting else ():
            future.exception()
    return [future.result() for future in futures]
