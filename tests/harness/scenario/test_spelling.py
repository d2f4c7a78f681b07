"""Units, other spellings, and a file's mistakes all at once."""

import pytest

from harness.common.errors import InputError
from harness.scenario import dump_scenario
from tests.harness.scenario.samples import LONG, SHORT
from tests.topologies.samples import workbook


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (LONG, "max_delay_s: 1.0", "max_delay_s: 1000ms"),
        (LONG, "max_delay_s: 1.0", "max_delay_ms: 1000"),
        (LONG, "max_delay_s: 1.0", "Max Delay: 1 s"),
        (LONG, "size_mb: 100", "Size (GB): 0.1"),
        (LONG, "40000", "40 GHz"),
        (LONG, "delay_ms_per_mb: 2.0", "bw: 4000"),
        (LONG, "delay_ms_per_mb: 2.0", "bandwidth: 4 Gbit/s"),
        (LONG.replace("1.5}", "2}"), "delay_ms_per_mb: 2}", "bandwidth_mbps: 4Gbps}"),
        (LONG, "jitter_ms: 1", "jitter_ms: 1000us"),
        (LONG, "topology:\n  links", "Topology:\n  LINKS"),
        (LONG, "source: s1", "source: S 1"),
        (LONG, "[nat]", "[NAT]"),
        (LONG, "{nat: 12}", "{Nat: 12}"),
        (LONG, "switch: Zürich", "switch: ZÜRICH"),
        (LONG, "a: s2, b: s1", "a: S2, b: s_1"),
        (LONG, "action: deny", "Action: DENY"),
        (LONG, "format: 1", "algorithm: Heu_Delay"),
        (SHORT, "[10, 20]", "[10000 kB, 20MB]"),
        (SHORT, "size_mb: [10, 20]", "size_gb: [0.01, 0.02]"),
        (SHORT, "ratio: 0.2", "ratio: 20%"),
        (SHORT, "arrivals_per_s: 2", "arrivals_per_s: 120/min"),
        (SHORT, "waxman", "Waxman"),
        (
            SHORT.replace("ids, proxy", "firewall, load-balancer"),
            "firewall, load-balancer",
            "FW, Load Balancer",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_other_spellings_give_the_same_scenario(load, text, old, new):
    assert old in text
    scenario = load(text.replace(old, new, 1))
    assert scenario == load(text) == load(dump_scenario(scenario))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_delay_s: 1.0", "max_delay_s: 5 MB", "line 24: .*'MB' measures a size, not a time"),
        ("max_delay_s: 1.0", "max_dealy_ms: 50", "did you mean 'max_delay_ms'"),
        ("max_delay_s: 1.0", "max_delay: 50", "did you mean 'max_delay_s', in s"),
        ("delay_ms_per_mb: 2.0", "delay_ms_per_mb: 2ms", "measures a time, not a time per size"),
        ("delay_ms_per_mb: 2.0", "delay_ms_per_mb: 2, bw: 1", "line 5: .*not both"),
        ("size_mb: 100", "size_mb: 100\n    Size MB: 5", "are one key"),
        ("size_mb: 100", "size_mb：100", "replace the full-width '：'"),
        ("[s2]", "[s2，s1]", "line 21: .*replace the full-width '，'"),
        ("format: 1", 'name: "maps\\graph"', "line 1: .*a backslash starts an escape"),
    ],
)
def test_what_is_unclear_gets_its_cause(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(LONG.replace(old, new, 1))


@pytest.mark.parametrize(
    ("name", "message"), [("AB", "could be any of 'ab', 'Ab'"), ("1-2", "unknown"), ("-3", "unknown")]
)
def test_a_name_matches_only_where_that_is_certain(load, name, message):
    links = "[{a: ab, b: Ab}, {a: 12, b: 3}]"
    with pytest.raises(InputError, match=message):
        load(f"topology: {{links: {links}}}\nrequests: [{{source: '{name}', destinations: ab, size_mb: 1}}]")


def test_a_files_mistakes_come_together(load):
    text = LONG
    slips = {
        "format": "sede",
        "switch: Zürich": "switch: Bern",
        "[s2]": "[s7, s8]",
        "100": "-1",
        "[nat]": "[nut]",
    }
    for old, new in (slips | {"at_s: 5, a: s2": "at_s: 5, a: s9"}).items():
        text = text.replace(old, new, 1)
    with pytest.raises(InputError) as caught:
        load(text)
    lines = [int(line.split(", line ")[1].partition(":")[0]) for line in str(caught.value).split("\n")]
    assert sorted(lines) == [1, 13, 21, 21, 22, 23, 26]


def test_a_listed_latency_is_the_propagation_delay(load):
    scenario = load("topology: {links: [{a: x, b: y, bw: 10, delay: 5ms, cost_per_mb: 1}]}")
    (link,) = scenario.network().links
    assert (link.delay_ms_per_mb, link.propagation_ms, load.notices) == (800, 5, [])


def test_drawn_delays_are_announced_and_the_maps_figures_replace_them(load, tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "net.csv").write_text("from,to,bw\nx,y,4000\n")
    load('topology: "maps\\net.csv"')
    assert "`figures: map`" in load.notices[0] and "drew every link's delay" in load.notices[1]
    assert load("topology: {file: maps/net.csv, figures: map}").topology.links[0].delay_ms_per_mb == 2


def test_a_scenario_may_name_its_own_code_page(load):
    assert (
        load("encoding: cp1251\nname: Омск\ntopology: {generator: fat tree}".encode("cp1251")).name == "Омск"
    )


ROWS = [
    ["Source", "Dest 1", "Dest 2", "Size (GB)", "SFC", "Deadline (ms)"],
    ["uk", "DE、fr", "IT", 0.2, "FW→Load Balancer", 50],
]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r.xlsx", workbook(a=ROWS)),
        ("r.csv", "\n".join(",".join(map(str, row)) for row in ROWS).encode("gbk")),
    ],
    ids=["xlsx", "csv"],
)
def test_a_table_in_its_authors_words(load, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    (r,) = load(f"topology: geant\nrequests: {{file: {name}, encoding: gbk}}").requests
    assert (r.source, r.destinations, r.chain) == ("UK", ("DE", "FR", "IT"), ("firewall", "load-balancer"))
    assert (r.size_mb, r.max_delay_s) == (200, 0.05)
