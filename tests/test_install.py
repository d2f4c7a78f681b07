"""The wheel, installed away from the checkout, holds everything that a run needs."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.emulation.support import passed_run
from tests.support import CHECKOUT

PACKAGES = ["controller", "harness", "scenarios", "topologies", "vnfs"]
PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index"]


def call(*argv, cwd):
    done = subprocess.run(argv, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def site_packages(environment):
    return Path(sysconfig.get_path("purelib", vars={"base": environment}))


def files_of(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {path.relative_to(folder) for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new virtual environment with the wheel in it."""
    work = tmp_path_factory.mktemp("install")
    # Built from a copy, since setuptools takes stale files from an earlier build/ along.
    source = work / "source"
    for name in PACKAGES:
        shutil.copytree(CHECKOUT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, source)
    call(sys.executable, *PIP, "wheel", *OFFLINE, "--no-build-isolation", source, cwd=work)
    shutil.rmtree(source)

    environment = work / "environment"
    venv.create(environment, symlinks=True)
    # A plain path lends the dependencies, and leaves the .pth file that points to the checkout unread.
    lent = Path(sysconfig.get_path("purelib"))
    (site_packages(environment) / "dependencies.pth").write_text(f"{lent}\n")
    shutil.copy(lent / "distutils-precedence.pth", site_packages(environment))
    wheels = work.glob("mecast-*.whl")
    call(environment / "bin/python", *PIP, "install", *OFFLINE, "--ignore-installed", *wheels, cwd=work)
    return environment


def test_the_wheel_holds_every_file_of_the_packages(environment):
    assert files_of(site_packages(environment)) == files_of(CHECKOUT)


def test_the_environment_does_not_see_the_checkout(environment, tmp_path):
    script = f"for name in {PACKAGES}: print(*__import__(name).__path__)"
    found = call(environment / "bin/python", "-c", script, cwd=tmp_path)
    assert found.splitlines() == [str(site_packages(environment) / name) for name in PACKAGES]


@pytest.mark.emulation
def test_a_shipped_scenario_runs_by_name_beside_a_stray_controller(environment, tmp_path):
    (tmp_path / "controller.py").write_text("raise SystemExit('the stray controller.py was imported')\n")
    argv = [environment / "bin/mecast", "run", "sharing", "--out", "out"]
    status = subprocess.run(argv, cwd=tmp_path, check=False).returncode
    results = passed_run(tmp_path / "out")
    deliveries = [each for request in results.requests for each in request.deliveries]
    assert [(each.sent, each.received) for each in deliveries] == [(3, 3)] * 5
    assert status == bool(results.failures) and (tmp_path / "out/report.html").is_file()
