"""Admission is all or nothing, whatever the switches do."""

import pytest

from controller.model import Request
from controller.openflow import admission
from controller.openflow.sessions import ControlError
from tests.controller.openflow.fake_network import FakeNetwork, addresses_of
from tests.controller.strategies import cloudlet, network

NET = network("s-a a-t a-u s-b:5 b-t:5", cloudlet("s"))


def request(name, *destinations):
    return Request(name, "s", destinations or ("t", "u"), 1, ("f",))


def test_an_openflow_error_fails_the_admission_and_undoes_it():
    fake = FakeNetwork(NET)
    first = fake.admit(request("first"))
    before = fake.size(), fake.admission.loads()
    fake.switches["u"].refuses_flows = True
    with pytest.raises(ControlError, match="switch u refused a rule: OFPFMFC_TABLE_FULL"):
        fake.admit(request("second"))
    assert (fake.size(), fake.admission.loads()) == before
    assert fake.send("s", addresses_of(first)["first"])[0] == [("t", ("f",)), ("u", ("f",))]


def test_an_admission_waits_for_every_barrier_reply():
    fake = FakeNetwork(NET)
    fake.datapaths._patience_s = 0.2
    fake.switches["t"].silent = True
    with pytest.raises(ControlError, match="switch t did not answer"):
        fake.admit(request("r"))
    assert fake.admission.loads() == ()


def test_an_aborted_proposal_changes_nothing():
    fake = FakeNetwork(NET)
    fake.admission.plan([request("r")])
    fake.admission.abort()
    assert (fake.size(), fake.admission.loads()) == (0, ())


def test_cookies_and_group_ids_are_reused():
    fake = FakeNetwork(NET)
    addresses = addresses_of(fake.admit(request("one"), request("two")))
    groups = set(fake.switches["a"].groups)
    fake.admission.release("one")
    assert addresses_of(fake.admit(request("three"))) == {"three": addresses["one"]}
    assert set(fake.switches["a"].groups) == groups


def test_running_out_of_cookies_is_said(monkeypatch):
    monkeypatch.setattr(admission, "MAX_COOKIE", 1)
    fake = FakeNetwork(NET)
    fake.admit(request("one"))
    with pytest.raises(ControlError, match="request two needs a multicast address, and all 1 are in use"):
        fake.admit(request("two"))


def test_a_switch_that_stays_away_fails_admissions_and_catches_up_when_it_returns():
    fake = FakeNetwork(NET)
    addresses = addresses_of(fake.admit(request("kept"), request("released")))
    switch = fake.switches["a"]
    fake.datapaths.on_disconnect(switch)
    fake.datapaths._patience_s = 0.2
    with pytest.raises(ControlError, match="switch a did not connect again within"):
        fake.admit(request("late"))
    fake.datapaths._patience_s = 30
    fake.admission.release("released")
    fake.datapaths.on_connect(switch)
    fake.datapaths.await_connected()
    assert {address for _, _, address in switch.flows} == {addresses["kept"]}


def test_a_port_that_goes_down_moves_or_drops_only_the_requests_on_its_link():
    fake = FakeNetwork(NET)
    addresses = addresses_of(fake.admit(request("moved", "t"), request("other", "u")))
    fake.set_port("t", "a", up=False)
    assert fake.link_events == ["link"]
    assert addresses_of(fake.carry_out(fake.admission.replan())) == {"moved": addresses["moved"]}
    assert fake.send("s", addresses["moved"]) == ([("t", ("f",))], [(1, "b", "t"), (1, "s", "b")])
    fake.set_port("b", "t", up=False)
    (dropped,) = fake.carry_out(fake.admission.replan()).result.decisions
    assert (dropped.request.id, dropped.booking) == ("moved", None)
    assert fake.send("s", addresses["moved"]) == ([], [])
    assert fake.send("s", addresses["other"])[0] == [("u", ("f",))]
