"""Who holds how much of each cloudlet, instance and link."""

import copy
import math
from collections.abc import Iterable
from weakref import WeakSet

from controller.accounts import Accounts
from controller.model import Instance, Network, Placement, Plan, Request, bandwidth_mbps, within
from controller.queueing import Fifo, Transmission
from controller.reservations import Obstacle, Reservations


class Ledger:
    """Cloudlet capacity, shared instances and bandwidth. An instance holds its capacity until reclaimed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._accounts = Accounts(network.cloudlets)
        self._sharers = WeakSet([self])
        """The ledgers that have these same accounts. One that is to change them takes a copy first."""
        self._created = 0
        self.dead: frozenset[str] = frozenset()
        """Instances that hold their capacity, but that no plan may use."""
        self.reservations = Reservations(network)
        for cloudlet in network.cloudlets.values():
            for instance in cloudlet.instances:
                self._accounts.open(instance)
        self._declared = frozenset(self._accounts.by_id)

    def copy(self) -> "Ledger":
        """An independent ledger. It gives new instances the ids that this one would."""
        twin = copy.copy(self)
        self._sharers.add(twin)
        return twin

    def on(self, network: Network) -> "Ledger":
        """A copy for a network that differs only in links which no stream crosses."""
        twin = self.copy()
        twin._network, twin.reservations = network, self.reservations.on(network)
        return twin

    def without_idle(self) -> "Ledger":
        """A copy in which every idle instance is reclaimed."""
        twin = self.copy()
        for instance_id in self._accounts.idle:
            twin.reclaim(instance_id)
        return twin

    def instance(self, instance_id: str) -> Instance | None:
        account = self._accounts.by_id.get(instance_id)
        return account.instance if account else None

    def instances(self, switch: str | None = None) -> tuple[Instance, ...]:
        """The instances of one cloudlet, or of all, oldest first."""
        if switch is None:
            return tuple(account.instance for account in self._accounts.by_id.values())
        return tuple(self._accounts.at[switch].values())

    def users(self, instance_id: str) -> tuple[str, ...]:
        """The requests that an instance serves."""
        return tuple(self._accounts.by_id[instance_id].users)

    def free_mhz(self, switch: str) -> float:
        """The capacity of a cloudlet that no instance holds."""
        return self._network.cloudlets[switch].capacity_mhz - self._accounts.held[switch].mhz

    def available_mhz(self, switch: str) -> float:
        """That, and what the cloudlet's instances have spare."""
        return self._network.cloudlets[switch].capacity_mhz - self._accounts.used[switch].mhz

    def used_and_held_mhz(self) -> tuple[float, float]:
        """What requests take of all instances, and what those take of all cloudlets."""
        used, held = self._accounts.used.values(), self._accounts.held.values()
        return math.fsum(total.mhz for total in used), math.fsum(total.mhz for total in held)

    def spare_mhz(self, instance_id: str) -> float:
        """The capacity of an instance that no request uses."""
        return self._accounts.by_id[instance_id].spare_mhz

    def need_mhz(self, function: str, size_mb: float) -> float:
        """C_unit·b, which a request takes of an instance."""
        return self._network.functions[function].mhz_per_mb * size_mb

    def new_mhz(self, function: str, size_mb: float) -> float:
        """What a new instance takes of its cloudlet."""
        return max(self.need_mhz(function, size_mb), self._network.functions[function].instance_mhz)

    def wanted_mhz(self, request: Request, switch: str, placements: Iterable[Placement]) -> float:
        """What the new instances among `placements` take of one cloudlet."""
        stages = [p.stage for p in placements if p.switch == switch and p.instance is None]
        return sum(self.new_mhz(request.chain[stage], request.size_mb) for stage in stages)

    def shareable(self, switch: str, function: str, size_mb: float) -> Instance | None:
        """The instance of `function` at `switch` that `size_mb` fits most tightly, if there is one."""
        reserved = self.reservations.reserved_mbps  # If any, this is a stream too, and it needs the FIFO.
        for instance in self._accounts.fitting(switch, function, self.need_mhz(function, size_mb)):
            taken = reserved.get(Fifo("instance", instance.id, switch), 0.0) if reserved else 0.0
            whole = bandwidth_mbps(self._network.functions[function].delay_ms_per_mb)
            if instance.id not in self.dead and (not taken or within(taken + 8 * size_mb, whole)):
                return instance
        return None

    def reserved_mbps(self, tail: str, head: str) -> float:
        """What streams hold of the link from `tail` to `head`. The other direction has its own bandwidth."""
        return self.reservations.reserved_mbps.get(Fifo("link", tail, head), 0.0)

    def spare_mbps(self, tail: str, head: str) -> float:
        """What they leave of it."""
        whole = bandwidth_mbps(self._network.neighbours[tail][head].delay_ms_per_mb)
        return whole - self.reserved_mbps(tail, head)

    def obstacle(self, request: Request, plan: Plan) -> Obstacle | None:
        """What keeps a stream's plan out of the FIFOs, if anything does. A transfer reserves none."""
        return self.reservations.obstacle(Transmission(request, plan)) if request.is_stream else None

    def idle(self) -> tuple[Instance, ...]:
        """Instances that requests created and then left, longest idle first. Declared ones never count."""
        return tuple(self._accounts.by_id[each].instance for each in self._accounts.idle)

    def commit(self, request: Request, plan: Plan) -> tuple[str, ...]:
        """Book a checked plan. Returns the instance id of each placement."""
        accounts, ids = self._own_accounts(), []
        for placement in plan.placements:
            function = request.chain[placement.stage]
            instance_id = placement.instance
            if instance_id is None:
                instance_id = self._new_id(function)
                accounts.open(
                    Instance(instance_id, function, placement.switch, self.new_mhz(function, request.size_mb))
                )
            need = self.need_mhz(function, request.size_mb)
            accounts.set_users(instance_id, {**accounts.by_id[instance_id].users, request.id: need})
            accounts.idle.pop(instance_id, None)
            ids.append(instance_id)
        accounts.of_request[request.id] = tuple(ids)
        if request.is_stream:
            self.reservations = self.reservations.adding(Transmission(request, plan, ids))
        return tuple(ids)

    def release(self, request_id: str) -> None:
        """Give back what a request used. Its instances stay, for others to share."""
        if request_id in self.reservations:
            self.reservations = self.reservations.releasing(request_id)
        accounts = self._own_accounts()
        for instance_id in accounts.of_request.pop(request_id):
            users = dict(accounts.by_id[instance_id].users)
            del users[request_id]
            accounts.set_users(instance_id, users)
            if not users and instance_id not in self._declared:
                accounts.idle[instance_id] = None

    def reclaim(self, instance_id: str) -> None:
        """Return an idle instance's capacity to its cloudlet."""
        self._own_accounts().close(instance_id)

    def _own_accounts(self) -> Accounts:
        if len(self._sharers) > 1:
            self._sharers.remove(self)
            self._accounts, self._sharers = self._accounts.copy(), WeakSet([self])
        return self._accounts

    def _new_id(self, function: str) -> str:
        while True:
            self._created += 1
            if (instance_id := f"{function}#{self._created}") not in self._declared:
                return instance_id
