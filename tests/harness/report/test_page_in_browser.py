import pytest
from selenium.webdriver import ActionChains, Keys

from harness.report import save_run
from harness.runs.model import solve
from tests.browser import browser  # noqa: F401
from tests.harness.report.samples import drawn, measured, meeting, over_time, sent_together, small
from tests.scenario_parts import request


@pytest.fixture
def tab(browser):  # noqa: F811
    """The browser, whose page must end the test without having logged an error or made a request."""
    yield browser
    assert browser.console_errors() == []
    assert browser.network_requests() == []


@pytest.fixture
def show(tab, tmp_path):
    def open_report(scenario, results=None, fragment=""):
        save_run(scenario, results or measured(scenario), tmp_path)
        tab.open(tmp_path / "report.html", fragment)

    return open_report


def chosen(tab):
    return tab.texts("#request-list [aria-selected] span")[0]


def stages(tab, selector="#map .hop"):
    script = "return [...document.querySelectorAll(arguments[0])].map(hop => Number(hop.dataset.stage))"
    return sorted(tab.driver.execute_script(script, selector))


def point_at(tab, element):
    tab.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return ActionChains(tab.driver, duration=0).move_to_element(element)


def test_the_browser_notices_errors_and_requests(browser, tmp_path):  # noqa: F811
    (tmp_path / "faulty.html").write_text('<img src="absent.png"><script>undefinedFunction()</script>')
    browser.open(tmp_path / "faulty.html")
    assert any("undefinedFunction" in error for error in browser.console_errors())
    assert browser.network_requests() == [(tmp_path / "absent.png").as_uri()]


def test_choosing_a_request_changes_the_drawing(tab, show):
    show(small())
    assert (chosen(tab), stages(tab)) == ("back", [0, 0, 1, 1])
    assert tab.texts("#map .instance") == ["nat · shared"]
    assert tab.texts("#request-detail td:first-child") == ["north", "hub"]
    assert len(tab.find_all("#map .destination")) == len(tab.find_all("#request-detail .delay .bound")) == 2

    tab.find("#option-1").click()
    assert (chosen(tab), stages(tab)) == ("long", [0, 0])
    assert tab.texts("#map .instance") == ["nat · shared", "ids · new"]
    assert tab.texts("#request-detail td:first-child") == ["edge"]
    assert tab.driver.current_url.endswith("#request=long")

    tab.find("#rejections a").click()
    assert (chosen(tab), stages(tab)) == ("hasty", [])
    assert tab.texts("#request-head .note")[0].startswith("Rejected: ")


def test_a_link_crossed_twice_shows_two_arrows_side_by_side(tab, show):
    show(small())
    boxes = [shaft.rect for shaft in tab.find_all("#map .shaft")]
    there, back = sorted(boxes, key=lambda box: box["x"])[-2:]
    assert there["width"] == pytest.approx(back["width"], abs=1)
    assert 5 < abs(there["y"] - back["y"]) < 15


def test_a_hop_shows_its_stage_without_colour(tab, show):
    show(small())
    numbers = [(hop.get_attribute("data-stage"), hop.text) for hop in tab.find_all("#map .hop")]
    assert sorted(numbers) == [("0", "0"), ("0", "0"), ("1", "1"), ("1", "1")]


def test_the_keyboard_steps_through_the_filtered_list(tab, show):
    show(small())
    for keys, expected in [
        (Keys.DOWN, "long"),
        (Keys.END, "plain"),
        (Keys.DOWN, "plain"),
        (Keys.HOME, "back"),
    ]:
        tab.find("#request-list").send_keys(keys)
        assert chosen(tab) == expected
    tab.find("body").send_keys(Keys.RIGHT)
    assert chosen(tab) == "long"
    tab.find("#filter").send_keys("reject", Keys.DOWN)
    assert tab.texts("#request-list li:not([hidden]) span:first-child") == [chosen(tab)] == ["hasty"]


def test_clicking_a_point_chooses_its_request(tab, show):
    show(small(), fragment="#request=plain")
    assert chosen(tab) == "plain"
    point_at(tab, tab.find("#delay-plots .chosen circle")).perform()
    assert tab.texts("#tooltip b") == ["plain to north"]
    ActionChains(tab.driver).send_keys(Keys.LEFT).perform()
    assert chosen(tab) == "hasty"
    ActionChains(tab.driver).click().perform()
    assert chosen(tab) == "plain"


