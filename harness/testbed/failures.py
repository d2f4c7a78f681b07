"""Makes links, switches and cloudlets fail, change and return, and has the controller plan around them."""

import time
from collections import defaultdict, deque
from contextlib import suppress

from controller.openflow.admission import Admission
from controller.outages import Outages
from harness.common.errors import InputError, NotFoundError, RunError
from harness.results.schema import Change
from harness.scenario.events import LinkChange
from harness.testbed.engine import Engine
from topologies.names import Names
from topologies.wording import unknown
from vnfs.interface import VnfError

_DEATHS, _DEATHS_WITHIN_S = 3, 30.0
"""A request whose instances die more often than this is dropped, since new ones would not fare better."""


def named(kind: str, name: str, known: list[str]) -> str:
    """The one that a name means, whatever its case or spacing."""
    if not (found := name if name in known else Names(known).match(name)):
        raise NotFoundError(unknown(kind, name, known))
    return found


class Failures:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._network, self._call = engine, engine.network, engine.call
        self._deaths: deque[tuple[float, str, tuple[str, ...]]] = deque(maxlen=100)

    def set_link(self, a: str, b: str, *, up: bool, at_s: float | None = None) -> Change:
        """Change the wire, wait until the controller has heard of it from the switches, and let it replan."""
        with self._engine.working():
            self._require_link(a, b)
            lost = self._call(Admission.outages).switches & {a, b}
            self._network.set_link(a, b, up=up)
            if lost:  # The link takes that state when its switch returns.
                return Change(requests=())
            link = Outages(links=frozenset([frozenset((a, b))]))
            self._call(Admission.await_outages, link, f"the link {a}–{b}", up=up)
            return self.replan(at_s)

    def change_link(self, change: LinkChange, at_s: float | None = None) -> Change:
        """If the controller's answer cannot be carried out, the link gets its old figures back."""
        with self._engine.working():
            self._require_link(change.a, change.b)
            with self._network.changing_link(change) as link:
                if not change.is_planned_on:
                    return Change(requests=())
                return self._engine.carry_out(self._call(Admission.replan, at_s, link))

    def set_switch(self, switch: str, *, up: bool, at_s: float | None = None) -> Change:
        with self._engine.working():
            switch = named("switch", switch, [each.id for each in self._network.scenario().topology.switches])
            links = frozenset(frozenset((switch, peer)) for peer in self._network.set_switch(switch, up=up))
            self._call(
                Admission.await_outages, Outages(links, frozenset([switch])), f"switch {switch}", up=up
            )
            return self.replan(at_s)

    def set_cloudlet(self, switch: str, *, up: bool, at_s: float | None = None) -> Change:
        """Its instances end. It returns with those that the scenario lists."""
        with self._engine.working():
            switch = named("cloudlet", switch, [each.switch for each in self._network.scenario().cloudlets])
            there = [load.instance for load in self._call(Admission.loads) if load.instance.switch == switch]
            if up:
                self._network.start_instances(
                    [each for each in there if each.id not in self._network.instances]
                )
            else:
                self._network.stop_instances([each.id for each in there])
            self._call(Admission.tell, Outages(cloudlets=frozenset([switch])), up=up)
            return self.replan(at_s)

    def replace_dead_instances(self) -> None:
        """One that is idle is left alone, and started again when a request needs it."""
        with self._engine.working():
            live, now = self._network.instances, time.monotonic()
            loads = [
                each for each in self._call(Admission.loads) if each.requests and each.instance.id in live
            ]
            if not (dead := [each for each in loads if not live[each.instance.id].alive()]):
                return
            self._deaths += [(now, each.instance.id, each.requests) for each in dead]
            counts: dict[str, set[float]] = defaultdict(set)
            for at, _, requests in self._deaths:
                for request in requests if now - at < _DEATHS_WITHIN_S else ():
                    counts[request].add(at)
            parts = Outages(instances=frozenset(each.instance.id for each in dead))
            self._call(Admission.tell, parts, up=False)
            try:
                if any(len(counts[request]) > _DEATHS for each in dead for request in each.requests):
                    reason = f"its instances keep dying, and the last was {dead[0].instance.id}"
                    self._engine.carry_out(self._call(Admission.drop_stranded, reason))
                else:
                    self.replan()
            finally:
                self._call(Admission.tell, parts, up=True)

    def warnings(self) -> list[str]:
        recent = list(self._deaths)[-5:]
        return [f"instance {name} died while it served {', '.join(requests)}" for _, name, requests in recent]

    def replan(self, at_s: float | None = None) -> Change:
        """Call it while `working`. A bypass carries the data while the new plans' instances start."""
        with suppress(RunError):  # The new plans may still go in.
            self._call(Admission.bypass)
        step = "it could not be planned again"
        try:
            proposal = self._call(Admission.replan, at_s)
            step = "its new plan could not be carried out"
            return self._engine.carry_out(proposal)
        except (InputError, RunError, VnfError, OSError) as error:
            # Undoing leaves the requests on what has failed, so they are dropped.
            change = self._engine.carry_out(self._call(Admission.drop_stranded, f"{step}: {error}", at_s))
            if isinstance(error, InputError):  # A crash of the user's algorithm is no result.
                raise
            return change

    def _require_link(self, a: str, b: str) -> None:
        if not any({link.a, link.b} == {a, b} for link in self._network.scenario().topology.links):
            raise NotFoundError(f"there is no link between {a} and {b}")
