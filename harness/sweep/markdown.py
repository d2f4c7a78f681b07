"""The paper's figures and claims as Markdown, for docs/paper-results.md."""

import textwrap
from collections.abc import Mapping, Sequence

from harness.sweep import wording
from harness.sweep.claims_table import HEADINGS, lines
from harness.sweep.figures import Picture
from harness.sweep.store import Manifest
from harness.sweep.table import Table
from harness.sweep.verdicts import RULES, Finding


def claims_markdown(manifest: Manifest, findings: Sequence[Finding]) -> str:
    rows = [f"| {' | '.join(HEADINGS)} |", "|---" * len(HEADINGS) + "|"]
    for line in lines(findings):
        verdict = f"**{line.verdict}**" if line.verdict else ""
        same = "<br>".join(str(each) for each in (line.same_verdict, line.same_figure) if each)
        cells = line.source, line.text, line.expected, line.figure, line.holds_under, verdict, same
        rows.append(f"| {' | '.join(cells)} |")
    rules = "\n".join(textwrap.fill(rule, 110, initial_indent="- ", subsequent_indent="  ") for rule in RULES)
    quick = [wording.QUICK] if manifest.quick else []
    return "\n\n".join([*quick, rules, "\n".join(rows)]) + "\n"


def paper_markdown(
    manifest: Manifest,
    tables: Sequence[Table],
    pictures: Mapping[Table, Sequence[Picture]],
    findings: Sequence[Finding],
    charts: Sequence[Picture],
) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    blocks = [
        "# The paper's evaluation",
        textwrap.fill(f"Written by `{manifest.command}`: {wording.tally(tables)}; {versions}.", 110),
        "## Claims",
        claims_markdown(manifest, findings).rstrip(),
    ]
    for chart in charts:
        blocks += [_image(chart), *[textwrap.fill(chart.caption, 110)] * bool(chart.files)]
    blocks += wording.named_problems([table for table in tables if table not in pictures])
    for table, drawn in pictures.items():
        experiment = table.experiment
        blocks += [f"## {experiment.title}", textwrap.fill(experiment.description, 110), *map(_image, drawn)]
        blocks += [textwrap.fill(" ".join(wording.caveats(table)), 110), *wording.problems(table)]
    return "\n\n".join(blocks) + "\n"


def _image(picture: Picture) -> str:
    if picture.files:
        return f"![{picture.name}](figures/{picture.name}.png)"
    return f"**Missing figure.** {picture.caption}"
