import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.common.errors import InputError
from harness.scenario import Scenario, build_scenario, dump_scenario, read_document
from tests.harness.scenario.samples import LONG, SHORT
from tests.topologies.samples import damaged
from topologies.yamltree import parse

NAMES = ["NO", "on", "010", "1", "1.10", "4e4", "0x1F", "12:30", "1_000", "2024-01-02", "True", "+1"]


def test_names_stay_as_they_were_written(load):
    links = "".join(f"    - a: {name}\n      b: hub\n" for name in NAMES)
    everyone = "".join(f"    - {name}\n" for name in NAMES)
    scenario = load(
        f"topology:\n  links:\n{links}"
        f"requests:\n  - id: 007\n    source: hub\n    size_mb: 4e4\n    destinations:\n{everyone}"
    )
    request = scenario.requests[0]
    assert [link.a for link in scenario.topology.links] == list(request.destinations) == NAMES
    assert (request.id, request.size_mb) == ("007", 40_000)
    assert load(dump_scenario(scenario)) == scenario


@given(st.text(min_size=1, max_size=12) | st.sampled_from(["null", "~", "<<", "a\xa0b", "e\u0301", "\u2028"]))
def test_any_name_survives_a_dump(load, name):
    links = [{"a": name, "b": name + "!"}]
    scenario = build_scenario(
        {"name": name, "topology": {"links": links}, "functions": {name: {"kind": "nat"}}}
    )
    assert load(dump_scenario(scenario)) == scenario


@pytest.mark.parametrize(
    "content",
    [
        *(LONG.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        LONG.replace("\n", "\r\n"),
        LONG.replace("\n", "  \n\n"),
        LONG.replace(" ", "\xa0"),
        f"---\n{LONG}...\n",
        f"{LONG}---\n",
        f"$schema: scenario.schema.json\n{LONG}options:\n",
        LONG.replace("40000", "4e4"),
        LONG.replace("40000", "40_000"),
        LONG.replace("40000", "'40000'"),
    ],
    ids=lambda _: "",
)
def test_variants_read_like_the_clean_file(load, content):
    assert load(content) == load(LONG)


def test_json_escapes_are_read(load):
    data = {"name": "🛰/é", "topology": "geant"}
    assert load(json.dumps(data)).name == data["name"]


def test_anchors_and_merges_work(load):
    scenario = load(
        "topology:\n  switches: &all [1, 2]\n  links: [{a: 1, b: 2}]\n"
        "requests:\n  - &first {id: x, source: 1, destinations: *all, size_mb: 5}\n  - {id: y, <<: *first}\n"
    )
    assert [(r.id, r.destinations, r.size_mb) for r in scenario.requests] == [
        (n, ("1", "2"), 5) for n in "xy"
    ]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "aliases repeat more values than the limit"),
        (TOWER, "nested more deeply"),
        ("[" * 100_000, "nested more deeply"),
        ("a: &a [*a]", "needs a complete anchor"),
        ("a: !!python/name:os.getcwd ''", "has no meaning here"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a: 1\nb: \x07", "line 2: remove the control character"),
        ("// note\n{\n'a': 1}", "start comments with '#'"),
        ("[a]: 1", "a key must be a name"),
        ("", "a scenario has keys"),
        ("seed: 1", "give the network"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_scenario_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_other_files_get_lines_too(tmp_path):
    (tmp_path / "f.yaml").write_text("grid:\n  seed:\n    - 1\n    - NO\n")
    document = read_document(tmp_path / "f.yaml")
    assert document.data == {"grid": {"seed": [1, "NO"]}} and document.base == tmp_path
    assert str(document.at("grid", "seed", 1).error("odd")).endswith("f.yaml, line 4: grid.seed: odd")
    assert document.at("grid", "absent").line == 1


@pytest.mark.parametrize("text", [LONG, SHORT], ids=["long", "short"])
@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_file_loads_soundly_or_gives_our_error(load, text, data):
    try:
        scenario = load(data.draw(damaged(text)))
    except InputError as error:
        assert all("s.yaml" in line or "stopped" in line for line in str(error).split("\n"))
    else:
        assert load(dump_scenario(scenario)) == scenario


ODD_VALUES = [None, True, 0, -1, 1e-320, 1e15, 1e308, 10**400, "", "x", "\0", [], [[]], [1, 2], {}, {"x": 1}]


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@pytest.mark.parametrize("text", [LONG, SHORT], ids=["long", "short"])
def test_any_value_anywhere_loads_soundly_or_gives_our_error(text):
    data, _ = parse(text, "sample")
    for holder, key in list(slots(data)):
        original = holder[key]
        for holder[key] in ODD_VALUES:
            try:
                scenario = build_scenario(data)
            except InputError as error:
                assert all(line.startswith("scenario: ") for line in str(error).split("\n"))
            else:
                assert Scenario.model_validate(scenario.model_dump()) == scenario
        holder[key] = original
