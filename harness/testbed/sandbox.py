"""Starts a sandbox, with network, mount and PID namespaces of its own, and waits until its API answers."""

import json
import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable

from controller.progress import Reading, following
from harness.common.errors import MachineError, RunError, cause_of, error_with_status
from harness.common.files import write_atomically
from harness.testbed import folder as folders
from harness.testbed import init
from harness.testbed.machine import as_root, python_environment, require_programs
from harness.testbed.schema import ExternalConfig, TestbedConfig

UNSHARE = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]


class Sandbox:
    """The client's hold on a sandbox. The sandbox ends when this process does, unless it is detached.

    For an external network there are no namespaces, only a process that is held in the same way.
    """

    def __init__(
        self, name: str, config: TestbedConfig | ExternalConfig, progress: Callable[[str], None]
    ) -> None:
        self._prompt = isinstance(config, TestbedConfig) and config.prompt
        if isinstance(config, TestbedConfig):
            require_programs()
            command = [*as_root(), *UNSHARE, sys.executable, "-m", init.__name__]
        else:
            command = [*python_environment(), sys.executable, "-m", "harness.testbed.external"]
        self._held: int | None = folders.claim(name)
        self._folder = folders.folder_of(name)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the sandbox
        self._process: subprocess.Popen[bytes] | None = None
        self._lifeline: socket.socket | None = None
        try:
            self._start(command, config)
            self._await_ready(progress)
        except OSError as error:
            self.close()
            raise MachineError(f"cannot start a testbed in {self._folder}: {cause_of(error)}") from None
        except BaseException:
            self.close()
            raise

    def wait(self) -> None:
        """Return when the sandbox has ended. Raises the failure that ended it, if one did."""
        assert self._process and self._lifeline
        if self._process.wait():
            for line in self._lifeline.recv(1 << 16).splitlines():
                raise error_with_status(*json.loads(line)[1:])
            raise RunError("the testbed's daemon died")

    def detach(self) -> None:
        """Let the sandbox outlive this process."""
        assert self._lifeline
        self._lifeline.sendall(init.STAY)
        self._process = None
        self._let_go()

    def close(self) -> None:
        """End the sandbox, and return once all its processes are gone."""
        if self._held is None:
            return
        if self._lifeline:
            self._lifeline.close()
        if self._process:
            self._process.wait()
        if not self._taken_over():
            shutil.rmtree(self._folder, ignore_errors=True)
        self._let_go()

    def last_words(self) -> str:
        """The last line that the sandbox's processes printed."""
        tail = os.pread(self._log.fileno(), 4000, max(0, os.fstat(self._log.fileno()).st_size - 4000))
        return tail.decode(errors="replace").strip().rpartition("\n")[2] or "it printed nothing"

    def _taken_over(self) -> bool:
        """Whether our folder is gone, so that the name may be another testbed's by now."""
        assert self._held is not None
        return os.fstat(self._held).st_nlink == 0

    def _let_go(self) -> None:
        if self._lifeline:
            self._lifeline.close()
        if self._held is not None:
            os.close(self._held)
        self._held = None
        self._log.close()

    def _start(self, command: list[str], config: TestbedConfig | ExternalConfig) -> None:
        (self._folder / folders.CONFIG).write_text(config.model_dump_json(), encoding="utf-8")
        command = [*command, str(self._folder)]
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self._folder / folders.LIFELINE))
            listener.listen()
            # The working directory is the private folder, so a user's own controller.py is never imported.
            if self._prompt:
                self._process = subprocess.Popen(command, cwd=self._folder)
            else:
                # sudo knows the password only in this terminal's session; what it starts leaves the session.
                sudo = os.geteuid() != 0 and isinstance(config, TestbedConfig)
                at = command.index("unshare") if sudo else 0
                self._process = subprocess.Popen(
                    [*command[:at], *(["setsid", "--fork", "--wait"] if sudo else []), *command[at:]],
                    cwd=self._folder,
                    stdin=subprocess.DEVNULL,
                    stdout=self._log,
                    stderr=self._log,
                    preexec_fn=os.setpgrp if sudo else None,
                    start_new_session=not sudo,
                )
            while not select.select([listener], [], [], 0.1)[0]:
                if self._process.poll() is not None:
                    cause = "see above" if self._prompt else self.last_words()
                    if isinstance(config, ExternalConfig):
                        raise RunError(f"the testbed ended while it was starting: {cause}")
                    raise MachineError(f"cannot make namespaces ({cause}); a container must be privileged")
            self._lifeline, _ = listener.accept()
        pid, _, _ = struct.unpack("3i", self._lifeline.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
        write_atomically(self._folder / folders.PID, str(pid))  # It is the user's under sudo too.

    def _await_ready(self, progress: Callable[[str], None]) -> None:
        assert self._lifeline
        latest = None
        # What follows "ready" is for `wait`.
        with self._lifeline.makefile("rb", buffering=0) as lines, following(lambda: latest):
            for line in lines:
                kind, *details = json.loads(line)
                if kind == "ready":
                    return
                if kind == "failed":
                    raise error_with_status(*details)
                if kind == "done":
                    latest = Reading(*details)
                else:
                    progress(*details)
        raise RunError(f"the testbed ended while it was starting: {self.last_words()}")
