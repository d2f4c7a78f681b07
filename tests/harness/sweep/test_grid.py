"""Sweep files, and the cells that they stand for."""

import json
import zlib

import pytest

from harness.common.errors import InputError
from harness.sweep.grid import expand
from harness.sweep.paper import SWEEPS
from harness.sweep.spec import load_sweep, shipped_sweeps
from tests.harness.sweep.support import SMALL, write


def grid_of(tmp_path, text, **options):
    return expand([load_sweep(write(tmp_path / "s.yaml", text), **options)])


def keys(grid):
    return {(c.point, c.seed, c.algorithm): c.key for c in grid.experiments[0].cells}


def scenarios(grid):
    jobs = {job.key: json.loads(zlib.decompress(job.scenario)) for job in grid.jobs}
    return {cell: jobs[key] for cell, key in keys(grid).items()}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("seeds: 2", "seed: 2", 7, "'seeds'"),
        ("seeds: 2", "seeds: 0", 7, "expected a number from 1"),
        ("seeds: 2", "seeds: [3, 3]", 7, "repeated"),
        ("seeds: 2", "seeds: 90000", 4, "over the limit"),
        ("seeds: 2", "metrics: [mean_kost]", 7, "'mean_cost'"),
        ("seeds: 2", "metrics: [gap_percent]", 7, "sets 'reference'"),
        ("seeds: 2", "reference: exact\nemulate: true", 7, "remove this or 'emulate'"),
        ("seeds: 2", "quick: {axes: {switches: [12]}}", 7, "unknown axis"),
        ("new-first", "new-frist", 6, "did you mean 'new-first'"),
        ("new-first", "heu-delay", 6, "repeated"),
        ("new-first", "'mine.py:plan'", 6, "cannot run code"),
        ("[12, 20]", "[12, 20", 6, "not valid YAML"),
        ("[12, 20]", "12", 5, "expected a list of values"),
        ("[12, 20]", "[12, 12]", 5, "repeated"),
        ("[12, 20]", "{label: Size, valeus: [12]}", 5, "'values'"),
        ("[12, 20]", "\n    - 12\n    - -3", 7, "at least 2"),
        ("topology.switches", "topology.swiches", 5, "'switches'"),
        ("topology.switches", "topolgy.switches", 5, "'topology'"),
        ("topology.switches", "seed", 5, "use 'seeds'"),
        ("topology.switches", "requests.count.high", 5, "cannot set 'high'"),
        ("[12, 20]", "[12]\n  topology: [geant]", 6, "put it first"),
        ("count: 4", "count: many", 3, "a whole number"),
    ],
)
def test_a_mistake_gets_its_file_line_and_cause(tmp_path, old, new, line, cause):
    with pytest.raises(InputError) as caught:
        grid_of(tmp_path, SMALL.replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / 's.yaml'}, line {line}:")
    assert cause in str(caught.value)


def test_a_mistake_in_a_separate_scenario_names_both_files(tmp_path):
    write(tmp_path / "base.yaml", "topology: {generator: random, switches: 12}\nrequests:\n  cuont: 3\n")
    text = "scenario: base.yaml\naxes: {cloudlets.count: [2]}\nalgorithms: [heu-delay]\n"
    with pytest.raises(InputError, match=r"s.yaml, line 2: .*count = 2: .*base.yaml, line 3: .*'count'"):
        grid_of(tmp_path, text)


def test_an_unknown_name_lists_the_shipped_sweeps():
    with pytest.raises(InputError, match="fig09"):
        load_sweep("fig9")


def test_algorithms_share_a_draw_and_seeds_do_not(tmp_path):
    drawn = scenarios(grid_of(tmp_path, SMALL))
    assert len(drawn) == 8
    assert drawn[(20,), 1, "heu-delay"] == drawn[(20,), 1, "new-first"]
    assert drawn[(20,), 1, "heu-delay"]["requests"] != drawn[(20,), 2, "heu-delay"]["requests"]
    assert len(drawn[(20,), 1, "heu-delay"]["topology"]["switches"]) == 20


