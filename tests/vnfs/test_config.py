import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from harness.common.errors import InputError
from harness.scenario import build_scenario, dump_scenario, load_scenario
from tests.support import CHECKOUT
from vnfs import KINDS
from vnfs.ranges import complement, merged

MANUAL = CHECKOUT / "docs" / "functions.md"


def deny(**conditions):
    return {"rules": [{"action": "deny", **conditions}]}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_takes_an_empty_config_and_refuses_unknown_keys(kind):
    config_type = KINDS[kind].config_type
    assert config_type.model_validate_json(config_type().model_dump_json()) == config_type()
    with pytest.raises(ValidationError, match="colour"):
        config_type.model_validate({"colour": "red"})


@pytest.mark.parametrize("config", [{}, {"directory": "mine"}, {"directory": "/opt"}])
def test_a_command_keeps_the_directory_where_its_scenario_was_read(config, tmp_path, monkeypatch):
    config_type = KINDS["command"].config_type
    monkeypatch.chdir(tmp_path)
    saved = config_type.model_validate({"argv": ["./run"], **config}).model_dump(exclude_unset=True)
    monkeypatch.chdir("/")
    assert config_type.model_validate(saved).directory == str(tmp_path / config.get("directory", ""))


def test_only_the_command_kind_runs_commands():
    assert [kind for kind in KINDS if KINDS[kind].runs_commands] == ["command"]


@pytest.mark.parametrize(
    ("kind", "config", "place", "cause"),
    [
        ("nat", {"address": "239.0.0.1"}, "address", "unicast"),
        ("nat", {"address": "10.0.0.1; flush ruleset"}, "address", "10.0.0.1; flush ruleset"),
        ("nat", {"ports": "0-10"}, "ports", "port 0"),
        ("firewall", deny(source="10.0.0.1 accept"), "rules.0.source.0", "not an IPv4 address"),
        ("firewall", deny(destination=["239.0.0.0/8", "::1"]), "rules.0.destination.1", "not an IPv4"),
        ("firewall", deny(source=5), "rules.0.source.0", "not an IPv4 address"),
        ("firewall", deny(source=[]), "rules.0.source", "leave the key out"),
        ("firewall", deny(ports="80 }"), "rules.0.ports.0", "not a port"),
        ("firewall", deny(ports="90-80"), "rules.0.ports.0", "not a port"),
        ("firewall", deny(ports=65536), "rules.0.ports.0", "not a port"),
        ("firewall", deny(ports=True), "rules.0.ports.0", "not a port"),
        ("firewall", {"default": "reject"}, "default", "'allow' or 'deny'"),
        ("ids", {"rules": "alert udp any any -> any any (ttl:1; sid:1;)"}, "", "rule 1: .*'ttl'"),
        ("proxy", {"ttl": 0}, "ttl", "greater than or equal to 1"),
        ("proxy", {"address": "127.0.0.1"}, "address", "unicast"),
        ("load-balancer", {"backends": 0}, "backends", "greater than or equal to 1"),
        ("load-balancer", {"hash_on": "colour"}, "hash_on.0", "'source'"),
        ("command", {"argv": "python3 mine.py"}, "argv", "list such as"),
        ("command", {"argv": []}, "argv", "list such as"),
        ("command", {"environment": {"A=B": "c"}}, "environment.A=B.[key]", "pattern"),
    ],
)
def test_a_bad_setting_gets_one_message_with_place_and_cause(kind, config, place, cause):
    with pytest.raises(ValidationError) as caught:
        KINDS[kind].config_type.model_validate(config)
    (error,) = caught.value.errors()
    assert ".".join(map(str, error["loc"])) == place
    assert re.search(cause, error["msg"])


