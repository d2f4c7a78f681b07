"""Runs a measurement on the first release's code, as a baseline, or on today's in the same way."""

import atexit
import pickle
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from tests.support import CHECKOUT

RELEASE = "192e3de"
_CALL = """
import os, pickle, runpy, sys
os.environ["PYTHONPATH"] = os.getcwd()
file, name, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(runpy.run_path(file)[name](*arguments), sys.stdout.buffer)
"""


@cache
def _released_tree():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        return None
    folder = tempfile.mkdtemp(prefix="mecast-release-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return Path(folder)


def _call(tree, function, arguments):
    order = pickle.dumps((function.__code__.co_filename, function.__name__, arguments))
    done = subprocess.run(
        [sys.executable, "-c", _CALL], cwd=tree, input=order, stdout=subprocess.PIPE, check=True
    )
    return pickle.loads(done.stdout)


def today(function, *arguments):
    return _call(CHECKOUT, function, arguments)


def released(function, *arguments):
    """`function` must be in a file that works with both. Raises LookupError in a checkout without history."""
    if not (tree := _released_tree()):
        raise LookupError(
            f"the baseline is commit {RELEASE}, which this checkout lacks; run git fetch --unshallow"
        )
    return _call(tree, function, arguments)