def test_a_point_lies_where_the_axes_say(tab, show):
    show(small(), measured(small(), "concurrent"), "#request=long")  # 500 ms in the model, 600 ms measured.
    chart = tab.find("#delay-plots svg")
    ticks = {(t.get_attribute("text-anchor"), t.text): t for t in chart.find_elements("css selector", "text")}
    point = chart.find_element("css selector", ".chosen circle")
    across = [float(ticks["middle", tick].get_attribute("x")) for tick in ("400", "600")]
    assert float(point.get_attribute("cx")) == pytest.approx(sum(across) / 2)
    assert float(point.get_attribute("cy")) == pytest.approx(
        float(ticks["end", "600"].get_attribute("y")), abs=5
    )


def test_pointing_at_a_destination_or_stage_singles_out_its_hops(tab, show):
    show(small())
    point_at(tab, tab.find_all("#request-detail tbody tr")[1]).perform()
    assert stages(tab, "#map .hop:not(.faded)") == [0, 0, 1]
    point_at(tab, tab.find_all("#stages .stage")[1]).perform()
    assert stages(tab, "#map .hop:not(.faded)") == [1, 1]


def test_the_map_zooms_and_comes_back(tab, show):
    show(small())
    whole = tab.find("#map .links").rect["width"]
    tab.find("#zoom-in").click()
    assert tab.find("#map .links").rect["width"] > 1.5 * whole
    tab.find("#zoom-reset").click()
    assert tab.find("#map .links").rect["width"] == pytest.approx(whole)


@pytest.mark.parametrize("mode", ["concurrent", "stream"])
def test_hostile_labels_stay_text(tab, show, mode):
    ids = [
        "<script>window.hit=1</script>",
        "</script><img src=x onerror=hit=1>",
        "\"'><!-- {{1+1}} a+b&%",
        "__proto__",
    ]
    a, b, function, _ = ids
    scenario = small(
        name=b,
        topology={"name": a, "credit": b, "links": [{"a": a, "b": b}]},
        functions={function: {"kind": "nat"}},
        cloudlets=[{"switch": b, "instances": [{"id": a, "function": function, "capacity_mhz": 9000}]}],
        requests=[
            {"id": i, "source": a, "destinations": [b], "size_mb": 10, "chain": [function]} for i in ids
        ],
    )
    show(scenario, measured(scenario, mode, lossy=[b], notices=(a,)))
    assert tab.texts("h1") == [b]
    assert tab.texts("#request-list li span:first-child") == ids
    for link, request_id in zip(tab.find_all("#admitted a"), ids, strict=True):
        point_at(tab, link).click().perform()
        assert chosen(tab) == request_id
        assert tab.texts("#request-detail td")[0] == b
    assert tab.driver.execute_script(
        "return [window.hit, document.scripts.length, document.images.length]"
    ) == [None, 2, 0]


def test_concurrent_traffic_marks_the_waits_on_the_map(tab, show):
    show(small(), measured(small(), "concurrent"))
    assert tab.find("#queueing").is_displayed()
    assert len(tab.find_all("#map path.waited")) == len(tab.find_all("#map .instance .waited")) == 1
    assert tab.texts("#request-detail .alarming") == ["780.0"]
    assert "link west → hub" in tab.texts("#request-detail td")


def test_streams_are_plotted_against_both_predictions(tab, show):
    show(small(), measured(small(), "stream"))
    assert tab.find("#streams").is_displayed()
    assert tab.texts("#delay-plots h3") == ["Against the pipelined prediction", "Against Eq. (4)"]
    assert {"650.0", "162.5", "0.123"} <= set(tab.texts("#request-detail td"))


def test_a_workload_over_time_has_plots_and_a_tree_for_each_plan(tab, show):
    show(over_time(), solve(over_time()))
    assert tab.texts("#timeline h3") == ["Acceptance", "Active requests", "Load", "Reused instances"]
    point_at(tab, tab.find_all("#timeline svg")[3]).move_by_offset(200, 0).perform()
    assert tab.texts("#tooltip div") == ["on an instance that existed: 66.67"]
    assert tab.texts(".tabs button") == ["admitted at 0 s", "replanned at 3 s", "dropped at 4 s"]
    for plan, (hops, down) in enumerate([([0, 0, 1, 1], 0), ([0, 0, 0, 1, 1], 1), ([], 2)]):
        tab.find_all(".tabs button")[plan].click()
        assert (stages(tab), len(tab.find_all("#map .down"))) == (hops, down)


