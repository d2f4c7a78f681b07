"""What a testbed does unasked: it follows IGMP, and mends what fails by other means than the API."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from controller.openflow.admission import Admission
from controller.openflow.sessions import Wish
from harness.common.errors import InputError, RunError
from harness.testbed.engine import Engine
from harness.testbed.failures import Failures
from vnfs.interface import VnfError

_LOOK_EVERY_S = 0.2


def react(engine: Engine, failures: Failures, changes: Iterator[None], *, replace_instances: bool) -> None:
    """Start the threads, which end with the process."""
    threading.Thread(target=_follow, args=(engine, failures, changes), daemon=True).start()
    if replace_instances:
        threading.Thread(target=_watch_instances, args=(engine, failures), daemon=True).start()


def _follow(engine: Engine, failures: Failures, changes: Iterator[None]) -> None:
    with suppress(EOFError, OSError):
        for _ in changes:
            # Where even dropping them fails, `status` names the requests that are stranded.
            with suppress(RunError, InputError), engine.working():
                if engine.call(Admission.unsettled):
                    failures.replan()
                for wish in engine.call(Admission.wishes):
                    _grant(engine, wish)


def _grant(engine: Engine, wish: Wish) -> None:
    try:
        proposal = engine.call(Admission.change_members, wish, by_igmp=True)
        if proposal.refusal:
            engine.call(Admission.refuse, wish, proposal.refusal.reason)
        else:
            engine.carry_out(proposal)
    except (InputError, RunError, VnfError, OSError) as error:
        engine.call(Admission.refuse, wish, str(error))


def _watch_instances(engine: Engine, failures: Failures) -> None:
    while not engine.network.failure(look=False):
        time.sleep(_LOOK_EVERY_S)
        with suppress(RunError, InputError):
            if not all(each.alive() for each in list(engine.network.instances.values())):
                failures.replace_dead_instances()
