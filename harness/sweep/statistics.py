"""Means over seeds, with their confidence intervals."""

import math
from collections.abc import Iterable
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import betaincinv


class Estimate(NamedTuple):
    """A mean of `n` values. `margin` is half the 95% interval; one value has none."""

    mean: float
    margin: float | None
    n: int


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that exist, if any do."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _student_t(degrees: int) -> float:
    """The 97.5% quantile. Older SciPy's own is wrong from the tenth digit, which the tables print."""
    x = float(betaincinv(degrees / 2, 0.5, 0.05))
    return math.sqrt(degrees * (1 - x) / x)


def estimate(values: Iterable[float | None]) -> Estimate | None:
    """The mean of the values that exist, with Student's t interval."""
    known = [value for value in values if value is not None]
    n = len(known)
    if n < 2:
        return Estimate(known[0], None, 1) if known else None
    return Estimate(fmean(known), _student_t(n - 1) * stdev(known) / math.sqrt(n), n)
