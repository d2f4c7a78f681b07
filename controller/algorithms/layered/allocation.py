"""Plans for a batch, held on a ledger of their own until the choice is final."""

import copy
from dataclasses import replace

from controller.algorithms.interface import Context
from controller.model import Plan, Request


class Allocation:
    """Admitted requests, any of which can be withdrawn again."""

    def __init__(self, context: Context) -> None:
        self.network, self.ledger, self.options = context.network, context.ledger.copy(), context.options
        self.plans: dict[Request, Plan] = {}
        self._start = context.ledger
        self.instances: dict[Request, tuple[str, ...]] = {}

    def context(self) -> Context:
        """For planning one more request."""
        return Context(self.network, self.ledger, self.options)

    def copy(self) -> "Allocation":
        twin = copy.copy(self)
        twin.ledger, twin.plans, twin.instances = self.ledger.copy(), dict(self.plans), dict(self.instances)
        return twin

    def restore(self, earlier: "Allocation") -> None:
        """Go back to a copy, which is then no longer independent."""
        self.ledger, self.plans, self.instances = earlier.ledger, earlier.plans, earlier.instances

    def add(self, request: Request, plan: Plan) -> None:
        self.plans[request] = plan
        self.instances[request] = self.ledger.commit(request, plan)

    def withdraw(self, request: Request) -> None:
        """Take a request out, with the instances that were created for it alone."""
        del self.plans[request]
        self.ledger.release(request.id)
        for instance_id in self.instances.pop(request):
            if not self.ledger.users(instance_id) and self._start.instance(instance_id) is None:
                self.ledger.reclaim(instance_id)

    def throughput_mb(self) -> float:
        return sum(request.size_mb for request in self.plans)

    def settle(self) -> dict[Request, Plan]:
        """The plans as they are to be committed, in order, to the ledger that the allocation started from.

        An instance whose creator was withdrawn is created by its next user. It has the same size: only an
        instance of `instance_mhz` has room for a second user.
        """
        ledger, plans = self._start.copy(), {}
        ids = {instance.id: instance.id for instance in ledger.instances()}
        for request, plan in self.plans.items():
            held = self.instances[request]
            placements = (replace(p, instance=ids.get(i)) for p, i in zip(plan.placements, held, strict=True))
            plans[request] = replace(plan, placements=tuple(placements))
            ids.update(zip(held, ledger.commit(request, plans[request]), strict=True))
        return plans
