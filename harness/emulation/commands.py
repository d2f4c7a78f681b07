"""System commands. Every failure is raised with its cause."""

import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harness.common.errors import RunError

_tried: set[str] = set()


def run(argv: Sequence[str], stdin: str = "", *, quiet: bool = False, settings: Sequence[str] = ()) -> str:
    """Run a command and return its output. With `quiet`, anything on stderr is a failure too.

    `settings` are further variables of its environment, each as NAME=VALUE.
    """
    environment = os.environ | dict(each.split("=", 1) for each in settings) if settings else None
    done = subprocess.run(
        argv, input=stdin, env=environment, capture_output=True, text=True, errors="replace", check=False
    )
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
