"""The inventory of a user's own network."""

import pytest

from harness import InputError
from harness.scenario.inventory import load_inventory

TWO = "switches: {s1: {hosts: 1}, s2: {}}\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "net.yaml").write_text(text)
        return load_inventory(tmp_path / "net.yaml")

    return read


@pytest.mark.parametrize(
    ("written", "dpid"),
    [
        ("{}", 12),
        ("{dpid: 10}", 10),
        ("{dpid: 0x10}", 16),
        ("{dpid: 0000000000000010}", 16),
        ("{dpid: 00000000000000ab}", 171),
        ("{dpid: '00:00:00:00:00:00:01:00'}", 256),
    ],
)
def test_a_datapath_id_is_read_as_switches_print_it(read, written, dpid):
    assert read(f"switches: {{s12: {written}}}").datapath_ids == {"s12": dpid}


def test_a_listed_link_keeps_the_figures_that_it_does_not_name(read):
    figures = "all_links: {bandwidth_mbps: 100, propagation_ms: 2}\nlinks: [{a: S1, b: s2, bw: 1 Gbps}]"
    inventory = read(TWO + figures)
    (link,) = inventory.links
    assert (link.a, link.delay_ms_per_mb, link.propagation_ms) == ("s1", 8, 2)
    assert inventory.other_links.delay_ms_per_mb == 80


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("topology: geant", "no 'topology'"),
        ("switches: {core: {}}", "'dpid' is missing"),
        ("switches: {s1: {}, t1: {}}", "the datapath id 0x1"),
        (TWO + "links: [{a: s1, b: s3}]", "s3"),
        (TWO + "instances: [{function: nat, switch: s1, in_port: 1, out_port: 2}]", "port 1 of 's1'"),
        (TWO + "requests: [{source: s1, open: true, rate_mbps: 1, group: 224.0.0.9}]", "reserved"),
    ],
)
def test_a_mistake_is_named_with_its_file(read, text, cause):
    with pytest.raises(InputError, match=rf"net\.yaml.*{cause}"):
        read(text)
