"""The ledger's indexes and its lazy copies, against plain lists."""

import math
import random

from controller.ledger import Ledger
from controller.model import Function, Network, Placement, Plan, Request, within
from tests.controller.strategies import cloudlet


def snapshot(ledger):
    return [(each, ledger.users(each.id), ledger.spare_mhz(each.id)) for each in ledger.instances()]


def test_every_answer_follows_from_the_instances_and_no_copy_sees_anothers_changes():
    rng = random.Random(0)
    net = Network(("a",), (), {"f": Function(0.1, 1.0, instance_mhz=3.0)}, {"a": cloudlet("a", capacity=1e6)})
    ledgers = [(Ledger(net), [])]
    for number in range(1500):
        ledger, active = rng.choice(ledgers)
        others = [(each, snapshot(each)) for each, _ in ledgers if each is not ledger]
        size_mb, chance = rng.choice([1, 7, 10, 20, 35]), rng.random()
        fitting = [each for each in ledger.instances("a") if within(0.1 * size_mb, ledger.spare_mhz(each.id))]
        shared = ledger.shareable("a", "f", size_mb)
        assert shared == min(fitting, key=lambda each: ledger.spare_mhz(each.id), default=None)
        if chance < 0.45:
            request = Request(f"r{number}", "a", ("a",), size_mb, ("f",))
            ledger.commit(request, Plan((Placement(0, "a", shared and shared.id),), ()))
            active.append(request.id)
        elif chance < 0.8 and active:
            ledger.release(active.pop(rng.randrange(len(active))))
        elif chance < 0.9 and ledger.idle():
            ledger.reclaim(ledger.idle()[0].id)
        else:
            ledgers = [*ledgers[-2:], (ledger.copy(), list(active))]
        held = math.fsum(each.capacity_mhz for each in ledger.instances())
        used = math.fsum(each.capacity_mhz - ledger.spare_mhz(each.id) for each in ledger.instances())
        assert (ledger.free_mhz("a"), ledger.available_mhz("a")) == (1e6 - held, 1e6 - used)
        assert ledger.used_and_held_mhz() == (used, held)
        assert all(snapshot(each) == before for each, before in others)
