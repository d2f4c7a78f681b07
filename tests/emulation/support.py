"""Ways to judge a measurement, and to look into a running testbed."""

import functools
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from harness import MachineError, Testbed, load_results
from harness.results.summary import decisions
from harness.testbed.folder import PID
from harness.testbed.machine import controller_python
from tests.support import unavailable

DILATIONS = (1, 6, 24)
SLOWEST_QUICK_HOP_S = 0.002
"""A measurement's quickest hop takes some 0.2 ms, and a busy machine hardly moves it."""
RATIO, SLACK_S = 0.02, 0.015


class Late(AssertionError):
    """A measured time is over the one expected."""


@dataclass(frozen=True)
class near:
    """Equals a measured delay that is at most 2% or 15 ms late, and not early. Use it under `@timed`."""

    seconds: float

    def __eq__(self, measured):
        assert measured is not None, "nothing was measured"
        if measured > self.seconds + max(RATIO * self.seconds, SLACK_S):
            raise Late(f"measured {measured:.4f} s, expected {self.seconds:g} s")
        assert measured >= 0.995 * self.seconds, f"early: {measured:.4f} s, expected {self.seconds:g} s"
        return True


class about(near):
    """For the difference of two times, which falls short when the first of them is late."""

    def __eq__(self, measured):
        if measured != pytest.approx(self.seconds, rel=RATIO, abs=SLACK_S):
            raise Late(f"measured {measured:.4f} s, expected {self.seconds:g} s")
        return True


def held_up(clock):
    """Whether the machine, by evidence that no wire or switch has a part in, stalled during a measurement."""
    return clock.stolen_share >= 0.01 or clock.bare_path_longest_s >= SLACK_S / 5


def timed(test):
    """Gives the test a greater `dilation` while a time is late and the machine was held up.

    Any other failure is final, and so is a slow quickest hop.
    """

    @functools.wraps(test)
    def run(**fixtures):
        for dilation in DILATIONS:
            with _clocks() as clocks:
                try:
                    return test(**fixtures, dilation=dilation)
                except Late as error:
                    if dilation == DILATIONS[-1] or not any(map(held_up, clocks)):
                        raise
                    warnings.warn(f"repeated: the machine stalled, and the test {error}", stacklevel=1)
                finally:
                    assert (
                        max((each.hop_overhead_least_s for each in clocks), default=0) < SLOWEST_QUICK_HOP_S
                    )
        return None

    return run


@contextmanager
def _clocks():
    """Collects the clock of every measurement."""
    clocks, measure = [], Testbed.measure

    def recording(*arguments, **options):
        measurement = measure(*arguments, **options)
        clocks.append(measurement.clock)
        return measurement

    with mock.patch.object(Testbed, "measure", recording):
        yield clocks


def assert_passed(results):
    """A shipped tolerance of 1% may be missed only by lateness that the machine accounts for."""
    clock = results.clock
    assert clock.hop_overhead_least_s < SLOWEST_QUICK_HOP_S
    errors = [
        each.error for record in decisions(results.requests) for each in record.deliveries if each.error
    ]
    assert min(errors, default=0) > -0.002  # Nothing is subtracted, so no probe can beat its wires.
    assert [each for each in results.failures if not (clock.excused and "delay error" in each)] == [], clock


def passed_run(folder):
    """The results of a shipped scenario that `mecast run` has left in `folder`."""
    results = load_results(folder / "results.json")
    assert_passed(results)
    return results


def require_ryu():
    try:
        controller_python("ryu")
    except MachineError as error:
        unavailable(str(error))


def processes_of(namespace):
    """The live processes of a PID namespace, such as `pid:[4026532]`, as {pid: command line}."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            if str((entry / "ns/pid").readlink()) == namespace and (entry / "cmdline").read_text():
                found[int(entry.name)] = (entry / "cmdline").read_text().replace("\0", " ")
        except OSError:
            continue
    return found


def pid_namespace(pid):
    return str(Path(f"/proc/{pid}/ns/pid").readlink())


@contextmanager
def held_namespace(pid):
    """Names a PID namespace past its end. While it is held, the kernel gives its number to no other."""
    with Path(f"/proc/{pid}/ns/pid").open("rb"):
        yield pid_namespace(pid)


def sandbox_of(client, home):
    """The run's folder, which its one child has as the working directory."""
    children = Path(f"/proc/{client.pid}/task/{client.pid}/children")
    folders = [Path(f"/proc/{child}/cwd").resolve() for child in children.read_text().split()]
    return next((folder for folder in folders if folder.parent == home and (folder / PID).exists()), None)


def pid_in(testbed, words):
    """The first process of this testbed whose command line has `words`."""
    return min(pid for pid, line in processes_of(pid_namespace(testbed.pid)).items() if words in line)


def vswitchd_of(testbed, switch):
    """The daemon that has this switch. The daemons start side by side, so their order says nothing."""
    network = testbed.exec(f"switch:{switch}", ["readlink", "/proc/self/ns/net"]).strip()
    (pid,) = (
        pid
        for pid, line in processes_of(pid_namespace(testbed.pid)).items()
        if line.startswith("ovs-vswitchd") and str(Path(f"/proc/{pid}/ns/net").readlink()) == network
    )
    return pid


def ofctl(testbed, switch, command, *arguments):
    bridge = testbed.flows(switch).bridge
    return testbed.exec(f"switch:{switch}", ["ovs-ofctl", "-OOpenFlow13", command, bridge, *arguments])


def port_to(testbed, switch, leads_to):
    """The number of the port that `mecast flows` describes so, such as "link a"."""
    return next(number for number, text in testbed.flows(switch).ports.items() if text == leads_to)


def daemon_of(testbed):
    """The process that serves the API: the first child of the sandbox's first process."""
    return int(Path(f"/proc/{testbed.pid}/task/{testbed.pid}/children").read_text().split()[0])
