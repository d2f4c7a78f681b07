"""Changes to a running tree that need no new instance: pruning a branch, and a bypass round a failure."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush

from controller.model import Hop, Network, Placement, Plan, Request, Step, step_s


def pruned(request: Request, steps: Iterable[Step]) -> Plan:
    """Those steps of a tree that lead to the request's destinations."""
    into, kept = {step.end: step for step in steps}, set()
    for switch in request.destinations:
        state = switch, len(request.chain)
        while state in into and state not in kept:
            kept.add(state)
            state = into[state].start
    useful = [step for state, step in into.items() if state in kept]
    return Plan(
        tuple(step for step in useful if isinstance(step, Placement)),
        tuple(step for step in useful if isinstance(step, Hop)),
    )


def bypass(network: Network, request: Request, intact: Plan, has_room: Callable[[Hop], bool]) -> list[Step]:
    """A tree to the destinations through the placements of `intact`, which keeps its hops if it can.

    It is quick, not cheap, and ignores the bound: one run of Dijkstra's algorithm for each stage.
    """
    steps: list[Step] = []
    entries = [request.source]
    for stage in range(len(request.chain) + 1):
        placements = [each for each in intact.placements if each.stage == stage]
        goals = (
            {each.switch for each in placements} if stage < len(request.chain) else {*request.destinations}
        )
        old = {(hop.tail, hop.head) for hop in intact.hops if hop.stage == stage}
        heap: list[tuple[float, int, str, str]] = [(0.0, 0, switch, "") for switch in sorted(entries)]
        reached: set[str] = set()
        while heap and not goals <= reached:
            seconds, added, switch, before = heappop(heap)
            if switch in reached:
                continue
            reached.add(switch)
            if before:
                steps.append(Hop(stage, before, switch))
            for peer in network.neighbours[switch]:
                if peer in reached or peer in entries:
                    continue
                if (switch, peer) in old:
                    heappush(heap, (seconds, added, peer, switch))
                elif has_room(hop := Hop(stage, switch, peer)):
                    heappush(heap, (seconds + step_s(network, request, hop), added + 1, peer, switch))
        steps += [each for each in placements if each.switch in reached]
        entries = [each.switch for each in placements if each.switch in reached]
    return steps
