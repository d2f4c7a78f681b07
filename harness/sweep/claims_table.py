"""The table of claims, for the page and for Markdown, and all its figures as CSV."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from harness.common.spreadsheets import csv_text
from harness.sweep.claims import PER_REQUEST, Outcome, Trial, outcome
from harness.sweep.readings import DEFAULT, READINGS
from harness.sweep.verdicts import Finding, Verdict
from harness.sweep.wording import difference, unbroken

HEADINGS = ("Source", "Claim", "Range", "Our figure", "Holds under", "Verdict", "On the same requests")


class Line(NamedTuple):
    """A claim, a part of one, or both in one."""

    source: str
    text: str
    expected: str = ""
    figure: str = ""
    holds_under: str = ""
    verdict: Verdict | None = None
    same_verdict: Verdict | None = None
    same_figure: str = ""


def lines(findings: Sequence[Finding]) -> Iterator[Line]:
    for finding in findings:
        claim = finding.claim
        parts = [_part(finding, index) for index in range(len(claim.parts))]
        yield (parts.pop() if len(parts) == 1 else Line("", ""))._replace(
            source=unbroken(claim.source),
            text=f"{claim.number}. {claim.text}.",
            verdict=finding.verdict,
            same_verdict=finding.same_verdict,
        )
        yield from parts


def _part(finding: Finding, index: int) -> Line:
    part = finding.claim.parts[index]
    return Line(
        source="",
        text=f"{finding.claim.labels[index]}. {part.text}",
        expected=unbroken(str(part.expected or "")),
        figure=_span(finding.plain[DEFAULT.name][index]),
        holds_under=_holds_under([finding.plain[r.name][index].outcome for r in READINGS])
        if part.expected
        else "",
        same_figure=_span(finding.same[DEFAULT.name][index]) if part.metric in PER_REQUEST else "",
    )


def _span(trial: Trial) -> str:
    found = sorted(filter(None, trial.figures.values()), key=lambda each: each.mean)
    ends = dict.fromkeys(unbroken(difference(each)) for each in (*found[:1], *found[-1:]))
    return " to ".join(ends) or "no data"


def _holds_under(outcomes: Sequence[Outcome]) -> str:
    if "no data" in outcomes:
        return ""
    holding = [r.label for r, each in zip(READINGS, outcomes, strict=True) if each == "holds"]
    others = [r.label for r in READINGS if r.label not in holding]
    if not others:
        return "every reading"
    text = f"all but {', '.join(others)}" if len(others) < len(holding) else ", ".join(holding) or "none"
    close = outcomes.count("too close to call")
    return f"{text} (too close to call under {close})" if close else text


def claims_csv(findings: Sequence[Finding]) -> str:
    """One row per comparison, reading and kind of average."""
    header = "claim source reading requests metric comparison seeds percent ci95_margin outcome"
    return csv_text(header.split(), (row for finding in findings for row in _rows(finding)))


def _rows(finding: Finding) -> Iterator[list[object]]:
    claim = finding.claim
    for reading, (requests, trials) in product(
        finding.plain, [("own", finding.plain), ("same", finding.same)]
    ):
        for label, trial in zip(claim.labels, trials[reading], strict=True):
            metric, expected = trial.part.metric, trial.part.expected
            for comparison, found in trial.figures.items():
                if found and (requests == "own" or metric in PER_REQUEST):
                    place = label, claim.source, reading, requests, metric, comparison
                    yield [*place, found.n, found.mean, found.margin, expected and outcome(found, expected)]
