"""What holds for every kind, on real packets."""

import os
import random
import socket
from itertools import permutations

import pytest
from scapy.layers.inet import IP, UDP

from tests.vnfs.rig import ETH_P_ALL, GROUP, IN, OUT, PORT, SENDER, Rig, waiting
from vnfs import KINDS
from vnfs.interface import VnfError

pytestmark = [pytest.mark.emulation, pytest.mark.usefixtures("kernel_modules", "one_processor")]

BUILT_IN = [kind for kind in KINDS if not KINDS[kind].runs_commands]


def descriptors(process="self"):
    return len(os.listdir(f"/proc/{process}/fd"))  # noqa: PTH208


@pytest.mark.parametrize("pair", list(permutations(BUILT_IN, 2)), ids="+".join)
def test_every_ordered_pair_delivers_each_datagram_once(pair):
    payloads = [random.Random(size).randbytes(size) for size in (0, 1, 1472, 1473, 20000, 7)]
    with Rig(*pair) as rig:
        listener, talker = rig.listen(), rig.talker()
        senders = [s.address for s, kind in zip(rig.sites, pair, strict=True) if kind in ("nat", "proxy")]
        for payload in payloads:
            talker.sendto(payload, (GROUP, PORT))
            data, (source, _) = listener.recvfrom(70000)
            assert (data, source) == (payload, [SENDER, *senders][-1])
        for vnf in rig.vnfs:
            counters = vnf.counters()
            assert counters["packets_in"] == counters["packets_out"] >= len(payloads)
        assert waiting(listener) == []


@pytest.mark.parametrize("kind", KINDS)
def test_the_largest_frames_pass_whole(kind):
    payload = random.Random(0).randbytes(65000 - 28)
    with Rig(kind, mtu=65000) as rig:
        listener = rig.listen()
        rig.talker().sendto(payload, (GROUP, PORT))
        assert listener.recv(70000) == payload
        assert [len(frame) for frame in waiting(rig.wire)] == [65014]
        assert rig.vnfs[0].counters().items() >= {"packets_in": 1, "packets_out": 1}.items()


def test_a_burst_for_many_requests_crosses_all_kinds_without_loss():
    groups = [f"239.1.0.{n}" for n in range(1, 41)]
    with Rig(*KINDS) as rig:
        listeners, talker = {group: rig.listen(group) for group in groups}, rig.talker()
        for number in range(50):
            for group in groups:
                talker.sendto(f"{group} {number}".encode().ljust(1400), (group, PORT))
        for group, listener in listeners.items():
            assert [listener.recv(2000).strip() for _ in range(50)] == [
                f"{group} {number}".encode() for number in range(50)
            ]


@pytest.mark.parametrize("kind", KINDS)
def test_an_instance_sends_nothing_of_its_own(kind):
    with Rig(None) as rig:
        backwards = rig.socket(rig.sender, socket.AF_PACKET, socket.SOCK_RAW)
        backwards.bind((OUT, ETH_P_ALL))
        vnf = rig.start(rig.sites[0], kind)
        vnf.attach(GROUP, PORT)
        vnf.detach(GROUP, PORT)
        vnf.attach(GROUP, PORT)
        rig.wire.settimeout(0.3)  # IGMP and IPv6 speak up within a few ticks.
        with pytest.raises(TimeoutError):
            rig.wire.recv(2000)
        assert waiting(backwards) == []
        assert set(vnf.counters().values()) == {0}


@pytest.mark.parametrize("kind", KINDS)
def test_stopping_leaves_no_descriptor_and_no_process(kind):
    with Rig(None, None, None) as rig:
        before = descriptors()
        for site in rig.sites:
            vnf = rig.start(site, kind)
            vnf.attach(GROUP, PORT)
            vnf.counters()
            vnf.stop()
            assert all(process.returncode is not None for process in site.processes)
        assert descriptors() == before


def test_requests_that_come_and_go_leave_no_socket_in_the_proxy():
    with Rig("proxy") as rig:
        (proxy,), (process,), talker = rig.vnfs, rig.sites[0].processes, rig.talker()
        before = descriptors(process.pid)
        for number in range(200):
            with rig.listen(f"239.2.0.{number}") as listener:
                talker.sendto(b"hello", (f"239.2.0.{number}", PORT))
                assert listener.recv(100) == b"hello"
            proxy.detach(f"239.2.0.{number}", PORT)
        assert descriptors(process.pid) == before


@pytest.mark.parametrize("kind", ["ids", "proxy", "command"])
def test_a_killed_process_is_reported(kind):
    with Rig(kind) as rig:
        (process,) = rig.sites[0].processes
        process.kill()
        process.wait()
        with pytest.raises(VnfError, match="was ended by signal 9"):
            rig.vnfs[0].counters()


@pytest.mark.parametrize("kind", ["ids", "proxy", "command"])
def test_workers_ignore_the_working_directory(kind, tmp_path, monkeypatch):
    for name in ("socket", "workers", "ahocorasick"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Rig(kind) as rig:
        assert rig.vnfs[0].counters()["packets_in"] == 0


@pytest.mark.parametrize("kind", ["nat", "firewall"])
def test_the_kernel_kinds_need_no_bridge_and_change_nothing_but_the_source(kind):
    header = {"src": SENDER, "dst": GROUP, "tos": 0x28, "id": 77}
    packets = [IP(ttl=ttl, **header) / UDP(sport=4000, dport=PORT) / b"x" for ttl in (1, 2, 64, 255)]
    packets.append(IP(flags="DF", **header) / UDP(sport=4000, dport=PORT, chksum=0) / b"no checksum")
    with Rig((kind, {"address": "10.9.9.9"} if kind == "nat" else {})) as rig:
        with rig.sites[0].netlink() as route:
            assert {link.get("ifname") for link in route.get_links() if link.get("flags") & 1} == {IN, OUT}
        rig.inject(*packets)
        for packet in packets:
            packet.src = "10.9.9.9" if kind == "nat" else SENDER
            frame = rig.wire.recv(2000)
            assert (frame[:6].hex(), frame[14:]) == ("01005e010203", bytes(packet))
