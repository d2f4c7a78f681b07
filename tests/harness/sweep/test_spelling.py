import pytest

from harness.common.errors import InputError
from harness.sweep.spec import load_sweep

SWEEP = """title: 成本与时延
scenario: {topology: geant, requests: {count: 1}}
axes: {requests.max_delay_s: [50ms, 2 s]}
algorithms: [Heu_Delay, LowCost]
metrics: [Mean Cost]
"""


def test_a_sweep_is_read_like_a_scenario(tmp_path):
    (tmp_path / "s.yaml").write_text(SWEEP, encoding="gbk")
    notices = []
    sweep = load_sweep(tmp_path / "s.yaml", notify=notices.append)
    assert (sweep.title, sweep.algorithms, sweep.metrics) == (
        "成本与时延",
        ("heu-delay", "low-cost"),
        ("mean_cost",),
    )
    assert [setting.tick for setting in sweep.axes["requests.max_delay_s"]] == [0.05, 2]
    assert "GB18030" in notices[0]


def test_its_mistakes_come_together(tmp_path):
    (tmp_path / "s.yaml").write_text(SWEEP.replace("Cost", "Cots").replace("Heu_", "Hue_"), encoding="utf-8")
    with pytest.raises(InputError, match=r"line 4: .*Hue_.*\n.*line 4: .*LowCots.*\n.*line 5: .*Mean Cots"):
        load_sweep(tmp_path / "s.yaml")
