"""The readings of the paper: what each changes, which cells it needs, and the verdicts that follow."""

import zlib
from dataclasses import replace
from itertools import product

import pytest

from controller import Options, Request
from controller.algorithms import ALGORITHMS
from controller.planner import Planner
from harness.scenario import Scenario
from harness.sweep import wording
from harness.sweep.claims_table import lines
from harness.sweep.grid import HEEDED_BY, expand
from harness.sweep.readings import DEFAULT, READINGS, SENSITIVITY, claims_under, paper_sweeps
from harness.sweep.spec import Variant, load_sweep
from harness.sweep.table import Table
from harness.sweep.verdicts import findings, verdict
from tests.controller.strategies import cloudlet, network
from tests.harness.sweep.support import SMALL, run_here, write
from tests.harness.sweep.test_numbers import outcome

NAMES = [reading.name for reading in READINGS]


@pytest.mark.parametrize(
    ("holding", "expected"),
    [
        (NAMES, "reproduced"),
        ([], "not reproduced"),
        (["reuse", "all"], "depends on Steiner reuse"),
        (["default", "reuse", "routers", "bounds"], "depends on rejecting late, rejecting when full"),
        (["all"], "depends on several choices together"),
    ],
)
@pytest.mark.parametrize("otherwise", ["does not hold", "too close to call"])
def test_the_verdict_names_the_choices_that_change_it(holding, expected, otherwise):
    outcomes = {name: "holds" if name in holding else otherwise for name in NAMES}
    assert str(verdict(outcomes)) == expected
    assert str(verdict(outcomes | {"routers": "no data"})) == "no data"


@pytest.mark.parametrize("quick", [False, True])
def test_every_claim_has_its_cells_under_every_reading(quick):
    sweeps = {(s.name, s.variant.name if s.variant else DEFAULT.name): s for s in paper_sweeps(quick=quick)}
    for reading in (*READINGS, *SENSITIVITY):
        for claim in claims_under(reading, quick=quick):
            sweep = sweeps[claim.sweep, reading.name]
            points = product(*([setting.tick for setting in axis] for axis in sweep.axes.values()))
            cells = set(product(points, sweep.algorithms))
            assert set(claim.cells()) <= (cells & sweep.variant.cells if sweep.variant else cells)


def grid_of(name, readings):
    """One seed of a shipped sweep and some of its variants. GÉANT stands in for the map."""
    sweeps = [s for s in paper_sweeps(quick=True) if s.name == name]
    if name == "fig11":
        sweeps[0].scenario.data["topology"]["name"] = "geant"
    return expand([replace(s, seeds=(1,)) for s in sweeps if not s.variant or s.variant.name in readings])


def first_scenarios(grid):
    jobs = {job.key: job for job in grid.jobs}
    return {
        each.variant: Scenario.model_validate_json(zlib.decompress(jobs[each.cells[0].key].scenario))
        for each in grid.experiments
    }


def test_a_reading_solves_only_the_cells_that_it_can_change():
    default, *variants = grid_of("fig09", NAMES).experiments
    old = {cell.key for cell in default.cells}
    new = {each.variant: {cell.algorithm for cell in each.cells if cell.key not in old} for each in variants}
    greedy, everyone = {"existing-first", "new-first", "low-cost"}, set(default.algorithms) - {"layered"}
    assert new.pop("reuse") == new.pop("all") == everyone
    assert new == {"late": {*greedy, "consolidated"}, "full": greedy, "routers": set(), "bounds": set()}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_reads_just_the_options_that_its_cells_are_solved_again_for(name):
    net = network("s-a a-t", cloudlet("s", capacity=0), cloudlet("t"))
    requests = [Request(str(bound), "s", ("t",), 100, ("f",), bound) for bound in (1e-6, None)]

    def admitted(**options):
        decisions = Planner(net, ALGORITHMS[name], Options(**options)).admit(requests).decisions
        return [each.booking and each.booking.plan for each in decisions]

    for option, heeding in HEEDED_BY.items():
        assert (admitted(**{option: "reject"}) != admitted()) == (name in heeding)


def test_a_variants_options_reach_the_algorithm(tmp_path):
    sweep = load_sweep(write(tmp_path / "s.yaml", SMALL.replace("count: 4", "count: 4, max_delay_s: 0.001")))
    late = Variant("late", {"baseline_late": "reject"}, {}, frozenset(product([(12,)], sweep.algorithms)))
    tables = run_here([sweep, replace(sweep, variant=late)], tmp_path)
    assert [table.estimate((12,), "new-first", "admitted").mean for table in tables] == [4, 0]
    assert wording.tally(tables) == "10 of 10 cells done"


def test_equal_bounds_are_those_on_the_axis():
    drawn = first_scenarios(grid_of("fig11", ["bounds"]))
    assert {request.max_delay_s for request in drawn["bounds"].requests} == {0.8}
    assert len({request.max_delay_s for request in drawn[None].requests}) > 90


def test_each_parameter_moves_its_own_quantity_and_no_other():
    def totals(scenario):
        links, cloudlets = scenario.topology.links, scenario.cloudlets
        return {
            "setup": sum(sum(each.setup_cost.values()) for each in cloudlets),
            "link-cost": sum(link.cost_per_mb for link in links),
            "link-delay": sum(link.delay_ms_per_mb for link in links),
            "demands": sum(function.mhz_per_mb for function in scenario.functions.values()),
            "instances": sum(len(each.instances) for each in cloudlets),
            "destinations": sum(len(request.destinations) for request in scenario.requests),
        }

    drawn = first_scenarios(grid_of("fig09", [reading.name for reading in SENSITIVITY]))
    usual = totals(drawn["unchanged"])
    for name, (side, sign) in product(usual, [("lower", -1), ("higher", 1)]):
        changed = totals(drawn[f"{name}-{side}"])
        assert sign * (changed[name] / usual[name] - 1) > 0.3
        assert [key for key in usual if changed[key] != usual[key]] == [name]


def test_a_claim_is_judged_on_each_readings_own_cells():
    """heu-delay is made the cheaper under reuse alone, and there only by rejecting a dear request."""
    tables = []
    for each in grid_of("fig09", NAMES).experiments:
        cells = [cell.model_copy(update={"seed": seed}) for cell in each.cells for seed in (1, 2)]
        ours = outcome(r1=11) if each.variant == "reuse" else outcome(r1=11, r2=100)
        outcomes = {
            cell.key: ours if cell.algorithm == "heu-delay" else outcome(r1=10, r2=100) for cell in cells
        }
        tables.append(Table(each.model_copy(update={"cells": cells}), outcomes))
    found = findings(tables, quick=True)[0]
    assert str(found.verdict) == "not judged"
    first = next(lines([replace(found, quick=False)]))
    assert (str(first.verdict), str(first.same_verdict)) == ("depends on Steiner reuse", "not reproduced")
    assert (first.holds_under, " ".join(first.figure.split())) == ("Steiner reuse", "+0.91 ± 0.00%")
