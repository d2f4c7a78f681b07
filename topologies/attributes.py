"""What the attributes of links mean, and which of them a link's delay and cost come from."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median_low
from typing import NamedTuple

from topologies.limits import LARGEST, MAX_QUEUE
from topologies.names import plain_key
from topologies.units import convert, delay_at, is_figure, split_name, unit, unit_of
from topologies.wording import Notify, counted, quoted, some

DELAY, COST, SPEED, LATENCY = "delay_ms_per_mb", "cost_per_mb", "bandwidth_mbps", "propagation_ms"
DISTANCE, WEIGHT, QUEUE, KM = "distance", "weight", "queue_packets", "distance_km"
_UNITS = {DELAY: "ms_per_mb", COST: "per_mb", SPEED: "mbps", LATENCY: "ms", DISTANCE: "km"}
_BY_KIND = {unit(ending).kind: meaning for meaning, ending in _UNITS.items()}  # type: ignore[union-attr]

USUAL = {
    **dict.fromkeys(("delay_ms_per_mb", "delay_ms_mb", "delay"), DELAY),
    **dict.fromkeys(("cost_per_mb", "cost"), COST),
    **dict.fromkeys(("latency", "latency_ms", "delay_ms"), LATENCY),
    **dict.fromkeys(("length", "length_km", "distance", "distance_km", "dist"), DISTANCE),
    "weight": WEIGHT,
    **dict.fromkeys(("时延", "延迟", "延时"), LATENCY),
    **dict.fromkeys(("距离", "长度"), DISTANCE),
    **dict.fromkeys(("权重", "权值"), WEIGHT),
    **dict.fromkeys(("成本", "代价", "费用"), COST),
}
"""The names that are always used, best first."""
_OF_MAPS = {
    **dict.fromkeys(("bandwidth", "bw", "linkspeedraw", "linkbandwidth", "linkbw", "linkfwdcap"), SPEED),
    **dict.fromkeys(("capacity", "linkcapacity", "cap", "speed", "datarate", "rate", "带宽", "容量"), SPEED),
    **dict.fromkeys(("propagation", "propagationdelay", "propdelay", "linkdelay", "linklatency"), LATENCY),
    **dict.fromkeys(("queuepackets", "queue", "maxqueuesize"), QUEUE),
}
"""The names that `figures: map` uses too, without their `_`."""
_CAPACITIES = ("nodecap", "cpu", "cpucapacity", "capacity", "compute", "容量", "计算能力")
_CAPTIONS = ("linklabel", "label")
_NO_FIGURES = {
    *("id", "key", "index", "idx", "name", "type", "number", "no", "asn", "dpid", "nodenum"),
    *("source", "target", "src", "dst", "dest", "from", "to"),
    *("port", "port1", "port2", "src_port", "dst_port", "sport", "dport"),
    *("internal", "hyperedge", "geocode_id", "linktype", "linknote"),
    *("width", "height", "size", "penwidth", "fontsize", "color", "colour", "fill", "r", "g", "b"),
}
"""Numbers that name or draw a thing."""


class Attribute(NamedTuple):
    meaning: str
    unit: str
    """The one that its name states."""
    rank: int
    usual: bool


@lru_cache(maxsize=1024)
def link_attribute(name: str) -> Attribute | None:
    key, (stem, ending) = plain_key(name), split_name(name)
    if key in USUAL:
        return Attribute(
            USUAL[key], ending if key.endswith(("_ms", "_km")) else "", list(USUAL).index(key), True
        )
    if stem in USUAL and (stated := unit(ending)):
        meaning = _BY_KIND.get(stated.kind) if stem in ("delay", "weight") else None
        return Attribute(meaning or USUAL[stem], ending, len(USUAL), meaning != SPEED)
    if (stem := stem.replace("_", "")) in _OF_MAPS:
        rank = len(USUAL) + 1 + list(_OF_MAPS).index(stem)
        return Attribute(_OF_MAPS[stem], "bps" if stem == "linkspeedraw" else ending, rank, False)
    return None


class Capacity(NamedTuple):
    """What a node can compute."""

    amount: float
    in_mhz: bool
    """Otherwise the file gives no unit."""


def node_capacity(name: str, value: object) -> Capacity | None:
    """None unless this attribute is a capacity. Raises ValueError for one that is no figure."""
    stem, ending = split_name(name)
    if stem.replace("_", "") not in _CAPACITIES or value in (None, ""):
        return None
    in_mhz = bool(ending or unit_of(value))
    if (amount := number(value, name, "mhz" * in_mhz, ending)) < 0:
        raise ValueError(f"{name[:60]} is {amount:g}; it must be at least 0")
    return Capacity(amount, in_mhz)


def looks_like_figure(name: str, value: object) -> bool:
    return plain_key(name) not in _NO_FIGURES and is_figure(value)


def number(value: object, name: str, wanted: str = "", assumed: str = "") -> float:
    """`value` as a finite number, in the unit `wanted` if there is one. Raises ValueError."""
    try:
        figure = float(value) if isinstance(value, str | int | float) and assumed in ("", wanted) else None
    except (ValueError, OverflowError):
        figure = None
    if figure is None and wanted:
        try:
            figure = convert(value, wanted, assumed)
        except ValueError as error:
            raise ValueError(f"{name[:60]}: {error}") from None
    if figure is None or not abs(figure) <= LARGEST:
        raise ValueError(
            f"{name[:60]} is {quoted(value)}; write a finite number up to {LARGEST:g}, such as 1.5"
        )
    return figure


class LinkFigures:
    """Reads the figures of a file's links, and keeps track of what it used."""

    def __init__(
        self, links: Sequence[Mapping[str, object]], units: Mapping[str, str], from_map: bool
    ) -> None:
        self._units = units
        self._timed = bool(units) or any(map(_has_timed_latency, links))
        self.real = from_map or self._timed or any(SPEED in link for link in links)
        """Whether speeds and latencies are taken from the file: on request, or if it is about real links."""
        self._asked = from_map
        self._seen: dict[str, str | None] = {}
        self._used: dict[str, str] = {}
        self._assumed: dict[str, str] = {}

    def read(self, attributes: Mapping[str, object]) -> dict[str, float]:
        """What the graph keeps of one link. Raises ValueError."""
        known = []
        for name, value in attributes.items():
            if value is not None and value != "":
                if attribute := self._attribute(name, value, attributes):
                    known.append((attribute, name, value))
                    self._seen[name] = attribute.meaning
                elif name not in self._seen and looks_like_figure(name, value):
                    self._seen[name] = None
        values: dict[str, float] = {}
        sources: dict[str, str] = {}
        for attribute, name, value in sorted(known, key=lambda entry: entry[0].rank):
            meaning, taken = attribute.meaning, attribute.usual or self.real
            orders = taken and meaning in (LATENCY, DISTANCE, WEIGHT) and "length" not in values
            if meaning in sources:
                continue
            try:
                figure = _figure(value, name, attribute)
            except ValueError:
                if orders or (taken and meaning in (DELAY, COST, SPEED)):
                    raise
                continue
            stated = attribute.unit or unit_of(value)
            if orders or (self.real and meaning == LATENCY):
                values["length"], sources["length"] = figure, name
            if meaning in (DELAY, COST) or (meaning in (SPEED, LATENCY) and (stated or self.real)):
                values[meaning], sources[meaning] = figure, name
                if not stated and (meaning in (SPEED, LATENCY) or plain_key(name) == "delay"):
                    self._assumed[name] = meaning
            if meaning == DISTANCE and stated and self._asked:
                values[KM], sources[meaning] = figure, name
            if meaning == QUEUE and self.real and figure.is_integer() and 1 <= figure <= MAX_QUEUE:
                values[QUEUE], sources[QUEUE] = int(figure), name
        if self.real and SPEED in values and DELAY not in values:
            values[DELAY], sources[DELAY] = delay_at(values[SPEED]), sources[SPEED]
        roles = [DELAY if DELAY in values else "length", COST]
        for role in [*roles, LATENCY if LATENCY in values else DISTANCE, QUEUE] if self.real else roles:
            if role in sources:
                self._used[sources[role]] = role
        return values

    def _attribute(self, name: str, value: object, others: Mapping[str, object]) -> Attribute | None:
        attribute, key = link_attribute(name), plain_key(name)
        if key in ("delay", "weight") or key in _CAPTIONS:  # The figure's own unit says what it is.
            written = unit_of(value)
            meaning = _BY_KIND.get(written.kind) if written else None
            if key in _CAPTIONS:
                return Attribute(meaning, "", 1000, False) if meaning in (SPEED, LATENCY) else None
            if meaning and attribute and (key == "weight" or meaning in (LATENCY, DELAY)):
                return attribute._replace(meaning=meaning, usual=meaning != SPEED)
            if key == "delay" and attribute and (self._timed or (self._asked and _has_speed(others))):
                attribute = attribute._replace(meaning=LATENCY)
        return attribute._replace(unit=self._units[key]) if attribute and key in self._units else attribute

    def ordering_latencies(self) -> list[str]:
        """The latencies that stand in for delays."""
        return [name for name, role in self._used.items() if role == "length" and self._seen[name] == LATENCY]

    def complete(self, links: Sequence[dict[str, float]], note: Notify) -> None:
        """Give a speed to the links that lack one among others that have one, and say what was not used."""
        speeds = [name for name in self._used if self._seen[name] == SPEED]
        if speeds and (given := [link[SPEED] for link in links if SPEED in link]):
            typical = median_low(given)
            lacking = [link for link in links if DELAY not in link]
            for link in lacking:
                link |= {SPEED: typical, DELAY: delay_at(typical)}
            self._used = {name: role for name, role in self._used.items() if role != "length"}
            note(f"took the links' delays from their speeds, {some(speeds)}; 8 Gbit/s is 1 ms/MB")
            if lacking:
                note(f"gave {counted(len(lacking), 'link')} without a speed the median, {typical:g} Mbit/s")
        for name, meaning in self._assumed.items():
            if meaning == DELAY:
                note("read 'delay' as ms per MB; call it 'latency' if it is a propagation delay")
            elif meaning == SPEED and name in self._used:
                note(f"read {quoted(name)} as Mbit/s; for another unit, rename it as in 'bandwidth_kbps'")
            elif meaning == LATENCY and name in self._used:
                note(f"read {quoted(name)} as ms; for another unit, rename it as in 'latency_us'")
        unused = {name: meaning for name, meaning in self._seen.items() if name not in self._used}
        if unused:
            useful = not self.real and {SPEED, LATENCY} & set(unused.values())
            hint = "; `figures: map` takes speeds and latencies from the file" if useful else ""
            note(f"did not use the links' {some(list(unused), 12)}{hint}")


def _figure(value: object, name: str, attribute: Attribute) -> float:
    figure = number(value, name, _UNITS.get(attribute.meaning, ""), attribute.unit)
    if attribute.meaning == SPEED and figure < 1e-9:
        raise ValueError(f"{name[:60]} is {figure:g} Mbit/s; it must be above 0")
    if figure < 0:
        raise ValueError(f"{name[:60]} is {figure:g}; it must be at least 0")
    return figure


def _has_speed(attributes: Mapping[str, object]) -> bool:
    return any((known := link_attribute(name)) and known.meaning == SPEED for name in attributes)


def _has_timed_latency(attributes: Mapping[str, object]) -> bool:
    return any(
        (known := link_attribute(name))
        and known.usual
        and (written := unit_of(value))
        and written.kind == "time"
        for name, value in attributes.items()
        if isinstance(value, str) and value[-1:].isalpha()
    )
