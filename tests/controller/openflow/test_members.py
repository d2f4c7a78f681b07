"""Joins, leaves, groups and IGMP, on fake switches."""

import random
import struct
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from scapy.utils import checksum

from controller.model import Request
from controller.openflow.addresses import Groups, check_group
from controller.openflow.igmp import read_reports
from controller.openflow.links import SILENT_S, Links
from controller.openflow.querier import LAST_MEMBER_S
from controller.openflow.sessions import InUse, Wish
from controller.outages import Outages
from tests.controller.openflow.fake_network import FakeNetwork, addresses_of
from tests.controller.openflow.frames import v2, v3
from tests.controller.strategies import network, random_network

GROUP = "239.5.0.1"


def with_open_request(*destinations):
    fake = FakeNetwork(network("s-a a-t a-u"))
    fake.admit(Request("r", "s", destinations, 1, group=GROUP, open=True))
    return fake


def follow(fake, seconds=0.0):
    """Let time pass and grant the wishes. Returns where a packet then goes."""
    fake.now += seconds
    fake.querier.tick()
    for wish in fake.admission.wishes():
        fake.change_members(*wish, by_igmp=True)
    return [switch for switch, _ in fake.send("s", GROUP)[0]]


def test_after_every_message_of_a_change_each_steady_member_gets_one_copy():
    checked = 0
    for seed in range(12):
        net, rng = random_network(seed, 9, cloudlets=3), random.Random(seed)
        fake = FakeNetwork(net, "layered")
        request = Request("r", "s0", ("s1", "s2"), 100, ("nat", "ids"), rng.choice([None, 0.7]))
        if not (addresses := addresses_of(fake.admit(request))):
            continue
        members, steady, size = {"s1", "s2"}, set(), fake.size()

        def check(fake=fake, steady=steady, address=addresses["r"]):
            nonlocal checked
            got = [each for each in fake.send("s0", address)[0] if each[0] in steady]
            assert got == [(switch, ("nat", "ids")) for switch in sorted(steady)]
            checked += 1

        for switch in fake.switches.values():
            switch.after_each_message = check
        others = sorted(set(net.switches) - members)
        for switch in [*rng.choices(others, k=30), *others]:
            steady.clear()
            steady |= members - {switch}
            if not fake.change_members("r", switch, switch not in members).refusal:
                members ^= {switch}
            assert [each for each, _ in fake.send("s0", addresses["r"])[0]] == sorted(members)
        steady &= {"s1", "s2"}
        for switch in members - {"s1", "s2"}:
            fake.change_members("r", switch, False)
        assert fake.size() == size
    assert checked > 1000


@pytest.mark.parametrize(
    ("join", "leave"),
    [
        (v2(0x16, GROUP), v2(0x17, GROUP)),
        (v3((4, GROUP, [])), v3((3, GROUP, []))),
        (v3((5, GROUP, ["10.0.0.1"])), v3((6, GROUP, ["10.0.0.1"]))),
    ],
    ids=["v2", "v3", "v3 with a source"],
)
def test_reports_bring_the_stream_and_a_leave_ends_it_unless_another_host_answers(join, leave):
    fake = with_open_request()
    fake.querier.on_frame("t", join)
    assert follow(fake) == ["t"]
    fake.querier.on_frame("t", leave)
    assert follow(fake, 0.1) == ["t"]
    query = Ether(fake.switches["t"].frames[-1])
    assert (query[IP].dst, query[IP].ttl, bytes(query[IP].payload)[0]) == (GROUP, 1, 0x11)
    fake.querier.on_frame("t", join)
    assert follow(fake, LAST_MEMBER_S) == ["t"]
    fake.querier.on_frame("t", leave)
    assert follow(fake, LAST_MEMBER_S) == []


def test_a_member_that_vanishes_is_pruned_but_one_that_was_named_stays():
    fake = with_open_request("u")
    for switch in "tu":
        fake.querier.on_frame(switch, v2(0x16, GROUP))
    assert follow(fake) == follow(fake, 22) == ["t", "u"]
    assert follow(fake, 1) == ["u"]


def test_a_refused_host_gets_another_try_as_soon_as_something_is_mended():
    fake, wish = with_open_request(), Wish("r", "t", joins=True)
    fake.querier.on_frame("t", v2(0x16, GROUP))
    cloudlet = Outages(cloudlets=frozenset("a"))
    for change in (
        lambda up: fake.set_port("a", "t", up=up),
        lambda up: fake.admission.tell(cloudlet, up=up),
    ):
        change(False)
        fake.admission.refuse(wish, "it is cut off")
        assert fake.admission.wishes() == []
        fake.link_events.clear()
        change(True)
        assert fake.link_events and fake.admission.wishes() == [wish]


