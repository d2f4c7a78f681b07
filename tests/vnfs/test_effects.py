"""Each kind's own job, on real packets."""

import signal
import socket

import pytest
from scapy.layers.inet import IP, UDP, fragment

from tests.vnfs.rig import GROUP, PORT, SENDER, Rig, waiting
from vnfs.kernel import SYSCTLS

pytestmark = [pytest.mark.emulation, pytest.mark.usefixtures("kernel_modules", "one_processor")]

DROP_ATTACKS = {"rules": 'drop udp any any -> any any (content:"attack"; sid:1;)'}


def datagram(payload, source=SENDER, **udp):
    return IP(src=source, dst=GROUP) / UDP(**{"sport": 4000, "dport": PORT, **udp}) / payload


def test_nat_keeps_a_flow_on_one_port_and_flows_apart():
    with Rig(("nat", {"address": "10.9.9.9", "ports": "20000-20999"})) as rig:
        listener = rig.listen()
        rig.inject(*(datagram(b"x", source) for source in ("10.0.0.5", "10.0.0.6", "10.0.0.5")))
        first, other, again = (listener.recvfrom(100)[1] for _ in range(3))
        assert first == again != other
        assert all(address == "10.9.9.9" and 20000 <= port <= 20999 for address, port in (first, other))
        assert rig.vnfs[0].counters() == {"packets_in": 3, "packets_out": 3, "flows": 2}


def test_nat_lets_nothing_out_untranslated():
    with Rig("nat") as rig:
        listener = rig.listen()
        rig.inject(datagram(b"untrackable", len=500), datagram(b"fine"))
        assert listener.recv(100) == b"fine"
        assert [IP(frame[14:]).src for frame in waiting(rig.wire)] == [rig.sites[0].address]


def test_a_released_request_leaves_its_port_to_the_next_one():
    with Rig(("nat", {"ports": 20000})) as rig:
        (nat,), listener, other = rig.vnfs, rig.listen(), rig.listen("239.4.4.4")
        rig.inject(datagram(b"first", "10.0.0.5"), datagram(b"no port left", "10.0.0.6"))
        talker = rig.talker()
        talker.sendto(b"stays", ("239.4.4.4", PORT))
        assert other.recv(100) == b"stays"
        nat.detach(GROUP, PORT)
        rig.inject(datagram(b"straggler", "10.0.0.6"))
        nat.attach(GROUP, PORT)
        rig.inject(datagram(b"second", "10.0.0.7"))
        talker.sendto(b"stays", ("239.4.4.4", PORT))
        assert other.recv(100) == b"stays"
        assert waiting(listener) == [b"first", b"straggler", b"second"]
        assert nat.counters()["flows"] == 5  # The request that stayed kept its translation.


@pytest.mark.parametrize("kind", ["nat", "firewall"])
def test_flows_are_tracked_until_the_last_detach_of_their_group(kind):
    with Rig(kind) as rig:
        (vnf,), listener, tracked = rig.vnfs, rig.listen(), []
        vnf.attach(GROUP, PORT + 1)
        rig.inject(datagram(b"x", dport=9), datagram(b"x"))
        listener.recv(100)
        for port in (PORT, PORT + 1):
            vnf.detach(GROUP, port)
            with rig.sites[0].entered():
                tracked.append(int((SYSCTLS / "netfilter/nf_conntrack_count").read_text()))
        assert tracked == [2, 0]


def test_ids_does_not_join_a_released_requests_fragment_to_the_next_ones():
    with Rig("ids") as rig:
        (ids,), listener = rig.vnfs, rig.listen()
        rig.inject(fragment(datagram(b"the old request"), fragsize=16)[0], datagram(b"."))
        assert listener.recv(100) == b"."
        ids.detach(GROUP, PORT)
        ids.attach(GROUP, PORT)
        rig.inject(*fragment(datagram(b"the new request"), fragsize=16), datagram(b"."))
        assert listener.recv(100) == b"the new request"
        assert ids.counters()["malformed"] == 1


