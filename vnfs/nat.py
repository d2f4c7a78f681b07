"""Source NAT with connection tracking, in nftables."""

from ipaddress import IPv4Address

from pydantic import field_validator

from vnfs.fields import PortRange, SenderAddress
from vnfs.interface import Config, Defaults, Site
from vnfs.ranges import port_range
from vnfs.router import Router


class NatConfig(Config):
    address: SenderAddress | None = None
    """The source address that receivers see; the instance's own by default."""
    ports: PortRange | None = None
    """The source ports to translate to, such as 20000-29999. Without it a flow keeps its port."""

    @field_validator("ports")
    @classmethod
    def _usable(cls, ports: str | None) -> str | None:
        if ports is not None and port_range(ports)[0] == 0:
            raise ValueError("a flow cannot be given port 0")
        return ports


class Nat(Router):
    config_type = NatConfig
    defaults = Defaults(mhz_per_mb=15, delay_ms_per_mb=0.5, setup_cost=10)
    changes_sender = True
    kernel_modules = (*Router.kernel_modules, "nf_nat", "nft_nat", "nft_chain_nat")

    def __init__(self, site: Site, config: NatConfig) -> None:
        address = IPv4Address(config.address or site.address)
        ports = ":{}-{}".format(*port_range(config.ports)) if config.ports else ""
        chains = {
            "arrive": ["type filter hook forward priority 0;", "counter name packets_in"],
            # Only a flow's first packet comes here. Connection tracking translates the rest.
            "translate": [
                "type nat hook postrouting priority 100;",
                f"meta l4proto udp counter name flows snat to {address}{ports}",
            ],
            # What cannot be tracked is not translated, and must not leave with its own address.
            "leave": [
                "type filter hook postrouting priority 200; policy drop;",
                f"ct state != invalid ip saddr {address} counter name packets_out accept",
            ],
        }
        super().__init__(site, ["packets_in", "packets_out", "flows"], chains)
