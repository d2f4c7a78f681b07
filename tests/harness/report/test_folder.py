import pytest

from harness.common.errors import InputError
from harness.report import folder, save_run
from harness.results.store import load_results
from harness.runs.model import solve
from harness.scenario import load_scenario
from tests.harness.report.samples import measured, small


def save(path, **changes):
    scenario = small(**changes)
    save_run(scenario, solve(scenario), path)


def names(path):
    return sorted(each.name for each in path.iterdir())


def test_the_folder_holds_what_is_needed_to_repeat_the_run(tmp_path):
    scenario, out = small(), tmp_path / "new" / "out"
    results = measured(scenario)
    save_run(scenario, results, out)
    assert names(out) == ["deliveries.csv", "report.html", "requests.csv", "results.json", "scenario.yaml"]
    assert load_results(out / "results.json") == results
    assert load_scenario(out / "scenario.yaml") == scenario


def test_a_second_run_replaces_the_first(tmp_path):
    save(tmp_path, seed=1)
    save(tmp_path, seed=2)
    assert names(tmp_path) == [
        "deliveries.csv",
        "report.html",
        "requests.csv",
        "results.json",
        "scenario.yaml",
    ]
    assert load_scenario(tmp_path / "scenario.yaml").seed == 2


@pytest.mark.parametrize("content", [b"# mine\ntopology: geant\n", b"", b"\xff\xfe"])
def test_the_users_own_scenario_file_stays(tmp_path, content):
    (tmp_path / "scenario.yaml").write_bytes(content)
    save(tmp_path, seed=1)
    save(tmp_path, seed=2)
    assert (tmp_path / "scenario.yaml").read_bytes() == content
    assert names(tmp_path) == [
        "deliveries.csv",
        "report.html",
        "requests.csv",
        "results.json",
        "scenario.1.yaml",
        "scenario.yaml",
    ]
    assert load_scenario(folder.scenario_path(tmp_path)).seed == 2
    assert "mecast solve scenario.1.yaml" in (tmp_path / "report.html").read_text()


def test_a_copy_that_the_user_edited_stays(tmp_path):
    save(tmp_path, seed=1)
    copy = tmp_path / "scenario.yaml"
    copy.write_text(copy.read_text().replace("seed: 1", "seed: 7"))
    save(tmp_path, seed=2)
    assert load_scenario(copy).seed == 7


def test_a_link_named_like_the_copy_stays(tmp_path):
    (tmp_path / "scenario.yaml").symlink_to("elsewhere.yaml")
    save(tmp_path)
    assert (tmp_path / "scenario.yaml").is_symlink()
    assert (tmp_path / "scenario.1.yaml").is_file()


def test_the_results_survive_a_page_that_cannot_be_written(tmp_path):
    (tmp_path / "report.html").mkdir()
    with pytest.raises(InputError, match=r"report\.html: mecast did not write"):
        save(tmp_path)
    assert load_results(tmp_path / "results.json").summary.admitted == 3
