"""Changes to a running tree that need no new instance: pruning a branch, and a bypass round a failure."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush

from controller.model import Hop, Network, Placement, Plan, Request, State, Step, step_s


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
    """A tree that reaches all it can through the placements of `intact`, and keeps its hops if it can.

    It is quick, not cheap, and ignores the bound: one run of Dijkstra's algorithm for each stage.
    """
    steps: list[Step] = []
    entries, old = [request.source], set(intact.hops)
    for stage in range(len(request.chain) + 1):
        heap: list[tuple[float, int, str, str]] = [(0.0, 0, switch, "") for switch in sorted(entries)]
        reached: set[State] = set()
        while heap:
            seconds, added, switch, before = heappop(heap)
            if (switch, stage) in reached:
                continue
            reached.add((switch, stage))
            if before:
                steps.append(Hop(stage, before, switch))
            for peer in network.neighbours[switch]:
                if (peer, stage) in reached or peer in entries:
                    continue
                if (hop := Hop(stage, switch, peer)) in old:
                    heappush(heap, (seconds, added, peer, switch))
                elif has_room(hop):
                    heappush(heap, (seconds + step_s(network, request, hop), added + 1, peer, switch))
        placements = [each for each in intact.placements if each.start in reached]
        steps += placements
        entries = [each.switch for each in placements]
    return steps
