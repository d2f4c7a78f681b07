"""Mininet's prompt: each command works, or says in one line why not, and none ends the testbed."""

import os
import pty
import re
import select
import signal
import subprocess
import termios
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from mininet.cli import CLI

from harness import Testbed
from harness.testbed.folder import running
from tests.emulation.support import daemon_of
from tests.scenario_parts import request
from tests.support import MECAST, eventually

pytestmark = pytest.mark.emulation

RING = """
topology:
  links:
    - {a: a, b: b, delay_ms_per_mb: 0.1, cost_per_mb: 1}
    - {a: b, b: c, delay_ms_per_mb: 0.1, cost_per_mb: 1}
    - {a: a, b: c, delay_ms_per_mb: 0.1, cost_per_mb: 9}
cloudlets: [{switch: a, capacity_mhz: 9000, cost_per_mb: 1}]
requests: []
"""
UNICAST, FIXED = "only UDP to an admitted request's group", "change the scenario"
WORKS = {
    "help switch": "Usage: switch NAME start|stop",
    "nodes": "h1 h2 h3 s1 s2 s3",
    "net": "h1 eth0:s1p1",
    "ports": "s1 s1p1:1 s1p2:2 s1p3:3",
    "intfs": "s2: s2p1,s2p2,s2p3",
    "dump": "<Namespace h2: eth0:10.0.0.2",
    "links": "s1p2<->s2p2 (OK OK)",
    "sh echo $((6 * 7))": "42",
    "time h1 true": "Elapsed time",
    "noecho h1 echo h3": "10.0.0.3",
    "dpctl show": "dpid:0000000000000003",
    "px n = 6 * 7": "",
    "py n": "42",
    "py s1.vsctl('list-br')": "s1",
    "py h1.MAC() in h1.cmd('ip link')": "True",
    "py h2.intf().config(mac='02:00:00:00:00:07') or h2.MAC()": "02:00:00:00:00:07",
    "py h2.intf().config(up=False) or str(h2.intf().isUp())": "False",
    "py h2.intf().config(ip='10.0.0.77/8') or h2.cmd('ip address')": "10.0.0.77",
    "h1 printf '\\377\\001%d' 42": "42",
    "h1 sleep 99 &": "",
    "h1 exit": "",
    "h1 kill -9 $$": "",
    "s1 exec true": "",
    "h1 ip -color=never -br address": "10.0.0.1/8",
    "s1 ovs-vsctl list-ports s1": "s1p3",
}
REFUSED = {
    **dict.fromkeys(["pingall", "pingallfull", "pingpair", "pingpairfull", "py net.pingAll()"], UNICAST),
    **dict.fromkeys(["iperf", "iperf h1 h3", "iperfudp", "iperfudp 1M h1 h3"], UNICAST),
    **dict.fromkeys(["py net.addHost('h9')", "py net.addLink(h1, s2)", "py net.delHost(h1)"], FIXED),
    **dict.fromkeys(["py h1.terminate()", "py s1.intf().delete()", "py net.links[0].stop()"], FIXED),
    **dict.fromkeys(["xterm h1", "gterm h1", "x h1 xclock"], "needs a DISPLAY"),
    **dict.fromkeys(["py exit()", "px raise SystemExit"], "only `exit`"),
    "py net.stop()": "leave it with `exit`",
    "py s1.intf().config(bw=1)": "bw cannot be set here",
    "link s1 s2 jitter=1": "only bw, delay and loss",
    "link s1 s2 bw=fast": "link: bandwidth_mbps: ",
    "cloudlet s2 stop": "cloudlet 'b'",
    "py 1 / 0": "division by zero",
    "x h9 xclock": "no node h9",
    "dpctl snoop": "never ends",
    "dpctl nonsense": "unknown command 'nonsense'",
    "switch h1 stop": "no switch h1",
    "switch b stop": "here it is s2",
    "switch s1": "usage",
    "link s1 h2 down": "no link between s1 and h2",
    "source absent": "absent: No such file or directory",
    "source again": "again reads itself",
    'h1 echo "open': "unexpected EOF",
    "h1 echo \\": "ends in a backslash",
    f"py h1.cmd('echo', 'x' * {5000})": "4000 bytes",
    "h1": "enter a command",
    "\udcff": "Unknown command",
}


class Prompt:
    def __init__(self, terminal, process, name, folder):
        self.terminal, self.process, self.name, self.folder = terminal, process, name, folder

    def send(self, keys):
        os.write(self.terminal, os.fsencode(keys))

    def read(self, until="mininet> "):
        text, deadline = b"", time.monotonic() + 60
        while until.encode() not in text:
            ended = self.process.poll() is not None
            if select.select([self.terminal], [], [], 0.1)[0]:
                text += os.read(self.terminal, 4096)
            else:
                assert not ended and time.monotonic() < deadline, f"nothing follows {text}"
        return text.decode(errors="replace").replace("\r", "").removesuffix(until)

    def __call__(self, line):
        """What the command prints after its own echo."""
        self.send(f"{line}\n")
        return self.read().partition("\n")[2]


def ignores_ctrl_c(pid):
    return int(re.search(r"SigIgn:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1], 16) & 2


@contextmanager
def started(folder):
    (folder / "ring.yaml").write_text(RING)
    (folder / "again").write_text("# a comment\nsource again\n")
    for module in ("controller", "harness", "socket"):
        (folder / f"{module}.py").write_text("raise SystemExit('a stray file was imported')\n")
    name = f"{folder.name[:20]}-{os.getpid()}"
    terminal, other_end = pty.openpty()
    argv = ["setsid", "--ctty", "--wait", MECAST, "up", "ring.yaml", "--name", name]
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], other_end)
    environment = os.environ | {"DISPLAY": "", "TERM": "dumb"}
    with subprocess.Popen(argv, cwd=folder, env=environment, **streams) as process:
        try:
            prompt = Prompt(terminal, process, name, folder)
            prompt.read()
            eventually(lambda: ignores_ctrl_c(process.pid))  # Until then, Ctrl-C calls the start off.
            yield prompt
        finally:
            process.kill()
            os.close(terminal)
            os.close(other_end)


