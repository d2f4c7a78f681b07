"""The baseline Consolidated of section 6.2: the whole chain in one cloudlet."""

from controller.algorithms.interface import Algorithm
from controller.algorithms.residual import Residual, on_residual
from controller.algorithms.routing import baseline_route, load_shortlist
from controller.model import Placement, Plan, Rejection


def consolidated(residual: Residual) -> Plan | Rejection:
    """Of the cloudlets that can hold the chain, the one with the least total cost, routes included."""
    if not residual.request.chain:
        return baseline_route(residual, [])
    chains = [chain for switch in residual.cloudlets if (chain := _all_in(residual, switch))]
    return baseline_route(residual, *chains) if chains else residual.no_room()


def _all_in(residual: Residual, switch: str) -> list[Placement] | None:
    chain: list[Placement] = []
    for stage in range(len(residual.request.chain)):
        placement = residual.cheapest(stage, switch, chain)
        if placement is None:
            return None
        chain.append(placement)
    return chain


CONSOLIDATED = Algorithm(on_residual(consolidated), delay_aware=False, prepare=load_shortlist)
