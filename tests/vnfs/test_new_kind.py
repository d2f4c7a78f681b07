"""A new kind of function is one file and one row of `KINDS`, here in a copy of the source."""

import json
import re
import shutil
import site
import subprocess
import venv

import pytest

from tests.docs import blocks
from tests.support import CHECKOUT

(KIND,) = (block for block in blocks("docs/extending.md", "python") if "class Tap" in block)
PROCESS_KIND, PROCESS = (block for block in blocks("docs/extending.md", "python") if "class Magic" in block)
SCENARIO = """\
topology: {links: [{a: a, b: b, delay_ms_per_mb: 1, cost_per_mb: 1}]}
functions: [tap]
cloudlets: [{switch: a, capacity_mhz: 1000, cost_per_mb: 0}]
requests: [{source: a, destinations: [b], size_mb: 10, chain: [tap]}]
"""


def with_tap(folder, defaults):
    """A function that runs Python in an environment whose mecast has the manual's new kinds."""
    source = folder / "source"
    for package in ("controller", "harness", "scenarios", "topologies", "vnfs"):
        shutil.copytree(CHECKOUT / package, source / package)
    (source / "vnfs" / "tap.py").write_text(re.sub(r"Defaults\(.*\)", f"Defaults({defaults})", KIND))
    (source / "vnfs" / "magic.py").write_text(PROCESS_KIND)
    (source / "vnfs" / "workers" / "magic.py").write_text(PROCESS)
    with (source / "vnfs" / "__init__.py").open("a") as table:
        table.write('from vnfs.tap import Tap\nKINDS["tap"] = Tap\n')
        table.write('from vnfs.magic import Magic\nKINDS["magic"] = Magic\n')
    venv.create(folder / "env", symlinks=True)
    (packages,) = folder.glob("env/lib/*/site-packages")
    (packages / "copy.pth").write_text("\n".join([str(source), *site.getsitepackages()]))

    def python(*arguments):
        done = subprocess.run(
            [folder / "env/bin/python", *arguments], cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return python


def test_scenarios_the_schema_and_the_report_take_up_a_new_kind(tmp_path):
    python = with_tap(tmp_path, "mhz_per_mb=7, delay_ms_per_mb=2, setup_cost=3")
    (tmp_path / "s.yaml").write_text(SCENARIO)
    code = """
import harness, harness.cli, harness.scenario.schema, sys
assert len(harness.load_scenario("geant").functions) == 5
open("schema.json", "w").write(harness.scenario.schema.json_schema())
sys.argv[1:] = ["solve", "s.yaml", "--out", "out"]
harness.cli.main()
"""
    python("-c", code)
    (request,) = json.loads((tmp_path / "out" / "results.json").read_text())["requests"]
    assert (request["cost"], request["model_delay_s"]) == pytest.approx((13, 0.03))
    assert '"tap"' in (tmp_path / "out" / "report.html").read_text()
    schema = json.loads((tmp_path / "schema.json").read_text())
    assert "max_bytes" in schema["$defs"]["TapConfig"]["properties"]


@pytest.mark.emulation
def test_the_doctor_sends_probes_through_a_new_kind_even_without_defaults(tmp_path):
    python = with_tap(tmp_path, "")
    lines = python("-c", "import harness.cli; harness.cli.main()", "doctor").splitlines()
    passed = [line.split()[1].rstrip(":") for line in lines if "probes pass through it" in line]
    assert passed == ["nat", "firewall", "ids", "proxy", "load-balancer", "tap", "magic"]
