"""Admission is all or nothing, whatever the switches do."""

import pytest

from controller.model import Request
from controller.openflow import admission
from controller.openflow.admission import ControlError
from tests.controller.openflow.fake_network import FakeNetwork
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
    assert fake.send("s", first.addresses["first"])[0] == [("t", ("f",)), ("u", ("f",))]


def test_an_admission_waits_for_every_barrier_reply():
    fake = FakeNetwork(NET)
    fake.fleet._patience_s = 0.2
    fake.switches["t"].silent = True
    with pytest.raises(ControlError, match="switch t did not answer"):
        fake.admit(request("r"))
    assert fake.admission.loads() == ()


def test_an_aborted_proposal_changes_nothing():
    fake = FakeNetwork(NET)
    fake.admission.plan([request("r")])
    fake.admission.abort()
    assert (fake.size(), fake.admission.loads()) == (0, ())


def test_tags_and_group_ids_are_reused():
    fake = FakeNetwork(NET)
    addresses = fake.admit(request("one"), request("two")).addresses
    groups = set(fake.switches["a"].groups)
    fake.admission.release("one")
    assert fake.admit(request("three")).addresses == {"three": addresses["one"]}
    assert set(fake.switches["a"].groups) == groups


def test_running_out_of_tags_is_said(monkeypatch):
    monkeypatch.setattr(admission, "MAX_TAG", 1)
    fake = FakeNetwork(NET)
    fake.admit(request("one"))
    with pytest.raises(ControlError, match="request two needs a multicast address, and all 1 are in use"):
        fake.admit(request("two"))


def test_a_switch_that_stays_away_fails_admissions_and_catches_up_when_it_returns():
    fake = FakeNetwork(NET)
    addresses = fake.admit(request("kept"), request("released")).addresses
    switch = fake.switches["a"]
    fake.fleet.on_disconnect(switch)
    fake.fleet._patience_s = 0.2
    with pytest.raises(ControlError, match="switch a did not connect again within 0.2 s"):
        fake.admit(request("late"))
    fake.fleet._patience_s = 30
    fake.admission.release("released")
    fake.fleet.on_connect(switch)
    fake.fleet.await_connected()
    assert {address for _, _, address in switch.flows} == {addresses["kept"]}


def test_a_port_that_goes_down_moves_or_drops_only_the_requests_on_its_link():
    fake = FakeNetwork(NET)
    addresses = fake.admit(request("moved", "t"), request("other", "u")).addresses
    fake.set_port("t", "a", up=False)
    assert fake.link_events == ["link"]
    assert fake.carry_out(fake.admission.replan()).addresses == {"moved": addresses["moved"]}
    assert fake.send("s", addresses["moved"]) == ([("t", ("f",))], [(1, "b", "t"), (1, "s", "b")])
    fake.set_port("b", "t", up=False)
    (dropped,) = fake.carry_out(fake.admission.replan()).outcome.decisions
    assert (dropped.request.id, dropped.booking) == ("moved", None)
    assert fake.send("s", addresses["moved"]) == ([], [])
    assert fake.send("s", addresses["other"])[0] == [("u", ("f",))]
