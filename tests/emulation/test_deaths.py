"""When a part of the emulator dies, the run names it and keeps what it has."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import RunError, Testbed, run
from tests.emulation.support import pid_in, pid_namespace, processes_of, vswitchd_of
from tests.scenario_parts import request, scenario
from tests.support import eventually

pytestmark = pytest.mark.emulation


@pytest.mark.parametrize(
    ("process", "name"),
    [
        ("controller.openflow", "the controller"),
        ("ovs-vswitchd", "ovs-vswitchd of switch s, b, t"),
        ("link_process", "the link process"),
    ],
)
def test_a_death_ends_the_run_names_it_and_keeps_the_results_so_far(process, name):
    # The second request takes ten minutes, so only noticing the death can end this test in time.
    def kill_after_the_first_has_arrived(testbed):
        def kill():
            eventually(lambda: "n_packets=1," in testbed.flows("b").flows[0])
            os.kill(pid_in(testbed, process), signal.SIGKILL)

        threading.Thread(target=kill).start()

    requests = request("quick", "s", "b"), request("slow", "s", "t")
    loaded = scenario("s-b s-t:6000", *requests, emulation={"links": "userspace"})
    results = run(loaded, before_measuring=kill_after_the_first_has_arrived)
    assert (results.complete, results.failures) == (False, (f"{name} died",))
    assert [(each.admitted, each.deliveries[0].received) for each in results.requests] == [
        (True, 1),
        (True, None),
    ]


def test_a_death_during_an_admission_does_not_wait_for_a_time_out():
    # At this dilation a switch may take eight hours to answer.
    with Testbed(scenario("s-t", cloudlets="s", emulation={"dilation": 10_000})) as testbed:
        daemon = vswitchd_of(testbed, "s")
        os.kill(daemon, signal.SIGSTOP)
        with ThreadPoolExecutor() as pool:
            admission = pool.submit(testbed.admit, request("r", "s", "t", "nat"))
            try:
                eventually(lambda: "add-port" in str(processes_of(pid_namespace(testbed.pid))))
            finally:  # Or a failure of this test would wait for the admission.
                os.kill(daemon, signal.SIGKILL)
            assert str(admission.exception()) == "ovs-vswitchd of switch s died"
        assert isinstance(admission.exception(), RunError) and testbed.status().failure
