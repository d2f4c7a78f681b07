"""The real rates that the wires give to users' own traffic, in Mbit/s of UDP payload."""

import math
from collections import Counter
from collections.abc import Sequence

from harness.dataplane.blueprint import Blueprint
from harness.dataplane.scale import FULL_SCALE
from harness.results.schema import RequestResult


def of_links(blueprint: Blueprint) -> list[float]:
    return [blueprint.link_wire(link.a, link.b).rate_mbps for link in blueprint.network.links]


def of_functions(blueprint: Blueprint) -> list[float]:
    network = blueprint.network
    return [blueprint.function_wire(name).rate_mbps for name in network.functions if network.cloudlets]


def on_the_wire(blueprint: Blueprint, rate_mbps: float) -> float:
    """What a rate of the model comes to at this scale and dilation."""
    return rate_mbps * blueprint.scale.bytes_per_mb / FULL_SCALE / blueprint.scenario.emulation.dilation


def bottleneck(blueprint: Blueprint, plan: RequestResult, chain: Sequence[str]) -> tuple[float, str]:
    """The most that a plan carries alone, and the place that limits it, if any. Stages share a link."""
    limits = [
        (blueprint.link_wire(tail, head).rate_mbps / crossings, f"link {tail} → {head}")
        for (tail, head), crossings in Counter((hop.tail, hop.head) for hop in plan.hops).items()
    ]
    limits += [
        (blueprint.function_wire(chain[each.stage]).rate_mbps, f"instance {each.instance}")
        for each in plan.placements
    ]
    return min([(math.inf, ""), *limits], key=lambda limit: limit[0])
