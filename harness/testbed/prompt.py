"""Mininet's prompt on a running testbed. A command works, or says in one line why not."""

import ctypes
import os
import select
import shutil
import sys
import termios
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from mininet.cli import CLI
from mininet.log import output, setLogLevel

from harness.common.errors import InputError, MachineError, RunError, cause_of
from harness.common.words import printable
from harness.testbed.prompt_calls import Changes, adapt_mininet
from harness.testbed.running import RunningTestbed

_CLONE_FS = 0x200


def _complain(line: str) -> None:
    output(f"*** {printable(line)}\n")


class _Prompt(CLI):  # type: ignore[misc]
    def __init__(self, testbed: RunningTestbed, changes: Changes) -> None:
        self._watchdog = testbed.emulation.network.watchdog
        self._changes, self._bridges = changes, testbed.emulation.network.bridges
        self._scripts: list[Path] = []
        super().__init__(testbed.emulation.network.net)

    @classmethod
    def initReadline(cls) -> None:
        """Mininet would keep a history file in root's home."""

    def onecmd(self, line: str) -> Any:
        try:
            if self.parseline(line)[0] not in (None, "exit", "quit", "EOF") and (
                failure := self._watchdog.failure()
            ):
                raise InputError(f"{failure}; leave the testbed with `exit`")
            return super().onecmd(line)
        except SystemExit:
            _complain("only `exit`, `quit` and Ctrl-D end the testbed")
        except Exception as error:
            _complain(cause_of(error))
        return None

    def getLocals(self) -> Any:
        def leave(*_: object) -> NoReturn:  # Python's own would close standard input first.
            raise SystemExit

        self.locals.update(exit=leave, quit=leave)
        return super().getLocals()

    def default(self, line: str) -> None:
        name, command, _ = self.parseline(line)
        if name in self.mn and command and not command.endswith(("&", "\\")) and not self.isatty():
            line = f"{name} {{ {command.removesuffix(';')} ; }} </dev/null"  # Nobody is there to type.
        super().default(line)

    def waitForNode(self, node: Any) -> None:
        """Pass keys on only from a terminal, since the rest of a script is for the prompt."""
        keyboard = [self.stdin] if self.isatty() else []
        poller = select.poll()
        for stream in (node.stdout, *keyboard):
            poller.register(stream, select.POLLIN)
        with _unbuffered(keyboard):
            while node.waiting:
                try:
                    if self.stdin.fileno() in dict(poller.poll(100)):
                        if not (keys := os.read(self.stdin.fileno(), 1024)):
                            return
                        os.write(node.stdin.fileno(), keys)
                    output(node.monitor(timeoutms=0, findPid=node.lastCmd.endswith("&")))
                except KeyboardInterrupt:
                    node.sendInt()

    def do_source(self, line: str) -> Any:
        """Read commands from a file.
        Usage: source FILE"""
        if not line:
            raise InputError("usage: source FILE")
        if (script := Path(line).resolve()) in self._scripts:
            raise InputError(f"{line} reads itself")
        self._scripts.append(script)
        try:
            commands = script.read_text(errors="replace").splitlines()
            return any(self.onecmd(self.precmd(command)) for command in commands)
        finally:
            self._scripts.pop()

    def do_link(self, line: str) -> None:
        """Cut or mend a link, or change its figures.
        Usage: link NODE NODE down|up, or link s1 s2 bw=10 delay=5ms loss=1"""
        names, settings = line.split()[:2], line.split()[2:]
        if not any("=" in each for each in settings):
            super().do_link(line)
        else:
            first, second = map(self._switch, names)
            self._changes.change_link(first, second, dict(each.partition("=")[::2] for each in settings))

    def do_switch(self, line: str) -> None:
        """Make a switch fail, or return.
        Usage: switch NAME start|stop"""
        bridge, up = self._start_or_stop("switch", line)
        self._changes.set_switch(bridge, up=up)

    def do_cloudlet(self, line: str) -> None:
        """Make the cloudlet at a switch fail, or return.
        Usage: cloudlet SWITCH start|stop"""
        bridge, up = self._start_or_stop("cloudlet", line)
        self._changes.set_cloudlet(bridge, up=up)

    def _start_or_stop(self, command: str, line: str) -> tuple[Any, bool]:
        name, _, verb = " ".join(line.split()).partition(" ")
        if verb not in ("start", "stop"):
            raise InputError(f"usage: {command} NAME start|stop")
        return self._switch(name), verb == "start"

    def _switch(self, name: str) -> Any:
        if name not in self.mn or self.mn[name] not in self.mn.switches:
            hint = f"here it is {self._bridges[name]}" if name in self._bridges else "`nodes` lists them"
            raise InputError(f"there is no switch {name}; {hint}")
        return self.mn[name]

    def do_xterm(self, line: str, term: str = "xterm") -> None:
        """Open a terminal window in each of the nodes.
        Usage: xterm NODE..."""
        if line:
            _require_display("gnome-terminal" if term == "gterm" else term)
        super().do_xterm(line, term)

    def do_x(self, line: str) -> None:
        """Run an X11 program in a node.
        Usage: x NODE COMMAND..."""
        if len(words := line.split()) < 2:
            raise InputError("usage: x NODE COMMAND...")
        if words[0] not in self.mn:
            raise InputError(f"there is no node {words[0]}; `nodes` lists them")
        _require_display(words[1])
        super().do_x(line)


def _require_display(program: str) -> None:
    if not os.environ.get("DISPLAY", "").startswith((":", "unix:")):
        raise MachineError("a window needs a DISPLAY on this machine; use `mecast exec NODE -- bash`")
    for name in (program, "xhost"):
        if not shutil.which(name):
            raise MachineError(f"{name} is not installed")


@contextmanager
def _unbuffered(terminals: list[Any]) -> Iterator[None]:
    """Each key can be read as it is typed."""
    before = [termios.tcgetattr(terminal) for terminal in terminals]
    try:
        for terminal in terminals:
            mode = termios.tcgetattr(terminal)
            mode[tty.LFLAG] &= ~termios.ICANON
            mode[tty.CC][termios.VMIN] = 1
            termios.tcsetattr(terminal, termios.TCSANOW, mode)
        yield
    finally:
        for terminal, mode in zip(terminals, before, strict=True):
            termios.tcsetattr(terminal, termios.TCSANOW, mode)


def _move_thread_to(directory: str) -> None:
    """The other threads stay in the private folder, so no Python that they start imports a user's file."""
    try:
        if ctypes.CDLL(None, use_errno=True).unshare(_CLONE_FS):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        os.chdir(directory)
    except OSError as error:
        _complain(f"shells start in {Path.cwd()}, which goes with the testbed: {cause_of(error)}")


def run_prompt(testbed: RunningTestbed, directory: str) -> None:
    """Returns when the user leaves it. Raises RunError if a part of the testbed had died by then."""
    setLogLevel("output")
    changes = adapt_mininet(testbed)
    _move_thread_to(directory)
    sys.stdin.reconfigure(errors="replace")  # type: ignore[union-attr]
    _Prompt(testbed, changes)
    if failure := testbed.emulation.failure():
        raise RunError(failure)
