"""A load balancer: nftables hashes each flow onto a back end, a veth pair that leads to OUT."""

from typing import Annotated, Literal

from pydantic import Field

from vnfs import kernel
from vnfs.fields import OneOrMore
from vnfs.interface import IN, OUT, Config, Defaults, Site, Vnf

Key = Literal["source", "destination", "source_port", "port"]

_ADDRESS_KEYS = {"source": "ip saddr", "destination": "ip daddr"}
_KEYS = {**_ADDRESS_KEYS, "source_port": "udp sport", "port": "udp dport"}


class LoadBalancerConfig(Config):
    backends: Annotated[int, Field(ge=1, le=64, strict=True)] = 3
    hash_on: Annotated[tuple[Key, ...], OneOrMore] = ("source", "destination")
    """What makes a flow. Most senders draw their source port, so with it the spread varies by run."""
    seed: Annotated[int, Field(ge=1, lt=2**32, strict=True)] = 1
    """Another seed gives another spread."""


def _choice(config: LoadBalancerConfig, keys: dict[str, str]) -> str:
    """The statement that sends a packet to its back end, hashing those of `keys` that are asked for."""
    fields = " . ".join(field for key, field in keys.items() if key in config.hash_on) or "ip daddr"
    targets = ", ".join(f"{n} : goto to_{n + 1}" for n in range(config.backends))
    return f"jhash {fields} mod {config.backends} seed {config.seed} vmap {{ {targets} }}"


class LoadBalancer(Vnf):
    config_type = LoadBalancerConfig
    defaults = Defaults(mhz_per_mb=20, delay_ms_per_mb=0.6, setup_cost=20)
    kernel_modules = ("veth", "nf_tables", "nft_objref", "nft_hash", "nft_fwd_netdev")

    def __init__(self, site: Site, config: LoadBalancerConfig) -> None:
        super().__init__(site, config)
        numbers = range(1, config.backends + 1)
        with kernel.netlink(site, self.kernel_modules) as route:
            kernel.silence_new_links()
            for n in numbers:
                peer = {"ifname": f"to{n}", "mtu": site.mtu}
                route.link("add", ifname=f"backend{n}", kind="veth", mtu=site.mtu, peer=peer, state="up")
                # The end that comes up second has a carrier, and so can send, at once.
                route.link("set", ifname=f"to{n}", state="up")

        chains = {}
        for n in numbers:
            chains[f"to_{n}"] = [f'fwd to "to{n}"']
            chains[f"at_{n}"] = [
                f'type filter hook ingress device "backend{n}" priority 0;',
                f'counter name backend_{n} counter name packets_out fwd to "{OUT}"',
            ]
        chains["spread"] = [
            f'type filter hook ingress device "{IN}" priority 0; policy drop;',
            "counter name packets_in",
            # Only the first fragment has ports, and all of them must take the same way.
            f"ip frag-off & 0x3fff != 0 {_choice(config, _ADDRESS_KEYS)}",
            _choice(config, _KEYS),
        ]
        counters = ["packets_in", "packets_out", *(f"backend_{n}" for n in numbers)]
        kernel.load_table(site, "netdev", counters, chains, self.kernel_modules)

    def counters(self) -> dict[str, int]:
        return kernel.read_counters(self.site)
