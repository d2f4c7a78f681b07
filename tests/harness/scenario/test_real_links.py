"""Speeds, latencies and capacities from maps, and streams in all the forms of a scenario."""

import pytest

from harness.common.errors import InputError
from harness.scenario import build_request, dump_scenario

LINK = "topology: {links: [{a: s, b: t, bw: 10, propagation_ms: 5, cost_per_mb: 1}]}\n"
GML = """graph [
  node [ id 0 label "a" Longitude 0 Latitude 0 cpu 0 ]
  node [ id 1 label "b" Longitude 9 Latitude 0 cpu 2 ]
  node [ id 2 label "c" Longitude 9 Latitude 9 cpu 8 ]
  node [ id 3 label "d" ]
  edge [ source 0 target 1 bw 100 queue 20 ]
  edge [ source 1 target 2 bw 10 LinkDelay 30 ]
  edge [ source 2 target 3 ]
]"""


def figures(scenario):
    return {
        k.a + k.b: (8000 / k.delay_ms_per_mb, k.propagation_ms, k.queue_packets)
        for k in scenario.topology.links
    }


def test_a_latency_comes_from_the_file_or_the_globe_or_the_median(load, tmp_path):
    (tmp_path / "net.gml").write_text(GML)
    scenario = load("topology: {file: net.gml, figures: map}")
    assert figures(scenario) == {"ab": (100, 5.0038, 20), "bc": (10, 30, None), "cd": (10, 5.0038, None)}
    said = "\n".join(load.notices)
    assert "latency of 1 link from their length" in said and "a length the median, 5.0038 ms" in said
    assert "did not use" not in said
    assert load(dump_scenario(scenario)).topology == scenario.topology
    assert {each[1:] for each in figures(load("topology: net.gml")).values()} == {(None, None)}


def test_geant_has_real_latencies_and_a_stated_speed(load):
    links = figures(load("topology: {name: geant, figures: map}"))
    assert links["NLBE"] == (10_000, 0.86765, None)  # Amsterdam is 174 km from Brussels.
    assert "gave 58 links without a speed the default, 10,000 Mbit/s" in "\n".join(load.notices)
    slow = figures(load("topology: {name: geant, figures: map, bandwidth_mbps: 10, queue_packets: 50}"))
    assert slow == {ends: (10, ms, 50) for ends, (_, ms, _) in links.items()}


def test_ranges_give_speeds_and_latencies_to_any_network(load):
    links = figures(
        load("topology: {generator: tree, bandwidth_mbps: [10, 20], propagation_ms: [1, 2]}")
    ).values()
    assert len(set(links)) == 6 and all(10 <= mbps <= 20 and 1 <= ms <= 2 for mbps, ms, _ in links)


def test_the_nodes_capacities_place_the_cloudlets_unless_the_scenario_does(load, tmp_path):
    def sites(text, cloudlets=""):
        (tmp_path / "net.gml").write_text(text)
        scenario = load(f"topology: {{file: net.gml, figures: map}}\ncloudlets: {cloudlets}")
        return {each.switch: each.capacity_mhz for each in scenario.cloudlets}

    assert sites(GML) == {"b": 30_000, "c": 120_000}
    assert "the largest, 8, became 120000 MHz" in load.notices[-1]
    assert sites(GML.replace("cpu", "cpu_ghz")) == {"b": 2000, "c": 8000}
    assert sites(GML, "{capacity_mhz: 800}") == {"b": 200, "c": 800}
    assert list(sites(GML, "{switches: [a]}")) == ["a"]


def test_streams_are_listed_drawn_and_read_from_tables(load, tmp_path):
    (tmp_path / "r.csv").write_text("source,destinations,Bit rate (kbps),packet_bytes\ns,t,500,200\n")
    listed = "[{source: s, destinations: t, rate: 500 kbit/s, packet_bytes: 200}]"
    for requests in listed, "r.csv", "{count: 1, rate_mbps: 0.5, packet_bytes: 200}":
        scenario = load(f"{LINK}requests: {requests}")
        request = scenario.requests[0].model()
        assert (request.rate_mbps, request.packet_bytes, request.size_mb) == (0.5, 200, 0.0625)
        assert "size_mb" not in (text := dump_scenario(scenario)) and load(text) == scenario


def test_drawing_streams_moves_no_other_draw(load):
    transfers, streams = (
        load(f"topology: geant\nrequests: {{count: 9{more}}}").requests
        for more in ("", ", rate_mbps: [1, 4]")
    )
    kept = {"source", "destinations", "chain", "max_delay_s"}
    assert [r.model_dump(include=kept) for r in transfers] == [r.model_dump(include=kept) for r in streams]
    assert all(1 <= r.rate_mbps <= 4 and r.packet_bytes == 1200 for r in streams)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("requests: [{source: s, destinations: t}]", "'size_mb' is missing; add it, or 'rate_mbps'"),
        ("requests: [{source: s, destinations: t, size_mb: 1, rate_mbps: 1}]", "not both"),
        ("requests: [{source: s, destinations: t, size_mb: 1, packet_bytes: 99}]", "only a stream"),
        ("requests: {count: 1, size_mb: 1, rate_mbps: 1}", "not both"),
        ("requests: {count: 1, packet_bytes: 99}", "only streams"),
        (
            "requests:\n- {source: s, destinations: t, rate_mbps: 1}\n"
            "- {source: s, destinations: t, size_mb: 1}",
            "line 4: requests: this is a transfer and 'r1' is a stream",
        ),
        ("emulation: {all_links: {jitter_ms: 6}}", "exceeds the propagation delay of 5 ms"),
    ],
)
def test_mistakes_with_streams(load, rest, message):
    with pytest.raises(InputError, match=message):
        load(LINK + rest)


def test_a_testbed_of_streams_takes_no_transfer(load):
    scenario = load(LINK + "requests: {count: 1, rate_mbps: 1}\nemulation: {all_links: {jitter_ms: 5}}")
    with pytest.raises(InputError, match="one kind only"):
        build_request({"id": "x", "source": "s", "destinations": "t", "size_mb": 1}, scenario)
