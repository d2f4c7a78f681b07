"""The optimum of a tiny problem by trying every plan. It shares no code with the algorithms."""

import math
import random

from controller.checker import PlanError, check_plan
from controller.model import Hop, Placement, Plan, Request, plan_cost, step_ms_per_mb
from tests.controller.strategies import random_network


def least_cost(network, ledger, request):
    """The least cost of a plan that the checker accepts; infinite if there is none."""
    best = math.inf

    def steps_into(switch, stage):
        yield from (Hop(stage, other, switch) for other in network.neighbours[switch])
        if stage and switch in network.cloudlets:
            yield Placement(stage - 1, switch)
            for instance in ledger.instances(switch):
                if instance.function == request.chain[stage - 1]:
                    yield Placement(stage - 1, switch, instance.id)

    def extend(tree, path, goals):
        """`tree` maps states to their feeding step; `path` grows backwards from the first goal."""
        nonlocal best
        steps = [step for step in (*tree.values(), *path) if step]
        plan = Plan(*(tuple(s for s in steps if isinstance(s, kind)) for kind in (Placement, Hop)))
        delay_s = request.seconds(sum(step_ms_per_mb(network, request, step) for step in path))
        if plan_cost(network, request, plan) >= best or not request.on_time(delay_s):
            return
        if not goals:
            try:
                check_plan(network, ledger, request, plan)
            except PlanError:
                return
            best = plan_cost(network, request, plan)
        elif (state := path[-1].start if path else goals[0]) in tree:
            extend(tree | {step.end: step for step in path}, [], goals[1:])
        else:
            for step in steps_into(*state):
                if all(step.start != earlier.end for earlier in path):
                    extend(tree, [*path, step], goals)

    extend({(request.source, 0): None}, [], [(switch, len(request.chain)) for switch in request.destinations])
    return best


def tiny_problem(seed):
    """Four switches with small cloudlets, weights of zero and, at times, a link missing."""
    rng = random.Random(seed)
    network = random_network(seed, 4, cloudlets=rng.randint(2, 3), awkward=True)
    if rng.random() < 0.3:
        network = network.without(frozenset([rng.choice(network.links)]))
    size = rng.uniform(80, 200)
    return network, Request(
        "r",
        rng.choice(network.switches),
        tuple(rng.sample(network.switches, rng.randint(1, 3))),
        size,
        tuple(rng.sample(list(network.functions), rng.choice([0, 2, 2, 2]))),
        None if rng.random() < 0.2 else size * rng.uniform(2, 7) / 1000,
    )