def test_the_first_firewall_rule_that_matches_decides():
    rules = [
        {"action": "allow", "source": "10.1.0.7"},
        {"action": "deny", "source": ["10.1.0.0/16", "10.1.2.0/24"], "destination": "239.0.0.0/8"},
        {"action": "deny", "destination": "239.9.9.9"},
        {"action": "allow", "source_ports": ["4000-4005", "4003-4010", 53], "ports": PORT},
    ]
    with Rig(("firewall", {"rules": rules, "default": "deny"})) as rig:
        listener = rig.listen()
        rig.inject(
            datagram(b"excepted", "10.1.0.7", sport=1),
            datagram(b"denied network", "10.1.0.8"),
            datagram(b"no rule", sport=4011),
            datagram(b"no rule", dport=PORT + 1),
            datagram(b"allowed port", sport=4010),
        )
        assert [listener.recv(100), listener.recv(100)] == [b"excepted", b"allowed port"]
        assert rig.vnfs[0].counters() == {
            **{"packets_in": 5, "packets_out": 2, "dropped": 3, "unmatched": 2},
            **{"rule_1": 1, "rule_2": 1, "rule_3": 0, "rule_4": 1},
        }


def test_the_firewall_drops_invalid_datagrams():
    with Rig("firewall") as rig:
        listener = rig.listen()
        rig.inject(datagram(b"x", len=500), datagram(b"x", chksum=1), datagram(b"fine"))
        assert listener.recv(100) == b"fine"
        assert rig.vnfs[0].counters() == {"packets_in": 3, "packets_out": 1, "dropped": 2, "unmatched": 1}


@pytest.mark.parametrize(
    "config",
    [
        {"rules": [{"action": "deny", "ports": 6000}]},
        {"rules": [{"action": "allow", "ports": PORT}], "default": "deny"},
    ],
)
def test_a_rule_on_ports_holds_for_every_fragment(config):
    with Rig(("firewall", config)) as rig:
        listener, talker = rig.listen(), rig.talker()
        talker.sendto(b"d" * 4000, (GROUP, 6000))
        talker.sendto(b"a" * 4000, (GROUP, PORT))
        assert listener.recv(5000) == b"a" * 4000
        assert [frame[-1:] for frame in waiting(rig.wire)] == [b"a"] * 3


@pytest.mark.parametrize(("order", "passed"), [(1, 0), (-1, 1)])
def test_the_order_of_a_chain_matters(order, passed):
    only_the_sender = ("firewall", {"rules": [{"action": "allow", "source": SENDER}], "default": "deny"})
    with Rig(*["nat", only_the_sender][::order]) as rig:
        listener = rig.listen()
        rig.talker().sendto(b"x", (GROUP, PORT))
        assert [vnf.counters()["packets_in"] for vnf in rig.vnfs] == [1, 1]
        assert len(waiting(listener)) == passed


def test_ids_passes_before_it_drops_or_alerts():
    rules = """
        alert udp any any -> any any (content:"ATTACK"; nocase; sid:1;)
        drop udp any any -> 239.0.0.0/8 5001 (content:"attack"; sid:2;)
        pass udp $TRUSTED any -> any any (sid:3;)
    """
    with Rig(("ids", {"rules": rules, "variables": {"TRUSTED": "10.7.0.0/16"}})) as rig:
        listener = rig.listen()
        rig.inject(
            datagram(b"an attack"), datagram(b"Attack"), datagram(b"attack", "10.7.0.1"), datagram(b".")
        )
        assert [listener.recv(100) for _ in range(3)] == [b"Attack", b"attack", b"."]
        assert rig.vnfs[0].counters() == {
            **{"packets_in": 4, "packets_out": 3, "alerts": 2, "dropped": 1, "malformed": 0, "overruns": 0},
            **{"sid_1": 2, "sid_2": 1, "sid_3": 1},
        }


def test_ids_finds_a_signature_that_fragments_cut_in_two():
    with Rig(("ids", DROP_ATTACKS)) as rig:
        listener = rig.listen()
        for payload in (b"01234attack", b"01234harmless"):
            rig.inject(*reversed(fragment(datagram(payload), fragsize=16)))
        assert listener.recv(100) == b"01234harmless"
        assert len(waiting(rig.wire)) == 2
        assert rig.vnfs[0].counters()["dropped"] == 1


def test_ids_drops_and_counts_what_a_rule_is_too_slow_to_judge():
    with Rig(("ids", {"rules": 'alert udp any any -> any any (pcre:"/(a+)+$/"; sid:9;)'})) as rig:
        listener = rig.listen()
        rig.inject(datagram(b"a" * 60 + b"!"), datagram(b"aaa"))
        assert listener.recv(100) == b"aaa"
        assert rig.vnfs[0].counters().items() >= {"timeouts_sid_9": 1, "sid_9": 1, "packets_out": 1}.items()


