"""Starts the Ryu app and calls it."""

import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from controller.algorithms.interface import AlgorithmError
from controller.openflow.calls import Client
from controller.openflow.config import Config
from controller.openflow.sessions import ControlError, InUse, UnknownRequest
from controller.progress import Reading
from harness.common.errors import ConflictError, InputError, MecastError, NotFoundError, RunError
from harness.scenario.spec import Scenario

_ERRORS: dict[type, type[MecastError]] = {
    AlgorithmError: InputError,
    UnknownRequest: NotFoundError,
    InUse: ConflictError,
}


def app_config(
    scenario: Scenario, datapath_ids: dict[str, int], link_ports: dict[str, dict[str, int]], folder: Path
) -> Config:
    return Config(
        scenario.network(),
        datapath_ids,
        link_ports,
        folder / "controller.sock",
        scenario.algorithm,
        scenario.algorithm_options(),
        named_groups=tuple(request.group for request in scenario.requests if request.group),
        igmp_query_s=scenario.igmp_query_s or Config.igmp_query_s,
    )


class ControllerProcess(Client):
    """`python` is the command line of the interpreter, in the namespace that the switches can reach."""

    def __init__(self, config: Config, framework: str, python: Sequence[str]) -> None:
        self._socket, self._log = config.socket, config.socket.with_suffix(".log")
        file = config.socket.with_suffix(".json")
        file.write_bytes(config.to_json())
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*python, "-m", "controller.openflow", str(file), framework],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )

    def connect(self) -> tuple[str, str]:
        """Wait until the app takes calls. Returns the framework's name and version."""
        while self.process.poll() is None:
            with suppress(OSError, EOFError):
                super().__init__(self._socket)
                return self.framework
            time.sleep(0.01)
        raise self._death()

    def _exchange(self, call: object) -> Any:
        try:
            return super()._exchange(call)
        except (AlgorithmError, ControlError) as error:
            raise _ERRORS.get(type(error), RunError)(str(error)) from None
        except (EOFError, OSError):
            raise self._death() from None

    def progress(self) -> Reading | None:
        with suppress(OSError, EOFError), closing(Client(self._socket)) as beside:
            return beside.progress()
        return None

    def changes(self) -> Iterator[None]:
        return Client(self._socket).changes()

    def _death(self) -> MecastError:
        refused = self.process.wait() == InputError.status
        words = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        return InputError(*words) if refused else RunError(": ".join(["the controller died", *words]))
