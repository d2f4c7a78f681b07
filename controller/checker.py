"""The check that every plan passes before it is committed, whoever wrote the algorithm."""

from controller.ledger import Ledger
from controller.model import Hop, Network, Placement, Plan, Request, promised_delays, within
from controller.reservations import Obstacle


class PlanError(Exception):
    """A plan is wrong. The message says where."""


class Obstructed(PlanError):
    """A stream's plan lacks bandwidth, or could break a promise."""

    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle.reason)
        self.code = obstacle.code


def check_plan(network: Network, ledger: Ledger, request: Request, plan: Plan, *, bound: bool = True) -> None:
    """Raise PlanError unless `plan` is a tree that serves `request` in capacity and, if `bound`, on time."""
    for hop in plan.hops:
        _check_hop(network, request, hop)
    for placement in plan.placements:
        _check_placement(network, ledger, request, placement)
    _check_tree(request, plan)
    _check_capacity(ledger, request, plan)
    if obstacle := ledger.obstacle(request, plan):
        raise Obstructed(obstacle)
    if bound and request.destinations:
        delays = promised_delays(network, request, plan)
        slowest = max(delays, key=delays.__getitem__)
        if not request.on_time(delays[slowest]):
            late = f"{slowest} is reached after {delays[slowest]:.6g} s{with_allowance(request)}"
            raise PlanError(f"{late}; the bound is {request.max_delay_s:g} s")


def with_allowance(request: Request) -> str:
    """Words to follow a delay that is compared with the request's bound."""
    return " with the allowance for queueing and the margins" if request.is_stream else ""


def _check_hop(network: Network, request: Request, hop: Hop) -> None:
    if hop.head not in network.neighbours.get(hop.tail, {}):
        raise PlanError(f"there is no link from {hop.tail} to {hop.head}")
    if not 0 <= hop.stage <= len(request.chain):
        raise PlanError(f"the hop from {hop.tail} to {hop.head} is at stage {hop.stage}, outside the chain")


def _check_placement(network: Network, ledger: Ledger, request: Request, placement: Placement) -> None:
    if placement.switch not in network.cloudlets:
        raise PlanError(f"there is no cloudlet at {placement.switch}")
    if not 0 <= placement.stage < len(request.chain):
        raise PlanError(
            f"the chain has no function for stage {placement.stage}, placed at {placement.switch}"
        )
    if placement.instance is None:
        return
    function = request.chain[placement.stage]
    instance = ledger.instance(placement.instance)
    if instance is None or (instance.switch, instance.function) != (placement.switch, function):
        raise PlanError(f"{placement.instance} is not an instance of {function} at {placement.switch}")
    if instance.id in ledger.dead:
        raise PlanError(f"instance {instance.id} has died")
    need, spare = ledger.need_mhz(function, request.size_mb), ledger.spare_mhz(instance.id)
    if not within(need, spare):
        raise PlanError(f"instance {instance.id} has {spare:g} MHz spare; the request needs {need:g} MHz")


def _check_tree(request: Request, plan: Plan) -> None:
    reached = {(request.source, 0)}
    steps = list(plan.walk(request.source))
    for step in steps:
        if step.end in reached:
            raise PlanError("{} gets the data twice at stage {}".format(*step.end))
        reached.add(step.end)
    for switch, stage in (step.start for step in plan.steps):
        if (switch, stage) not in reached:
            raise PlanError(f"a step leaves {switch} at stage {stage}, where the data never arrives")
    goals = [(switch, len(request.chain)) for switch in request.destinations]
    for switch, stage in goals:
        if (switch, stage) not in reached:
            raise PlanError(f"destination {switch} is not reached at stage {stage}, the end of the chain")
    useful = {step.start for step in steps}.union(goals)
    for step in steps:
        if step.end not in useful:
            raise PlanError("the branch that ends at {}, stage {}, serves no destination".format(*step.end))


def _check_capacity(ledger: Ledger, request: Request, plan: Plan) -> None:
    for switch in dict.fromkeys(p.switch for p in plan.placements if p.instance is None):
        mhz, free = ledger.wanted_mhz(request, switch, plan.placements), ledger.free_mhz(switch)
        if not within(mhz, free):
            raise PlanError(
                f"the cloudlet at {switch} has {free:g} MHz free; the new instances need {mhz:g} MHz"
            )
