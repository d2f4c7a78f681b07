"""The residual network: the links and cloudlets that one request can still use, and at what price."""

import copy
import math
from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from controller.algorithms.graph import arcs_of, graph_of
from controller.algorithms.interface import Answer, Context
from controller.checker import with_allowance
from controller.model import (
    SLACK,
    Placement,
    Plan,
    Rejection,
    Request,
    bandwidth_mbps,
    step_cost_per_mb,
    within,
)
from controller.queueing import Fifo

DETOURS = 8
"""How often a heuristic plans a stream again, without one more FIFO that was in its way."""


def with_slack(limit: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """A limit a hair inside the checker's allowance, so that the order of a sum cannot matter."""
    return np.asarray(limit + 0.999 * SLACK * np.maximum(1.0, limit))


class Residual:
    """What network and ledger leave for a request. An algorithm may narrow `graph` and `cloudlets`."""

    def __init__(self, context: Context, request: Request) -> None:
        self.network, self.ledger, self.request = context.network, context.ledger, request
        self.options = context.options
        self.graph = graph_of(self.network, request)
        self.cloudlets = list(self.network.cloudlets)
        self.free_mhz = {switch: self.ledger.free_mhz(switch) for switch in self.cloudlets}
        self.new_mhz = [self.ledger.new_mhz(function, request.size_mb) for function in request.chain]
        self.scarce: dict[tuple[int, int], int] = {}
        """The arcs that a stream can cross at some of its stages but not at all, with how many."""
        self._avoided: Collection[Fifo] = ()

    def keep_bandwidth(self, avoided: Collection[Fifo] = ()) -> None:
        """Drop the arcs that have no room for this stream, and the FIFOs that it is to avoid."""
        arcs, self._avoided = arcs_of(self.network), avoided
        spare = with_slack(arcs.bandwidths_mbps)
        for fifo, mbps in {**self.ledger.reservations.reserved_mbps, **dict.fromkeys(avoided)}.items():
            if fifo.kind == "link" and (position := arcs.position.get(fifo[1:])) is not None:
                spare[position] = 0.0 if mbps is None else spare[position] - mbps
        times = np.floor(spare / self.request.rate_mbps)
        graph, scarce = self.graph, (times >= 1) & (times <= len(self.request.chain))
        ends = zip(graph.tails[scarce].tolist(), graph.heads[scarce].tolist(), strict=True)
        self.scarce = dict(zip(ends, map(int, times[scarce]), strict=True))
        if (times < 1).any():
            self.graph = graph.keeping(times >= 1)

    def cloudlet_groups(self) -> list[list[str]]:
        """Where links are full one way: cloudlets that reach each other and lie on a way to each destination.

        The largest group comes first. There is none if the stream is cut off.
        """
        graph, request = self.graph, self.request
        terminals, near = graph.numbers(request.destinations), graph.by_cost.row(graph.index[request.source])
        if not request.chain:
            return [self.cloudlets] if np.isfinite(near[terminals]).all() else []
        groups: dict[bytes, list[str]] = {}
        for switch in self.cloudlets:
            reached = np.isfinite(graph.by_cost.row(graph.index[switch]))
            if near[graph.index[switch]] < math.inf and reached[terminals].all():
                groups.setdefault(reached.tobytes(), []).append(switch)
        return sorted(groups.values(), key=len, reverse=True)

    def too_fast(self) -> Rejection | None:
        """The rejection of a stream that would overload even an instance of its own."""
        request = self.request
        for name in request.chain if request.is_stream else ():
            whole = bandwidth_mbps(self.network.functions[name].delay_ms_per_mb)
            if not within(request.rate_mbps, whole):
                reason = f"an instance of {name} handles {whole:g} Mbit/s"
                return Rejection(f"{reason}; the stream needs {request.rate_mbps:g} Mbit/s", "bandwidth")
        return None

    def keep_reachable(self) -> Rejection | None:
        """Drop the cloudlets that the source does not reach. Rejects a request that is cut off."""
        request, index = self.request, self.graph.index
        distance = self.graph.by_cost.row(index[request.source]).item
        self.cloudlets = [switch for switch in self.cloudlets if distance(index[switch]) < math.inf]
        if lost := [switch for switch in request.destinations if distance(index[switch]) == math.inf]:
            which = f"{len(lost)} of {len(request.destinations)} destinations, such as {lost[0]}"
            return Rejection(f"no path from {request.source} to {which}", "unreachable")
        if request.chain and not self.free_mhz:
            return Rejection(f"{request.source} reaches no cloudlet, since none is up", "unreachable")
        if request.chain and not self.cloudlets:
            return Rejection(f"{request.source} reaches 0 of {len(self.free_mhz)} cloudlets", "unreachable")
        return None

    def shared(self, stage: int, switch: str) -> Placement | None:
        """A placement on an existing instance, if one has enough to spare."""
        instance = self.ledger.shareable(switch, self.request.chain[stage], self.request.size_mb)
        if instance is None or (self._avoided and Fifo("instance", instance.id, switch) in self._avoided):
            return None
        return Placement(stage, switch, instance.id)

    def new(self, stage: int, switch: str, beside: Collection[Placement] = ()) -> Placement | None:
        """A placement on a new instance, if there is room for it and for those `beside` it."""
        mhz = (self.ledger.wanted_mhz(self.request, switch, beside) if beside else 0) + self.new_mhz[stage]
        return Placement(stage, switch) if within(mhz, self.free_mhz[switch]) else None

    def cheapest(self, stage: int, switch: str, beside: Collection[Placement] = ()) -> Placement | None:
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
        fastest = f"the fastest plan found takes {least_s:.6g} s{with_allowance(self.request)}"
        return Rejection(f"{fastest}; the bound is {self.request.max_delay_s:g} s", "delay")


def around_obstacles(
    context: Context,
    request: Request,
    answer: Plan | Rejection,
    replan: Callable[[list[Fifo]], Plan | Rejection],
) -> Plan | Rejection:
    """`answer` if the FIFOs can take it; else what `replan` finds, told which of them to avoid."""
    if isinstance(answer, Rejection) or (first := context.ledger.obstacle(request, answer)) is None:
        return answer
    # A link that is merely full is left out anyway, and one with some room may do for a single crossing.
    avoided = [first.fifo] if first.code == "contention" else []
    for _ in range(DETOURS):
        if isinstance(answer := replan(avoided), Rejection):
            break
        if (obstacle := context.ledger.obstacle(request, answer)) is None:
            return answer
        if obstacle.fifo in avoided:
            break
        avoided.append(obstacle.fifo)
    return Rejection(f"{first.reason}, and no way round was found", first.code)


def on_residual(solve: Callable[[Residual], Plan | Rejection]) -> Callable[[Context, Request], Answer]:
    """An algorithm that runs `solve` on what the source reaches, unless the request is cut off.

    The paper's algorithms know no bandwidth. If a stream's plan lacks it, they run again on what has room.
    """

    def with_bandwidth(context: Context, request: Request, avoided: list[Fifo]) -> Plan | Rejection:
        answer: Plan | Rejection = Rejection("cut off")
        whole = Residual(context, request)
        whole.keep_bandwidth(avoided)
        for cloudlets in whole.cloudlet_groups():
            residual = copy.copy(whole)
            residual.cloudlets = cloudlets
            if isinstance(answer := solve(residual), Plan):
                break
        return answer

    def algorithm(context: Context, request: Request) -> Answer:
        residual = Residual(context, request)
        answer = residual.keep_reachable() or residual.too_fast() or solve(residual)
        return around_obstacles(context, request, answer, partial(with_bandwidth, context, request))

    return algorithm
