"""The results that sections 6.3 and 6.4 of Ren et al. state, sentence by sentence, in our own words.

Sentences that explain a result, or describe an experiment, are no claims.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harness.sweep.claims import Claim, Comparison, Part, Range
from harness.sweep.store import Point

SWEEPS = ("fig09", "fig10", "fig11", "fig12", "fig13", "fig14", "gap", "measured")

LOWER, HIGHER = Range(high=0), Range(low=0)
MUCH_LOWER, SLIGHTLY_HIGHER = Range(high=-20), Range(0, 20)
STABLE, AROUND_30_TO_35 = Range(-10, 10), Range(25, 40)

_COST, _DELAY, _THROUGHPUT, _TIME = "mean_cost", "mean_delay_s", "throughput_mb", "cpu_s"
_GREEDY = ("existing-first", "new-first", "low-cost")
_FOUR = (*_GREEDY, "consolidated")
_BLIND = ("appro-nodelay", "nodelay")
_PROPOSED = ("heu-delay", "appro-nodelay")

_Places = dict[str, list[Point]]
"""Points to average over, by the name of their network."""
_AT_200: _Places = {"": [(200,)]}


class Scope(NamedTuple):
    """What a claim is averaged over where its sentence names no point."""

    sizes: tuple[int, ...]
    maps: tuple[str, ...]
    ratios: tuple[float, ...]


def claims(scope: Scope) -> list[Claim]:
    """In the paper's order."""
    sentences = (*_single_requests(scope), *_batches(scope))
    return [
        Claim(number, f"Fig. {figure}", f"fig{figure:02}", text, parts)
        for number, (figure, text, parts) in enumerate(sentences, 1)
    ]


def _single_requests(scope: Scope) -> Iterator[tuple[int, str, list[Part]]]:
    sizes, maps = _places(scope)
    text = "heu-delay costs less than the greedy baselines"
    yield 9, text, [Part(text, _COST, LOWER, _against(["heu-delay"], _GREEDY, sizes))]
    text = "heu-delay costs more than appro-nodelay and nodelay"
    yield 9, text, [Part(text, _COST, HIGHER, _against(["heu-delay"], _BLIND, sizes))]
    others = _against(["heu-delay"], (*_BLIND, *_FOUR), sizes)
    parts = [
        Part("heu-delay has the lowest delay", _DELAY, LOWER, others),
        Part("its delay is much lower", _DELAY, MUCH_LOWER, others),
    ]
    yield 9, "heu-delay has a much lower delay than the six others", parts
    parts = [
        Part("against appro-nodelay", _TIME, None, _against(["heu-delay"], ["appro-nodelay"], _AT_200)),
        Part("against nodelay", _TIME, None, _against(["heu-delay"], ["nodelay"], _AT_200)),
        Part("against the greedy baselines", _TIME, None, _against(["heu-delay"], _GREEDY, _AT_200)),
    ]
    text = "At 200 switches heu-delay takes about 50 s, a little more than appro-nodelay and nodelay"
    yield 9, f"{text} and less than the greedy baselines", parts
    parts = [Part(f"against {name}", _TIME, None, _against(["nodelay"], [name], sizes)) for name in _PROPOSED]
    yield 9, "nodelay takes less time than “Appro_Delay”, which may mean either of two algorithms", parts

    rivals = ("consolidated", "existing-first", "new-first")
    parts = [Part(f"{name} costs less", _COST, LOWER, _against([name], rivals, maps)) for name in _PROPOSED]
    slowest = _against(_BLIND, ("heu-delay", *_FOUR), maps)
    parts.append(Part("appro-nodelay and nodelay have the highest delay", _DELAY, HIGHER, slowest))
    text = "heu-delay and appro-nodelay cost less than consolidated, existing-first and new-first"
    yield 10, f"{text}, while appro-nodelay and nodelay have the highest delay", parts

    def trend(verb: str, expected: Range, start: float, end: float) -> Part:
        changes = [each for name in maps for each in _change(_PROPOSED, (name, start), (name, end))]
        return Part(f"cost {verb} from {start} to {end} cloudlets per switch", _COST, expected, changes)

    parts = [trend("rises", HIGHER, 0.05, 0.1), trend("falls", LOWER, 0.1, 0.2)]
    yield 10, "With more cloudlets, the cost of heu-delay and appro-nodelay first rises and then falls", parts

    loosened = _change(["heu-delay"], (0.8,), (1.8,))
    text = "heu-delay's cost falls as bounds go from 0.8 to 1.8 s"
    yield 11, text, [Part(text, _COST, LOWER, loosened)]
    text = "heu-delay's delay rises as bounds go from 0.8 to 1.8 s"
    yield 11, text, [Part(text, _DELAY, HIGHER, loosened)]


def _batches(scope: Scope) -> Iterator[tuple[int, str, list[Part]]]:
    sizes, maps = _places(scope)
    lead = _against(["heu-multireq"], _FOUR, _AT_200)
    parts = [
        Part("heu-multireq has more throughput", _THROUGHPUT, HIGHER, lead),
        Part("its lead is around 30–35%", _THROUGHPUT, AROUND_30_TO_35, lead),
    ]
    text = "At 200 switches heu-multireq has around 30–35% more throughput"
    yield 12, f"{text} than the greedy baselines and consolidated", parts
    yield 12, "nodelay has a higher delay than heu-multireq, and slightly more throughput", _nodelay(sizes)
    lead = _against(["heu-multireq"], _FOUR, maps)
    parts = [Part("heu-multireq has more throughput", _THROUGHPUT, HIGHER, lead), *_nodelay(maps)]
    yield 13, "The results on AS1755 and AS4755 are similar to those of Fig. 12", parts

    def growth(text: str, metric: str, expected: Range, start: int, end: int) -> Part:
        changes = _change(["heu-multireq"], (start,), (end,))
        return Part(f"{text} from {start} to {end} requests", metric, expected, changes)

    parts = [
        growth("throughput rises", _THROUGHPUT, HIGHER, 50, 100),
        growth("throughput is stable", _THROUGHPUT, STABLE, 100, 300),
    ]
    yield 14, "heu-multireq's throughput rises up to 100 requests and then stays stable", parts
    part = growth("heu-multireq's cost rises", _COST, HIGHER, 50, 300)
    yield 14, part.text, [part]


def _nodelay(places: _Places) -> list[Part]:
    comparisons = _against(["nodelay"], ["heu-multireq"], places)
    return [
        Part("nodelay has a higher delay", _DELAY, HIGHER, comparisons),
        Part("nodelay has slightly more throughput", _THROUGHPUT, SLIGHTLY_HIGHER, comparisons),
    ]


def _places(scope: Scope) -> tuple[_Places, _Places]:
    """The random networks, and the maps."""
    maps: _Places = {name: [(name, ratio) for ratio in scope.ratios] for name in scope.maps}
    return {"": [(size,) for size in scope.sizes]}, maps


def _against(algorithms: Sequence[str], rivals: Sequence[str], places: _Places) -> list[Comparison]:
    return [
        Comparison(_on(f"{algorithm} against {rival}", name), algorithm, rival, points, points)
        for name, points in places.items()
        for algorithm in algorithms
        for rival in rivals
    ]


def _change(algorithms: Sequence[str], start: Point, end: Point) -> list[Comparison]:
    return [Comparison(_on(name, *start[:-1]), name, name, [end], [start]) for name in algorithms]


def _on(what: str, network: object = "") -> str:
    return f"{what} on {network}" if network else what
