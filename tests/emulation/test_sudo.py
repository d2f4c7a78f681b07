"""An ordinary user's run, through the real sudo. Its rules exist only in the test's own mount namespace."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from harness.testbed.folder import PID
from harness.testbed.machine import search_path
from tests.emulation.support import held_namespace, passed_run, processes_of, sandbox_of
from tests.support import MECAST, eventually, unavailable

pytestmark = pytest.mark.emulation
NOBODY = 65534
TESTBEDS = Path(f"/tmp/mecast-{NOBODY}")
ALLOWED = "Defaults env_reset, use_pty\nnobody ALL=(ALL) NOPASSWD: ALL\n"


@pytest.fixture
def as_nobody(tmp_path):
    """Starts mecast as `nobody`, who may read the checkout wherever it is, and write only to `home`."""
    if not shutil.which("sudo"):
        unavailable("this test needs sudo; `make test` installs it")
    home, rules = tmp_path / "home", tmp_path / "sudoers"
    home.mkdir()
    os.chown(home, NOBODY, NOBODY)

    def start(sudoers, *arguments):
        rules.write_text(sudoers)
        rules.chmod(0o440)
        argv = [
            *("unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/sudoers && exec "$@"', rules),
            *("setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"),
            *("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search", MECAST, *arguments),
        ]
        return subprocess.Popen(
            argv,
            cwd=home,
            env={"PATH": search_path(), "HOME": str(home), "PYTHONDONTWRITEBYTECODE": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    yield start
    with suppress(OSError):
        TESTBEDS.rmdir()


def test_a_users_run_delivers_and_its_results_are_the_users(as_nobody, tmp_path):
    with as_nobody(ALLOWED, "run", "sharing", "--out", "out", "--pcap") as client:
        output = client.stdout.read()
    assert "Report: out/report.html" in output
    results = passed_run(tmp_path / "home/out")
    assert (results.summary.sent, results.summary.lost) == (15, 0)
    assert client.returncode == bool(results.failures), output
    assert {path.stat().st_uid for path in (tmp_path / "home").rglob("*")} == {NOBODY}


def test_a_killed_user_leaves_none_of_roots_processes(as_nobody):
    with (
        as_nobody(ALLOWED, "run", "sharing", "--dilation", "1000", "--out", "out") as client,
        ExitStack() as holding,
    ):
        try:
            next(line for line in client.stdout if line.startswith("mecast: measuring"))
            folder = sandbox_of(client, TESTBEDS)
            namespace = holding.enter_context(held_namespace((folder / PID).read_text()))
            assert folder.parent == TESTBEDS and "ovs-vswitchd" in str(processes_of(namespace))
        finally:
            client.send_signal(signal.SIGKILL)
        eventually(lambda: not processes_of(namespace) and not folder.exists())


def test_a_user_whom_sudo_refuses_is_told_what_to_do(as_nobody):
    with as_nobody("root ALL=(ALL) ALL\n", "run", "sharing", "--out", "out") as client:
        output = client.stdout.read()
    assert client.returncode == 3
    assert "sudo was refused; run `sudo -v` first, or use `mecast solve`" in output
