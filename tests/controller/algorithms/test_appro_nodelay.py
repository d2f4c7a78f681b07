"""Algorithm 2, step by step."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from controller.algorithms.appro_nodelay import APPRO_NODELAY
from controller.algorithms.auxiliary import AuxiliaryGraph
from controller.algorithms.residual import Residual
from controller.model import Plan, Request, plan_cost, step_cost_per_mb
from tests.controller.strategies import cloudlet, context, links, network, problems, sites


def widget_graph(net, ledger, request):
    """G' with every node and arc that section 4.2 gives it."""
    plain = nx.empty_graph(net.switches)
    plain.add_weighted_edges_from((link.a, link.b, link.cost_per_mb) for link in net.links)
    distance = dict(nx.all_pairs_dijkstra_path_length(plain))
    graph = plain.to_directed()
    graph.add_node("source")
    size, last = request.size_mb, len(request.chain) - 1
    for (stage, function), (v, site) in product(enumerate(request.chain), net.cloudlets.items()):
        ways = {
            i.id: site.cost_per_mb
            for i in ledger.instances(v)
            if i.function == function and ledger.spare_mhz(i.id) >= ledger.need_mhz(function, size)
        }
        if ledger.free_mhz(v) >= ledger.new_mhz(function, size):
            ways["new"] = site.setup_cost[function] / size + site.cost_per_mb
        ws, wd = ("ws", stage, v), ("wd", stage, v)
        graph.add_nodes_from([ws, wd])
        for way, weight in ways.items():
            first, second = (way, stage, v, "'"), (way, stage, v, "''")
            graph.add_weighted_edges_from([(ws, first, 0), (first, second, weight), (second, wd, 0)])
        if stage == 0 and v in distance[request.source]:
            graph.add_edge("source", ws, weight=distance[request.source][v])
        for u in net.cloudlets.keys() & distance[v].keys():
            graph.add_edge(wd, u if stage == last else ("ws", stage + 1, u), weight=distance[v][u])
    return graph


@settings(max_examples=30)
@given(problems(max_requests=3))
def test_step_1_the_auxiliary_graph_has_the_distances_of_the_widget_graph(problem):
    net, requests = problem
    state = context(net)
    for request in (request for request in requests if request.chain and net.cloudlets):
        ours = AuxiliaryGraph(Residual(state, request))
        exits = [("wd", stage, v) for stage in range(len(request.chain)) for v in net.cloudlets]
        names = [*net.switches, *exits, "source"]
        expected = nx.floyd_warshall_numpy(theirs := widget_graph(net, state.ledger, request))
        order = [list(theirs).index(name) for name in names]
        expected = expected[np.ix_(order, order)]
        np.testing.assert_allclose([ours.distances_from(node) for node in range(ours.size)], expected)
        np.testing.assert_allclose(ours.to_terminals(), expected[:, ours.terminals].T)
        for start, end in np.argwhere(np.isfinite(expected)).tolist():
            cost = sum(step_cost_per_mb(net, request, step) for step in ours.expand(start, end))
            assert abs(cost - expected[start, end]) < 1e-9
        if isinstance(plan := APPRO_NODELAY.solve(state, request), Plan):
            state.ledger.commit(request, plan)


def solve(net, chain, to="t", size=100, bound=None, **options):
    return APPRO_NODELAY.solve(
        context(net, **options), Request("r", "s", tuple(to), size, tuple(chain), bound)
    )


def test_a_cloudlet_that_cannot_hold_the_whole_chain_is_dropped_but_still_forwards():
    plan = solve(network("s-a a-b b-t", cloudlet("a", capacity=199), cloudlet("b", cost=5)), "fg")
    assert (sites(plan), links(plan)) == ("0b 1b", "0a-b 0s-a 2b-t")


def test_idle_instances_count_towards_holding_the_chain():
    net = network("s-a a-b b-t", cloudlet("a", capacity=200, has={"f": 100}), cloudlet("b", cost=5))
    assert sites(solve(net, "fg")) == "0a* 1a"


def test_it_rejects_a_chain_that_only_two_cloudlets_together_could_hold():
    net = network("s-t", cloudlet("s", capacity=150), cloudlet("t", capacity=120))
    assert solve(net, "fg").reason.endswith("it needs 200 MHz, and the most available is 150 MHz")


@pytest.mark.parametrize(("size", "expected"), [(10, "0a*"), (100, "0s")])
def test_a_widget_spreads_the_set_up_cost_over_the_data(size, expected):
    net = network("s-t s-a", cloudlet("s", setup=50), cloudlet("a", has={"f": 100}))
    assert sites(solve(net, "f", size=size)) == expected


def test_step_2_the_level_decides_whether_paths_are_shared():
    net = network("s-h:3 h-a h-b s-a:3.5 s-b:3.5", cloudlet("s"))
    assert links(solve(net, "f", to="ab", level=1)) == "1s-a 1s-b"
    assert links(solve(net, "f", to="ab", level=2)) == "1h-a 1h-b 1s-h"
    assert links(solve(net, "f", to="ab", level=3)) == "1h-a 1h-b 1s-h"


def test_step_3_a_function_may_run_on_two_branches():
    assert (
        sites(solve(network("s-a:5 s-b:5", cloudlet("a", cost=1), cloudlet("b", cost=1)), "f", "ab"))
        == "0a 0b"
    )


def test_step_4_arcs_become_shortest_paths_that_may_double_back_and_be_late():
    net = network("s-t t-a a-b s-b:9", cloudlet("b", setup={"g": 900}), cloudlet("a", setup={"f": 900}))
    plan = solve(net, "fg", bound=0.001)
    assert (sites(plan), links(plan)) == ("0b 1a", "0a-b 0s-t 0t-a 1b-a 2a-t")
    assert plan_cost(net, Request("r", "s", ("t",), 100, ("f", "g")), plan) == 500


def test_an_overfilled_cloudlet_is_repaired_or_the_request_rejected():
    # The idle instance of h lets the cloudlet pass the first test, though only one new instance fits.
    tight = cloudlet("s", capacity=250, has={"h": 100})
    assert sites(solve(network("s-t", tight, cloudlet("t", cost=5)), "fg")) == "0s 1t"
    assert "100 MHz for f, 100 MHz for g" in solve(network("s-t", tight), "fg").reason


def test_with_reuse_a_later_round_starts_from_a_function_that_an_earlier_one_placed():
    # The first round runs f at x and g at a. For b, the second buys f again, or goes on from x.
    only_f, only_g = {"g": 9000}, {"f": 9000}
    hosts = [cloudlet(s, setup=only_f) for s in "xy"] + [cloudlet(s, setup=only_g) for s in "ab"]
    net = network("s-x x-a:5 x-b:7 s-y y-b:6.5", *hosts)
    assert sites(solve(net, "fg", to="ab")) == "0x 0y 1a 1b"
    assert sites(solve(net, "fg", to="ab", steiner="reuse")) == "0x 1a 1b"
