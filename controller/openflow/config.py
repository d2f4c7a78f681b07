"""The app's configuration file: JSON with the fields of `Config`."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from controller.algorithms.interface import Options
from controller.model import Link, Network
from controller.openflow.rules import HOST_PORT

CONFIG_VARIABLE = "MECAST_CONTROLLER_CONFIG"
"""The environment variable that names the file."""


class ConfigError(Exception):
    """The message names the file, the place and the cause."""


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True)
class Config:
    network: Network
    datapath_ids: dict[str, int]
    link_ports: dict[str, dict[str, int]]
    """`link_ports[a][b]` is the port of a that leads to b."""
    socket: Path
    """The Unix socket on which the app takes calls."""
    algorithm: str = "heu-delay"
    options: Options = field(default_factory=Options)
    address: str = "127.0.0.1"
    port: int = 6653
    patience_s: float = 30.0
    """How long a switch may take to answer."""
    host_ports: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """By switch. One that is not listed has a host on port 1."""
    instance_ports: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For instances that run already: the port that leads to each, and the one that leads back."""
    named_groups: tuple[str, ...] = ()
    """Addresses that requests will name, so that no other gets them automatically."""
    igmp_query_s: float = 10.0
    shared: bool = False
    """The switches are not ours alone: other rules stay on them, and links are learned by LLDP."""
    link_figures: tuple[Link, ...] = ()
    """For links that are learned. The last is for all that are not listed, whatever its ends."""

    def hosts_at(self, switch: str) -> tuple[int, ...]:
        return self.host_ports.get(switch, (HOST_PORT,))

    def learned_link(self, a: str, b: str) -> Link:
        listed = (link for link in self.link_figures[:-1] if {link.a, link.b} == {a, b})
        other = self.link_figures[-1] if self.link_figures else Link("", "", 1.0, 1.0)
        return next(listed, replace(other, a=a, b=b))

    def to_json(self) -> bytes:
        return TypeAdapter(Config).dump_json(self)


def load_config(path: Path) -> Config:
    try:
        config = TypeAdapter(Config).validate_json(path.read_bytes())
    except OSError as error:
        raise ConfigError(f"{path}: cannot read this file: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise ConfigError(
            f"{path}: {'.'.join(map(str, first['loc'])) or 'the file'}: {first['msg']}"
        ) from None
    for switch in config.network.switches:
        if switch not in config.datapath_ids:
            raise ConfigError(f"{path}: datapath_ids: switch {switch} is missing")
    for link in config.network.links:
        for a, b in ((link.a, link.b), (link.b, link.a)):
            if a not in config.network.switches or b not in config.link_ports.get(a, {}):
                raise ConfigError(f"{path}: link_ports: no switch {a} has a port that leads to {b}")
    return config
