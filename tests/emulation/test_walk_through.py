"""docs/live.md and docs/membership.md, as written."""

import json
import os
import re
from contextlib import suppress

import pytest

from harness import InputError, Testbed
from harness.testbed.folder import running
from tests.docs import blocks, shell

pytestmark = pytest.mark.emulation


@pytest.fixture
def name():
    name = f"docs-{os.getpid()}"
    yield name
    with suppress(InputError), Testbed.attach(name) as testbed:
        testbed.down()


def test_iperf_passes_the_chain_before_and_after_a_link_failure(tmp_path, name):
    *first, last = blocks("docs/live.md", "sh")
    also = "mecast admit extra --source north --to west --through nat --size-mb 10 --json > extra.json\n"
    output = shell("".join([*first, also, "mecast release extra\n", last]), tmp_path, MECAST_NAME=name)
    assert "video: admitted, group 239.1.0.1 port 5001" in output and "video: planned again" in output
    assert len(re.findall(r"^\S+#\d +edge +0/\d+ +idle$", output, re.MULTILINE)) == 4
    assert json.loads((tmp_path / "extra.json").read_text())["requests"][0]["group"] == "239.1.0.2"
    assert name not in running()
    for host in ("north", "south", "west"):
        log = (tmp_path / f"{host}.log").read_text()
        assert "connected with 10.128.0.1" in log
        reports = re.findall(r"([\d.]+) Mbits/sec .* (\d+)/ *(\d+) ", log)
        assert len(reports) == 2, log
        for rate, lost, total in reports:
            assert float(rate) > 9 and int(total) > 2500 and int(lost) / int(total) < 0.001, log


def test_an_iperf_receiver_joins_a_running_stream(tmp_path, name):
    output = shell("".join(blocks("docs/membership.md", "sh")), tmp_path, MECAST_NAME=name)
    assert "connected with 10.128.0.1" in (tmp_path / "north.log").read_text()
    assert "joined by IGMP: north" in output and blocks("docs/membership.md", "text")[1] in output


def test_the_python_example():
    (example,) = blocks("docs/live.md", "python")
    names = {}
    exec(example, names)
    names["test_traffic_survives_a_failure"]()
