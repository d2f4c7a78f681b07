"""What the harness gives a network function, and what it asks of one."""

import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar, NamedTuple, Protocol

from pydantic import BaseModel, ConfigDict

IN = "in0"
OUT = "out0"


class VnfError(Exception):
    """A function could not start, or has stopped working."""


class Site(Protocol):
    """An instance's own network namespace.

    IN and OUT are up, with the same MTU, no address, no IPv6, no reverse-path filter and no checksum offload.
    Untagged IPv4 UDP multicast arrives at IN; what the function lets through must leave by OUT.
    """

    @property
    def address(self) -> str:
        """An IPv4 address that is this instance's alone."""

    @property
    def mtu(self) -> int: ...

    def entered(self) -> AbstractContextManager[None]:
        """Inside, the calling thread is in the namespace: sockets and /proc/sys/net belong to it."""

    def run(self, argv: Sequence[str], stdin: str = "") -> str:
        """Run a command in the namespace and return its output. Raises VnfError with its stderr."""

    def spawn(self, argv: Sequence[str], **popen: Any) -> "subprocess.Popen[bytes]":
        """Start a process in the namespace. The harness fails the run if it ends before `stop`."""


class Config(BaseModel):
    """A kind's settings: the `config` key of a function in a scenario."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    def spelled_out(self, read: Callable[[str], str], notify: Callable[[str], None]) -> "Config":
        """These settings with the files that they name taken in, so that a stored scenario needs none.

        `read` gives the text of a file, and `notify` tells the user something. May raise ValueError.
        """
        return self


class Defaults(NamedTuple):
    """What the model takes for a kind where the scenario does not say. The paper gives no such figures."""

    mhz_per_mb: float | None = None
    delay_ms_per_mb: float | None = None
    setup_cost: float = 20.0


class Vnf(ABC):
    """One instance. The constructor `(site, config)` returns once packets would be handled.

    If it raises instead, it leaves no process and no descriptor behind. A site serves one instance only.
    """

    config_type: ClassVar[type[Config]] = Config
    defaults: ClassVar[Defaults] = Defaults()
    runs_commands: ClassVar[bool] = False
    """Whether the scenario supplies code to run, which the user must allow."""
    changes_sender: ClassVar[bool] = False
    """Whether packets leave it with another source address: its `address` setting, or else its own."""
    kernel_modules: ClassVar[tuple[str, ...]] = ()
    """What the harness loads beforehand. A failed load is no error, since the feature may be built in."""

    def __init__(self, site: Site, config: Any) -> None:
        self.site = site

    def attach(self, group: str, port: int) -> None:  # noqa: B027 - most kinds need not know their flows
        """A request's packets to `group` and `port` are about to come. Returns once they would be handled."""

    def detach(self, group: str, port: int) -> None:  # noqa: B027
        """That request has left. Its address may go to another."""

    @abstractmethod
    def counters(self) -> dict[str, int]:
        """`packets_in` and `packets_out`, and whatever else the kind counts."""

    def stop(self) -> None:  # noqa: B027
        """End the processes and close the descriptors that the instance holds. May be called twice."""
