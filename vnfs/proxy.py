"""A UDP proxy: it ends each flow on a socket and sends the data anew from its own address."""

from typing import Annotated

from pydantic import Field

from vnfs import kernel
from vnfs.fields import SenderAddress
from vnfs.interface import IN, OUT, Config, Defaults, Site
from vnfs.process import Worker


class ProxyConfig(Config):
    address: SenderAddress | None = None
    """The source address that receivers see; the instance's own by default."""
    ttl: Annotated[int, Field(ge=1, le=255, strict=True)] = 64
    max_sessions: Annotated[int, Field(ge=1, le=1000, strict=True)] = 16
    """How many senders of one request keep a socket of their own. The longest silent one makes room."""


class Proxy(Worker):
    config_type = ProxyConfig
    defaults = Defaults(mhz_per_mb=25, delay_ms_per_mb=1.0, setup_cost=10)
    changes_sender = True
    kernel_modules = ("nf_tables",)

    def __init__(self, site: Site, config: ProxyConfig) -> None:
        address = config.address or site.address
        # Joining a group would send IGMP reports into the network.
        quiet = ["type filter hook output priority 0;", "meta l4proto 2 drop"]
        kernel.load_table(site, "ip", [], {"quiet": quiet}, self.kernel_modules)
        with kernel.netlink(site) as route:
            route.addr("add", index=kernel.link(route, OUT)["index"], address=address, prefixlen=32)
            # An earlier function of the chain may be set to send from the same address.
            (kernel.SYSCTLS / f"ipv4/conf/{IN}/accept_local").write_text("1")
        super().__init__(site, "proxy", (IN, OUT, address, config.ttl, config.max_sessions))
