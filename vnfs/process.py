"""The harness's end of a process in `vnfs.workers`."""

import marshal
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from vnfs.interface import Site, Vnf, VnfError

_ANSWER_TIMEOUT_S = 60


def worker_argv(name: str, libraries: Sequence[str] = ()) -> list[str]:
    """The command that runs `main` of workers/NAME.py, with only the standard library and `libraries`.

    The workers are imported as a package of their own, since `vnfs` brings pydantic with it.
    """
    folders = [str(Path(__file__).parent)]
    for library in libraries:
        spec = find_spec(library)
        if spec is None or spec.origin is None:
            raise VnfError(f"the Python module {library} is not installed")
        folders.append(str(Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]))
    code = f"import sys; sys.path += sys.argv[1:]; from workers.{name} import main; main()"
    return [sys.executable, "-I", "-S", "-B", "-c", code, *folders]


def ending(status: int) -> str:
    return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"


class Worker(Vnf):
    """A function whose packets workers/NAME.py handles. Its service is started with `arguments`."""

    def __init__(
        self, site: Site, name: str, arguments: tuple[object, ...], libraries: Sequence[str] = ()
    ) -> None:
        self.site, self._name = site, name
        self._lock = threading.Lock()
        with ExitStack() as stack:
            self._errors = os.memfd_create("stderr")
            stack.callback(os.close, self._errors)
            self._socket, theirs = socket.socketpair()
            stack.enter_context(self._socket).settimeout(_ANSWER_TIMEOUT_S)
            self._answers = stack.enter_context(self._socket.makefile("rb"))
            with theirs:
                self._process = site.spawn(
                    worker_argv(name, libraries),
                    stdin=theirs,
                    stdout=theirs,
                    stderr=self._errors,
                    start_new_session=True,  # Ctrl-C is for the harness.
                )
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            self.call("start", *arguments)
            self._cleanup = stack.pop_all()

    def call(self, method: str, *arguments: Any) -> Any:
        with self._lock:
            if self._answers.closed:
                raise VnfError(f"the {self._name} process has been stopped")
            try:
                self._socket.sendall(marshal.dumps((method, arguments)))
                error, result = marshal.load(self._answers)
            except TimeoutError:
                self._process.kill()
                raise VnfError(f"the {self._name} process was silent for {_ANSWER_TIMEOUT_S} s") from None
            except (EOFError, OSError):
                raise VnfError(self._obituary()) from None
        if error:
            raise VnfError(f"the {self._name} process could not {method}: {error}")
        return result

    def attach(self, group: str, port: int) -> None:
        self.call("attach", group, port)

    def detach(self, group: str, port: int) -> None:
        self.call("detach", group, port)

    def counters(self) -> dict[str, int]:
        return dict(self.call("counters"))

    def stop(self) -> None:
        with self._lock:
            self._cleanup.close()

    def _obituary(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # It closes the channel a moment before it has an exit status.
        self._process.kill()
        last_words = os.pread(self._errors, 65536, 0).decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"the {self._name} process {ending(self._process.wait())}", *last_words])
