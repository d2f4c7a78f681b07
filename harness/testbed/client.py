"""`Testbed`: the HTTP API in Python. The commands and the batch run use it too."""

import json
import os
import re
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import httpx

from controller.progress import Reading, following
from harness.common.errors import InputError, RunError
from harness.common.files import invoking_user, write_atomically
from harness.common.words import printable
from harness.results.live import Measurement, Node, Status, SwitchTables, Timing
from harness.results.schema import Change, InstanceResult
from harness.scenario import load_scenario
from harness.scenario.emulation import Mode
from harness.scenario.inventory import load_inventory
from harness.scenario.spec import RequestSpec, Scenario
from harness.testbed import folder as folders
from harness.testbed.machine import as_root, controller_python
from harness.testbed.sandbox import Sandbox
from harness.testbed.schema import Controller, ExternalConfig, TestbedConfig
from topologies.wording import ignore
from vnfs import KINDS

LISTEN = "127.0.0.1:6653"


def _listening_at(text: str) -> tuple[str, int]:
    """An address, a port, or both."""
    address, port = LISTEN.split(":")
    with suppress(ValueError):
        if found := re.fullmatch(r"(?:\[(.+)\]|(\d+\.[\d.]+))?(?:(?:^|:)(\d{1,5}))?", text):
            address, port = str(ip_address(found[1] or found[2] or address)), found[3] or port
            if 0 < int(port) < 65536:
                return address, int(port)
    raise InputError(f"cannot listen at {text!r}; give an IP address, a port or both, such as 0.0.0.0:6653")


