"""The cached shortest paths, and pruning back to a tree."""

import gc
import weakref

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from controller.algorithms import graph as graph_module
from controller.algorithms.graph import graph_of
from controller.algorithms.trees import prune
from controller.model import Hop, Placement, Request
from tests.controller.strategies import cloudlet, links, network, problems, random_network, sites

REQUEST = Request("r", "a", ("b",), 1)


@given(problems())
def test_distances_and_paths_agree_with_networkx(problem):
    net, _ = problem
    graph = graph_of(net, REQUEST)
    for paths, weight in ((graph.by_cost, "cost_per_mb"), (graph.by_delay, "delay_ms_per_mb")):
        reference = nx.empty_graph(len(net.switches))
        reference.add_weighted_edges_from((*graph.numbers((k.a, k.b)), getattr(k, weight)) for k in net.links)
        expected = nx.single_source_dijkstra_path_length(reference, 0)
        assert paths.row(0) == pytest.approx([expected.get(node, np.inf) for node in reference])
        for node in reference:
            if node in expected:
                assert nx.path_weight(reference, paths.path(0, node), "weight") == pytest.approx(
                    expected[node]
                )
            else:
                with pytest.raises(ValueError, match="does not reach"):
                    paths.path(0, node)


def test_a_graph_is_built_once_and_freed_with_its_network():
    net = network("a-b")
    assert graph_of(net, REQUEST) is graph_of(net, REQUEST)
    graph = weakref.ref(graph_of(net, REQUEST))
    del net
    gc.collect()
    assert graph() is None


def test_a_full_cache_still_answers(monkeypatch):
    expected = graph_of(random_network(1), REQUEST).by_cost.rows(range(8))
    monkeypatch.setattr(graph_module, "_CACHED_ENTRIES", 24)
    paths = graph_of(random_network(1), REQUEST).by_cost
    for sources in ([0, 1], [1, 2, 3], [3, 4, 5, 6, 7], [0]):
        assert (paths.rows(sources) == expected[sources]).all()


def test_a_link_is_removed_in_both_directions():
    graph = graph_of(network("a-b b-c a-c:5"), REQUEST).without([("b", "a")])
    assert graph.by_cost.row(0)[1] == graph.by_cost.row(1)[0] == 6


def test_pruning_drops_repeats_second_arrivals_and_dead_ends():
    net = network("s-a:1:9 a-t s-t:5:1 t-x", cloudlet("t", setup=1, has={"f": 1}))
    request = Request("r", "s", ("t",), 1, ("f",))
    steps = [Hop(0, "s", "t"), Hop(0, "s", "a"), Hop(0, "s", "a"), Hop(0, "a", "t"), Hop(0, "a", "s")]
    steps += [Placement(0, "t"), Placement(0, "t", "f@t"), Hop(1, "t", "x")]
    cheapest = prune(net, request, steps)
    assert (links(cheapest), sites(cheapest)) == ("0a-t 0s-a", "0t*")
    assert links(prune(net, request, steps, by="delay")) == "0s-t"
    with pytest.raises(ValueError, match="do not reach"):
        prune(net, request, steps[:5])
