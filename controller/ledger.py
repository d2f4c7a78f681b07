"""Who holds how much of each cloudlet, instance and link."""

import copy
import math
from collections.abc import Iterable

from controller.model import Instance, Network, Placement, Plan, Request, bandwidth_mbps, within
from controller.queueing import Fifo, Transmission
from controller.reservations import Obstacle, Reservations


class Ledger:
    """Cloudlet capacity, shared instances and bandwidth. An instance holds its capacity until reclaimed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._instances: dict[str, Instance] = {}
        # The inner values are replaced, never changed, which makes a copy cheap.
        self._at: dict[str, tuple[Instance, ...]] = dict.fromkeys(network.cloudlets, ())
        self._users: dict[str, dict[str, float]] = {}
        self._held: dict[str, tuple[str, ...]] = {}
        self._idle: dict[str, None] = {}
        self._created = 0
        self.dead: frozenset[str] = frozenset()
        """Instances that hold their capacity, but that no plan may use."""
        self.reservations = Reservations(network)
        for cloudlet in network.cloudlets.values():
            for instance in cloudlet.instances:
                self._add(instance)
        self._declared = frozenset(self._instances)

    def copy(self) -> "Ledger":
        """An independent ledger. It gives new instances the ids that this one would."""
        twin = copy.copy(self)
        twin._instances, twin._at = dict(self._instances), dict(self._at)
        twin._users, twin._held, twin._idle = dict(self._users), dict(self._held), dict(self._idle)
        return twin

    def on(self, network: Network) -> "Ledger":
        """A copy for a network that differs only in links which no stream crosses."""
        twin = self.copy()
        twin._network, twin.reservations = network, self.reservations.on(network)
        return twin

    def without_idle(self) -> "Ledger":
        """A copy in which every idle instance is reclaimed."""
        twin = self.copy()
        for instance_id in self._idle:
            twin.reclaim(instance_id)
        return twin

    def instance(self, instance_id: str) -> Instance | None:
        return self._instances.get(instance_id)

    def instances(self, switch: str | None = None) -> tuple[Instance, ...]:
        """The instances of one cloudlet, or of all, oldest first."""
        return tuple(self._instances.values()) if switch is None else self._at[switch]

    def users(self, instance_id: str) -> tuple[str, ...]:
        """The requests that an instance serves."""
        return tuple(self._users[instance_id])

    def free_mhz(self, switch: str) -> float:
        """The capacity of a cloudlet that no instance holds."""
        held = math.fsum(instance.capacity_mhz for instance in self._at[switch])
        return self._network.cloudlets[switch].capacity_mhz - held

    def spare_mhz(self, instance_id: str) -> float:
        """The capacity of an instance that no request uses."""
        return self._instances[instance_id].capacity_mhz - math.fsum(self._users[instance_id].values())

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
        need = self.need_mhz(function, size_mb)
        fitting = [
            i
            for i in self._at[switch]
            if i.function == function and i.id not in self.dead and within(need, self.spare_mhz(i.id))
        ]
        if not fitting:
            return None
        if reserved := self.reservations.reserved_mbps:  # So this is a stream too, and it needs the FIFO.
            whole = bandwidth_mbps(self._network.functions[function].delay_ms_per_mb)
            taken = {i: reserved.get(Fifo("instance", i.id, switch), 0.0) for i in fitting}
            fitting = [i for i in fitting if not taken[i] or within(taken[i] + 8 * size_mb, whole)]
        return min(fitting, key=lambda instance: self.spare_mhz(instance.id), default=None)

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
        return tuple(self._instances[instance_id] for instance_id in self._idle)

    def commit(self, request: Request, plan: Plan) -> tuple[str, ...]:
        """Book a checked plan. Returns the instance id of each placement."""
        ids = []
        for placement in plan.placements:
            function = request.chain[placement.stage]
            instance_id = placement.instance
            if instance_id is None:
                instance_id = self._new_id(function)
                self._add(
                    Instance(instance_id, function, placement.switch, self.new_mhz(function, request.size_mb))
                )
            need = self.need_mhz(function, request.size_mb)
            self._users[instance_id] = {**self._users[instance_id], request.id: need}
            self._idle.pop(instance_id, None)
            ids.append(instance_id)
        self._held[request.id] = tuple(ids)
        if request.is_stream:
            self.reservations = self.reservations.adding(Transmission(request, plan, ids))
        return tuple(ids)

    def release(self, request_id: str) -> None:
        """Give back what a request used. Its instances stay, for others to share."""
        if request_id in self.reservations:
            self.reservations = self.reservations.releasing(request_id)
        for instance_id in self._held.pop(request_id):
            users = {user: mhz for user, mhz in self._users[instance_id].items() if user != request_id}
            self._users[instance_id] = users
            if not users and instance_id not in self._declared:
                self._idle[instance_id] = None

    def reclaim(self, instance_id: str) -> None:
        """Return an idle instance's capacity to its cloudlet."""
        del self._idle[instance_id], self._users[instance_id]
        gone = self._instances.pop(instance_id)
        self._at[gone.switch] = tuple(i for i in self._at[gone.switch] if i is not gone)

    def _add(self, instance: Instance) -> None:
        self._instances[instance.id] = instance
        self._at[instance.switch] += (instance,)
        self._users[instance.id] = {}

    def _new_id(self, function: str) -> str:
        while True:
            self._created += 1
            if (instance_id := f"{function}#{self._created}") not in self._declared:
                return instance_id
