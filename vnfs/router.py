"""What NAT and firewall share: a way from IN to OUT through netfilter's IPv4 hooks, with connection tracking.

Linux forwards multicast only with a multicast router or, past those hooks, with `br_netfilter`. Many kernels
lack the first, and the second changes how the host's own bridges behave. So each datagram gets a unicast
address and a TTL that survive ordinary routing, and has its own again before the function's chains see it.
"""

import errno
from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

from vnfs import kernel
from vnfs.interface import IN, OUT, Site, Vnf

_STAND_IN = "192.0.2.1"
_DETOUR = {
    # Connection tracking has reassembled the datagram by now, and noted its group.
    "disguise": [
        "type filter hook prerouting priority 0;",
        f"meta mark set ip ttl map {{ {', '.join(f'{ttl} : {ttl}' for ttl in range(256))} }}",
        f"meta pkttype set host ip ttl set 2 ip daddr set {_STAND_IN}",
    ],
    "restore": [
        "type filter hook forward priority -100;",
        "ip daddr set ct original ip daddr",
        # nftables can write only a constant into the TTL.
        *(f"meta mark {ttl} ip ttl set {ttl} accept" for ttl in range(256)),
    ],
}


class Router(Vnf):
    """`chains` may use the forward and postrouting hooks, where they see whole datagrams.

    They must drop what has `ct state invalid`, since its group cannot be restored.
    """

    kernel_modules: ClassVar[tuple[str, ...]] = (
        "nf_tables",
        "nft_objref",
        "nf_conntrack_netlink",
        "nft_ct",
    )

    def __init__(self, site: Site, counters: Sequence[str], chains: dict[str, list[str]]) -> None:
        self.site = site
        self._requests: Counter[str] = Counter()
        """By group. One that has been released stays, with a count of 0."""
        kernel.load_table(site, "ip", counters, _DETOUR | chains, self.kernel_modules)
        with kernel.netlink(site) as route:
            route.route("add", dst=f"{_STAND_IN}/32", oif=kernel.link(route, OUT)["index"], scope="link")
            (kernel.SYSCTLS / f"ipv4/conf/{IN}/forwarding").write_text("1")

    def attach(self, group: str, port: int) -> None:
        if self._requests.get(group) == 0:  # Packets may have been under way when it was released.
            self._forget(group)
        self._requests[group] += 1

    def detach(self, group: str, port: int) -> None:
        if self._requests[group]:
            self._requests[group] -= 1
            if not self._requests[group]:
                self._forget(group)

    def counters(self) -> dict[str, int]:
        return kernel.read_counters(self.site)

    def _forget(self, group: str) -> None:
        """Delete the tracked flows to a group, and with them their translations."""
        with self.site.entered():  # A search takes 10 ms, since it walks the table of the whole machine.
            if not int((kernel.SYSCTLS / "netfilter/nf_conntrack_count").read_text()):
                return
        from pyroute2 import Conntrack, NetlinkError
        from pyroute2.netlink.nfnetlink.nfctsocket import NFCTAttrTuple

        with kernel.netlink(self.site, self.kernel_modules), Conntrack() as table:
            for flow in list(table.dump_entries(tuple_orig=NFCTAttrTuple(daddr=group))):
                try:
                    table.entry("del", tuple_orig=flow.tuple_orig)
                except NetlinkError as error:
                    if error.code != errno.ENOENT:  # It may just have timed out.
                        raise
