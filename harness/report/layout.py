"""Where each switch is drawn. Points are complex numbers until they leave this module."""

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from harness.scenario.spec import TopologySpec

Points = NDArray[np.complex128]
Indices = NDArray[np.intp]

_PAIRS = 250_000
"""The pairs of switches that one round of the layout weighs: every pair, up to 500 switches."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def layout(topology: TopologySpec) -> dict[str, tuple[float, float]]:
    """A point for every switch, the same on every call. The longer side runs from 0 to 1, and y points up.

    The map's coordinates are used if at least a fifth of the switches have them; the others settle among
    their neighbours. Otherwise distances follow hop counts. Switches that would overlap move apart.
    """
    names = [switch.id for switch in topology.switches]
    if len(names) < 2:
        return dict.fromkeys(names, (0.0, 0.0))
    network = nx.Graph((link.a, link.b) for link in topology.links)
    network.add_nodes_from(names)
    graph = nx.to_scipy_sparse_array(network, names, dtype=float)
    # The shortest paths of SciPy 1.13 take only 32-bit indices.
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    points = _coordinates(topology)
    known = ~np.isnan(points)
    if len(set(points[known])) < max(2, len(names) / 5):
        points = _by_hops(graph)
    elif not known.all():
        points[known] = _fitted(points[known])
        points = _among_neighbours(graph, points, known)
    points = _fitted(_spread(_fitted(points)))
    return {name: (float(point.real), float(point.imag)) for name, point in zip(names, points, strict=True)}


def _coordinates(topology: TopologySpec) -> Points:
    """NaN where there are none. Degrees of longitude shrink with the map's latitude, as on a globe."""
    x, y = np.array([(switch.x, switch.y) for switch in topology.switches], dtype=float).T
    known = ~np.isnan(x + y)
    if known.any() and abs(x[known]).max() <= 180 and abs(y[known]).max() <= 90:
        x = x * max(0.5, math.cos(math.radians(y[known].mean())))
    return np.asarray(x + 1j * y, dtype=np.complex128)


def _by_hops(graph: csr_array) -> Points:
    """Pivot MDS (Brandes and Pich, 2006), refined by stress majorisation and laid out in landscape."""
    pivots, hops = _pivots(graph)
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    x, y = (centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]).T
    start = _fitted(x + 1j * y) * hops.max()
    points = _relaxed(graph, start, pivots, hops, np.ones(len(start), dtype=bool))
    points -= points.mean()
    # Draw in the outskirts, so that a few long tails do not squeeze the rest of a large network.
    if len(points) > 30:
        radii = abs(points) / np.percentile(abs(points), 70) + 1e-9
        points *= np.tanh(radii) / radii
    points *= np.exp(-0.5j * np.angle(np.sum(points**2)))
    if points[0].real > 0:
        points = -points.conj()
    stretch = max(1.0, 1.5 * np.ptp(points.imag) / np.ptp(points.real))
    return np.asarray(stretch * points.real + 1j * points.imag, dtype=np.complex128)


def _among_neighbours(graph: csr_array, points: Points, known: NDArray[np.bool_]) -> Points:
    """Start each unknown point at the mean of its neighbours, then give its links a typical length."""
    pull = 1e-6  # Towards the centre: it settles the components in which no point is known.
    system = csr_array(laplacian(graph) + diags_array(np.full(len(points), pull)))[~known]
    sums = pull * points[known].mean() - system[:, known] @ points[known]
    points[~known] = spsolve(system[:, ~known].astype(complex), sums)
    pivots, hops = _pivots(graph)
    unit = 0.6 / math.sqrt(len(points))
    return _relaxed(graph, points / unit, pivots, hops, ~known, reach=2) * unit


def _pivots(graph: csr_array) -> tuple[Indices, NDArray[np.float64]]:
    """A fixed sample of switches, and every switch's hop count to each."""
    count = graph.shape[0]
    pivots = np.random.default_rng(0).permutation(count)[: max(30, _PAIRS // count)]
    hops = shortest_path(graph, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = max(2, hops[np.isfinite(hops)].max() + 1)
    return pivots, hops


def _relaxed(
    graph: csr_array,
    points: Points,
    pivots: Indices,
    hops: NDArray[np.float64],
    free: NDArray[np.bool_],
    reach: float = math.inf,
) -> Points:
    """Move the free points to their hop count from each neighbour, and from each pivot within `reach`."""
    count = len(points)
    weights = np.where((hops > 1) & (hops <= reach), count / len(pivots) / np.maximum(hops, 1) ** 2, 0)
    totals = weights.sum(axis=1) + graph.sum(axis=1)
    free = free & (totals > 0)
    rests = weights * hops
    tails, heads = graph.nonzero()
    points = np.asarray(points + 0.05 * free * _bearings(np.arange(count)), dtype=np.complex128)
    for _ in range(80):
        apart = points[:, None] - points[pivots]
        wanted = (apart * (rests / (abs(apart) + 1e-9))).sum(axis=1) + weights @ points[pivots]
        along = points[tails] - points[heads]
        np.add.at(wanted, tails, points[heads] + along / (abs(along) + 1e-9))
        points[free] += 0.9 * (wanted[free] / totals[free] - points[free])
    return points


def _spread(points: Points) -> Points:
    """Push apart the points that are too close to tell from each other."""
    gap = min(0.05, 0.36 / math.sqrt(len(points)))
    # Points on one spot fan out like the seeds of a sunflower, which leaves few pairs to weigh below.
    seen: dict[complex, int] = {}
    for i, spot in enumerate(np.round(points / gap).tolist()):
        seen[spot] = seen.get(spot, -1) + 1
        if seen[spot] > 2:
            points[i] += 0.5 * gap * math.sqrt(seen[spot]) * np.exp(1j * _GOLDEN_ANGLE * seen[spot])
    for _ in range(40):
        tree = KDTree(np.column_stack([points.real, points.imag]))
        first, second = tree.query_pairs(0.95 * gap, output_type="ndarray").T
        if not len(first):
            break
        apart = points[first] - points[second] + 1e-6 * _bearings(first + second)
        push = 0.4 * (gap - abs(apart)) * apart / abs(apart)
        np.add.at(points, first, push)
        np.add.at(points, second, -push)
    return points


def _bearings(numbers: Indices) -> Points:
    """A different direction for each number, to break ties."""
    return np.asarray(np.exp(1j * _GOLDEN_ANGLE * numbers), dtype=np.complex128)


def _fitted(points: Points) -> Points:
    points = points - complex(points.real.min(), points.imag.min())
    return np.asarray(points / (max(points.real.max(), points.imag.max()) or 1.0), dtype=np.complex128)
