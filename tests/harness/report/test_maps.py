import itertools
import math
import statistics
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.common.errors import InputError
from harness.report.layout import layout
from harness.report.maps import plot_topology
from harness.scenario.spec import LinkSpec, SwitchSpec, TopologySpec
from tests.harness.report.samples import drawn

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:matplotlib")


def topology(graph, places=None, **fields):
    places = places or {}
    return TopologySpec(
        switches=[SwitchSpec(id=str(n), **dict(zip("xy", places.get(n, ()), strict=False))) for n in graph],
        links=[LinkSpec(a=str(a), b=str(b), delay_ms_per_mb=1, cost_per_mb=1) for a, b in graph.edges],
        **fields,
    )


def closest(points):
    return min(itertools.starmap(math.dist, itertools.combinations(points.values(), 2)))


def test_geant_keeps_its_geography():
    points = layout(drawn("geant", 0).topology)
    assert points["PT"][0] < points["FR"][0] < points["PL"][0] < points["RU"][0]
    assert points["MT"][1] < points["IT"][1] < points["DK"][1] < points["IS"][1]


def test_switches_without_coordinates_settle_among_their_neighbours():
    graph = nx.Graph([(0, "between"), ("between", 1), (1, 2), (2, 3), (3, 0), (2, "leaf")])
    points = layout(topology(graph, {0: (0, 0), 1: (1000, 0), 2: (1000, 1000), 3: (0, 1000)}))
    assert points["0"][0] < points["between"][0] < points["1"][0]
    assert abs(points["between"][1] - points["0"][1]) < 0.2
    assert min("0123", key=lambda corner: math.dist(points[corner], points["leaf"])) == "2"
    assert closest(points) > 0.1


def test_without_coordinates_linked_switches_lie_close_at_2500():
    spec = topology(nx.grid_2d_graph(50, 50))
    points = layout(spec)
    assert statistics.fmean(math.dist(points[link.a], points[link.b]) for link in spec.links) < 0.03
    assert len({(round(x, 3), round(y, 3)) for x, y in points.values()}) == 2500


def test_the_layout_is_the_same_every_time():
    spec = drawn({"generator": "random", "switches": 60}, 0).topology
    assert layout(spec) == layout(spec)


def test_switches_in_one_city_move_apart():
    places = dict.fromkeys(range(1, 9), (8.5, 47.4)) | {0: (2.3, 48.9)}
    assert closest(layout(topology(nx.star_graph(8), places))) > 0.03


@given(st.integers(1, 14), st.floats(0, 1), st.integers(0, 99), st.data())
def test_any_small_network_gets_distinct_points_in_the_unit_square(count, density, seed, data):
    place = st.tuples(*[st.sampled_from([0, 1, -170, 1e9])] * 2)
    places = data.draw(st.dictionaries(st.integers(0, count - 1), place))
    points = layout(topology(nx.gnp_random_graph(count, density, seed), places))
    assert len(set(points.values())) == count
    assert all(0 <= value <= 1 + 1e-9 for point in points.values() for value in point)


@pytest.mark.parametrize(("name", "start"), [("m.png", b"\x89PNG"), ("m.PDF", b"%PDF"), ("m.svg", b"<?xml")])
def test_the_suffix_picks_the_format_and_any_label_will_do(tmp_path, name, start):
    labels = [r"$\oops{$", "<script>", "東京", "a\x00b", "y" * 200]
    plot_topology(topology(nx.path_graph(labels), name=r"$\frac$", credit="$^$"), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_picture_names_its_switches_and_credits_the_map(tmp_path):
    spec = drawn("geant", 0).topology
    plot_topology(spec, tmp_path / "geant.svg")
    picture = (tmp_path / "geant.svg").read_text()
    assert picture.count('<g id="text_') == len(spec.switches) + 2  # With the title and the credit.
    assert spec.credit[:20] in picture


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"map\.jpg: .* \.png, \.pdf or \.svg"):
        plot_topology(topology(nx.path_graph(2)), tmp_path / "map.jpg")
    assert not list(tmp_path.iterdir())


def test_saving_a_run_does_not_wait_for_matplotlib():
    code = "import sys, harness.report.maps; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
