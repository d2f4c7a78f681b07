"""Ways to judge a measurement, and to look into a running testbed."""

import functools
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

from harness import load_results
from harness.testbed.folder import PID

DILATIONS = (1, 6, 24)


class OffTime(AssertionError):
    """A measured time is not the one expected."""


@dataclass(frozen=True)
class near:
    """Equals a measured time within 2% or 15 ms, and raises OffTime for another. Use it under `@timed`."""

    seconds: float

    def __eq__(self, measured):
        assert measured is not None, "nothing was measured"
        if measured != pytest.approx(self.seconds, rel=0.02, abs=0.015):
            raise OffTime(f"measured {measured:.4f} s, expected {self.seconds:g} s")
        return True


def timed(test):
    """Gives the test a greater `dilation` while a time is off. Any other failure is final.

    A busy machine's delays shrink with the dilation, and a wrong rate or route keeps its error.
    """

    @functools.wraps(test)
    def run(**fixtures):
        for dilation in DILATIONS[:-1]:
            try:
                return test(**fixtures, dilation=dilation)
            except OffTime as error:
                warnings.warn(f"repeated, since at a dilation of {dilation} it {error}", stacklevel=1)
        return test(**fixtures, dilation=DILATIONS[-1])

    return run


def assert_passed(results):
    """A shipped tolerance of 1% may be missed only where the emulator itself says that it fell behind."""
    excused = not results.clock.kept_time
    assert [each for each in results.failures if not (excused and "delay error" in each)] == []


def passed_run(folder):
    """The results of a shipped scenario that `mecast run` has left in `folder`."""
    results = load_results(folder / "results.json")
    assert_passed(results)
    return results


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


def sandbox_of(client, home):
    """The run's folder, which its one child has as the working directory."""
    children = Path(f"/proc/{client.pid}/task/{client.pid}/children")
    folders = [Path(f"/proc/{child}/cwd").resolve() for child in children.read_text().split()]
    return next((folder for folder in folders if folder.parent == home and (folder / PID).exists()), None)


def pid_in(testbed, words):
    """The first process of this testbed whose command line has `words`."""
    return min(pid for pid, line in processes_of(pid_namespace(testbed.pid)).items() if words in line)


def ofctl(testbed, switch, command, *arguments):
    bridge = testbed.flows(switch).bridge
    return testbed.exec(f"switch:{switch}", ["ovs-ofctl", "-OOpenFlow13", command, bridge, *arguments])


def port_to(testbed, switch, leads_to):
    """The number of the port that `mecast flows` describes so, such as "link a"."""
    return next(number for number, text in testbed.flows(switch).ports.items() if text == leads_to)
