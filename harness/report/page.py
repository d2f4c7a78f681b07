"""report.html for one run. The templates hold the text and tables; the scripts draw from `page_data`."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from harness.report import wording
from harness.report.fifos import fifo_timeline
from harness.report.page_data import page_data
from harness.report.shell import ASSETS, render_page
from harness.results.schema import InstanceResult, RequestResult, Results, Wait
from harness.results.summary import decisions
from harness.scenario.emulation import TOGETHER
from harness.scenario.spec import Scenario


@dataclass(frozen=True)
class _Load:
    switch: str
    capacity_mhz: float
    held_mhz: float
    used_mhz: float
    instances: int
    requests: int
    """How many it served during the run."""


@dataclass(frozen=True)
class _Queue:
    kind: str
    at: str
    waits: list[tuple[str, Wait]]
    """Each wait here, with its request's id."""

    @property
    def longest_s(self) -> float:
        return max(wait.wait_s for _, wait in self.waits)

    @property
    def total_s(self) -> float:
        return sum(wait.wait_s for _, wait in self.waits)


def render_report(scenario: Scenario, results: Results, scenario_file: str = "scenario.yaml") -> str:
    """The whole page, as one file that needs nothing else."""
    mode = wording.mode(results)
    plans = [each for each in decisions(results.requests) if each.admitted]
    streams = wording.has_streams(results)
    fifos = None if streams else fifo_timeline(scenario, results)
    return render_page(
        ASSETS / "run.html",
        scenario=scenario,
        scenario_file=scenario_file,
        results=results,
        summary=results.summary,
        mode=mode,
        streams=streams,
        sent_together=mode in TOGETHER,
        together=wording.shows_together(results),
        queued=wording.against_queued(results),
        held=any(each.start_s for each in plans),
        fifos=fifos,
        w=wording,
        statuses={each.id: wording.request_status(each, emulated=bool(mode)) for each in results.requests},
        plans=plans,
        placements=[placement for each in results.requests for placement in each.placements],
        late=[each for each in plans if each.late_on_the_wire],
        queues=_queues(plans),
        whereabouts={each.id: f"({each.function} at {each.switch})" for each in results.instances},
        loads=_loads(scenario, results, plans),
        served=_served(plans),
        data=page_data(scenario, results, fifos),
    )


def _served(plans: list[RequestResult]) -> dict[str, list[str]]:
    """The requests that each instance served at any time."""
    served: dict[str, dict[str, None]] = defaultdict(dict)
    for plan in plans:
        for placement in plan.placements:
            served[placement.instance][plan.id] = None
    return {instance: list(ids) for instance, ids in served.items()}


def _loads(scenario: Scenario, results: Results, plans: list[RequestResult]) -> list[_Load]:
    """Every cloudlet at the end of the run, the fullest first."""
    at: dict[str, list[InstanceResult]] = defaultdict(list)
    for instance in results.instances:
        at[instance.switch].append(instance)
    visits = {(placement.switch, plan.id) for plan in plans for placement in plan.placements}
    visitors = Counter(switch for switch, _ in visits)
    loads = (
        _Load(
            cloudlet.switch,
            cloudlet.capacity_mhz,
            held_mhz=sum(instance.capacity_mhz for instance in at[cloudlet.switch]),
            used_mhz=sum(instance.used_mhz for instance in at[cloudlet.switch]),
            instances=len(at[cloudlet.switch]),
            requests=visitors[cloudlet.switch],
        )
        for cloudlet in scenario.cloudlets
    )
    return sorted(loads, key=lambda load: -load.held_mhz / (load.capacity_mhz or 1))


def _queues(plans: list[RequestResult]) -> list[_Queue]:
    """The links and instances at which data waited, those with the most waiting first."""
    waits: dict[tuple[str, str], list[tuple[str, Wait]]] = defaultdict(list)
    for plan in plans:
        for wait in plan.waits or ():
            waits[wait.kind, wait.at].append((plan.id, wait))
    return sorted((_Queue(*place, here) for place, here in waits.items()), key=lambda queue: -queue.total_s)