def test_only_an_open_request_listens_and_without_one_nothing_is_sent_or_trapped():
    fake = with_open_request()
    fake.admit(Request("closed", "s", ("u",), 1, group="239.5.0.2"))
    fake.querier.on_frame("t", v2(0x16, "239.5.0.2"))
    assert fake.admission.wishes() == []
    for name in "r", "closed":
        fake.admission.release(name)
    fake.switches["t"].frames.clear()
    follow(fake, 100)
    assert (fake.size(), fake.switches["t"].frames) == (0, [])


def test_a_bypass_ends_even_if_the_link_is_back_before_the_replan():
    fake = FakeNetwork(network("s-t s-a a-t"))
    fake.admit(Request("r", "s", ("t",), 1, group=GROUP))
    fake.set_port("s", "t", up=False)
    fake.admission.bypass()
    assert fake.send("s", GROUP)[1] == [(0, "a", "t"), (0, "s", "a")]
    fake.set_port("s", "t", up=True)
    fake.carry_out(fake.admission.replan())
    assert fake.send("s", GROUP)[1] == [(0, "s", "t")]


def test_thousands_of_groups_take_no_memory():
    fake = with_open_request()
    frames = [v3(*((4, f"238.{a}.0.{b}", []) for b in range(100))) for a in range(30)]
    fake.querier.on_frame("t", frames[0])
    tracemalloc.start()
    for frame in frames:
        assert len(read_reports(frame)) == 100
        fake.querier.on_frame("t", frame)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 20_000 and fake.admission.wishes() == []


@given(st.data())
def test_a_damaged_report_raises_nothing_and_a_wrong_checksum_says_nothing(data):
    whole = data.draw(st.sampled_from([v2(0x16, GROUP), v3((4, GROUP, []), (5, GROUP, ["10.0.0.1"]))]))
    frame, at = bytearray(whole), data.draw(st.integers(0, len(whole) - 1))
    frame[at] ^= data.draw(st.integers(1, 255))
    assert read_reports(whole[:at]) == []
    assert read_reports(bytes(frame)) == [] or at < 34
    frame[36:38] = bytes(2)
    frame[36:38] = struct.pack("!H", checksum(bytes(frame[34:])))
    assert len(read_reports(bytes(frame))) <= 2


def test_a_named_group_is_kept_from_automatic_ones_and_from_other_requests():
    fake = FakeNetwork(network("s-t"), named_groups=("239.1.0.1",))
    requests = Request("a", "s", ("t",), 1), Request("b", "s", ("t",), 1, group="239.1.0.2")
    assert addresses_of(fake.admit(*requests)) == {"a": "239.1.0.3", "b": "239.1.0.2"}
    with pytest.raises(InUse, match=r"request c: group 239\.1\.0\.3 is in use by request a"):
        fake.admit(Request("c", "s", ("t",), 1, group="239.1.0.3"))


def test_mac_addresses_must_differ_only_among_other_switches():
    assert Groups({GROUP: "a"}, by_mac=False).clash("238.133.0.1") is None
    groups = Groups({GROUP: "a"}, by_mac=True)
    assert "the same MAC address, 01:00:5e:05:00:01, as 239.5.0.1 of request a" in groups.clash("238.133.0.1")
    assert "of a control protocol" in groups.clash("239.0.0.5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("224.0.0.22", "reserved for the control protocols"), ("10.0.0.1", "no multicast"), ("ff02::1", "IPv4")],
)
def test_an_address_that_cannot_be_a_group_gets_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        check_group(text)


def test_only_our_own_lldp_makes_a_link_and_silence_ends_it():
    links = Links({})
    frame = links.frame(("a", 2), 1)
    for wrong in frame[:30], frame[:20] + b"x" + frame[21:], Links({}).frame(("a", 2), 1), b"":
        assert not links.hear(("b", 3), wrong, 0)
    assert links.hear(("b", 3), frame + bytes(4), 0) and links.ports == {"a": {"b": 2}, "b": {"a": 3}}
    assert not links.hear(("b", 4), links.frame(("a", 5), 1), 1)  # A parallel link.
    assert links.expire(SILENT_S + 0.1) and links.down(frozenset()) == {frozenset("ab")}
    assert links.hear(("b", 4), links.frame(("a", 5), 1), 6) and not links.down(frozenset([("a", 2)]))
