"""The page as text. test_page_in_browser.py covers what its scripts do."""

import json
import re
from html import unescape

import pytest
from pydantic import BaseModel

from harness.report.page import render_report
from harness.report.shell import render_page
from harness.results import schema
from harness.runs.model import solve
from tests.harness.report.samples import measured, over_time, small
from tests.support import CHECKOUT

MODE_SECTIONS = {"queueing", "streams", "timeline", "replans"}


def words(page, element_id):
    """The text of a section, or of the verdict."""
    markup = re.search(rf'<(section|div) id="{element_id}".*?</\1>', page, re.DOTALL)[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "Passed Every packet that was due arrived once"),
        ({"lossy": ["long"]}, "Failed 1 check did not hold. request long: edge got 0 of 3 probes"),
        ({"complete": False, "failures": ("the controller died",)}, "Incomplete"),
    ],
)
def test_the_page_opens_with_the_verdict(changes, verdict):
    results = measured(small(), **changes)
    page = render_report(small(), results)
    assert words(page, "verdict").startswith(verdict)
    assert all(failure in words(page, "verdict") for failure in results.failures)
    assert page.index('id="verdict"') < page.index("<section")


def test_a_pass_says_whether_the_delay_error_was_checked():
    strict = small(emulation={"tolerance": {"median_percent": 2}})
    assert "within the scenario's tolerance" in words(render_report(strict, measured(strict)), "verdict")
    assert "no limit on the delay error" in words(render_report(small(), measured(small())), "verdict")


def test_the_model_alone_claims_no_measurement():
    page = render_report(small(), solve(small()))
    assert words(page, "verdict").startswith("Model only")
    assert "Measured" not in words(page, "admitted")
    assert "Back ends" not in words(page, "about")


def test_the_tables_give_load_counters_rejections_and_provenance():
    results = measured(small())
    page = render_report(small(), results)
    assert "edge 35% 7,000 1,000 20,000 2 2" in words(page, "cloudlets")
    assert "old-nat nat edge 3,000 4,000 back , long 6 5 alerts 17" in words(page, "instances")
    assert f"hasty 100 10.0 {results.requests[2].reason}" in words(page, "rejections")
    for fact in (
        "seed 0",
        "controller os-ken",
        "kept time",
        "Drawn for this test",
        results.versions["mecast"],
    ):
        assert fact in words(page, "about")
    assert not MODE_SECTIONS & set(re.findall(r'<section id="(\w+)"', page))


def test_concurrent_traffic_says_who_missed_the_bound_and_where_it_waited():
    late, _, queues = words(render_report(small(), measured(small(), "concurrent")), "queueing").partition(
        "Where"
    )
    assert (
        "back 700.0 650.0 780.0 65.0 ms at link west → hub, behind long 65.0 ms at instance old-nat" in late
    )
    assert "plain" not in late
    assert "instance old-nat (nat at edge) 115.0" in queues
    assert "link west → hub 115.0 65.0 back , long" in queues


def test_a_stream_stands_beside_both_predictions():
    results = measured(small(), "stream", lossy=["long"])
    text = words(render_report(small(), results), "streams")
    completion = 1000 * results.requests[0].measured_delay_s
    assert re.search(rf"back 650.0 162.5 {completion:.1f} \+0.\d\d% 0.123 0 of 6", text)
    assert "long 500.0 125.0 – – – 3 of 3" in text


def test_each_replan_names_the_link_that_failed():
    text = words(render_report(over_time(), solve(over_time())), "replans")
    assert "back 3 west – hub down 650.0 → 950.0 60 → 70 replanned back 4 hub – edge down – – dropped" in text


def test_the_shell_escapes_values_and_inlines_sources(tmp_path):
    (tmp_path / "own.js").write_text("a < b && {{ c }}")
    (tmp_path / "own.html").write_text(
        '{% extends "shell.html" %}{% block body %}{{ label }}{% endblock %}'
        '{% block script %}{{ inline("own.js") }}<script id="d">{{ label | tojson }}</script>{% endblock %}'
    )
    page = render_page(tmp_path / "own.html", label="</script>")
    assert "&lt;/script&gt;" in page
    assert "a < b && {{ c }}" in page
    assert json.loads(re.search(r'id="d">(.*?)</script>', page)[1]) == "</script>"


def test_the_manual_has_every_key_of_the_results():
    manual = (CHECKOUT / "docs" / "results.md").read_text()
    records = [
        each for each in vars(schema).values() if isinstance(each, type) and issubclass(each, BaseModel)
    ]
    keys = {
        field.alias or name
        for each in records
        if each is not schema.Change
        for name, field in each.model_fields.items()
    }
    assert "measured_delay_s" in keys
    assert sorted(key for key in keys if f"`{key}`" not in manual) == []
