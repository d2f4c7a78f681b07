"""A packet filter in nftables. The first rule that matches a datagram decides."""

from collections.abc import Callable, Iterable
from ipaddress import IPv4Address
from typing import Annotated, Literal

from vnfs.fields import Network, OneOrMore, PortRange
from vnfs.interface import Config, Defaults, Site
from vnfs.ranges import Range, address_range, merged, port_range
from vnfs.router import Router

Action = Literal["allow", "deny"]
Networks = Annotated[tuple[Network, ...], OneOrMore]
Ports = Annotated[tuple[PortRange, ...], OneOrMore]

_VERDICTS = {"allow": "accept", "deny": "counter name dropped drop"}


class FirewallRule(Config):
    """Matches a datagram that meets every condition given."""

    action: Action
    source: Networks | None = None
    destination: Networks | None = None
    """Multicast groups."""
    source_ports: Ports | None = None
    ports: Ports | None = None
    """Destination ports, or ranges such as 5000-5010."""


class FirewallConfig(Config):
    rules: tuple[FirewallRule, ...] = ()
    default: Action = "allow"
    """What happens to a datagram that no rule matches."""


def _set(ranges: Iterable[Range], show: Callable[[int], object]) -> str:
    members = (f"{show(low)}" if low == high else f"{show(low)}-{show(high)}" for low, high in merged(ranges))
    return f"{{ {', '.join(members)} }}"


def _conditions(rule: FirewallRule) -> str:
    """The rule's nftables matches. They are written from numbers, never from the scenario's text."""
    addresses = {"ip saddr": rule.source, "ip daddr": rule.destination}
    ports = {"udp sport": rule.source_ports, "udp dport": rule.ports}
    return " ".join(
        [f"{key} {_set(map(address_range, texts), IPv4Address)}" for key, texts in addresses.items() if texts]
        + [f"{key} {_set(map(port_range, texts), int)}" for key, texts in ports.items() if texts]
    )


class Firewall(Router):
    config_type = FirewallConfig
    defaults = Defaults(mhz_per_mb=20, delay_ms_per_mb=0.8, setup_cost=30)

    def __init__(self, site: Site, config: FirewallConfig) -> None:
        rules = {f"rule_{number}": rule for number, rule in enumerate(config.rules, 1)}
        chains = {
            "judge": [
                "type filter hook forward priority 0;",
                "counter name packets_in",
                f"ct state invalid {_VERDICTS['deny']}",
                *(f"{_conditions(r)} counter name {name} {_VERDICTS[r.action]}" for name, r in rules.items()),
                f"counter name unmatched {_VERDICTS[config.default]}",
            ],
            "leave": ["type filter hook postrouting priority 0;", "counter name packets_out"],
        }
        super().__init__(site, ["packets_in", "packets_out", "dropped", *rules, "unmatched"], chains)
