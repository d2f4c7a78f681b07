"""mecast replaces only files that it wrote, and refuses before it works."""

import shutil

import pytest
from matplotlib.figure import Figure

from harness.common.outputs import written_as
from harness.runs import model
from harness.traffic.pcap import write_pcap
from tests.support import CHECKOUT

STORED = CHECKOUT / "tests" / "compatibility" / "format-1"
SWEEP = "scenario: sharing\nalgorithms: [layered]\nseeds: 1\n"


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve sharing --out .", "results.json"),
        ("solve sharing --out .", "report.html"),
        ("run sharing --pcap --out .", "capture.pcapng"),
        ("scenarios sharing geant --out .", "geant/results.json"),
        ("compare sharing --out .", "comparison.json"),
        ("compare sharing --out .", "layered/report.html"),
        ("sweep s.yaml --out .", "results.csv"),
        ("sweep s.yaml --out .", "sweep.json"),
        ("sweep s.yaml --out .", "figures/s.png"),
        ("expand sharing --out mine.yaml", "mine.yaml"),
        ("schema --out mine.json", "mine.json"),
        ("topology sharing --plot mine.svg", "mine.svg"),
        ("measure --pcap mine.pcapng", "mine.pcapng"),
    ],
)
def test_a_users_file_stops_the_command_before_its_work(mecast, tmp_path, monkeypatch, command, file):
    monkeypatch.setattr(model, "solve", None)
    (tmp_path / "s.yaml").write_text(SWEEP)
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text('{"format": 1, "mine": true}')
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    status, _, err = mecast(*command.split())
    assert status == 2 and f"{file}: mecast did not write this" in err
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize(
    "command",
    [
        "compare sharing --algorithm NoDelay --out .",
        *(f"expand sharing --out a.{suffix}" for suffix in ("yaml", "json")),
        "schema --out a.json",
        *(f"topology sharing --plot a.{suffix}" for suffix in ("png", "pdf", "svg")),
    ],
)
def test_our_own_files_are_replaced(mecast, command):
    assert [mecast(*command.split())[0] for _ in range(2)] == [0, 0]


def test_what_the_first_release_wrote_is_ours(mecast, tmp_path):
    shutil.copytree(STORED / "workload", tmp_path / "out")
    (tmp_path / "old.yaml").write_bytes(
        (STORED / "workload" / "scenario.yaml").read_bytes().partition(b"\n")[2]
    )
    assert (
        mecast("solve", "sharing", "--out", "out")[0]
        == mecast("expand", "sharing", "--out", "old.yaml")[0]
        == 0
    )


def test_a_capture_is_ours(tmp_path):
    write_pcap([], tmp_path / "a")
    assert written_as("capture.pcapng")((tmp_path / "a").read_bytes())


def test_expand_keeps_its_input_and_an_edited_output(mecast, tmp_path):
    assert mecast("expand", "sharing", "--out", "a.yaml")[0] == 0
    assert "the scenario itself" in mecast("expand", "a.yaml", "--out", "./a.yaml")[2]
    (tmp_path / "a.yaml").write_text((tmp_path / "a.yaml").read_text().replace("seed: 1", "seed: 2"))
    assert mecast("expand", "sharing", "--out", "a.yaml")[0] == 2


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_a_users_own_plot_is_no_map(mecast, tmp_path, suffix):
    Figure(figsize=(1, 1)).savefig(tmp_path / f"a.{suffix}")
    assert mecast("topology", "sharing", "--plot", f"a.{suffix}")[0] == 2
