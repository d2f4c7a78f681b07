"""Other ways to write a key or a value that leave no doubt: `Max Delay: 50 ms` is `max_delay_s: 0.05`."""

import re
from collections.abc import Collection
from typing import Any

from topologies.names import Names
from topologies.units import convert, split_figure, split_name, unit, unit_of

_ALIASES = {"bw": "bandwidth_mbps"}
"""Mininet's, with the same unit."""
_STEMS = {"propagation": ("propagation", "latency", "delay")}


def meant_key(key: str, value: Any, known: Collection[str]) -> tuple[str, Any] | None:
    """The known key that `key` stands for, and the value with the unit that `key` gave it."""
    if found := Names(known).match(_ALIASES.get(key.casefold(), key)):
        return found, value
    stem, ending = split_name(key)
    figures = value if isinstance(value, list) else [value]
    given = [unit_of(figure) or (ending and split_figure(figure) and unit(ending)) for figure in figures]
    if not given or not all(given) or not (first := given[0]):
        return None
    alike = {
        name: wanted.kind
        for name, (own, wanted_ending) in zip(known, map(split_name, known), strict=True)
        if (wanted := unit(wanted_ending)) and stem in _STEMS.get(own, (own,))
    }
    if not (found := next((name for name in alike if alike[name] == first.kind), next(iter(alike), None))):
        return None
    figures = [figure if unit_of(figure) else f"{figure} {ending}" for figure in figures]
    return found, figures if isinstance(value, list) else figures[0]


def converted(key: str, value: Any) -> float | None:
    """A figure with a unit, in the unit that `key` ends in. Raises ValueError for one of another kind."""
    figure = split_figure(value)
    if not figure or re.search(r"\d", figure[1]):
        return None
    if not figure[1]:
        return float(figure[0])  # In full-width digits.
    if key == "ratio" or key.endswith(("_ratio", "probability")):
        return convert(value, "percent") / 100
    if ending := split_name(key)[1]:
        return convert(value, ending)
    raise ValueError(f"this is a plain number, and cannot be in {figure[1]!r}")
