"""The process behind `mecast up --external`: the controller and the API, for switches that are the user's.

It needs no root and no sandbox. However it ends, the controller then takes its own rules off the switches.
"""

import os
import shutil
import socket
import sys
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from controller.model import Instance, Link
from controller.openflow.admission import Admission
from controller.openflow.config import Config
from harness.common.errors import InputError, MachineError, MecastError, RunError, cause_of
from harness.results.live import Status
from harness.scenario.events import LinkChange
from harness.scenario.inventory import Inventory
from harness.scenario.spec import LinkSpec, Scenario
from harness.testbed import daemon, init
from harness.testbed.api import serve_api
from harness.testbed.controller_process import ControllerProcess, app_config
from harness.testbed.engine import Engine
from harness.testbed.failures import Failures
from harness.testbed.folder import CONFIG, LIFELINE, lock
from harness.testbed.reactions import react
from harness.testbed.running import RunningTestbed
from harness.testbed.schema import ExternalConfig

_STARTUP_S = 30


@dataclass
class _GivenInstance:
    """It runs already, and is not ours to look into. The switch reports it if its ports go down."""

    ports: tuple[int, int]
    address: None = None

    def alive(self) -> bool:
        return True

    def counters(self) -> None:
        return None

    def attach(self, group_address: str, port: int) -> None:
        """It needs no notice."""

    def detach(self, group_address: str, port: int) -> None:
        """Nor of this."""


class ExternalNetwork:
    """The `Infrastructure` of an inventory. Call it with the engine's lock."""

    def __init__(self, inventory: Inventory, controller: ControllerProcess) -> None:
        self._scenario, self._controller = inventory.scenario, controller
        self.instances = {name: _GivenInstance(ports) for name, ports in inventory.instance_ports.items()}

    def scenario(self) -> Scenario:
        """With the links that have been learned."""
        links = self._controller.call(Admission.links)
        return _having(
            self._scenario, [LinkSpec(**{k: vars(each)[k] for k in LinkSpec.model_fields}) for each in links]
        )

    def start_instances(self, instances: Sequence[Instance]) -> None:
        if instances:
            raise RunError(
                f"the plan needs a new {instances[0].function}, and only the inventory's instances exist"
            )

    def stop_instances(self, ids: Collection[str]) -> None:
        """They run on, unused."""

    def set_link(self, a: str, b: str, *, up: bool) -> None:
        self._controller.call(Admission.set_ports, a, b, up=up)

    def set_switch(self, switch: str, *, up: bool) -> NoReturn:
        raise InputError(
            f"mecast cannot {'start' if up else 'stop'} your switch; do so yourself, and it will notice"
        )

    @contextmanager
    def changing_link(self, change: LinkChange) -> Iterator[Link]:
        """Only what the controller believes can change."""
        if change.loss_percent is not None:
            raise InputError("mecast cannot make your link lose packets; give only the figures to plan on")
        yield self.scenario().with_link(change).network().neighbours[change.a][change.b]

    def failure(self, *, look: bool = True) -> str | None:
        return None if self._controller.process.poll() is None else "the controller died"


def _having(scenario: Scenario, links: Sequence[LinkSpec]) -> Scenario:
    return scenario.model_copy(
        update={"topology": scenario.topology.model_copy(update={"links": tuple(links)})}
    )


def _app_config(config: ExternalConfig, folder: Path) -> Config:
    inventory = config.inventory
    return replace(
        app_config(inventory.scenario, inventory.datapath_ids, {}, folder),
        address=config.address,
        port=config.port,
        shared=True,
        host_ports=inventory.host_ports,
        instance_ports=inventory.instance_ports,
        link_figures=_having(inventory.scenario, [*inventory.links, inventory.other_links]).network().links,
    )


def _require_free(address: str, port: int) -> None:
    """The framework would fail to listen, and carry on."""
    try:
        socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        ).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise MachineError(
            f"cannot listen for switches at {address}:{port}: {cause}; change --listen"
        ) from None


def main(folder: Path) -> NoReturn:
    controller: ControllerProcess | None = None
    engine: Engine | None = None

    def leave(status: int = 0) -> NoReturn:
        if engine and controller:
            engine.lock.acquire(timeout=_STARTUP_S)
            controller.close()
        elif controller:
            controller.process.kill()
        if controller:
            controller.process.wait()
        if not status:  # After a failed start the client still uses the folder, and then removes it.
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(status)

    lock(folder)
    lifeline = socket.socket(socket.AF_UNIX)
    lifeline.connect(str(folder / LIFELINE))
    try:
        started, config = time.monotonic(), ExternalConfig.model_validate_json((folder / CONFIG).read_bytes())
        _require_free(config.address, config.port)
        controller = ControllerProcess(
            _app_config(config, folder), config.controller, [config.controller_python]
        )
        framework, version = controller.connect()
        controller.own()
        engine = Engine(ExternalNetwork(config.inventory, controller), controller)
        failures, scenario = Failures(engine), config.inventory.scenario
        react(engine, failures, controller.changes(), replace_instances=False)
        built = Status(
            scenario=scenario.name,
            algorithm=scenario.algorithm,
            backends={
                "datapath": "external",
                "controller": framework,
                "listening at": f"{config.address}:{config.port}",
            },
            versions={framework: version},
            bytes_per_mb=scenario.emulation.bytes_per_mb or 0.0,
            build_s=time.monotonic() - started,
            hosts={},
            switches=len(scenario.topology.switches),
            tunnels=(),
        )
        serve_api(RunningTestbed(engine, failures, built), folder, config.owner, leave)
        daemon.tell(lifeline, "ready")
        if lifeline.recv(1) == init.STAY:
            threading.Event().wait()
    except (MecastError, OSError) as error:
        with suppress(OSError):
            daemon.tell(lifeline, "failed", getattr(error, "status", RunError.status), cause_of(error))
        leave(1)
    leave()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
