"""What tests and benchmarks of every package use."""

import os
import sys
import time
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent
MECAST = str(BIN / "mecast")


def unavailable(reason):
    """A test that cannot run skips on a developer's machine and fails in CI."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return found
