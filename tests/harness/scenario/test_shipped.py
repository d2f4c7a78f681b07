import json
import re
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator
from pydantic import BaseModel

from harness.runs.model import solve
from harness.scenario import (
    dump_scenario,
    emulation,
    forms,
    load_scenario,
    read_document,
    shipped_scenarios,
    spec,
)
from harness.scenario.schema import json_schema
from tests.harness.scenario.samples import LONG, SHORT
from tests.public_data import public_file
from tests.support import CHECKOUT
from topologies.formats import FORMATS
from topologies.named import NETWORKS
from topologies.yamltree import parse

SCHEMA = (files("scenarios") / "scenario.schema.json").read_text(encoding="utf-8")
VALIDATOR = Draft202012Validator(json.loads(SCHEMA))
DOCS = CHECKOUT / "docs"


def plans(scenario):
    return [(r.id, r.admitted, r.cost, r.placements, r.hops) for r in solve(scenario).requests]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_gives_the_same_plans_spelled_out(name, load, monkeypatch):
    if name in ("as1755", "as4755"):
        monkeypatch.setenv("MECAST_DATA", str(public_file(NETWORKS[name].source.filename).parent))
    scenario = load_scenario(name)
    tolerance = scenario.emulation.tolerance
    assert (scenario.name, scenario.seed) == (name, 1)
    if scenario.emulation.mode in emulation.TOGETHER:
        assert (tolerance.queued_median_percent, tolerance.broken_promises) == (1, 0)
    else:
        assert tolerance.median_percent and tolerance.p95_percent
    if scenario.emulation.mode == "probe" and not scenario.has_streams:
        assert (tolerance.median_percent, tolerance.p95_percent) == (1, 5)
    assert plans(load(dump_scenario(scenario))) == plans(scenario)


def test_sharing_shows_what_its_comments_say():
    news, sport, film = solve(load_scenario("sharing")).requests
    assert news.placements[0].instance == sport.placements[1].instance == "shared-nat"
    assert film.placements[0].new
    hops = {(hop["from"], hop["to"]) for hop in news.model_dump(by_alias=True)["hops"]}
    assert {("core", "edge"), ("edge", "core")} <= hops


def test_workload_shows_what_its_comments_say():
    lecture, backup, update, concert = solve(load_scenario("workload")).requests
    assert lecture.replans[0].admitted and concert.admitted
    assert update.placements[0].instance == backup.placements[0].instance


def test_the_shipped_schema_is_current():
    assert json.loads(SCHEMA) == json.loads(json_schema()), (
        "run: python -m harness.scenario.schema > scenarios/scenario.schema.json"
    )
    Draft202012Validator.check_schema(json.loads(SCHEMA))


def test_the_schema_accepts_every_form(load):
    paths = [*shipped_scenarios().values(), files("harness.scenario") / "starter.yaml"]
    texts = [LONG, SHORT, dump_scenario(load(LONG)), "topology: {file: a.gml}\nrequests: r.csv"]
    texts.append("topology: {switches: [1, {id: b}], links: [{a: 1, b: b}]}\nfunctions: {nat: }")
    for data in [read_document(path).data for path in paths] + [parse(text, "")[0] for text in texts]:
        VALIDATOR.validate(data)


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (LONG, "size_mb", "size"),
        (LONG, "100", "-1"),
        (LONG, "kind: nat", "kind: nta"),
        (LONG, "action: deny", "action: dny"),
        (LONG, "kind: nat", "kind: nat, config: {rules: []}"),
        (SHORT, "beta", "stub_size"),
        (SHORT, "[10, 20]", "[10, 20, 30]"),
    ],
    ids=lambda value: value[:20],
)
def test_the_schema_finds_mistakes(text, old, new):
    assert not VALIDATOR.is_valid(parse(text.replace(old, new), "")[0])


def test_the_manual_names_every_key_format_and_network():
    text = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("scenarios.md", "topologies.md"))
    models = [
        m
        for m in (vars(spec) | vars(emulation) | vars(forms)).values()
        if isinstance(m, type) and issubclass(m, BaseModel)
    ]
    wanted = {key for model in models for key in model.model_fields} | {
        *FORMATS,
        *NETWORKS,
        *shipped_scenarios(),
    }
    missing = sorted(wanted - set(re.findall(r"`([\w-]+)`", text)))
    assert missing == []
