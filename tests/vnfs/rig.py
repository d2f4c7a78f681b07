"""Functions in a row between a sender and a receiver, in nameless namespaces that end with the test."""

import ctypes
import os
import shutil
import socket
import struct
import subprocess
from contextlib import ExitStack, contextmanager
from itertools import pairwise

from pyroute2 import IPRoute

from vnfs import KINDS
from vnfs.interface import IN, OUT, VnfError
from vnfs.kernel import SYSCTLS, silence_new_links

GROUP, PORT = "239.1.2.3", 5001
SENDER, RECEIVER = "10.0.0.1", "10.0.0.2"
PATIENCE_S = 20

CLONE_NEWNET = 0x40000000
SO_RCVBUFFORCE = 33
SOL_PACKET, PACKET_IGNORE_OUTGOING, ETH_P_ALL = 263, 23, 3
libc = ctypes.CDLL(None, use_errno=True)


def check(status):
    if status:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def load_modules():
    if modprobe := shutil.which("modprobe"):
        modules = {module for kind in KINDS.values() for module in kind.kernel_modules}
        subprocess.run([modprobe, "-qa", *modules], capture_output=True)


@contextmanager
def coming_back():
    home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    try:
        yield
    finally:
        check(libc.setns(home, CLONE_NEWNET))
        os.close(home)


class Namespace:
    """A `vnfs.interface.Site`."""

    def __init__(self, address, mtu):
        self.address, self.mtu = address, mtu
        self.processes = []
        with coming_back():
            check(libc.unshare(CLONE_NEWNET))
            self.descriptor = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
            silence_new_links()
            for name in ("all", "default"):
                (SYSCTLS / f"ipv4/conf/{name}/rp_filter").write_text("0")
            if (filtering := SYSCTLS / "bridge/bridge-nf-call-iptables").exists():
                filtering.write_text("0")  # As on a kernel without br_netfilter.

    @contextmanager
    def entered(self):
        with coming_back():
            check(libc.setns(self.descriptor, CLONE_NEWNET))
            yield

    @contextmanager
    def netlink(self):
        with self.entered(), IPRoute(groups=0) as route:
            yield route

    def run(self, argv, stdin=""):
        with self.entered():
            done = subprocess.run(argv, input=stdin, capture_output=True, text=True)
        if done.returncode:
            raise VnfError(done.stderr)
        return done.stdout

    def spawn(self, argv, **popen):
        with self.entered():
            self.processes.append(subprocess.Popen(argv, **popen))
        return self.processes[-1]

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        os.close(self.descriptor)


class Rig(ExitStack):
    """`Rig("nat", ("ids", {...}))`. A stage of None is a site with no function yet."""

    def __init__(self, *stages, mtu=1500):
        super().__init__()
        try:
            self._wire([SENDER, *(f"10.128.0.{n + 1}" for n in range(len(stages))), RECEIVER], mtu)
            self.wire = self.socket(self.receiver, socket.AF_PACKET, socket.SOCK_RAW)
            self.wire.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)  # The receiver's own IGMP.
            self.wire.bind((IN, ETH_P_ALL))
            self.vnfs = [self.start(site, s) for site, s in zip(self.sites, stages, strict=True) if s]
        except BaseException:
            self.close()
            raise

    def _wire(self, addresses, mtu):
        row = []
        for address in addresses:
            row.append(Namespace(address, mtu))
            self.callback(row[-1].close)
        self.sender, *self.sites, self.receiver = row
        for near, far in pairwise(row):
            with far.netlink() as route:
                peer = {"ifname": OUT, "mtu": mtu, "net_ns_fd": near.descriptor}
                route.link("add", ifname=IN, kind="veth", mtu=mtu, peer=peer, state="up")
            with near.netlink() as route:
                route.link("set", ifname=OUT, state="up")
            near.run(["ethtool", "-K", OUT, "tx", "off"])
        for host, name in ((self.sender, OUT), (self.receiver, IN)):
            with host.netlink() as route:
                index = socket.if_nametoindex(name)
                route.addr("add", index=index, address=host.address, prefixlen=8)
                route.route("add", dst="239.0.0.0/8", oif=index)

    def start(self, site, stage):
        kind, config = (stage, {}) if isinstance(stage, str) else stage
        vnf = KINDS[kind](site, KINDS[kind].config_type.model_validate(config))
        self.callback(vnf.stop)
        return vnf

    def socket(self, namespace, family=socket.AF_INET, kind=socket.SOCK_DGRAM):
        with namespace.entered():
            result = self.enter_context(socket.socket(family, kind))
        result.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 2**24)
        result.settimeout(PATIENCE_S)
        return result

    def listen(self, group=GROUP, port=PORT):
        """Attach a request, and return an ordinary socket that has joined its group."""
        for vnf in self.vnfs:
            vnf.attach(group, port)
        listener = self.socket(self.receiver)
        listener.bind((group, port))
        membership = struct.pack("4s4s", socket.inet_aton(group), socket.inet_aton(RECEIVER))
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        return listener

    def talker(self, port=0):
        """An ordinary socket, which sends multicast with a TTL of 1."""
        talker = self.socket(self.sender)
        talker.bind((SENDER, port))
        return talker

    def inject(self, *packets):
        """Send IP packets that no ordinary socket would."""
        raw = self.socket(self.sender, socket.AF_PACKET, socket.SOCK_RAW)
        for packet in packets:
            raw.sendto(bytes.fromhex("01005e010203 020000000001 0800") + bytes(packet), (OUT, 0))


def waiting(listener):
    """What a socket has received so far."""
    listener.setblocking(False)
    received = []
    try:
        while True:
            received.append(listener.recv(70000))
    except BlockingIOError:
        listener.settimeout(PATIENCE_S)
        return received
