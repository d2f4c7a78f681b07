"""The residual network: the links and cloudlets that one request can still use, and at what price."""

import math
from collections.abc import Callable, Iterable, Sequence

from controller.algorithms.graph import graph_of
from controller.algorithms.interface import Answer, Context
from controller.model import Placement, Rejection, Request, step_cost_per_mb, within


class Residual:
    """What network and ledger leave for a request. An algorithm may narrow `graph` and `cloudlets`."""

    def __init__(self, context: Context, request: Request) -> None:
        self.network, self.ledger, self.request = context.network, context.ledger, request
        self.options = context.options
        self.graph = graph_of(self.network, request)
        self.cloudlets = list(self.network.cloudlets)
        self.free_mhz = {switch: self.ledger.free_mhz(switch) for switch in self.cloudlets}
        self.new_mhz = [self.ledger.new_mhz(function, request.size_mb) for function in request.chain]

    def keep_reachable(self) -> Rejection | None:
        """Drop the cloudlets that the source does not reach. Rejects a request that is cut off."""
        request, index = self.request, self.graph.index
        distance = self.graph.by_cost.row(index[request.source]).item
        self.cloudlets = [switch for switch in self.cloudlets if distance(index[switch]) < math.inf]
        if lost := [switch for switch in request.destinations if distance(index[switch]) == math.inf]:
            which = f"{len(lost)} of {len(request.destinations)} destinations, such as {lost[0]}"
            return Rejection(f"no path from {request.source} to {which}", "unreachable")
        if request.chain and not self.cloudlets:
            return Rejection(f"{request.source} reaches 0 of {len(self.free_mhz)} cloudlets", "unreachable")
        return None

    def shared(self, stage: int, switch: str) -> Placement | None:
        """A placement on an existing instance, if one has enough to spare."""
        instance = self.ledger.shareable(switch, self.request.chain[stage], self.request.size_mb)
        return Placement(stage, switch, instance.id) if instance else None

    def new(self, stage: int, switch: str, beside: Iterable[Placement] = ()) -> Placement | None:
        """A placement on a new instance, if there is room for it and for those `beside` it."""
        mhz = self.ledger.wanted_mhz(self.request, switch, beside) + self.new_mhz[stage]
        return Placement(stage, switch) if within(mhz, self.free_mhz[switch]) else None

    def cheapest(self, stage: int, switch: str, beside: Iterable[Placement] = ()) -> Placement | None:
        """Sharing saves the set-up cost, so it comes first."""
        return self.shared(stage, switch) or self.new(stage, switch, beside)

    def price(self, placement: Placement | None) -> float:
        """Processing and set-up cost per MB; infinite for no placement."""
        return step_cost_per_mb(self.network, self.request, placement) if placement else math.inf

    def overflow(self, placements: Sequence[Placement]) -> Placement | None:
        """The first new instance that does not fit beside those before it."""
        new = [placement for placement in placements if placement.instance is None]
        return next((p for i, p in enumerate(new) if not self.new(p.stage, p.switch, new[:i])), None)

    def no_room(self, stage: int | None = None, beside: Sequence[Placement] = ()) -> Rejection:
        """The rejection for lack of capacity: for one function or, by default, for the chain."""
        stages = range(len(self.request.chain)) if stage is None else [stage]
        needs = ", ".join(f"{self.new_mhz[s]:g} MHz for {self.request.chain[s]}" for s in stages)
        free = max(self.free_mhz[s] - self.ledger.wanted_mhz(self.request, s, beside) for s in self.cloudlets)
        return Rejection(
            f"no room: new instances need {needs}, and sharing does not make up for it; "
            f"the most that a usable cloudlet has free is {free:g} MHz",
            "capacity",
        )

    def too_slow(self, least_s: float) -> Rejection:
        """The rejection of a heuristic that found only late plans."""
        bound_s = self.request.max_delay_s
        return Rejection(f"the fastest plan found takes {least_s:.6g} s; the bound is {bound_s:g} s", "delay")


def on_residual(solve: Callable[[Residual], Answer]) -> Callable[[Context, Request], Answer]:
    """An algorithm that runs `solve` on what the source reaches, unless the request is cut off."""

    def algorithm(context: Context, request: Request) -> Answer:
        residual = Residual(context, request)
        return residual.keep_reachable() or solve(residual)

    return algorithm
