import math
from collections import Counter
from statistics import fmean

import networkx as nx
import pytest

from topologies import TopologyError
from topologies.draws import Stream
from topologies.generators import GENERATORS
from topologies.trees import fat_tree, tree


@pytest.mark.parametrize("model", GENERATORS)
@pytest.mark.parametrize("switches", [2, 3, 13, 50, 250, 2000])
def test_networks_are_connected_and_of_the_size_asked_for(model, switches):
    graph = GENERATORS[model](switches, 1)
    assert len(graph) == switches and nx.is_connected(graph) and not nx.number_of_selfloops(graph)


@pytest.mark.parametrize("model", GENERATORS)
def test_the_seed_decides(model):
    first, again, other = (list(GENERATORS[model](60, seed).edges) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("model", ["random", "waxman"])
def test_the_mean_degree_is_met(model):
    assert len(GENERATORS[model](1000, 1, mean_degree=10).edges) == pytest.approx(5000, rel=0.06)


def test_every_pair_is_equally_likely():
    pairs = Counter(
        link for seed in range(200) for link in GENERATORS["random"](8, seed, probability=0.7).edges
    )
    assert len(pairs) == 28 and all(110 < count < 170 for count in pairs.values())


def test_waxman_follows_the_formula_with_gt_itm_names():
    graph = GENERATORS["waxman"](200, 1, alpha=0.5, beta=0.2)
    at = {node: (place["x"], place["y"]) for node, place in graph.nodes(data=True)}
    distances = [math.dist(at[a], at[b]) for a in at for b in at if a < b]
    chances = [0.5 * math.exp(-distance / (0.2 * 100 * math.sqrt(2))) for distance in distances]
    expected_length = sum(p * d for p, d in zip(chances, distances, strict=True)) / sum(chances)
    assert len(graph.edges) == pytest.approx(sum(chances), rel=0.06)
    assert fmean(length for *_, length in graph.edges(data="length")) == pytest.approx(
        expected_length, rel=0.05
    )


def test_each_transit_switch_carries_its_stubs():
    graph = GENERATORS["transit-stub"](100, 1)
    transit = ["s1", "s2", "s3", "s4"]
    stubs = list(nx.connected_components(nx.restricted_view(graph, transit, [])))
    assert nx.is_connected(graph.subgraph(transit))
    assert [len(stub) for stub in stubs] == [8] * 12
    assert Counter(b for stub in stubs for _, b in nx.edge_boundary(graph, stub)) == dict.fromkeys(transit, 3)


def test_added_links_are_announced():
    notices = []
    graph = GENERATORS["random"](20, 1, notices.append, probability=1e-9)
    assert nx.is_tree(graph)
    assert notices == ["random-20: added 19 links to connect the drawn network"]


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("random", {"probability": 1}),
        ("waxman", {"alpha": 1, "beta": 1e-9}),
        ("transit-stub", {"stub_size": 5000}),
    ],
)
def test_too_much_work_is_refused(model, settings):
    with pytest.raises(TopologyError, match="limit"):
        GENERATORS[model](10_000, 1, **settings)


def test_samples_are_uniform_and_extend_each_other():
    stream = Stream(1, "test")
    orders = Counter(tuple(stream.sample("abc", 3)) for _ in range(1200))
    assert len(orders) == 6 and all(150 < count < 250 for count in orders.values())
    assert Stream(1).sample(range(99), 20)[:5] == Stream(1).sample(range(99), 5)


def test_a_tree_has_its_depth_and_fanout():
    assert nx.is_isomorphic(tree(depth=3, fanout=3), nx.balanced_tree(3, 2))
    assert nx.is_isomorphic(tree(switches=10), nx.full_rary_tree(2, 10))
    with pytest.raises(TopologyError, match="limit of 50,000"):
        tree(depth=17)


def test_a_fat_tree_has_a_path_through_each_core_switch():
    graph = fat_tree(k=6)
    assert Counter((name[:3], degree) for name, degree in graph.degree) == {
        ("cor", 6): 9,
        ("agg", 6): 18,
        ("edg", 3): 18,
    }
    assert len(list(nx.all_shortest_paths(graph, "edge1", "edge18"))) == 9
    assert nx.utils.graphs_equal(graph, fat_tree(switches=45))
    with pytest.raises(TopologyError, match="even k"):
        fat_tree(k=5)
