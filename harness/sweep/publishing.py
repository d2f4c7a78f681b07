"""Everything that is made of a sweep's stored cells: tables, figures, claims and the page."""

import base64
from itertools import product
from pathlib import Path

from harness.common.errors import InputError
from harness.common.files import write_atomically
from harness.common.outputs import protect, protect_folder
from harness.report.shell import render_page
from harness.sweep import claims_figures, claims_table, verdicts, wording
from harness.sweep.figures import Picture, draw, figure_names, is_figure
from harness.sweep.markdown import claims_markdown, paper_markdown
from harness.sweep.metrics import METRICS
from harness.sweep.store import MANIFEST, Manifest, load_manifest, load_outcomes
from harness.sweep.table import Table, results_csv, summary_csv
from topologies.wording import Notify, ignore


def protect_outputs(folder: Path, manifest: Manifest) -> None:
    """Raises InputError if publishing this sweep would replace a file of the user's."""
    pages = ["claims.md", "claims.csv", "paper.md"] * manifest.paper
    protect_folder(folder, [MANIFEST, "results.csv", "summary.csv", "report.html", *pages])
    swept = (folder / MANIFEST).exists()
    names = [name for each in manifest.experiments if not each.variant for name in figure_names(each)]
    for name, extension in product([*names, *claims_figures.NAMES * manifest.paper], ("pdf", "png")):
        protect(folder / "figures" / f"{name}.{extension}", lambda content: swept and is_figure(content))


def publish(folder: Path, notify: Notify = ignore) -> tuple[list[Table], list[verdicts.Finding]]:
    """Write the outputs of `folder` from what is stored there. Nothing is solved."""
    manifest = load_manifest(folder)
    for experiment in manifest.experiments:
        if unknown := [name for name in experiment.metrics if name not in METRICS]:
            raise InputError(f"{folder / MANIFEST}: this version of mecast has no metric {unknown[0]!r}")
    protect_outputs(folder, manifest)
    outcomes = load_outcomes(folder, manifest)
    tables = [Table(experiment, outcomes) for experiment in manifest.experiments]
    findings = verdicts.findings(tables, quick=manifest.quick) if manifest.paper else []
    write_atomically(folder / "results.csv", results_csv(tables))
    write_atomically(folder / "summary.csv", summary_csv(tables))
    pictures = {table: list(draw(table, notify)) for table in tables if not table.experiment.variant}
    charts = list(claims_figures.draw_claims(findings)) if manifest.paper else []
    for drawn in (*pictures.values(), charts):
        for picture in drawn:
            _save(picture, folder / "figures")
    if manifest.paper:
        write_atomically(folder / "claims.md", claims_markdown(manifest, findings))
        write_atomically(folder / "claims.csv", claims_table.claims_csv(findings))
        write_atomically(folder / "paper.md", paper_markdown(manifest, tables, pictures, findings, charts))
    page = render_page(
        Path(__file__).with_name("sweep.html"),
        manifest=manifest,
        tables=tables,
        pictures=pictures,
        findings=findings,
        charts=charts,
        claims_table=claims_table,
        rules=verdicts.RULES,
        metrics=METRICS,
        wording=wording,
        base64=lambda content: base64.b64encode(content).decode(),
    )
    write_atomically(folder / "report.html", page)
    return tables, findings


def _save(picture: Picture, folder: Path) -> None:
    """A figure that has no data now must not live on from an earlier run."""
    for extension in ("pdf", "png"):
        path = folder / f"{picture.name}.{extension}"
        if picture.files:
            write_atomically(path, picture.files[extension])
        else:
            path.unlink(missing_ok=True)
