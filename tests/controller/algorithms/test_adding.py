"""A new algorithm is one file and one table row."""

import json
import shutil
import subprocess
import sys

from tests.support import CHECKOUT

COMMANDS = """
from harness.cli import app

for command in "check mine.yaml", "solve mine.yaml --out solved", "compare mine.yaml --out compared":
    assert not app(command.split(), standalone_mode=False)
"""


def test_the_scenario_check_solve_and_compare_know_a_new_algorithm(tmp_path):
    package = shutil.copytree(CHECKOUT / "controller", tmp_path / "controller") / "algorithms"
    (package / "never.py").write_text(
        "from controller import Algorithm, Rejection\n"
        "NEVER = Algorithm(lambda context, request: Rejection('not today', 'capacity'))\n"
    )
    table = package / "__init__.py"
    table.write_text(table.read_text().replace("_TABLE = {", '_TABLE = {"never": "never:NEVER",'))
    (tmp_path / "mine.yaml").write_text("topology: geant\nrequests: {count: 1}\nalgorithm: never\n")

    subprocess.run([sys.executable, "-c", COMMANDS], cwd=tmp_path, check=True)  # It imports the copy.

    (request,) = json.loads((tmp_path / "solved/results.json").read_text())["requests"]
    assert (request["reason"], request["reason_code"]) == ("not today", "capacity")
    rows = json.loads((tmp_path / "compared/comparison.json").read_text())["algorithms"]
    assert [row["algorithm"] for row in rows if not row["admitted"]] == ["never"]