def test_ids_outlives_malformed_packets():
    bad = [
        b"\x45",
        bytes(datagram(b"cut short"))[:-3],
        datagram(b"x", len=500),
        IP(dst=GROUP, src=SENDER, proto=17),
    ]
    with Rig("ids") as rig:
        listener = rig.listen()
        rig.inject(*bad, datagram(b"GET /etc/passwd"))
        assert listener.recv(100) == b"GET /etc/passwd"
        assert rig.vnfs[0].counters().items() >= {"malformed": 4, "packets_out": 1, "alerts": 1}.items()


@pytest.mark.parametrize("kind", ["ids", "proxy"])
def test_packets_that_a_stalled_worker_loses_are_counted(kind):
    with Rig(kind, mtu=65000) as rig:
        listener, talker, (process,) = rig.listen(), rig.talker(), rig.sites[0].processes
        process.send_signal(signal.SIGSTOP)
        for _ in range(800):
            talker.sendto(bytes(60000), (GROUP, PORT))
        process.send_signal(signal.SIGCONT)
        lost = rig.vnfs[0].counters()["overruns"]
        assert 0 < lost < 600
        for _ in range(800 - lost):
            listener.recv(1)
        assert rig.vnfs[0].counters()["packets_out"] == 800 - lost


def test_the_proxy_sends_anew_with_a_socket_for_each_sender():
    with Rig(("proxy", {"address": "10.9.9.9", "ttl": 7, "max_sessions": 2})) as rig:
        listener = rig.listen()
        rig.inject(*(datagram(b"x", sport=port) for port in (1, 2, 1, 3, 1, 2)))
        sources = [listener.recvfrom(100)[1] for _ in range(6)]
        assert sources[0] == sources[2] == sources[4] != sources[1]
        assert {(IP(frame[14:]).src, IP(frame[14:]).ttl) for frame in waiting(rig.wire)} == {("10.9.9.9", 7)}
        assert rig.vnfs[0].counters()["sessions"] == 4


def test_the_proxy_serves_a_flow_until_its_last_detach():
    with Rig("proxy") as rig:
        (proxy,), talker = rig.vnfs, rig.talker()
        listener, other = rig.listen(), rig.listen("239.4.4.4")
        proxy.attach(GROUP, PORT)
        proxy.detach(GROUP, PORT)
        talker.sendto(b"served", (GROUP, PORT))
        assert listener.recv(100) == b"served"
        proxy.detach(GROUP, PORT)
        talker.sendto(b"too late", (GROUP, PORT))
        talker.sendto(b"served", ("239.4.4.4", PORT))
        assert other.recv(100) == b"served"
        assert waiting(listener) == []


def test_a_proxy_takes_packets_from_its_own_address():
    with Rig(("nat", {"address": "10.9.9.9"}), ("proxy", {"address": "10.9.9.9"})) as rig:
        listener = rig.listen()
        rig.talker().sendto(b"x", (GROUP, PORT))
        assert listener.recv(100) == b"x"


def spread(config, packets):
    """How many of the packets each back end carried."""
    with Rig(("load-balancer", config)) as rig:
        rig.inject(*packets)
        assert sorted(rig.wire.recv(2000)[14:] for _ in packets) == sorted(map(bytes, packets))
        counters = rig.vnfs[0].counters()
        assert waiting(rig.wire) == []
        with rig.sites[0].netlink() as route:
            links = {link.get("ifname"): link.get("IFLA_STATS64")["rx_packets"] for link in route.get_links()}
    loads = [counters[f"backend_{n + 1}"] for n in range(len(counters) - 2)]
    assert loads == [links[f"backend{n + 1}"] for n in range(len(loads))]
    return loads


def test_the_load_balancer_spreads_flows_alike_in_every_run():
    flows = [datagram(b"x", socket.inet_ntoa(bytes([10, 1, 0, n]))) for n in range(100)]
    loads = spread({"backends": 4}, flows)
    assert len(loads) == 4 and sum(loads) == 100 and min(loads) >= 10
    assert spread({"backends": 4}, flows) == loads
    assert spread({"backends": 4, "seed": 2}, flows) != loads
    assert spread({"backends": 1}, flows) == [100]


def test_the_load_balancer_hashes_what_it_is_told_to():
    flows = [datagram(b"x", sport=port) for port in range(1, 61)]
    assert sorted(spread({}, flows)) == [0, 0, 60]
    assert min(spread({"hash_on": "source_port"}, flows)) > 0


def test_the_fragments_of_a_datagram_take_one_back_end():
    pieces = fragment(datagram(bytes(range(152))), fragsize=8)
    assert sorted(spread({"hash_on": ["source", "source_port", "port"]}, pieces)) == [0, 0, 20]
