import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from harness.testbed.machine import missing_packages
from tests.support import unavailable

pytest.register_assert_rewrite("tests.emulation.support")

settings.register_profile(
    "mecast",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("mecast")

# Tests that move the home or the cache would otherwise compile the tree search again.
os.environ.setdefault("NUMBA_CACHE_DIR", os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"))

# A script's background job ignores Ctrl-C and passes that on, but tests send it to the programs they start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("emulation"):
        if os.geteuid() != 0:
            unavailable("emulation tests need root; `make test` runs them through sudo")
        if missing := missing_packages():
            unavailable(f"emulation tests need {', '.join(missing)}; `make test` installs them")
