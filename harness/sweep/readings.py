"""The readings under which each claim is tried, and the parameters that the sensitivity sweep varies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from harness.scenario.forms import DrawnCloudlets, DrawnRequests, LinkRanges
from harness.scenario.functions import kinds_with_defaults
from harness.sweep import paper
from harness.sweep.claims import Claim
from harness.sweep.spec import Sweep, Variant, load_sweep, shipped_sweeps
from harness.sweep.store import Point
from topologies.wording import Notify, ignore
from vnfs import KINDS


@dataclass(frozen=True)
class Reading:
    """A departure from the shipped sweeps."""

    name: str
    label: str
    options: Mapping[str, str] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Other keys of the scenario, with dots between the levels."""
    routers: bool = False
    """AS1755 is the map of 172 routers, not that of 87."""
    equal_bounds: bool = False
    """In Fig. 11 every request has the bound on the axis, not one drawn up to it."""


DEFAULT = Reading("default", "defaults")
CHOICES = (
    Reading("reuse", "Steiner reuse", {"steiner": "reuse"}),
    Reading("late", "rejecting late", {"baseline_late": "reject"}),
    Reading("full", "rejecting when full", {"baseline_full": "reject"}),
    Reading("routers", "172-node AS1755", routers=True),
    Reading("bounds", "equal bounds", equal_bounds=True),
)
TOGETHER = Reading(
    "all",
    "all five",
    {key: value for choice in CHOICES for key, value in choice.options.items()},
    routers=True,
    equal_bounds=True,
)
READINGS = (DEFAULT, *CHOICES, TOGETHER)


def _parameters() -> Iterator[Reading]:
    links, cloudlets, requests = LinkRanges(), DrawnCloudlets(), DrawnRequests(count=0)
    demands = {f"functions.{k}.mhz_per_mb": KINDS[k].defaults.mhz_per_mb for k in kinds_with_defaults()}
    parameters: list[tuple[str, str, int, Mapping[str, Any]]] = [
        ("setup", "set-up cost", 3, {"cloudlets.setup_factor": cloudlets.setup_factor}),
        ("link-cost", "link cost", 3, {"topology.cost_per_mb": links.cost_per_mb}),
        ("link-delay", "link delay", 3, {"topology.delay_ms_per_mb": links.delay_ms_per_mb}),
        ("demands", "demands", 3, demands),
        ("instances", "instances", 3, {"cloudlets.instance_probability": cloudlets.instance_probability}),
        ("destinations", "destinations", 2, {"requests.destination_ratio": requests.destination_ratio}),
    ]
    for name, label, factor, defaults in parameters:
        for side, sign, scale in ("lower", "÷", 1 / factor), ("higher", "×", factor):
            changes = {
                key: [scale * end for end in value] if isinstance(value, tuple) else scale * value
                for key, value in defaults.items()
            }
            yield Reading(f"{name}-{side}", f"{label} {sign} {factor}", changes=changes)


UNCHANGED = Reading("unchanged", "defaults")
SENSITIVITY = (UNCHANGED, *_parameters())
"""These run on a smaller grid, so they have a baseline of their own."""
SENSITIVITY_SEEDS = 5


def claims_under(reading: Reading, *, quick: bool) -> list[Claim]:
    """The claims, with the points at which this reading tries them."""
    maps = ("AS1755 routers" if reading.routers else "AS1755", "AS4755")
    if reading in SENSITIVITY:
        claims = paper.claims(paper.Scope((50 if quick else 100,), maps[:1], (0.1,)))
        claims = [claim for claim in claims if not quick or claim.sweep in ("fig09", "fig11")]
    elif quick:
        claims = paper.claims(paper.Scope((50, 200), maps, (0.1,)))
    else:
        claims = paper.claims(paper.Scope((50, 100, 150, 200, 250), maps, (0.05, 0.1, 0.2)))
    return [claim for claim in claims if claim.testable or reading is DEFAULT]


def paper_sweeps(*, quick: bool, notify: Notify = ignore) -> list[Sweep]:
    """The shipped sweeps, and under each other reading the cells of theirs that some claim compares."""
    shipped = [load_sweep(shipped_sweeps()[name], quick=quick, notify=notify) for name in paper.SWEEPS]
    variants = []
    for reading in (*CHOICES, TOGETHER, *SENSITIVITY):
        claims = claims_under(reading, quick=quick)
        for sweep in shipped:
            if cells := frozenset(cell for c in claims if c.sweep == sweep.name for cell in c.cells()):
                variants.append(_variant(sweep, reading, cells))
    return shipped + variants


def _variant(sweep: Sweep, reading: Reading, cells: frozenset[tuple[Point, str]]) -> Sweep:
    changes, axes = reading.changes, sweep.axes
    if sweep.name == "fig11" and reading.routers:  # The other sweeps on maps have this one on an axis.
        changes = {"topology.name": "as1755-routers"}
    if sweep.name == "fig11" and reading.equal_bounds:  # The axis sets the whole range, not its upper end.
        axes = {key: [each._replace(key=key.removesuffix(".1")) for each in axes[key]] for key in axes}
    seeds = sweep.seeds[:SENSITIVITY_SEEDS] if reading in SENSITIVITY else sweep.seeds
    return replace(
        sweep, axes=axes, seeds=seeds, variant=Variant(reading.name, reading.options, changes, cells)
    )
