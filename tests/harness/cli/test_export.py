"""`mecast topology --export`."""

import subprocess

import pytest

from harness import build_scenario
from tests.support import MECAST


def links(topology):
    scenario = build_scenario({"topology": topology, "cloudlets": [], "requests": []}, allow_commands=True)
    return {frozenset((k.a, k.b)): (k.delay_ms_per_mb, k.propagation_ms) for k in scenario.topology.links}


def test_the_script_reads_back_with_its_names_and_figures_and_is_not_overwritten_once_edited(tmp_path):
    table, script = tmp_path / "net.csv", tmp_path / "net.py"
    table.write_text("a,b,bandwidth_mbps,propagation_ms\nNew York,L'Aquila,100,2.5\nL'Aquila,北京,10,40\n")
    argv = [MECAST, "topology", table, "--export", script]
    subprocess.run(argv, check=True, capture_output=True)
    assert links(f"{script}:exported") == {
        frozenset(("New York", "L'Aquila")): pytest.approx((80, 2.5)),
        frozenset(("L'Aquila", "北京")): pytest.approx((800, 40)),
    }
    script.write_text(edited := script.read_text() + "# Mine.\n")
    assert subprocess.run(argv, capture_output=True).returncode == 2 and script.read_text() == edited


def test_links_that_mininet_would_not_limit_are_counted(tmp_path):
    table = tmp_path / "net.csv"
    table.write_text("a,b,bandwidth_mbps\nx,y,1000\ny,z,1001\n")
    argv = [MECAST, "topology", table, "--export", tmp_path / "net.py"]
    assert "above 1000 Mbit/s, and 1 of these" in subprocess.run(argv, capture_output=True, text=True).stderr
