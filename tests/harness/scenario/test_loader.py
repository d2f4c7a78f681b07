import json

import pytest
import yaml

from harness.common.errors import InputError
from harness.runs.model import solve
from harness.scenario import build_request, build_scenario, dump_scenario, load_scenario
from tests.harness.scenario.samples import LONG, SHORT


def test_the_long_form_is_taken_as_written(load):
    scenario = load(LONG)
    assert [switch.id for switch in scenario.topology.switches] == ["s1", "s2", "Zürich"]
    assert scenario.cloudlets[0].setup_cost == {"nat": 12, "firewall": 30}
    firewall = scenario.functions["firewall"]
    assert (firewall.kind, firewall.mhz_per_mb, firewall.delay_ms_per_mb) == ("firewall", 20, 0.8)
    assert firewall.config == {"rules": [{"action": "deny", "ports": ["23"]}]}
    result = solve(scenario).requests[0]
    assert (result.cost, result.model_delay_s) == pytest.approx((50, 0.55))
    assert load.notices == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2\nnovelty: 1", "line 1: .*has format 2 .* upgrade mecast"),
        ("format: 1", "algorithm: heu-dealy", "line 1: .*did you mean 'heu-delay'"),
        ("requests:", "reqests:", "line 18: .*unknown key 'reqests'; did you mean 'requests'"),
        ("size_mb:", "size:", "line 22: .*unknown key 'size'; did you mean 'size_mb'"),
        ("jitter_ms", "jiter_ms", "line 29: .*did you mean 'jitter_ms'"),
        ("ports: 23", "prots: 23", "line 11: .*did you mean 'ports'"),
        ("action: deny", "action: dny", "line 11: .*did you mean 'deny'"),
        ("ports: 23", "ports: 70000", "line 11: functions.firewall.config.rules.ports"),
        ("    size_mb: 100\n", "", "line 19: .*'size_mb' is missing"),
        ("size_mb: 100", "size_mb: -1", "line 22: .*a number above 0, not -1"),
        ("size_mb: 100", "size_mb: .inf", "line 22: .*a finite number"),
        ("size_mb: 100", "size_mb: .nan", "line 22: .*a number, not '.nan'"),
        ("size_mb: 100", "size_mb: true", "line 22: .*a number, not true"),
        ("size_mb: 100", "size_mb: 1,5", "line 22: .*with a decimal point"),
        ("per_mb: 2.0", "per_mb: 2,5", "line 5: .*with a decimal point"),
        ("{a: s2, b: Z", "{a:s2, b: Z", "line 5: .*space after"),
        (
            "size_mb: 100",
            "size_mb: 1\n    size_mb: 2",
            "line 23: the key 'size_mb' is repeated; it is on line 22",
        ),
        ("    source", "\tsource", "line 20: .*not tabs"),
        ("[s2]", "[s2", "line 22: not valid YAML.*line 21"),
        ("source: s1", "source: zurich", "line 20: .*unknown switch 'zurich'; did you mean 'Zürich'"),
        ("[s2]", "[s2, s2]", "line 21: .*'s2' is repeated"),
        ("[s2]", "[]", "line 21: .*at least one"),
        ("[s2]", "s1, s2", "line 21: .*in brackets"),
        ("[nat]", "[NATs]", "line 23: .*unknown function 'NATs'; did you mean 'nat'"),
        ("[nat]", "[nat, nat]", "line 23: .*define a second function of the same kind"),
        ("chain: [nat]", "expect_drop: true", "line 23: .*only a function can drop"),
        (
            "link_events:",
            "  - {id: r1, source: s1, destinations: s2, size_mb: 1}\nlink_events:",
            "line 25: .*line 19",
        ),
        ("b: Zürich", "b: s1", "line 5: .*repeated \\(first on line 4\\)"),
        ("b: Zürich", "b: s2", "line 5: .*'s2' to itself"),
        ("  links:\n", "  switches: [s1, s2]\n  links:\n", "line 6: .*unknown switch 'Zürich'"),
        ("  links:\n", "  lniks:\n", "line 3: .*did you mean 'links'"),
        ("kind: nat", "kind: nta", "line 7: .*did you mean 'nat'"),
        ("  firewall:", "  guard:", "line 8: .*'kind' is missing"),
        ("kind: nat, mhz_per_mb: 15", "kind: command", "line 7: .*'mhz_per_mb' is missing"),
        ("switch: Zürich", "switch: s9", "line 13: .*unknown switch 's9'"),
        ("{nat: 12}", "{ids: 12}", "line 16: .*unknown function 'ids'"),
        ("function: nat", "function: ids", "line 17: .*unknown function 'ids'"),
        ("3000", "40001", "line 17: .*hold 40001 MHz, more than the 40000"),
        ("requests:", "  - {switch: Zürich}\nrequests:", "line 18: .*'Zürich' is repeated"),
        (
            "requests:",
            "  - {switch: s1, instances: [{id: i1, function: nat, capacity_mhz: 1}]}\nrequests:",
            "line 18: .*'i1' is repeated",
        ),
        ("at_s: 5, a: s2", "at_s: 5, a: Zürich", "line 26: .*no link joins 'Zürich' to 's1'"),
        ("b: s2, delay_ms_per_mb: 1.5", "b: Zürich", "line 31: .*no link joins"),
        ("1.5}", "1.5}\n    - {a: s2, b: s1}", "line 32: .*repeated"),
        ("jitter_ms: 1", "jitter_ms: 3", "line 29: .*exceeds the propagation delay"),
        ("delay_ms_per_mb: 1.5", "propagation_ms: 0", "line 31: .*exceeds the propagation delay"),
        ("[2, 3]", "[2, 4]", "line 28: .*numbered 1 to 3"),
        ("[2, 3]", "[2, 1]", "line 28: .*repeated"),
        (", [2, 3]", "", "line 28: .*switch 3 has no path"),
    ],
)
def test_mistakes_name_the_file_the_line_and_the_fix(load, old, new, message):
    assert old in LONG
    with pytest.raises(InputError, match=f"s.yaml, {message}"):
        load(LONG.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("waxman", "waxmann", "line 2: .*did you mean 'waxman'"),
        ("beta: 0.3", "alpha: 0.3, mean_degree: 4", "line 2: .*not both"),
        ("switches: 12", "switches: 50001", "line 2: .*at most 50000"),
        ("ratio: 0.2", "count: 13", "line 4: .*more than the network's 12 switches"),
        ("ratio: 0.2", "ratio: 0.2, count: 1", "line 4: .*not both"),
        ("count: 5", "count: 100001", "line 6: .*at most 100000"),
        ("[10, 20]", "[20, 10]", "line 7: .*write \\[10, 20\\]"),
        ("[10, 20]", "[0,5, 10]", "line 7: .*a range of two"),
        ("[1, 3]", "[1, 12]", "line 8: .*at most 11"),
        ("chain_length: 2", "chain_length: 4", "line 9: .*at most 3 long"),
    ],
)
def test_mistakes_in_the_short_form(load, old, new, message):
    with pytest.raises(InputError, match=f"s.yaml, {message}"):
        load(SHORT.replace(old, new, 1))


