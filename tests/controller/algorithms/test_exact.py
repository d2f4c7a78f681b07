import math
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from controller.algorithms.exact import exact
from controller.algorithms.interface import AlgorithmError
from controller.algorithms.layered.arrays import from_arrays, problem_of
from controller.algorithms.program import Program
from controller.algorithms.stage_graph import StageGraph
from controller.algorithms.steiner import proof
from controller.algorithms.steiner.ascent import ascend
from controller.algorithms.steiner.bounds import Bounds
from controller.algorithms.steiner.relaxation import Relaxation
from controller.checker import check_plan
from controller.ledger import Ledger
from controller.model import Rejection, Request, plan_cost, plan_delays
from harness.scenario import build_scenario
from tests.bench import _beasley
from tests.controller.algorithms import milp
from tests.controller.algorithms.enumeration import least_cost, tiny_problem
from tests.controller.strategies import cloudlet, context, network, random_network
from tests.public_data import STEINER_OPTIMA, public_file
from tests.support import CHECKOUT


def from_scratch(net, request):
    """The proven cost, with no tree to start from, so that the proof has to find the optimum itself."""
    graph = StageGraph(net, Ledger(net), request)
    problem = problem_of(graph)
    proof.prove(problem, bounds := Bounds(problem), math.inf)
    plan = graph.plan(from_arrays(graph, problem, bounds.best).arcs)
    check_plan(net, Ledger(net), request, plan)
    assert bounds.proven
    return plan_cost(net, request, plan)


def hard_problem():
    net = random_network(3, 60)
    return net, Request("r", "s0", net.switches[5::5], 100, ("nat", "ids"), max_delay_s=1.1)


def test_agrees_with_trying_every_plan():
    rejected = 0
    for seed in range(150):
        net, request = tiny_problem(seed)
        optimum, answer = least_cost(net, Ledger(net), request), exact(context(net), request)
        if optimum == math.inf:
            assert isinstance(answer, Rejection), seed
            rejected += 1
            continue
        assert answer.optimal, seed
        assert answer.lower_bound == plan_cost(net, request, answer.plan) == pytest.approx(optimum), seed
        assert from_scratch(net, request) == pytest.approx(optimum), seed
    assert 10 < rejected < 75


def test_dual_ascent_bounds_the_optimum_closely():
    shares = []
    for seed in range(15):
        net = random_network(seed, 20)
        request = Request("r", "s0", net.switches[4::3], 1, ("nat",) * (seed % 2))
        bound = ascend(problem_of(StageGraph(net, Ledger(net), request)), seed).bound
        shares.append(bound / from_scratch(net, request))
    assert 0.9 < min(shares) <= max(shares) <= 1 + 1e-9


def test_gives_the_published_optima_of_steinlib_b():
    for name, optimum in STEINER_OPTIMA.items():
        net, request = _beasley.multicast(*_beasley.read(public_file(name)))
        answer = exact(context(net), request)
        assert answer.optimal and plan_cost(net, request, answer.plan) == pytest.approx(optimum), name


def test_agrees_with_a_separate_milp_on_drawn_cases():
    """Each case is solved without a bound, and with one that its cheapest plan misses."""
    dearer = 0
    for seed in range(8):
        topology = {"generator": "random", "switches": 12}
        drawn = {"seed": seed, "topology": topology, "cloudlets": {"count": 4}}
        scenario = build_scenario(drawn | {"requests": {"count": 1, "destinations": 3}})
        net, request = scenario.network(), replace(scenario.requests[0].model(), max_delay_s=None)
        cheapest = exact(context(net), request)
        assert cheapest.lower_bound == pytest.approx(milp.optimum(scenario, None)), seed
        bound_s = 0.97 * max(plan_delays(net, request, cheapest.plan).values())
        answer = exact(context(net), replace(request, max_delay_s=bound_s))
        cost = math.inf if isinstance(answer, Rejection) else plan_cost(net, request, answer.plan)
        assert cost == pytest.approx(milp.optimum(scenario, bound_s)), seed
        dearer += cheapest.lower_bound < cost < math.inf
    assert dearer >= 3


def test_a_path_that_is_late_within_the_solvers_tolerance_is_not_taken():
    net = network("s-a:1:500 a-t:1:500.00001 s-b:1:900 b-a:0:0 b-t:9:100 s-c:5:1 c-t:0:999 s-t:20:1")
    assert from_scratch(net, Request("r", "s", ("t",), 1, max_delay_s=1)) == 5


def test_a_cloudlet_that_is_overfilled_within_the_solvers_tolerance_is_not_used():
    net = network("s-a s-b:10", cloudlet("a", capacity=1999.99999), cloudlet("b", capacity=1000))
    assert from_scratch(net, Request("r", "s", ("a",), 1000, ("f", "g"))) == 21_000


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_cost_does_not_matter(unit):
    net = network(f"s-a:{unit}:2 a-t:{unit}:2 s-t:{2.00001 * unit}:1 s-b:0:9 b-t:0:9")
    assert from_scratch(net, Request("r", "s", ("t",), 1000, max_delay_s=4)) / unit == pytest.approx(
        2000, rel=1e-9
    )


def test_out_of_time_it_gives_a_plan_and_a_gap_and_claims_no_optimum():
    net, request = hard_problem()
    hurried = exact(context(net, time_limit_s=1e-9), request)
    check_plan(net, Ledger(net), request, hurried.plan)
    assert not hurried.optimal
    assert 0 < hurried.lower_bound < exact(context(net), request).lower_bound
    assert hurried.lower_bound < plan_cost(net, request, hurried.plan)


def test_a_solver_that_runs_out_of_time_proves_nothing(monkeypatch):
    solve = Relaxation.solve
    monkeypatch.setattr(Relaxation, "solve", lambda self, most, _: solve(self, most, time.monotonic() + 1e-4))
    net, request = _beasley.hypercube(6, seed=1)
    answer = exact(context(net, effort=0.01), request)
    assert not answer.optimal
    assert 0 < answer.lower_bound < plan_cost(net, request, answer.plan)


def test_is_silent_and_runs_after_other_code_has_used_highs_with_more_threads():
    script = """
import highspy
from tests.controller.algorithms.test_exact import context, exact, hard_problem
other = highspy.Highs()
other.setOptionValue("output_flag", False)
other.setOptionValue("threads", 2)
other.addVar(0, 1)
other.run()
net, request = hard_problem()
assert exact(context(net), request).optimal
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=CHECKOUT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_row_that_highs_refuses_is_not_passed_over():
    program = Program()
    with pytest.raises(AlgorithmError, match="refused a constraint"):
        program.constrain(0, [1], (0, program.variables([-1]), 1e15))
