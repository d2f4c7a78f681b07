"""Standard output and standard error that a full disk or a closed pipe cannot turn into a crash."""

import io
import os
import sys
from typing import Any


class _Outlet(io.FileIO):
    """Drops what it cannot write, so that the command still finishes its work and saves its results."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def guard() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # The command was started with it closed.
            setattr(sys, name, io.TextIOWrapper(_Outlet(os.open(os.devnull, os.O_RDONLY), "w")))
        elif stream is getattr(sys, f"__{name}__"):
            outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
            by_line = stream.line_buffering or stream.write_through
            setattr(sys, name, io.TextIOWrapper(outlet, stream.encoding, "backslashreplace", None, by_line))


def output_failure() -> OSError | None:
    """Flush standard output, and return why a part of it was lost."""
    sys.stdout.flush()
    buffer = getattr(sys.stdout, "buffer", None)
    return getattr(getattr(buffer, "raw", buffer), "failure", None)