def test_too_many_destinations_are_refused_before_they_are_drawn():
    with pytest.raises(InputError, match="over the limit of 2,000,000"):
        build_scenario({"topology": "geant", "requests": {"count": 100_000, "destinations": 30}})


def test_plain_multicast_needs_only_links_and_requests(load):
    scenario = load("topology: {links: [{a: x, b: y}]}\nrequests: [{source: x, destinations: y, size_mb: 1}]")
    assert scenario.cloudlets == () and scenario.requests[0].id == "r1"
    assert 0.4 <= scenario.topology.links[0].delay_ms_per_mb <= 2
    assert "drew the delay or cost that 1 link left out" in load.notices[0]


def test_requests_that_cannot_be_served_are_announced(load):
    links = "[{a: w, b: x}, {a: y, b: z}]"
    load(f"topology: {{links: {links}}}\nrequests: [{{source: x, destinations: y, size_mb: 1, chain: nat}}]")
    assert "2 separate parts" in load.notices[0] and "will be rejected" in load.notices[-1]


@pytest.mark.parametrize(("word", "machines"), [("true", 5), ("yes", 5), ("false", None), ("off", None)])
def test_the_overlay_can_be_switched_on_or_off(load, word, machines):
    overlay = load(SHORT.replace("true", word)).emulation.overlay
    assert (overlay and overlay.machines) == machines


def test_only_the_command_line_names_code(load, tmp_path, monkeypatch):
    code = tmp_path / "mine.py"
    code.write_text("raise SystemExit('loading a scenario must not run this')")
    monkeypatch.chdir(tmp_path)
    scenario = load(LONG, algorithm="mine.py:plan")
    assert scenario.algorithm == f"{code}:plan"
    with pytest.raises(InputError, match=r"line 4: .*cannot run code.*--algorithm"):
        load(dump_scenario(scenario))
    assert load(dump_scenario(scenario), algorithm="mine.py:plan") == scenario
    code.unlink()
    assert load(dump_scenario(scenario), algorithm=scenario.algorithm) == scenario
    with pytest.raises(InputError, match="cannot read this algorithm file"):
        load(LONG, algorithm="mine.py:plan")


@pytest.mark.parametrize("text", [LONG, SHORT])
def test_a_dump_json_and_a_dict_all_load_alike(load, text):
    scenario = load(text)
    dump = dump_scenario(scenario)
    assert load(dump) == scenario and load.notices == []
    assert load(json.dumps(yaml.safe_load(dump), indent="\t")) == scenario
    assert build_scenario(scenario.model_dump()) == scenario


def test_the_callers_data_is_left_alone():
    data = {"format": 1, "name": None, "topology": {"links": [{"a": 1, "b": 2}]}}
    assert build_scenario(data).topology.links[0].a == "1"
    assert data == {"format": 1, "name": None, "topology": {"links": [{"a": 1, "b": 2}]}}


def test_a_live_request_is_checked_like_the_others(load):
    scenario = load(LONG)
    data = scenario.requests[0].model_dump()
    assert build_request(data, scenario) == scenario.requests[0]
    with pytest.raises(
        InputError, match=r"request: destinations\[0\]: unknown switch 'Zurich'; did you mean"
    ):
        build_request(data | {"destinations": ["Zurich"]}, scenario)
    with pytest.raises(InputError, match="'id' is missing"):
        build_request({"source": "s1", "destinations": "s2", "size_mb": 1}, scenario)


def test_a_missing_scenario_gets_the_nearest_shipped_one():
    with pytest.raises(InputError, match="did you mean 'geant'"):
        load_scenario("gaent")
    with pytest.raises(InputError, match=r"absent\.yaml: cannot read this file"):
        load_scenario("absent.yaml")
