"""The emulator says when it is the emulator, and not the network, that makes traffic late."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from harness import Testbed
from harness.dataplane.priority import favoured
from tests.emulation.support import SLOWEST_QUICK_HOP_S, pid_in, vswitchd_of
from tests.scenario_parts import request, scenario
from tests.support import eventually

pytestmark = pytest.mark.emulation

NO_REAL_TIME = """
import os
allowed = os.sched_setscheduler
def refuse(pid, policy, parameter):
    if parameter.sched_priority:
        raise PermissionError
    allowed(pid, policy, parameter)
os.sched_setscheduler = refuse
"""


@pytest.fixture(scope="module")
def shared_testbed():
    # A link of 1 ms/MB carries 100 Mbit/s.
    emulation = {"bytes_per_mb": 12500, "stream_packets": 2000, "links": "userspace", "datapath": "userspace"}
    with Testbed(scenario("s-quick:0.01 s-t s-slow:2000", emulation=emulation)) as testbed:
        yield testbed


def test_long_delays_keep_time(testbed):
    testbed.admit(request("slow", "s", "slow", size_mb=0.7))  # 1.4 s, of which 1% is fifty hops' overhead
    clock = testbed.measure().clock
    assert (clock.kept_time, clock.excused, clock.suggested_dilation) == (True, False, None)
    assert 0 < clock.hop_overhead_least_s < SLOWEST_QUICK_HOP_S
    assert 0 < clock.bare_path_median_s <= clock.bare_path_longest_s and 0 <= clock.stolen_share < 1


def test_delays_near_the_overhead_get_a_warning_and_a_dilation(testbed):
    testbed.admit(request("quick", "s", "quick", size_mb=0.5))
    clock = testbed.measure().clock
    assert not clock.kept_time and clock.suggested_dilation > 10 and clock.hop_overhead_median_s > 0


def test_a_stream_of_more_packets_than_the_emulator_can_send_is_flagged(testbed):
    testbed.admit(request("stream", "s", "t", size_mb=2))  # a packet each microsecond
    measurement = testbed.measure(mode="stream", probes=1)
    assert measurement.requests[0].deliveries[0].error > 0.5
    assert not measurement.clock.kept_time and measurement.clock.sender_late_s > 0.001


def test_status_tells_a_backlog_in_the_emulator_from_a_queue_at_a_link():
    def flood(record):
        one = f"sender.sendto(bytes(4000), ({record.group!r}, 9)); time.sleep(0.004)"
        script = f"import socket, time; sender = socket.socket(type=2)\nfor _ in range(300): {one}"
        testbed.exec("s", [sys.executable, "-I", "-c", script])

    emulation = {"links": "userspace", "datapath": "userspace"}
    with Testbed(scenario("s-t", emulation=emulation)) as testbed:
        (record,) = testbed.admit(request("r", "s", "t")).requests
        flood(record)  # The link needs 30 s for these.
        assert testbed.status().warnings == ()
        daemon = vswitchd_of(testbed, "s")
        os.kill(daemon, signal.SIGSTOP)
        try:
            flood(record)
            (warning,) = eventually(lambda: testbed.status().warnings)
        finally:
            os.kill(daemon, signal.SIGCONT)
        assert "the emulator, not a link, is the bottleneck" in warning and "Open vSwitch at s, t" in warning
        eventually(lambda: "s ago, the bottleneck" in testbed.status().warnings[0])


def test_without_real_time_priority_the_forwarders_get_a_high_ordinary_one(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(NO_REAL_TIME)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with Testbed(scenario("s-t", emulation={"links": "userspace"})) as testbed:
        assert testbed.status().backends["priority"] == "high"
        for process in ("ovs-vswitchd", "link_process"):
            pid = pid_in(testbed, process)
            assert os.getpriority(os.PRIO_PROCESS, pid) == -15
            assert Path(f"/proc/{pid}/timerslack_ns").read_text() == "1\n"
        testbed.admit(request("r", "s", "t"))
        assert testbed.measure().clock.hop_overhead_least_s < SLOWEST_QUICK_HOP_S


def test_a_favoured_process_has_a_high_priority_in_every_thread_and_then_its_own_again():
    script = "import threading; input(); threading.Timer(60, int).start(); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as child:

        def priorities():
            return [os.getpriority(os.PRIO_PROCESS, each.id) for each in psutil.Process(child.pid).threads()]

        try:
            (before,) = priorities()
            with favoured(child.pid):
                child.stdin.write(b"\n")
                child.stdout.readline()
                assert priorities() == [-15, -15]
            assert priorities() == [before, before]
        finally:
            child.kill()