def test_axes_reach_into_lists_and_take_named_values(tmp_path):
    text = """
scenario: {requests: {count: 20, size_mb: [10, 200]}}
axes:
  topology: {values: {tiny: {generator: random, switches: 9}}}
  requests.size_mb.1: [11]
  requests.max_delay_s: [null, [1, 2]]
algorithms: [heu-delay]
seeds: [7]
"""
    drawn = scenarios(grid_of(tmp_path, text))
    assert [point for point, _, _ in drawn] == [("tiny", 11, "null"), ("tiny", 11, "[1, 2]")]
    free, bounded = (scenario["requests"] for scenario in drawn.values())
    assert all(10 <= request["size_mb"] <= 11 and request["max_delay_s"] is None for request in free)
    assert all(1 <= request["max_delay_s"] <= 2 for request in bounded)


def test_a_key_follows_the_inputs_and_not_the_wording(tmp_path):
    before = keys(grid_of(tmp_path, SMALL))
    assert keys(grid_of(tmp_path, f"title: Other\n{SMALL}")) == before
    for text in (SMALL.replace("count: 4", "count: 5"), f"{SMALL}emulate: true", f"{SMALL}reference: exact"):
        assert not set(keys(grid_of(tmp_path, text)).values()) & set(before.values())


def test_a_key_follows_the_content_of_a_map(tmp_path):
    text = "scenario: {topology: map.txt, requests: {count: 1}}\nalgorithms: [heu-delay]\nseeds: 1"
    write(tmp_path / "map.txt", "n1 n2\nn2 n3\n")
    before = keys(grid_of(tmp_path, text))
    write(tmp_path / "map.txt", "n1 n2\nn2 n3\nn3 n1\n")
    assert keys(grid_of(tmp_path, text)) != before


@pytest.mark.parametrize("edited", ["mine.py", "helper.py"])
def test_a_key_follows_a_users_code(tmp_path, edited):
    write(tmp_path / "mine.py", "from helper import plan\n")
    write(tmp_path / "helper.py", "def plan(context, request): ...\n")
    mine = f"{tmp_path}/mine.py:plan"
    before = keys(grid_of(tmp_path, SMALL, algorithms=[mine]))
    write(tmp_path / edited, (tmp_path / edited).read_text() + "LIMIT = 2\n")
    after = keys(grid_of(tmp_path, SMALL, algorithms=[mine]))
    assert {cell[2] for cell in before if before[cell] != after[cell]} == {mine}


def test_a_map_that_cannot_be_downloaded_leaves_its_cells_missing(tmp_path):
    text = "scenario: {requests: {count: 1}}\naxes: {topology: [geant, as1755]}\nalgorithms: [heu-delay]\n"
    grid = grid_of(tmp_path, text)
    assert len(grid.jobs) == 10
    missing = [cell for cell in grid.experiments[0].cells if not cell.key]
    assert [cell.point for cell in missing] == [("as1755",)] * 10
    assert "MECAST_DATA" in missing[0].missing


def test_cells_that_figures_share_are_one_job():
    grid = expand([load_sweep(name, quick=True) for name in ("fig09", "fig12")])
    first, second = ({cell.key for cell in experiment.cells} for experiment in grid.experiments)
    assert first & second
    assert sorted(job.key for job in grid.jobs) == sorted(first | second)


def test_the_papers_figures_have_ten_seeds_that_quick_does_not_use():
    assert set(SWEEPS) == set(shipped_sweeps()) - {"contention"}
    for name in shipped_sweeps():
        full, quick = load_sweep(name), load_sweep(name, quick=True)
        assert name not in SWEEPS or len(set(full.seeds) - set(quick.seeds)) == len(full.seeds) == 10
        for key, settings in quick.axes.items():
            assert {s.tick for s in settings} <= {s.tick for s in full.axes[key]}
