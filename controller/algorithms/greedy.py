"""The greedy baselines of section 6.2: ExistingFirst, NewFirst and LowCost.

Each places the functions one after the other, and they differ in that rule alone. "Closest" means by
the cost of the cheapest path, and of equally close cloudlets the cheaper one wins. A rule passes over
full cloudlets, unless the option `baseline_full` has it reject the request.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain

from controller.algorithms.interface import Algorithm
from controller.algorithms.residual import Residual, on_residual
from controller.algorithms.routing import baseline_route
from controller.model import Placement, Plan, Rejection

Choices = Iterable[Placement | None]
Rule = Callable[[Residual, list[Placement]], Choices]
"""Given the placements so far, those for the next function, best first. None is one that does not fit."""


def existing_first(residual: Residual, placed: list[Placement]) -> Choices:
    """The closest cloudlet with an instance to share; failing that, a new one in the closest with room."""
    order, stage = _from_the_traffic(residual, placed), len(placed)
    shared = (residual.shared(stage, switch) for switch in order)
    return chain(shared, (residual.new(stage, switch, placed) for switch in _tried(residual, order)))


def new_first(residual: Residual, placed: list[Placement]) -> Choices:
    """A new instance in the closest cloudlet with room; failing that, the closest with enough to spare."""
    order, stage = _tried(residual, _from_the_traffic(residual, placed)), len(placed)
    new = (residual.new(stage, switch, placed) for switch in order)
    return chain(new, (residual.shared(stage, switch) for switch in order))


def low_cost(residual: Residual, placed: list[Placement]) -> Choices:
    """Fill the cloudlet closest to the source, sharing where possible; then that closest to those found."""
    found = [placement.switch for placement in placed]
    near = _closest_first(residual, found or [residual.request.source])
    further = _tried(residual, [switch for switch in near if switch not in found])
    order = found[-1:] + [switch for switch in near if switch in found or switch in further]
    return (residual.cheapest(len(placed), switch, placed) for switch in order)


def _tried(residual: Residual, order: list[str]) -> list[str]:
    return order if residual.options.baseline_full == "next" else order[:1]


def _from_the_traffic(residual: Residual, placed: list[Placement]) -> list[str]:
    return _closest_first(residual, [placed[-1].switch if placed else residual.request.source])


def _closest_first(residual: Residual, switches: list[str]) -> list[str]:
    graph, cloudlets = residual.graph, residual.network.cloudlets
    distance = graph.by_cost.rows(graph.numbers(switches)).min(axis=0)
    return sorted(residual.cloudlets, key=lambda s: (distance.item(graph.index[s]), cloudlets[s].cost_per_mb))


def _solve(rule: Rule, residual: Residual) -> Plan | Rejection:
    placed: list[Placement] = []
    for stage in range(len(residual.request.chain)):
        placement = next(filter(None, rule(residual, placed)), None)
        if placement is None and residual.options.baseline_full == "reject":
            need = f"{residual.new_mhz[stage]:g} MHz for {residual.request.chain[stage]}"
            return Rejection(f"the chosen cloudlet lacks {need}, and no other is tried", "capacity")
        if placement is None:
            return residual.no_room(stage, placed)
        placed.append(placement)
    return baseline_route(residual, placed)


EXISTING_FIRST = Algorithm(on_residual(partial(_solve, existing_first)), delay_aware=False)
NEW_FIRST = Algorithm(on_residual(partial(_solve, new_first)), delay_aware=False)
LOW_COST = Algorithm(on_residual(partial(_solve, low_cost)), delay_aware=False)
