"""The page and the terminal for streams."""

from rich.console import Console

from harness.report import print_results, save_run
from harness.results.links import link_loads
from harness.results.schema import LinkLoad, PacketTime
from harness.results.summary import summarise
from harness.runs.model import solve
from harness.scenario import build_scenario
from tests.browser import browser  # noqa: F401
from tests.harness.report.test_page_in_browser import point_at
from tests.scenario_parts import link, stream

SCENARIO = build_scenario(
    {
        "topology": {"links": [link("s", "hub", 10, 10), link("hub", "t", 100, 20)]},
        "cloudlets": [{"switch": "hub"}],
        "requests": [stream("big", "s", "t", 8, "nat"), stream("back", "t", "s", 1)],
    }
)


def measured():
    """`big` had three packets over its promise, and its first link carried less than was reserved."""
    results = solve(SCENARIO)
    figures = {"sent": 100, "received": 100, "duplicates": 0, "loss_percent": 0, "jitter_s": 0.0004}
    figures |= {"measured_delay_s": 0.032, "p99_delay_s": 0.033, "measured_rate_mbps": 7.5}
    requests = [
        plan.replace(
            measured_delay_s=0.032,
            deliveries=[plan.deliveries[0].replace(**figures, largest_delay_s=largest_s, late_packets=late)],
        )
        for plan, largest_s, late in zip(results.requests, (0.09, 0.033), (3, 0), strict=True)
    ]
    took = PacketTime(packets=100, median_s=0.00002, p99_s=0.00005, largest_s=0.0001)
    return results.replace(
        requests=requests,
        summary=summarise(SCENARIO, requests, None),
        links=link_loads(
            SCENARIO, requests, [LinkLoad(tail="s", head="hub", bandwidth_mbps=10, carried_mbps=6)]
        ),
        instances=[each.replace(packet_time=took) for each in results.instances],
    )


def printed(results):
    console = Console(width=80)
    with console.capture() as capture:
        print_results(results, console)
    return " ".join(capture.get().split())


def test_the_terminal_speaks_of_rates_promises_and_the_fullest_link():
    planned, text = printed(solve(SCENARIO)), printed(measured())
    assert "Throughput 9 Mbit/s" in planned and "s → hub, of which 80.0% is reserved" in planned
    assert "32.0 90.0" in text and "3 packets took longer than the promised delay" in text
    assert "of which 60.0% was used" in text and "took 0.020 ms for a packet at its own speed" in text


def test_the_map_shows_each_directions_utilisation(browser, tmp_path):  # noqa: F811
    for results, colour, words in ((solve(SCENARIO), "#7d1230", "80% of"), (measured(), "#c9521a", "60% of")):
        save_run(SCENARIO, results, tmp_path)
        browser.open(tmp_path / "report.html")
        *others, fullest = browser.find_all("#load-map .link-load")
        assert (len(others), fullest.get_attribute("stroke")) == (3, colour)
        point_at(browser, fullest).perform()
        assert browser.texts("#tooltip > *")[:2] == ["s → hub", f"{words} 10 Mbit/s"]
        assert len(browser.find_all("#request-detail th")) == len(browser.find_all("#request-detail td"))
        assert browser.console_errors() == []
    assert browser.texts("#request-detail .alarming") == ["90.0"]
    assert browser.texts("#admitted .badge") == ["promise broken", "ok"]
