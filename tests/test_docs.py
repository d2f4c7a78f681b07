"""The manual's links lead somewhere, and its commands do what it says."""

import json
import math
import re

import pytest

from harness import load_results
from tests.docs import blocks, shell
from tests.emulation.support import SLOWEST_QUICK_HOP_S, held_up, passed_run
from tests.support import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()


def deliveries(folder):
    (record,) = json.loads((folder / "results.json").read_text())["requests"]
    return record["cost"], {each["destination"]: each for each in record["deliveries"]}


@pytest.mark.emulation
def test_the_tutorial(tmp_path):
    (tmp_path / "first.yaml").write_text(*blocks("docs/tutorial.md", "yaml"))
    shell("".join(blocks("docs/tutorial.md", "sh")), tmp_path)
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
    first, commands = blocks("README.md", "sh")
    assert re.findall(r"^make \w+", first, re.MULTILINE) == ["make scenarios", "make test"]
    (tmp_path / "docs").symlink_to(CHECKOUT / "docs")
    # The last command may miss its tolerance on a busy machine, which `passed_run` judges.
    output = shell(f"{commands.replace('.venv/bin/', '').rstrip()} || [ $? = 1 ]", tmp_path)
    assert "This machine can emulate." in output
    results = passed_run(tmp_path / "results/mine")
    assert results.algorithm.endswith("fastest.py:fastest")
    assert (results.summary.admitted, results.summary.lost) == (3, 0)