def test_the_manual_has_a_valid_example_and_every_setting_of_each_kind():
    text = MANUAL.read_text()
    blocks = [yaml.safe_load(block) for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)]
    functions = {name: function for block in blocks for name, function in block["functions"].items()}
    scenario = build_scenario({"topology": "geant", "functions": functions})
    assert {function.kind for function in scenario.functions.values()} == set(KINDS)
    for kind in KINDS.values():
        assert [name for name in kind.config_type.model_fields if f"`{name}`" not in text] == []


def test_numbers_reach_a_program_and_a_rule_as_they_were_written(tmp_path):
    (tmp_path / "s.yaml").write_text("""
topology: geant
functions:
  ids: {config: {variables: {PORT: 5001}}}
  command: {mhz_per_mb: 1, delay_ms_per_mb: 1, config: {argv: [run, 1.10, 1e3, true], environment: {V: 3.10}}}
""")
    functions = load_scenario(tmp_path / "s.yaml").functions
    assert functions["command"].config["argv"] == ["run", "1.10", "1e3", "true"]
    assert functions["command"].config["environment"] == {"V": "3.10"}
    assert functions["ids"].config["variables"] == {"PORT": "5001"}


RULE_FILE = """\
# A comment \\
alert udp $EXTERNAL_NET any -> $HOME_NET 53 (content:"a"; \\
    fast_pattern; sid:2;)
alert tcp any any -> any any (sid:3;)
alert udp any any -> any any (byte_test:1,>,2,0; sid:4;)
alert tcp any any -> any 80 (sid:5;)
alert udp any any -> any any (flow:to_client; sid:6;)
alert udp any any -> any any (sid:1;)
"""


def with_rule_file(folder, text, config="{rules_file: my.rules}"):
    (folder / "my.rules").write_text(text)
    (folder / "s.yaml").write_text(f"topology: geant\nfunctions:\n  ids: {{config: {config}}}\n")
    notices = []
    return load_scenario(folder / "s.yaml", notify=notices.append), [n for n in notices if "rules" in n]


def test_a_rule_file_loads_with_a_count_of_what_was_skipped_and_why(tmp_path):
    config = "{rules_file: my.rules, rules: 'pass ip 10.0.0.1 any -> any any (sid:1;)'}"
    scenario, (summary, idle) = with_rule_file(tmp_path, RULE_FILE, config)
    assert summary.endswith(
        "loaded 2 of the 6 rules in my.rules; skipped "
        "2 (first on line 4: the protocol 'tcp' is not supported; the traffic is udp), "
        "1 (first on line 5: the option 'byte_test' is not supported), "
        "1 (first on line 8: an earlier rule has sid 1)"
    )
    assert "s.yaml, line 3" in summary and "1 of the rules can never match" in idle
    (tmp_path / "my.rules").unlink()
    (tmp_path / "stored.yaml").write_text(dump_scenario(scenario))
    stored = load_scenario(tmp_path / "stored.yaml").functions["ids"].config
    assert [rule.options.sid for rule in KINDS["ids"].config_type(**stored).parsed()] == [1, 2, 6]


def test_a_rule_file_replaces_the_default_rules(tmp_path):
    assert len(with_rule_file(tmp_path, RULE_FILE)[0].functions["ids"].config["rules"]) == 3


@pytest.mark.parametrize(
    ("file", "cause"), [("my.rules", "loaded 0 of the 1 rules .*'tcp'"), ("absent", "absent: cannot read")]
)
def test_a_rule_file_that_gives_no_rule_is_refused(tmp_path, file, cause):
    with pytest.raises(InputError, match=f"s.yaml, line 3.*{cause}"):
        with_rule_file(tmp_path, "alert tcp any any -> any any (sid:1;)", f"{{rules_file: {file}}}")


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)).map(sorted).map(tuple)))
def test_ranges_behave_as_sets(ranges):
    def members(spans):
        return [n for low, high in spans for n in range(low, high + 1)]

    assert members(merged(ranges)) == sorted(set(members(ranges)))
    assert members(complement(ranges, 30)) == sorted(set(range(31)) - set(members(ranges)))