@pytest.fixture(scope="module")
def prompt(tmp_path_factory):
    with started(tmp_path_factory.mktemp("prompt")) as prompt:
        yield prompt
        prompt.send("quit\n")
        assert prompt.process.wait(60) == 0


@pytest.fixture
def shared_testbed(prompt):
    with Testbed.attach(prompt.name) as testbed:
        yield testbed


def test_these_tests_know_every_command():
    tried = {line.split()[0] for line in WORKS | REFUSED} | {"exit", "quit", "EOF"}
    assert {name[3:] for name in dir(CLI) if name.startswith("do_")} <= tried


def test_commands_work(prompt, testbed):
    for line, expected in WORKS.items():
        answer = prompt(line)
        assert expected in answer if expected else not answer.startswith("***"), (line, answer)
    assert testbed.status().failure is None


def test_the_others_say_why_not_in_one_line(prompt, testbed):
    for line, reason in REFUSED.items():
        answer = re.sub(r"\*\*\* s1 -+\n", "", prompt(line))
        assert reason in answer and answer.count("\n") == 1, (line, answer)
    assert testbed.status().failure is None


def test_a_command_gets_the_keys_and_ctrl_c_ends_only_that_command(prompt):
    prompt.send("h1 echo $((6 * 7)); tr a-z A-Z\n")
    prompt.read("42")
    prompt.send("typed\n")
    prompt.read("TYPED")
    prompt.send("\x03")
    prompt.read()
    assert prompt("h1 echo $?") == "130\n"


def test_files_go_into_the_users_directory_and_none_is_imported_from_it(prompt, testbed):
    testbed.admit(request("r", "a", "c", "proxy"))
    for node in ("h1", "s1", "v1", "sh"):
        prompt(f"{node} echo x > {node}.log")
        assert (prompt.folder / f"{node}.log").read_text() == "x\n"
    prompt("v1 exit")
    assert testbed.measure(probes=1).requests[0].problems == ()


def test_a_stopped_switch_is_planned_around(prompt, testbed):
    testbed.admit(request("r", "a", "c"))
    assert "nw_dst=239.1.0.1" in prompt("dpctl dump-flows").split("*** s")[2]
    assert "r: planned again" in prompt("switch s2 stop")
    status = testbed.status()
    assert status.links_down == (("a", "b"), ("b", "c"))
    assert [(hop.tail, hop.head) for hop in status.requests[0].hops] == [("a", "c")]
    assert "cut off until something is mended: c" in prompt("py net.configLinkStatus('s1', 's3', 'down')")
    prompt("switch s2 start")
    assert [hop.head for hop in testbed.status().requests[0].hops] == ["b", "c"]
    assert testbed.status().links_down == (("a", "c"),)
    assert prompt("link s1 s3 up") == "link a–c is up\n"


def test_a_link_is_changed_and_a_cloudlet_stopped_in_mininets_words(prompt, testbed):
    def figures():
        link = testbed.scenario().topology.links[0]
        return link.delay_ms_per_mb, link.propagation_ms

    real = f"{10 * testbed.status().bytes_per_mb / 1e6:g}"
    note = f"  10 Mbit/s in the model gives your own traffic {real} Mbit/s\n"
    assert prompt("link s1 s2 bw=10 delay=5ms") == f"link a–b is changed\n{note}" and figures() == (800, 5)
    prompt("py s1.intfs[2].config(bw=80000, delay='0ms')")
    assert figures() == (0.1, 0)
    prompt("cloudlet s1 stop")
    assert testbed.status().cloudlets_down == ("a",)
    assert prompt("cloudlet s1 start") == "cloudlet a is up\n"


def test_a_hosts_link_comes_back_with_its_routes(prompt):
    before = prompt("h1 ip route")
    prompt("link h1 s1 down")
    assert prompt("h1 ip route") == ""
    prompt("link h1 s1 up")
    assert "default" in before and eventually(lambda: prompt("h1 ip route") == before)


def test_a_script_on_standard_input_runs_to_its_end_and_a_death_fails_it(tmp_path):
    (tmp_path / "ring.yaml").write_text(RING)
    kill = "px import os, time; os.kill(h2.pid, 9); time.sleep(0.2)"
    (tmp_path / "script").write_text(f"h1 cat\nh1 echo $((6 * 7))\n{kill}\nnodes\n")
    argv = [MECAST, "up", "ring.yaml", "--name", f"script-{os.getpid()}"]
    with (tmp_path / "script").open() as script:
        done = subprocess.run(argv, cwd=tmp_path, stdin=script, capture_output=True, text=True, timeout=90)
    assert done.returncode == 1
    assert [line for line in done.stderr.splitlines() if line][-3:] == [
        "42",
        "*** the host at b died; leave the testbed with `exit`",
        "mecast: the host at b died",
    ]


def test_a_killed_daemon_fails_the_command_and_leaves_the_terminal_usable(tmp_path):
    with started(tmp_path) as prompt, Testbed.attach(prompt.name) as testbed:
        prompt("sh stty -echo")
        os.kill(daemon_of(testbed), signal.SIGKILL)
        prompt.read("mecast: the testbed's daemon died")
        assert prompt.process.wait(60) == 1 and prompt.name not in running()
        assert termios.tcgetattr(prompt.terminal)[3] & termios.ECHO
