"""Links, sysctls and nftables in an instance's namespace."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vnfs.interface import Site, VnfError

SYSCTLS = Path("/proc/sys/net")


def _needs(modules: Sequence[str]) -> str:
    return f"this function needs the kernel's {', '.join(modules)} (modprobe -a {' '.join(modules)})"


@contextmanager
def netlink(site: Site, modules: Sequence[str] = ()) -> Iterator[Any]:
    """Enter the namespace with a pyroute2 `IPRoute`. `modules` are named if the kernel refuses."""
    from pyroute2 import IPRoute, NetlinkError  # Slow to import, and checking a scenario does not need it.

    try:
        with site.entered(), IPRoute(groups=0) as route:
            yield route
    except (NetlinkError, OSError) as error:
        hint = f"; {_needs(modules)}" if modules else ""
        raise VnfError(f"cannot configure the namespace: {error}{hint}") from error


def link(route: Any, name: str) -> Any:
    return route.link("get", ifname=name)[0]


def silence_new_links() -> None:
    """Keep links that are made from now on from announcing themselves over IPv6."""
    switch = SYSCTLS / "ipv6/conf/default/disable_ipv6"
    if switch.exists():
        switch.write_text("1")


def load_table(
    site: Site, family: str, counters: Sequence[str], chains: dict[str, list[str]], modules: Sequence[str]
) -> None:
    """Install the instance's nftables table in one transaction."""
    lines = [f"table {family} mecast {{"]
    lines += [f"counter {name} {{ }}" for name in counters]
    for name, rules in chains.items():
        lines += [f"chain {name} {{", *rules, "}"]
    try:
        site.run(["nft", "-f", "-"], "\n".join([*lines, "}", ""]))
    except (VnfError, OSError) as error:
        raise VnfError(f"nft could not load the rules; {_needs(modules)}: {error}") from error


def read_counters(site: Site) -> dict[str, int]:
    """The packets that each named nftables counter has seen."""
    listing = json.loads(site.run(["nft", "--json", "list", "counters"]))["nftables"]
    return {item["counter"]["name"]: item["counter"]["packets"] for item in listing if "counter" in item}
