"""System commands. Every failure is raised with its cause."""

import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harness.common.errors import RunError

_tried: set[str] = set()


def run(argv: Sequence[str], stdin: str = "", *, quiet: bool = False) -> str:
    """Run a command and return its output. With `quiet`, anything on stderr is a failure too."""
    done = subprocess.run(argv, input=stdin, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode or (quiet and done.stderr):
        cause = done.stderr.strip() or f"exit status {done.returncode}"
        raise RunError(f"`{' '.join(argv)[:120]}` failed: {cause}")
    return done.stdout


def load_modules(names: Sequence[str]) -> None:
    """Load kernel modules where there are any. Whether the feature works is found by trying it."""
    missing = [name for name in names if name not in _tried and not Path("/sys/module", name).exists()]
    if missing:
        with suppress(RunError, FileNotFoundError):
            run(["modprobe", "--quiet", "--all", *missing])
        _tried.update(missing)
