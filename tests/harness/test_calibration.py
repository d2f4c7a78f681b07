"""The fit, and the scenario that it gives. tests/emulation/ calibrates real wires."""

import numpy as np
import pytest

from harness.common.errors import InputError
from harness.dataplane.blueprint import Blueprint
from harness.runs.calibration import with_figures
from harness.runs.fitting import Estimate, Line, fit_line, load_s
from harness.runs.model import solve
from harness.scenario import build_scenario, dump_scenario, load_scenario
from tests.scenario_parts import link, request, scenario, stream

SIZES = np.tile([64, 20_000, 40_000, 60_000], 16)


def test_late_probes_do_not_move_the_line_and_the_intervals_hold_the_truth():
    held = []
    for seed in range(100):
        draws = np.random.default_rng(seed)
        delays_s = 0.01 + 8e-8 * SIZES + draws.normal(0, 3e-5, len(SIZES))
        delays_s[draws.choice(len(SIZES), 5)] += 0.02
        slope, latency = fit_line(SIZES, delays_s)
        assert (slope.value, latency.value) == pytest.approx((8e-8, 0.01), rel=0.01)
        assert slope.high - slope.low < 4e-9 and latency.high - latency.low < 2e-4
        held.append((slope.low <= 8e-8 <= slope.high, latency.low <= 0.01 <= latency.high))
    assert min(np.mean(held, axis=0)) >= 0.9


def test_too_few_probes_give_no_line_and_no_figure_is_negative():
    assert fit_line([], []) is None and fit_line([64] * 9 + [500] * 2, [0.1] * 11) is None
    assert fit_line(SIZES, 0.01 - 1e-9 * SIZES).seconds_per_byte == (0, 0, 0)


@pytest.mark.parametrize("requests", [[], [request("r", "s", "t", "nat")]], ids=["no request", "a transfer"])
def test_the_controller_gets_the_measured_figures_and_the_wires_stay(requests, tmp_path):
    emulation = {
        "all_links": {"loss_percent": 1},
        "actual_links": [{"a": "t", "b": "a", "delay_ms_per_mb": 4}],
    }
    before = scenario("s-a a-t", *requests, cloudlets="a", emulation=emulation)
    line = Line(Estimate(1e-4, 0.9e-4, 1.2e-4), Estimate(0.002, 0.001, 0.003))
    (tmp_path / "after.yaml").write_text(
        dump_scenario(with_figures(before, {("a", "t"): line, ("nat",): line}))
    )
    after = load_scenario(tmp_path / "after.yaml")
    assert [(k.delay_ms_per_mb, k.propagation_ms) for k in after.network().links] == [(1, 0), (4, 2)]
    assert (after.functions["nat"].delay_ms_per_mb, after.functions["nat"].latency_ms) == (4, 2)
    assert after.emulation.calibration.links[0].delay_ms_per_mb == (3.6, 4.8)
    old, new = Blueprint(before), Blueprint(after)
    assert [new.link_wire("a", end) for end in "st"] == [old.link_wire("a", end) for end in "st"]
    assert new.function_wire("nat") == old.function_wire("nat")


def test_load_is_what_a_step_took_longer_on_paths_where_streams_do_not_queue():
    links = [link("s", "a", 100, 1), link("a", "t", 100, 1), link("a", "x", 2, 1), link("x", "y", 100, 1)]
    parts = {"cloudlets": [{"switch": "a"}], "requests": [stream("r", "s", "t x y", 1, "nat")]}
    results = solve(build_scenario({"topology": {"links": links}} | parts))
    (plan,), late_s = results.requests, {"t": 0.0006, "x": 0.01, "y": 0.01}
    deliveries = [
        d.replace(measured_delay_s=d.model_delay_s + late_s[d.destination]) for d in plan.deliveries
    ]
    assert load_s(results.replace(requests=[plan.replace(deliveries=deliveries)])) == pytest.approx(0.0002)
    assert load_s(results) == 0


def test_an_unknown_function_under_actual_functions_is_a_mistake():
    with pytest.raises(InputError, match=r"actual_functions.*'nta'"):
        scenario("s-t", emulation={"actual_functions": {"nta": {"latency_ms": 1}}})
