"""A ring of four switches in stock Mininet, with a host at each and a firewall at s2."""

from functools import partial

from mininet.cli import CLI
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo

FIREWALL = (
    "add table netdev wall; "
    "add chain netdev wall check { type filter hook ingress device fw-eth0 priority 0; }; "
    "add rule netdev wall check udp dport 5001 counter fwd to fw-eth1"
)


class Campus(Topo):
    def build(self):
        for n in range(1, 5):
            host = self.addHost(f"h{n}", defaultRoute=f"dev h{n}-eth0")
            self.addLink(host, self.addSwitch(f"s{n}"), port2=1)
        for n in range(1, 5):
            self.addLink(f"s{n}", f"s{n % 4 + 1}")
        self.addLink(self.addHost("fw"), "s2", port2=8)
        self.addLink("fw", "s2", port2=9)


if __name__ == "__main__":
    # The userspace datapath needs no kernel module, but it wants the hosts to finish their own checksums.
    net = Mininet(Campus(), switch=partial(OVSSwitch, datapath="user"), controller=None)
    net.addController("c0", RemoteController, ip="127.0.0.1", port=6653)
    net.start()
    for host in net.hosts:
        host.cmd(f"ethtool --offload {host}-eth0 tx off")
    net["fw"].cmd(f"nft '{FIREWALL}'")
    CLI(net)
    net.stop()
