"""Ways to judge a measurement, and to look into a running testbed."""

from pathlib import Path

import pytest


def near(seconds):
    """A measured time. A hop adds about half a millisecond, and a busy machine more."""
    return pytest.approx(seconds, rel=0.02, abs=0.015)


def assert_passed(results):
    """A shipped tolerance of 1% may be missed only where the emulator itself says that it fell behind."""
    excused = not results.clock.kept_time
    assert [each for each in results.failures if not (excused and "delay error" in each)] == []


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


def pid_in(testbed, words):
    """The first process of this testbed whose command line has `words`."""
    return min(pid for pid, line in processes_of(pid_namespace(testbed.pid)).items() if words in line)


def ofctl(testbed, switch, command, *arguments):
    bridge = testbed.flows(switch).bridge
    return testbed.exec(f"switch:{switch}", ["ovs-ofctl", "-OOpenFlow13", command, bridge, *arguments])


def port_to(testbed, switch, leads_to):
    """The number of the port that `mecast flows` describes so, such as "link a"."""
    return next(number for number, text in testbed.flows(switch).ports.items() if text == leads_to)
