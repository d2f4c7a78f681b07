"""From a claim's trials under every reading to its verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from harness.sweep.claims import PER_REQUEST, Claim, Outcome, Trial, jointly, trial
from harness.sweep.readings import CHOICES, DEFAULT, READINGS, SENSITIVITY, claims_under
from harness.sweep.store import variant_name
from harness.sweep.table import Table

Kind = Literal["reproduced", "depends on", "not reproduced", "not testable here", "not judged", "no data"]
Trials = Mapping[str, Sequence[Trial]]
"""By the name of a reading, one for each part of a claim."""

RULES = (
    "A claim is one sentence of the paper's sections 6.3 and 6.4 that states a result. A sentence that "
    "says several things has several parts, and holds only if they all do.",
    "A figure is a relative difference, paired by seed, ± half its 95% interval (Student t). It is "
    "averaged over 50 to 250 switches, or over 0.05, 0.1 and 0.2 cloudlets per switch, unless the claim "
    "names a point. The table gives the least and the greatest of a part's comparisons, with our "
    "defaults.",
    "A part holds if every comparison's interval lies inside the range that its words allow. It does not "
    "hold if one lies wholly outside, and is otherwise too close to call. The ranges are ours: “much” is "
    "over 20%, “slightly” under 20%, “stable” within 10%, and “around” within 5 points.",
    "Each claim is tried under seven readings: our defaults, five choices one at a time, and all five "
    "together. The choices are Steiner reuse (steiner: reuse), rejecting late (baseline_late: reject), "
    "rejecting when full (baseline_full: reject), the 172-node AS1755 in place of the 87-node one, and "
    "equal bounds for all requests in Fig. 11.",
    "A claim is reproduced if it holds under all seven, and not reproduced if it holds under none. "
    "Otherwise it depends on the choices that change whether it holds.",
    "Cost and delay are plain averages over the requests that each algorithm admits, as in the paper. "
    "Rejecting large requests lowers such an average, so the last column judges again on the requests "
    "that both sides admit.",
    "Running times belong to the code and the machine, so they are not testable here. Ours are the "
    "processor time of a whole cell, which also checks the plans and simulates their queues.",
)


class Verdict(NamedTuple):
    kind: Kind
    choices: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.choices}".strip()


def verdict(outcomes: Mapping[str, Outcome]) -> Verdict:
    """From a claim's outcome under each reading, by its name."""
    if any(outcomes[reading.name] == "no data" for reading in READINGS):
        return Verdict("no data")
    holds = {reading.name: outcomes[reading.name] == "holds" for reading in READINGS}
    if len(set(holds.values())) == 1:
        return Verdict("reproduced" if holds[DEFAULT.name] else "not reproduced")
    deciding = [choice.label for choice in CHOICES if holds[choice.name] != holds[DEFAULT.name]]
    return Verdict("depends on", ", ".join(deciding) or "several choices together")


@dataclass(frozen=True)
class Finding:
    claim: Claim
    quick: bool
    """Two seeds leave nearly everything too close to call, which must not pass for “not reproduced”."""
    plain: dict[str, Sequence[Trial]] = field(default_factory=dict)
    """On plain averages, the paper's metric."""
    same: dict[str, Sequence[Trial]] = field(default_factory=dict)
    """On the requests that both sides admit."""

    @property
    def verdict(self) -> Verdict:
        return self._verdict(self.plain) if self.claim.testable else Verdict("not testable here")

    @property
    def same_verdict(self) -> Verdict | None:
        """None for a claim that is about neither cost nor delay."""
        averages = any(part.metric in PER_REQUEST for part in self.claim.parts)
        return self._verdict(self.same) if averages else None

    def _verdict(self, trials: Trials) -> Verdict:
        found = verdict({name: jointly(each.outcome for each in parts) for name, parts in trials.items()})
        return Verdict("not judged") if self.quick and found.kind != "no data" else found


def findings(tables: Iterable[Table], *, quick: bool) -> list[Finding]:
    """Every claim, tried under every reading and with every parameter changed."""
    by_name = {table.experiment.name: table for table in tables}
    found = {claim.number: Finding(claim, quick) for claim in claims_under(DEFAULT, quick=quick)}
    for reading in (*READINGS, *SENSITIVITY):
        for claim in claims_under(reading, quick=quick):
            table = by_name.get(variant_name(claim.sweep, None if reading is DEFAULT else reading.name))
            finding = found[claim.number]
            finding.plain[reading.name] = [trial(part, table) for part in claim.parts]
            finding.same[reading.name] = [trial(part, table, same_requests=True) for part in claim.parts]
    return list(found.values())
