"""The instances of a ledger and their users, indexed so that no question takes longer as they multiply."""

import copy
import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from controller.model import Instance, within


class Account(NamedTuple):
    """An instance and what each request takes of it. Accounts sort by what they have spare, then by age."""

    spare_mhz: float
    age: int
    instance: Instance
    users: Mapping[str, float]


class Total(NamedTuple):
    """A sum that is kept exactly, so that it does not depend on the order in which things came and went."""

    exact: Fraction = Fraction()
    mhz: float = 0.0

    def plus(self, more: float, less: float = 0.0) -> "Total":
        exact = self.exact + Fraction(more) - Fraction(less)
        return Total(exact, float(exact))


class Accounts:
    def __init__(self, switches: Iterable[str]) -> None:
        self.by_id: dict[str, Account] = {}
        self.at: dict[str, dict[str, Instance]] = {switch: {} for switch in switches}
        self.held = dict.fromkeys(self.at, Total())
        """What the instances of each cloudlet take of it."""
        self.used = dict(self.held)
        """What requests take of those instances."""
        self.of_request: dict[str, tuple[str, ...]] = {}
        self.idle: dict[str, None] = {}
        self._by_spare: dict[tuple[str, str], list[Account]] = {}
        self._opened = 0

    def copy(self) -> "Accounts":
        twin = copy.copy(self)
        twin.by_id, twin.of_request, twin.idle = dict(self.by_id), dict(self.of_request), dict(self.idle)
        twin.held, twin.used = dict(self.held), dict(self.used)
        twin.at = {switch: dict(instances) for switch, instances in self.at.items()}
        twin._by_spare = {kind: list(accounts) for kind, accounts in self._by_spare.items()}
        return twin

    def fitting(self, switch: str, function: str, need_mhz: float) -> Iterator[Instance]:
        """The instances with that much to spare, the tightest first."""
        if accounts := self._by_spare.get((switch, function)):
            first = bisect_left(accounts, True, key=lambda account: within(need_mhz, account.spare_mhz))
            for place in range(first, len(accounts)):
                yield accounts[place].instance

    def open(self, instance: Instance) -> None:
        self._opened += 1
        account = self.by_id[instance.id] = Account(instance.capacity_mhz, self._opened, instance, {})
        self.at[instance.switch][instance.id] = instance
        self.held[instance.switch] = self.held[instance.switch].plus(instance.capacity_mhz)
        insort(self._by_spare.setdefault((instance.switch, instance.function), []), account)

    def set_users(self, instance_id: str, users: Mapping[str, float]) -> None:
        old = self.by_id[instance_id]
        instance, alike = old.instance, self._by_spare[old.instance.switch, old.instance.function]
        whole = instance.capacity_mhz
        new = self.by_id[instance_id] = Account(whole - math.fsum(users.values()), old.age, instance, users)
        self.used[instance.switch] = self.used[instance.switch].plus(
            whole - new.spare_mhz, whole - old.spare_mhz
        )
        del alike[bisect_left(alike, old)]
        insort(alike, new)

    def close(self, instance_id: str) -> None:
        """That of an idle instance."""
        del self.idle[instance_id]
        old = self.by_id.pop(instance_id)
        instance, alike = old.instance, self._by_spare[old.instance.switch, old.instance.function]
        self.held[instance.switch] = self.held[instance.switch].plus(0.0, instance.capacity_mhz)
        del self.at[instance.switch][instance_id], alike[bisect_left(alike, old)]
