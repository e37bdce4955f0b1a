"""Writing an assessment's folder."""

from __future__ import annotations

from pathlib import Path

from fishfit.files import to_json, write_atomically
from fishfit.report import Page, render
from fishfit.workflow.assessment import Assessment


def report_files(assessment: Assessment) -> dict[str, bytes]:
    """The page, its tables and figures, and `results.json`, by relative path."""
    lead, options = assessment._lead, assessment._options
    page = Page(
        stock=assessment.stock,
        verdict=assessment.verdict,
        finding=assessment.finding,
        tables=assessment.tables,
        lead=str(lead.model),
        relative=lead.relative,
        notes=tuple(lead.notes),
        settings={
            name: getattr(options, name) for name in ("seed", "ess", "weights", "fix", "bounds", "collapse")
        },
        versions=assessment.versions,
    )
    return render(page) | {"results.json": to_json(assessment.to_dict()).encode()}


def write_assessment(assessment: Assessment, folder: Path) -> Path:
    for name, content in report_files(assessment).items():
        write_atomically(folder / name, content)
    return folder / "report.html"