class Testbed:
    """An emulated network that stays up: `with Testbed("geant") as testbed: ...`.

    It starts with the scenario's instances and no request. It ends with the `with` block, or with this
    process. Bad input raises InputError, a lack of the machine MachineError, and any other failure RunError.
    Threads may share one. It plans around an instance that dies, unless `replace_instances` is false.
    """

    __test__ = False  # The name would make pytest collect it.
    _sandbox: Sandbox | None

    def __init__(
        self,
        scenario: Scenario | str | Path,
        *,
        name: str | None = None,
        controller: Controller = "os-ken",
        allow_commands: bool = False,
        prompt: bool = False,
        progress: Callable[[str], None] = ignore,
        replace_instances: bool = True,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        commands = [key for key, function in scenario.functions.items() if KINDS[function.kind].runs_commands]
        if commands and not allow_commands:
            raise InputError(
                f"{scenario.name or 'the scenario'}: function {commands[0]} runs a command as root; "
                "read it, then pass --allow-commands"
            )
        config = TestbedConfig(
            scenario=scenario,
            controller=controller,
            controller_python=controller_python(controller),
            owner=invoking_user(),
            replace_instances=replace_instances,
            prompt=prompt,
            directory=str(Path.cwd()) if prompt else "/",
        )
        self._start(name, config, progress)

    @classmethod
    def external(
        cls,
        inventory: str | Path,
        *,
        listen: str = LISTEN,
        name: str | None = None,
        controller: Controller = "os-ken",
        algorithm: str | None = None,
        progress: Callable[[str], None] = ignore,
    ) -> "Testbed":
        """The controller for your own switches, which an inventory file describes. It needs no root."""
        address, port = _listening_at(listen)
        config = ExternalConfig(
            inventory=load_inventory(inventory, algorithm=algorithm, notify=progress),
            address=address,
            port=port,
            controller=controller,
            controller_python=controller_python(controller),
            owner=invoking_user(),
        )
        testbed = cls.__new__(cls)
        testbed._start(name, config, progress)
        return testbed

    @classmethod
    def attach(cls, name: str) -> "Testbed":
        """A testbed that is running already. Leaving its `with` block leaves it running."""
        if name not in (names := folders.running()):
            others = f"running: {', '.join(names)}" if names else "start one with `mecast up SCENARIO`"
            raise InputError(f"no testbed named {name} is running; {others}")
        testbed = cls.__new__(cls)
        testbed._sandbox = None
        testbed._connect(name)
        return testbed

    def __enter__(self) -> "Testbed":
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()
        if self._sandbox:
            self._sandbox.close()

    def admit(self, *requests: RequestSpec | Mapping[str, Any]) -> Change:
        """Plan the requests as one batch and install their rules. A rejection is a normal answer."""
        body = [
            each.model_dump(mode="json") if isinstance(each, RequestSpec) else dict(each) for each in requests
        ]
        return Change.model_validate_json(self._call("POST", "/requests", body=body))

    def release(self, request_id: str, *, at_s: float | None = None, drain: bool = False) -> None:
        """`at_s` is the time in a workload. With `drain`, the rules stay until `measure` has named it."""
        params = {"id": request_id, "drain": drain} | ({} if at_s is None else {"at_s": at_s})
        self._call("DELETE", "/requests", params=params)

    def link(self, a: str, b: str, *, up: bool, underlay: bool = False, at_s: float | None = None) -> Change:
        """Take a link down or bring it up. Returns the requests that were planned again or dropped."""
        return self._put("/links", a=a, b=b, up=up, underlay=underlay, at_s=at_s)

    def change_link(self, a: str, b: str, *, at_s: float | None = None, **figures: float) -> Change:
        """Set its `bandwidth_mbps` or `delay_ms_per_mb`, its `propagation_ms`, or its `loss_percent`."""
        return Change.model_validate_json(
            self._call("PATCH", "/links", body={"a": a, "b": b, "at_s": at_s} | figures)
        )

    def switch(self, switch: str, *, up: bool, at_s: float | None = None) -> Change:
        """Make a switch fail or return. Returns the requests whose plans changed."""
        return self._put("/switches", switch=switch, up=up, at_s=at_s)

    def cloudlet(self, switch: str, *, up: bool, at_s: float | None = None) -> Change:
        """Make the cloudlet at a switch fail or return. Returns the requests whose plans changed."""
        return self._put("/cloudlets", switch=switch, up=up, at_s=at_s)

    def join(self, request_id: str, switch: str, *, at_s: float | None = None) -> Change:
        """Add a destination to an active request. The answer's `membership` says how it went."""
        return self._put("/members", request=request_id, switch=switch, member=True, at_s=at_s)

    def leave(self, request_id: str, switch: str, *, at_s: float | None = None) -> Change:
        """Remove a destination. The request stays, even with none."""
        return self._put("/members", request=request_id, switch=switch, member=False, at_s=at_s)

    def measure(
        self,
        *request_ids: str,
        mode: Mode | None = None,
        probes: int | None = None,
        pcap: bool = False,
        stream_s: float | None = None,
    ) -> Measurement:
        """Send probes for these requests, or for all. With `pcap`, keep the frames for `save_capture`."""
        body = {
            "requests": request_ids or None,
            "mode": mode,
            "probes": probes,
            "pcap": pcap,
            "stream_s": stream_s,
        }
        return Measurement.model_validate_json(self._call("POST", "/measurements", body=body))

    def timings(self, repeats: int = 8) -> list[Timing]:
        """Time probes of several sizes for the active requests, each of which is one hop or one function."""
        answer = self._request("POST", "/timings", params={"repeats": repeats}).json()
        return [Timing.model_validate(each) for each in answer]

    def save_capture(self, path: Path) -> None:
        write_atomically(path, self._call("GET", "/capture"))

    def scenario(self) -> Scenario:
        return Scenario.model_validate_json(self._call("GET", "/scenario"))

    def status(self) -> Status:
        return Status.model_validate_json(self._call("GET", "/status"))

    def instances(self, *, counters: bool = True) -> list[InstanceResult]:
        answer = self._request("GET", "/instances", params={"counters": counters}).json()
        return [InstanceResult.model_validate(each) for each in answer]

    def flows(self, switch: str) -> SwitchTables:
        return SwitchTables.model_validate_json(self._call("GET", "/flows", params={"switch": switch}))

    def node(self, name: str) -> Node:
        """`name` is a switch (for its host), an instance id, `switch:NAME`, `underlay:N` or `machine:N`."""
        return Node.model_validate_json(self._call("GET", "/nodes", params={"name": name}))

    def command(self, node: str, argv: Sequence[str]) -> list[str]:
        """A command line for `subprocess` that runs `argv` as root in a node, until the testbed ends."""
        found = self.node(node)
        return [
            *as_root(),
            *("nsenter", "--target", str(self.pid), "--pid", "--mount", "--", "mnexec", "-a", str(found.pid)),
            *("setpriv", "--pdeathsig", "TERM", "env", "--chdir", str(Path.cwd()), *found.environment, *argv),
        ]

    def exec(self, node: str, argv: Sequence[str]) -> str:
        """Run a command in a node and return its output. Raises RunError if it fails."""
        done = subprocess.run(
            self.command(node, argv), capture_output=True, text=True, errors="replace", check=False
        )
        if done.returncode:
            raise RunError(
                f"`{' '.join(argv)}` in {node} ended with status {done.returncode}: {done.stderr.strip()}"
            )
        return done.stdout

    def wait(self) -> None:
        """Block until the testbed that this object started has ended; RunError if a failure ended it."""
        if self._sandbox:
            self._sandbox.wait()

    def detach(self) -> None:
        """Leave the testbed running after the `with` block and after this process."""
        if self._sandbox:
            self._sandbox.detach()
        self._sandbox = None

    def down(self) -> None:
        """End the testbed, whoever started it, and return once its processes are gone."""
        if self._sandbox:
            self._sandbox.close()
            return
        with suppress(RunError):  # It may end before it has answered.
            self._call("POST", "/shutdown")
        with suppress(FileNotFoundError, ProcessLookupError):
            while Path(f"/proc/{self.pid}/stat").read_text().rpartition(") ")[2][0] != "Z":
                time.sleep(0.02)

    def _start(
        self, name: str | None, config: TestbedConfig | ExternalConfig, progress: Callable[[str], None]
    ) -> None:
        name = name or f"run-{os.urandom(4).hex()}"
        self._sandbox = Sandbox(name, config, progress)
        self._connect(name)

    def _put(self, path: str, **body: Any) -> Change:
        return Change.model_validate_json(self._call("PUT", path, body=body))

    def _connect(self, name: str) -> None:
        self.name = name
        self.socket = folders.folder_of(name) / folders.API
        """The API's Unix socket."""
        self.pid = int(self.socket.with_name(folders.PID).read_text())
        """The sandbox's first process."""
        transport = httpx.HTTPTransport(uds=str(self.socket), verify=False)
        self._http = httpx.Client(
            transport=transport, base_url="http://mecast", timeout=None, trust_env=False
        )

    def _progress(self) -> Reading | None:
        with suppress(httpx.HTTPError, ValueError, TypeError):
            return Reading(**self._http.get("/progress", timeout=2).json())
        return None

    def _call(self, method: str, path: str, **options: Any) -> bytes:
        return self._request(method, path, **options).content

    def _request(self, method: str, path: str, body: Any = None, **options: Any) -> httpx.Response:
        if body is not None:  # httpx would refuse NaN itself; the API's answer names the key.
            options |= {"content": json.dumps(body), "headers": {"content-type": "application/json"}}
        try:
            with following(self._progress):
                response = self._http.request(method, path, **options)
        except httpx.TransportError:
            raise RunError(f"the daemon of testbed {self.name} has died") from None
        if response.is_error:
            raise (InputError if response.is_client_error else RunError)(printable(response.json()["detail"]))
        return response