def test_a_run_that_ended_early_shows_its_plans_as_not_measured(tab, show):
    changes = {"complete": False, "failures": ("the controller died",), "emulation": {"mode": "stream"}}
    show(small(), solve(small()).model_copy(update=changes | {"instances": ()}))
    assert tab.texts("#verdict h2, #verdict li") == ["Incomplete", "the controller died"]
    assert (tab.texts("#request-head .badge"), stages(tab)) == (["not measured"], [0, 0, 1, 1])
    assert not tab.find_all("#cloudlets, #request-detail .measured")


@pytest.mark.parametrize(
    "requests",
    [
        [],
        [{"source": "west", "destinations": ["hub"], "size_mb": 1, "max_delay_s": 0}],
        [{"source": "west", "destinations": ["west"], "size_mb": 1}],
    ],
    ids=["none", "rejected", "no delay"],
)
def test_a_run_with_nothing_to_plot_still_shows_the_network(tab, show, requests):
    show(small(requests=requests, cloudlets=[]))
    assert sorted(tab.texts("#map .name")) == ["edge", "hub", "north", "west"]


def test_every_tree_is_drawn_whole_at_250_switches(tab, show):
    scenario = drawn({"generator": "random", "switches": 250}, 40, algorithm="layered")
    results = measured(scenario)
    show(scenario, results)
    drawings = tab.driver.execute_script("""
        return [...document.querySelectorAll("#request-list li")].map((option) => {
            option.click();
            return [".hop", ".instance"].map((kind) => document.querySelectorAll(`#map ${kind}`).length);
        });""")
    assert drawings == [[len(request.hops), len(request.placements)] for request in results.requests]
    assert tab.driver.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_the_timeline_shows_who_waited_behind_whom(tab, show):
    show(meeting(), sent_together(meeting(), slower=1.1), "#request=patient")
    assert tab.texts("#delay-plots h3")[0] == "Against the prediction with queueing"
    assert tab.texts(".fifo-name") == ["link a → t"]
    assert tab.texts("#fifo-chart .visit text") == ["patient", "urgent"] * 2
    assert (
        tab.texts("#fifo-chart .late") == ["urgent"] * 2
        and tab.texts("#fifo-chart .picked") == ["patient"] * 2
    )
    ticks = {each.text: float(each.get_attribute("x")) for each in tab.find_all("#fifo-chart > text")}
    per_s = (ticks["0.6 s"] - ticks["0.1 s"]) / 0.5
    for kind, slower in [("predicted", 1), ("measured", 1.1)]:
        box, dot = (tab.find(f".row-{kind} .late {shape}") for shape in ("rect", "circle"))
        drawn_s = [
            0.1 + (float(x) - ticks["0.1 s"]) / per_s
            for x in (dot.get_attribute("cx"), box.get_attribute("x"))
        ]
        assert drawn_s == pytest.approx([0.1 * slower, 0.35 * slower])
        point_at(tab, box).perform()
        assert f"waited {250 * slower:.1f} ms behind patient" in tab.texts("#tooltip div")
    point_at(tab, box).click().perform()
    assert chosen(tab) == "urgent" and tab.texts("#fifo-chart .picked") == ["urgent"] * 2
    assert tab.texts("#request-detail td")[2:6] == ["400.0", "650.0", "715.0", "+10.0%"]


def test_a_long_timeline_opens_on_the_longest_wait_and_zooms(tab, show):
    requests = [request(name, "far", "t", arrival_s=s) for name, s in [("w", 0), ("x", 500), ("y", 500)]]
    show(meeting(requests=requests), solve(meeting(requests=requests)))
    assert set(tab.texts("#fifo-chart .visit text")) == {"x", "y"} and not tab.find_all(".row-measured")
    tab.find("#fifo-pan").send_keys(Keys.HOME)
    assert set(tab.texts("#fifo-chart .visit text")) == {"w"}
    tab.find("#fifo-fit").click()
    assert len(tab.find_all("#fifo-chart .visit")) == 6 and not tab.find("#fifo-pan").is_displayed()
