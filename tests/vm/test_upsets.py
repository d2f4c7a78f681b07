"""What only a machine of our own can try: upsets of netem links, and a step of the system clock.

The step would spoil any other emulation, so this file runs last.
"""

import sys
import threading
import time
from pathlib import Path

import pytest

from harness import Testbed
from tests.scenario_parts import request, scenario
from tests.support import eventually

pytestmark = [pytest.mark.emulation, pytest.mark.timeout(1200)]


def test_a_frame_shorter_than_the_headers_does_not_block_a_netem_link():
    with Testbed(scenario("s-t", emulation={"links": "netem", "dilation": 4})) as testbed:
        (record,) = testbed.admit(request("r", "s", "t")).requests
        # One byte more than a frame holds leaves a last fragment of 35 bytes.
        send = f"import socket; socket.socket(type=2).sendto(bytes(8973), ({record.group!r}, 9))"
        testbed.exec("s", [sys.executable, "-I", "-c", send])
        eventually(lambda: "n_packets=2," in testbed.flows("t").flows[0])
        (delivery,) = testbed.measure().requests[0].deliveries
    assert delivery.received == 3 and 0.0999 < min(delivery.samples_s) < 0.11


def test_a_netem_link_takes_other_figures_while_it_runs():
    with Testbed(scenario("s-t", emulation={"links": "netem", "dilation": 4})) as testbed:
        testbed.admit(request("r", "s", "t"))
        testbed.change_link("s", "t", delay_ms_per_mb=2, propagation_ms=50)
        assert 0.2499 < min(testbed.measure().requests[0].deliveries[0].samples_s) < 0.26
        testbed.change_link("s", "t", loss_percent=100)
        assert testbed.measure().requests[0].deliveries[0].received == 0
        testbed.change_link("s", "t", delay_ms_per_mb=1, propagation_ms=0, loss_percent=0)
        assert 0.0999 < min(testbed.measure().requests[0].deliveries[0].samples_s) < 0.11


def step_clock(seconds):
    time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)


def test_a_step_of_the_clock_loses_nothing_and_is_named():
    assert "panic=-1 oops=panic" in Path("/proc/cmdline").read_text(), "step only make test-vm's own clock"
    with Testbed(scenario("s-t:30", emulation={"links": "userspace", "probes": 1})) as testbed:
        testbed.admit(request("r", "s", "t"))

        def step_while_the_link_holds_the_probe():
            eventually(lambda: "n_packets=1," in testbed.flows("s").flows[0])
            step_clock(-600)

        stepper = threading.Thread(target=step_while_the_link_holds_the_probe)
        stepper.start()
        stepped = testbed.measure()
        stepper.join()
        after = testbed.measure().requests[0]
    step_clock(600)
    (record,) = stepped.requests
    assert (record.deliveries[0].received, record.measured_delay_s) == (1, None)
    assert record.problems == (
        "the system clock was stepped by -600 s meanwhile, so no delay could be measured",
    )
    assert stepped.clock.stepped_s == pytest.approx(-600, abs=0.5)
    assert after.problems == () and after.measured_delay_s == pytest.approx(3, rel=0.05)
