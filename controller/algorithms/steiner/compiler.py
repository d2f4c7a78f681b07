"""How functions are compiled, and where their machine code is kept.

Compiled functions allocate nothing: their callers in Python pass in all the arrays that they need.
"""

import hashlib
import os
import pwd
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

numba: Any = import_module("numba")  # Its annotations cover only some of what is used here.

_Function = TypeVar("_Function", bound=Callable[..., Any])

Numbers = Annotated[NDArray[np.int32], np.dtype(np.int32)]
Reals = Annotated[NDArray[np.float64], np.dtype(np.float64)]
Flags = Annotated[NDArray[np.bool_], np.dtype(np.bool_)]
Records = NDArray[Any]
Positions = NDArray[np.signedinteger[Any]]

NONE = -1
"""In place of the number of a node, an arc or a label."""

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def record(**fields: type) -> np.dtype[np.void]:
    """The type of an array's elements. Compiled code reads their fields as attributes."""
    kinds: dict[type, type] = {int: np.int32, float: np.float64}
    return np.dtype([(name, kinds.get(kind, kind)) for name, kind in fields.items()], align=True)


def zeros(count: int, dtype: np.dtype[np.void]) -> Records:
    return _with_attributes(np.zeros(count, dtype))


def empty(count: int, dtype: np.dtype[np.void]) -> Records:
    return _with_attributes(np.empty(count, dtype))


def _with_attributes(array: Records) -> Records:
    """With NUMBA_DISABLE_JIT=1 the same code runs as plain Python, which needs a record array."""
    return array.view(np.recarray) if numba.config.DISABLE_JIT else array


def inner(function: _Function) -> _Function:
    """Marks a function that only compiled code calls."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


def compiled(function: _Function) -> _Function:
    """Compile a function now, for the types in its annotations. So it must follow all that it calls."""
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    folder, others = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = others
    if not numba.config.DISABLE_JIT:
        with numba.core.event.install_listener("numba:compile", _Notice()):
            dispatcher.compile(signature)
        dispatcher.disable_compile()
    return cast(_Function, dispatcher)


def _numba_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return numba.from_dtype(get_args(hint)[1])[::1]
    if issubclass(hint, tuple):
        members = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(each) for each in members], hint)
    return numba.typeof(hint())


@cache
def _cache_folder() -> Path | None:
    """Named after all the code here, because Numba misses a change in a function of another file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    try:
        top = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        if os.geteuid() == 0 and "SUDO_UID" in os.environ:  # Root leaves nothing in the user's home.
            top = Path(pwd.getpwuid(0).pw_dir) / ".cache"
        folder = Path(top, "mecast", "compiled", digest)
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


class _Notice(numba.core.event.Listener):  # type: ignore[misc]
    """Tells a person at a terminal why nothing happens for a while."""

    said = False

    def on_start(self, event: object) -> None:
        if not _Notice.said and sys.stderr and sys.stderr.isatty():
            again = "once" if _cache_folder() else "each time, because ~/.cache cannot be written"
            print(f"Compiling the tree search. This takes some seconds, {again}.", file=sys.stderr)
        _Notice.said = True

    def on_end(self, event: object) -> None:
        pass
