"""The baseline NoDelay of section 6.2: our reconstruction of the two phases of the paper's reference [39]."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from controller.algorithms.auxiliary import AuxiliaryGraph
from controller.algorithms.interface import Algorithm
from controller.algorithms.residual import Residual, on_residual
from controller.algorithms.routing import cheap_route, load_shortlist
from controller.algorithms.trees import prune
from controller.model import Hop, Placement, Plan, Rejection, Request, plan_cost, step_cost_per_mb, within


def nodelay(residual: Residual) -> Plan | Rejection:
    """Phase one finds the cheapest chain with a tree at its end. Phase two gives branches own instances."""
    if not residual.request.chain:
        return cheap_route(residual, [])
    chains = list(_cheapest_chains(residual))
    if not chains:
        return residual.no_room()
    plan = cheap_route(residual, *chains)
    for stage in reversed(range(len(residual.request.chain))):
        before = plan
        while cheaper := _add_instance(residual, plan, stage):
            plan = cheaper
        if plan is before:
            break
    return plan


def _cheapest_chains(residual: Residual) -> Iterator[list[Placement]]:
    """For each cloudlet that can host the last function, the cheapest chain from the source to there."""
    whole = AuxiliaryGraph(residual)
    last = len(residual.request.chain) - 1
    for cloudlet in range(len(residual.cloudlets)):
        auxiliary, end = whole, whole.exit(last, cloudlet)
        while np.isfinite(auxiliary.distances_from(whole.root)[end]):
            chain = auxiliary.placements(whole.root, end)
            overflow = residual.overflow(chain[::-1])  # From the back, so that the last function stays.
            if overflow is None:
                yield chain
                break
            auxiliary = auxiliary.without(overflow)


def _add_instance(residual: Residual, plan: Plan, stage: int) -> Plan | None:
    """A cheaper plan in which some branch has an instance of `chain[stage]` of its own, if there is one."""
    network, request, graph, paths = (
        residual.network,
        residual.request,
        residual.graph,
        residual.graph.by_cost,
    )
    ends = [(request.source, 0), *(step.end for step in plan.walk(request.source))]
    feeders = [graph.index[switch] for switch, at in ends if at == stage]
    sites = graph.numbers(residual.cloudlets)
    taken = {placement.switch for placement in plan.placements if placement.stage == stage}
    offers = [
        None if switch in taken else residual.cheapest(stage, switch, plan.placements)
        for switch in residual.cloudlets
    ]
    from_sites, to_sites = paths.rows(sites), paths.rows_to(sites)
    supply = to_sites[:, feeders].min(axis=1) + [residual.price(offer) for offer in offers]
    cost = plan_cost(network, request, plan)
    for branch in _branches(request, plan, stage + 1):
        top = graph.index[branch[0].head]
        detours = supply + from_sites[:, top]
        best = int(detours.argmin())
        offer = offers[best]
        if offer is None or detours[best] >= sum(step_cost_per_mb(network, request, hop) for hop in branch):
            continue
        feeder = feeders[int(to_sites[best, feeders].argmin())]
        steps = [step for step in (*plan.steps, offer) if step not in branch]
        steps += graph.hops(stage, paths.path_to(feeder, sites[best]))
        steps += graph.hops(stage + 1, paths.path(sites[best], top))
        changed = prune(network, request, steps)
        if offer in changed.placements and not within(cost, plan_cost(network, request, changed)):
            return changed
    return None


def _branches(request: Request, plan: Plan, stage: int) -> Iterator[list[Hop]]:
    """For each fork, destination and placement at `stage`: the hops that serve it alone, the last first."""
    feeding = {hop.head: hop for hop in plan.hops if hop.stage == stage}
    exits = Counter(hop.tail for hop in feeding.values())
    stops = {placement.switch for placement in plan.placements if placement.stage == stage}
    stops.update(request.destinations if stage == len(request.chain) else ())
    stops.update(switch for switch, count in exits.items() if count > 1)
    for switch, hop in feeding.items():
        if switch in stops:
            branch = [hop]
            while branch[-1].tail in feeding and branch[-1].tail not in stops:
                branch.append(feeding[branch[-1].tail])
            yield branch


NODELAY = Algorithm(on_residual(nodelay), delay_aware=False, prepare=load_shortlist)
