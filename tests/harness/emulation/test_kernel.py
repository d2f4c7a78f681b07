"""The kernel's pitfalls, each in a network namespace that lasts as long as the test."""

import errno
import socket
import subprocess
import time
from pathlib import Path

import pytest
from pyroute2 import IPRoute, NetlinkError
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Dot1Q, Ether

from harness.dataplane import sockets
from harness.dataplane.blueprint import Wire
from harness.emulation.kernel import network_of, silence_namespace, sysctl
from harness.emulation.wires import add_netem, netem_can_keep
from tests.support import eventually

pytestmark = pytest.mark.emulation


@pytest.fixture
def ip():
    argv = ["unshare", "--net", "sh", "-c", "echo; cat"]
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with network_of(holder.pid), IPRoute() as ip:
            ip.link("set", index=1, state="up")
            yield ip


def test_a_reverse_path_filter_inherited_from_the_host_is_turned_off(ip):
    for scope in ("all", "default"):
        sysctl(f"ipv4/conf/{scope}/rp_filter", 1)
    silence_namespace()
    ip.link("add", ifname="a", kind="veth", peer="b")
    assert [Path(f"/proc/sys/net/ipv4/conf/{name}/rp_filter").read_text() for name in ("all", "a")] == [
        "0\n"
    ] * 2


def test_netem_is_added_exactly_where_tc_can_add_it_and_a_refusal_is_an_error(ip):
    ip.link("add", ifname="a", kind="veth", peer="b")
    by_tc = subprocess.run(
        ["tc", "qdisc", "add", "dev", "a", "root", "netem"], capture_output=True, check=False
    )
    if by_tc.returncode == 0:
        add_netem(ip, "b", Wire(1e-6), 42)
        assert "rate 8Mbit" in subprocess.check_output(["tc", "qdisc", "show", "dev", "b"], text=True)
    with pytest.raises(NetlinkError) as refusal:
        add_netem(ip, "b", Wire(1e-6), 42)
    assert refusal.value.code == (errno.EEXIST if by_tc.returncode == 0 else errno.ENOENT)


def test_netem_is_not_trusted_with_rates_that_it_would_round():
    wires = [Wire(0), Wire(1 / 20_000.4), Wire(1 / 20.4), Wire(0, 3, jitter_s=3)]
    assert list(map(netem_can_keep, wires)) == [True, True, False, False]


def test_a_frame_read_late_has_its_arrival_time_and_gets_its_vlan_tag_back(ip):
    frame = bytes(
        Ether(src="02:00:00:00:00:01", dst="01:00:5e:01:00:01") / Dot1Q(vlan=3) / IP(src="10.0.0.1") / UDP()
    )
    with sockets.packet_socket() as tap, socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:

        def stamped_on_arrival():
            """The kernel turns timestamps on a moment after the first socket asks for them."""
            before = time.time_ns()
            sender.sendto(frame, ("lo", 0))
            time.sleep(0.02)
            reading = time.time_ns()
            received = [tap.recvmsg(2000, sockets.ANCILLARY_BYTES) for _ in range(2)]
            ((data, ancillary, _, _),) = [each for each in received if each[3][2] != socket.PACKET_OUTGOING]
            arrival, vlan = sockets.time_and_vlan(ancillary)
            assert (len(data), vlan, sockets.with_vlan(data, vlan)) == (len(frame) - 4, 3, frame)
            return before <= arrival < reading

        eventually(stamped_on_arrival)


def test_full_sockets_count_what_they_drop(ip):
    with sockets.packet_socket() as tap, socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 5001))
        assert (sockets.packet_socket_drops(tap), sockets.udp_socket_drops(udp)) == (0, 0)
        for each in (tap, udp):
            each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        for _ in range(50):
            udp.sendto(bytes(1000), udp.getsockname())
        assert sockets.packet_socket_drops(tap) > 40 and 40 < sockets.udp_socket_drops(udp) < 50
