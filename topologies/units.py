"""Figures with units, such as `50ms` or `0.2 GB`, and names with units, such as `Delay (ms)`."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from topologies.names import plain_key
from topologies.wording import quoted

MS_PER_MB_AT_1_MBPS = 8000.0


class Unit(NamedTuple):
    kind: str
    factor: Fraction


_KINDS = {
    "time": {
        "ns": "1e-9",
        "us μs usec microsecond microseconds 微秒": "1e-6",
        "ms msec msecs millisecond milliseconds 毫秒": "1e-3",
        "s sec secs second seconds 秒": "1",
        "min mins minute minutes 分钟": "60",
        "h hr hour hours 小时": "3600",
    },
    "size": {
        "b byte bytes 字节": "1e-6",
        "kb kbyte kbytes kilobyte kilobytes": "1e-3",
        "mb mbyte mbytes megabyte megabytes": "1",
        "gb gbyte gbytes gigabyte gigabytes": "1e3",
        "tb": "1e6",
        "kib": "1024e-6",
        "mib": "1048576e-6",
        "gib": "1073741824e-6",
        "bit bits": "125e-9",
        "kbit kbits kilobit": "125e-6",
        "mbit mbits megabit megabits": "0.125",
        "gbit gbits gigabit gigabits": "125",
        "tbit": "125e3",
    },
    "frequency": {"hz": "1e-6", "khz": "1e-3", "mhz": "1", "ghz": "1e3", "thz": "1e6"},
    "distance": {"m meters metres 米": "1e-3", "km 公里 千米": "1", "mi mile miles": "1.609344"},
    "percentage": {"% percent": "1"},
}
_UNITS = {
    name: Unit(kind, Fraction(factor))
    for kind, units in _KINDS.items()
    for names, factor in units.items()
    for name in names.split()
}
_SPEED = "speed"
_FIGURE = re.compile(
    r"([-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?) *([^\d\s.,+-].{0,30})?"
)
_BITS_OR_BYTES = re.compile(r"[KMGT]b|b")
_BRACKETED = re.compile(r"(.+?)[\s_]*[(\[](?:in )?([^()\[\]]+)[)\]]")
_WORD_START = re.compile(r"[\s_/,-]+(?:in[ _])?|(?<=[a-z]{2})(?=[A-Z])")


@lru_cache(maxsize=1024)
def unit(text: str) -> Unit | None:
    """The unit that `text` names. Only bits and bytes are told apart by case."""
    if rate := re.fullmatch(r"(?i)([kmgt]?i?b(?:it)?)ps", text):
        text = f"{rate[1].lower() if text.isupper() else rate[1]}/s"
    above, *below = re.split(r"(?i) ?/ ?|(?:^|[ _])per[ _]", text)
    if not below:
        return None if _BITS_OR_BYTES.fullmatch(text) else _UNITS.get(text.casefold())
    per = unit(below[0]) if len(below) == 1 else None
    if per and per.kind == "time" and re.fullmatch("[kKmMgGtT]?b", above):
        above += "it"
    top = unit(above) if above else Unit("figure", Fraction(1))
    if not top or not per:
        return None
    kind = _SPEED if (top.kind, per.kind) == ("size", "time") else f"{top.kind} per {per.kind}"
    return Unit(kind, top.factor / per.factor)


def split_figure(value: object) -> tuple[str, str] | None:
    """The number and the unit, perhaps empty or unknown, of what looks like a figure."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    if isinstance(value, int) and abs(value) > 1e39:
        return None
    match = _FIGURE.fullmatch(unicodedata.normalize("NFKC", str(value)[:100]).strip())
    return (match[1], match[2] or "") if match else None


def unit_of(value: object) -> Unit | None:
    """The known unit that a figure is written with."""
    figure = split_figure(value) if isinstance(value, str) else None
    return unit(figure[1]) if figure and figure[1] else None


def is_figure(value: object) -> bool:
    """Whether `value` is a number, alone or with a known unit."""
    figure = split_figure(value)
    return figure is not None and (not figure[1] or unit(figure[1]) is not None)


def convert(value: object, wanted: str, assumed: str = "") -> float:
    """A figure in the unit `wanted`. A bare number is in `assumed`, if given. Raises ValueError."""
    figure, target = split_figure(value), unit(wanted)
    assert target, wanted
    if figure is None:
        raise ValueError(f"{quoted(value)} is no figure; write a finite number such as 1.5")
    written = figure[1] or assumed or wanted
    if target.kind == _SPEED and re.fullmatch(r"(?i:[kmgt]i?bits?)|[kKMGT]b?", written):
        written = f"{written}{'b' * (len(written) == 1)}/s"  # As in tc, ns-2 and Shadow.
    given = unit(written)
    if given is None and re.search(r"\b[KMGT]b\b", written):
        raise ValueError(f"{quoted(written)} could be bits or bytes; write the unit as in MB or as in Mbit")
    if given is None:
        raise ValueError(
            f"unknown unit {quoted(written)}; give a {target.kind}, in a unit such as {shown(wanted)}"
        )
    if given.kind != target.kind:
        raise ValueError(
            f"{quoted(written)} measures a {given.kind}, not a {target.kind} as {shown(wanted)} does"
        )
    if given == target:
        return float(figure[0])
    try:
        return float(Fraction(figure[0]) * given.factor / target.factor)
    except OverflowError:
        raise ValueError(f"{quoted(value)} is too large") from None


@lru_cache(maxsize=1024)
def split_name(name: str) -> tuple[str, str]:
    """A name's stem as a plain key, and the unit that the name ends in, if any."""
    name = unicodedata.normalize("NFKC", name[:100]).strip()
    if (match := _BRACKETED.fullmatch(name)) and (unit(match[2]) or _BITS_OR_BYTES.fullmatch(match[2])):
        return plain_key(match[1]), match[2]
    if ("/" in name or "_per_" in name) and unit(name):
        return "", name
    for gap in _WORD_START.finditer(name):
        ending = name[gap.end() :]
        if gap.start() and ending.casefold() not in ("min", "h", "b") and unit(ending):  # `min` is the least.
            return plain_key(name[: gap.start()]), ending
    return plain_key(name), ""


def shown(ending: str) -> str:
    """The unit that ends one of our keys, as it is printed."""
    return (
        ending.replace("per_", "/")
        .replace("_", "")
        .replace("mbps", "Mbit/s")
        .replace("mb", "MB")
        .replace("mhz", "MHz")
    )


def delay_at(bandwidth_mbps: float) -> float:
    """The ms/MB of a link of that speed: 1 ms/MB is 8 Gbit/s."""
    return MS_PER_MB_AT_1_MBPS / bandwidth_mbps
