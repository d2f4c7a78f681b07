"""Choosing what to branch on: the node or arc whose two cases have raised the bound most before."""

from collections import defaultdict
from statistics import fmean

import numpy as np

from controller.algorithms.steiner.compiler import Reals
from controller.algorithms.steiner.problem import Problem
from controller.algorithms.steiner.separation import EPSILON


class Pseudocosts:
    """A key is a node, or ~position for an arc. On side 0 a tree must avoid it, and on side 1 use it."""

    def __init__(self) -> None:
        self._gains: tuple[dict[int, list[float]], ...] = defaultdict(list), defaultdict(list)

    def note(self, key: int, side: int, share: float, gain: float) -> None:
        """Fixing `key`, which was used to this `share`, raised the bound by `gain`."""
        self._gains[side][key].append(max(0.0, gain) / abs(side - share))

    def choose(self, problem: Problem, shares: Reals) -> tuple[int, float]:
        """A key and its share. Arcs come only when every node is used wholly or not at all."""
        entering = np.bincount(problem.arcs["head"], shares, problem.size).astype(float)
        if len(keys := np.flatnonzero(np.minimum(entering, 1 - entering) > 100 * EPSILON)):
            parts = entering[keys]
        else:
            positions = np.flatnonzero(np.minimum(shares, 1 - shares) > EPSILON)
            keys, parts = ~positions, shares[positions]
        scores = parts * (1 - parts)
        for gains in self._gains:
            means = {key: fmean(each) for key, each in gains.items()}
            usual = fmean(means.values() or [0.0]) or 1.0
            scores *= [max(means.get(key, usual), 1e-3 * usual) for key in keys.tolist()]
        best = scores.argmax()
        return int(keys[best]), float(parts[best])
