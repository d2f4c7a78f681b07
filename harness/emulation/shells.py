"""The shells in which a user's commands run. The emulator itself needs none."""

import codecs
import os
import select
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mininet.node import Node

from harness.common.errors import InputError

_MAX_LINE_BYTES = 4000
"""A terminal cuts a line at 4,095 bytes, and the shell would wait for the rest."""
_POLL_MS = 100


class ShellOnDemand(Node):  # type: ignore[misc]
    """A Mininet node whose first command opens a shell, in the caller's working directory.

    Another process holds the node's namespace, so a command may end the shell. The next opens a new one.
    """

    shell: "subprocess.Popen[bytes] | None"
    pid: int
    inNamespace: bool
    waiting: bool
    environment: Sequence[str] = ()
    _opening = False

    def startShell(self, mnopts: str | None = None) -> None:
        """Mininet calls this for every new node."""

    def _open_shell(self) -> None:
        # Mininet's default adds -c, which closes every possible descriptor and crawls under a high limit.
        self._opening = True
        try:
            super().startShell("-d")
        finally:
            self._opening = False
        self.pollOut.modify(self.stdout, select.POLLIN)  # Mininet also polls for room to write.
        self.decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")

    def close_shell(self) -> None:
        if self.shell and self.shell.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.shell.pid, signal.SIGKILL)
        self.cleanup()
        self.waiting = False

    def sendCmd(self, *args: Any, **params: Any) -> None:
        if not self._opening:
            words = args[0] if len(args) == 1 and isinstance(args[0], list) else args
            _require_whole(" ".join(map(str, words)))
            if self.shell is None or self.shell.poll() is not None:
                self._replace_shell()
            if self.waiting:
                raise InputError(f"{self.name} is still running `{self.lastCmd}`; Ctrl-C interrupts it")
        super().sendCmd(*args, **params)

    def cmd(self, *args: Any, **params: Any) -> str:
        self.sendCmd(*args, **params)
        return str(self.waitOutput(params.get("verbose", False)))

    def waitReadable(self, timeoutms: int | None = None) -> Any:
        """Mininet would wait for ever on a shell that has ended."""
        while self.shell:
            ended = self.shell.poll() is not None
            if ready := self.readbuf or self.pollOut.poll(_POLL_MS if timeoutms is None else timeoutms):
                return ready
            if ended:
                break
            if timeoutms is not None:
                return None
        self.waiting = False
        return None

    def _replace_shell(self) -> None:
        self.close_shell()
        holder, own_namespace = self.pid, self.inNamespace
        self.inNamespace = False  # Or Mininet would make another.
        try:
            self._open_shell()
        finally:
            self.pid, self.inNamespace = holder, own_namespace

    def _popen(self, cmd: list[str], **params: Any) -> "subprocess.Popen[bytes]":
        enter = ["mnexec", "-a", str(self.pid), "env", *self.environment] if self.pid else []
        return subprocess.Popen([*enter, *cmd], **params)


def _require_whole(command: str) -> None:
    """An interactive shell would wait for the rest of a command that is cut short."""
    if len(command.encode()) > _MAX_LINE_BYTES:
        raise InputError(f"a command may have {_MAX_LINE_BYTES} bytes; put a longer one into a script")
    if (len(command) - len(command.rstrip("\\"))) % 2:
        raise InputError("the command ends in a backslash; write it on one line")
    check = subprocess.run(["bash", "-n", "-c", command], capture_output=True, errors="replace", check=False)
    if check.stderr:
        raise InputError(check.stderr.splitlines()[0])
