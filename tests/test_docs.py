"""The manual's links lead somewhere, and its commands do what it says."""

import csv
import json
import math
import re

import pytest

from harness import build_scenario, load_results
from harness.scenario.schema import json_schema
from tests.docs import blocks, shell
from tests.emulation.support import SLOWEST_QUICK_HOP_S, held_up, passed_run
from tests.support import CHECKOUT
from topologies import formats
from topologies.errors import TopologyError

PAGES = [CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)" ]+)[)"]', page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
    assert page.name == "README.md" or f"({page.relative_to(CHECKOUT)})" in PAGES[0].read_text()


def deliveries(folder):
    (record,) = json.loads((folder / "results.json").read_text())["requests"]
    return record["cost"], {each["destination"]: each for each in record["deliveries"]}


def start_tutorial(folder):
    """Save the tutorial's files, and return its blocks of commands. The last two need no root."""
    texts = blocks("docs/tutorial.md", "yaml") + blocks("docs/tutorial.md", "python")
    for name, text in zip(["first.yaml", "sizes.yaml", "nearest.py"], texts, strict=True):
        (folder / name).write_text(text)
    return blocks("docs/tutorial.md", "sh")


def test_the_tutorial_ends_with_the_readers_algorithm_in_a_figure(tmp_path):
    shell("".join(start_tutorial(tmp_path)[-2:]), tmp_path)
    assert deliveries(tmp_path / "nearest")[0] == pytest.approx(80)
    assert {file.suffix for file in (tmp_path / "sizes/figures").iterdir()} == {".png", ".pdf"}
    rows = list(csv.DictReader((tmp_path / "sizes/summary.csv").read_text().splitlines()))
    for metric, sign in (("relative_cost_percent", 1), ("relative_delay_percent", -1)):
        bars = [row for row in rows if (row["algorithm"], row["metric"]) == ("nearest.py:nearest", metric)]
        assert len(bars) == 3
        assert all(sign * float(bar[end]) > 0 for bar in bars for end in ("ci95_low", "ci95_high"))


def test_a_new_format_is_one_file_and_one_row(tmp_path, monkeypatch):
    (reader,) = (block for block in blocks("docs/extending.md", "python") if "GraphBuilder" in block)
    (tmp_path / "fibres.py").write_text(reader)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setitem(formats.FORMATS, "fibres", formats.Format("fibres", (".fibres",)))
    (file := tmp_path / "north.fibres").write_text(*blocks("docs/extending.md", "text"))
    assert list(formats.read_topology(file).edges(data="length")) == [
        ("Oslo", "Bergen", 460),
        ("Oslo", "Trondheim", 490),
    ]
    links = build_scenario({"topology": file.name}, base=tmp_path).topology.links
    assert [link.delay_ms_per_mb for link in links] == [0.4, 2] and '"fibres"' in json_schema()
    file.write_text("Oslo Bergen\n")
    with pytest.raises(TopologyError, match=r"north\.fibres, line 1: expected"):
        formats.read_topology(file)


@pytest.mark.emulation
def test_the_tutorial(tmp_path):
    shell("".join(start_tutorial(tmp_path)[:-2]), tmp_path)
    cost, planned = deliveries(tmp_path / "planned")
    assert (cost, planned["south"]["model_delay_s"]) == pytest.approx((80, 0.45))
    for folder, north in (("measured", 0.35), ("slow", 0.55)):
        measured = {name: each["measured_delay_s"] for name, each in deliveries(tmp_path / folder)[1].items()}
        clock = load_results(tmp_path / folder / "results.json").clock
        assert clock.hop_overhead_least_s < SLOWEST_QUICK_HOP_S
        for name, seconds in {"north": north, "south": 0.45}.items():
            assert (
                0.999 * seconds
                < measured[name]
                < (math.inf if clock.excused and held_up(clock) else 1.05 * seconds)
            )
    assert (tmp_path / "measured/capture.pcapng").stat().st_size > 3 * 4000
    assert any(
        record.get("waits")
        for record in json.loads((tmp_path / "crowded/results.json").read_text())["requests"]
    )


@pytest.mark.emulation
def test_the_readme_commands_and_a_users_algorithm_inside_the_controller(tmp_path):
    first, _, commands = blocks("README.md", "sh")
    assert re.findall(r"^make \w+", first, re.MULTILINE) == ["make scenarios", "make test"]
    (tmp_path / "docs").symlink_to(CHECKOUT / "docs")
    # The last command may miss its tolerance on a busy machine, which `passed_run` judges.
    output = shell(f"{commands.replace('.venv/bin/', '').rstrip()} || [ $? = 1 ]", tmp_path)
    assert "This machine can emulate." in output
    results = passed_run(tmp_path / "results/mine")
    assert results.algorithm.endswith("fastest.py:fastest")
    assert (results.summary.admitted, results.summary.lost) == (3, 0)


def test_the_readme_shows_bounds_missed_and_bounds_kept(tmp_path):
    output = shell(blocks("README.md", "sh")[1].replace(".venv/bin/", ""), tmp_path)
    missed = dict(re.findall(r"^(heu-delay|scheduled) .* (\d+) *$", output, re.MULTILINE))
    assert int(missed["heu-delay"]) > int(missed["scheduled"]) == 0
