"""A machine that lacks something, and names that could drive a terminal, each get a true and plain line."""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from harness import RunError, Testbed
from tests.emulation.support import daemon_of
from tests.support import BIN, MECAST

pytestmark = pytest.mark.emulation

USER = 64_000
ODD, SPELLED = "t\x1b[2J\x9b\n!", r"t\x1b[2J\x9b\n!"
SCENARIO = {
    "topology": {"links": [{"a": "s", "b": ODD, "delay_ms_per_mb": 0.1, "cost_per_mb": 1}]},
    "cloudlets": [{"switch": ODD, "capacity_mhz": 9000, "cost_per_mb": 1}],
    "requests": [{"id": ODD, "source": "s", "destinations": [ODD], "size_mb": 50, "chain": ["nat"]}],
    "emulation": {"datapath": "userspace", "probes": 1},
}
NAME = f"messages-{os.getpid()}"
SUDO = {"PATH": str(BIN), "SUDO_UID": str(USER), "SUDO_GID": str(USER), "MECAST_NAME": NAME}
"""As under sudo, and with no program on the PATH but the environment's."""


def call(*argv, **options):
    return subprocess.run(argv, env=os.environ | SUDO, capture_output=True, text=True, timeout=120, **options)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("messages") / "odd.json"
    path.write_text(json.dumps(SCENARIO))
    return path


@pytest.fixture(scope="module")
def shared_testbed(file):
    started = call(MECAST, "up", file, "--detach", umask=0o027)
    assert started.returncode == 0, started.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUDO_UID", str(USER))
        testbed = Testbed.attach(NAME)
    with testbed:
        yield testbed
        testbed.down()


@pytest.mark.parametrize(
    ("without", "cause"),
    [
        (
            ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none /dev/net && exec "$@"', "sh"],
            "the userspace datapath needs /dev/net/tun (No such file or directory)",
        ),
        (["setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin"], "root lacks CAP_NET_ADMIN here"),
        (["setpriv", "--bounding-set=-sys_admin", "--inh-caps=-sys_admin"], "cannot make namespaces"),
    ],
)
def test_what_the_machine_lacks_is_named(file, without, cause):
    argv = [*without, MECAST, "run", file, "--out", file.with_name("out")]
    done = subprocess.run(argv, capture_output=True, text=True, timeout=120)
    assert done.returncode == 3
    assert done.stderr.startswith(f"mecast: {cause}") and done.stderr.count("\n") == 1


def test_a_user_reads_the_status_of_what_sudo_started_under_a_strict_umask(testbed):
    # The first call, as root, imports all that the second needs: the user may be unable to read the checkout.
    script = f"""
import os
from harness.cli import app
app(["status"], standalone_mode=False)
os.setgroups([]), os.setgid({USER}), os.setuid({USER})
app(["status"])
"""
    done = call(sys.executable, "-c", script)
    assert (done.returncode, done.stderr, done.stdout.count("No request is active.")) == (0, "", 2)


def test_exec_needs_nothing_on_the_path(testbed):
    assert "10.0.0.1/8" in call(MECAST, "exec", "s", "--", "ip", "-color=never", "address").stdout


def test_names_are_spelled_out(testbed):
    script = f"""
import sys
from harness.cli import main
odd = {ODD!r}
for words in (
    ["admit", odd], ["admit", odd], ["status"], ["status", "--json"], ["measure"], ["flows", "s"],
    ["release", odd], ["admit", odd], ["link", "down", "s", odd], ["flows", odd + "x"],
):
    sys.argv[1:] = words
    try:
        main()
    except SystemExit:
        print("====")
"""
    done = call(sys.executable, "-c", script)
    assert (done.stdout + done.stderr).replace("\n", "").isprintable() and "\n!" not in done.stdout
    admit, _, status, as_json, measure, flows, release, _, link, *_ = done.stdout.split("====\n")
    assert all(SPELLED in text for text in (admit, status, measure, flows, release, link))
    assert json.loads(as_json)["requests"][0]["id"] == ODD
    assert [SPELLED in line for line in done.stderr.splitlines()] == [True, True]


def test_an_os_error_gives_its_cause_and_the_testbed_goes_on(testbed):
    testbed.admit(SCENARIO["requests"][0])
    testbed.measure()
    daemon = daemon_of(testbed)
    limits = resource.prlimit(daemon, resource.RLIMIT_NOFILE)
    taken = {int(each.name) for each in Path(f"/proc/{daemon}/fd").iterdir()}
    resource.prlimit(daemon, resource.RLIMIT_NOFILE, (min(set(range(len(taken) + 1)) - taken), limits[1]))
    try:
        with pytest.raises(RunError, match="Too many open files"):
            testbed.measure()
        with pytest.raises(RunError, match=r"GET /capture failed in the testbed: .*Too many open files"):
            testbed.save_capture(Path("never-written"))
    finally:
        resource.prlimit(daemon, resource.RLIMIT_NOFILE, limits)
    assert testbed.measure().requests[0].problems == ()
