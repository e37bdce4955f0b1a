"""Evaluating rules from a saved result, and the folder of an evaluation."""

from pathlib import Path
from typing import Any

from fishfit.advice import Evaluation, evaluate
from fishfit.files import to_csv, to_json
from fishfit.storage.folder import Folder
from fishfit.workflow.reprojection import open_for_advice

PAGE, RESULTS = "evaluation.html", "evaluation.json"


def check_evaluation_folder(out: Path, overwrite: bool) -> None:
    """Refuse now, rather than after the work, a folder that cannot be written to."""
    Folder(out, "evaluation", overwrite).check([PAGE, RESULTS, "tables/rules.csv"])


def write_evaluation(found: Evaluation, out: Path, overwrite: bool = False) -> Path:
    """Returns the page's path."""
    from fishfit.report.evaluation import render_evaluation  # drawing is slow to import

    files = {f"tables/{name}.csv": to_csv(table).encode() for name, table in found.tables.items()}
    folder = Folder(out, "evaluation", overwrite)
    folder.write(files | render_evaluation(found) | {RESULTS: to_json(found.to_dict()).encode()})
    return folder.path / PAGE


def evaluate_saved(saved: Path, out: Path | None, overwrite: bool, **options: Any) -> Evaluation:
    """`out` is only checked here."""
    result = open_for_advice(saved)
    if out:
        check_evaluation_folder(out, overwrite)
    return evaluate(result, **options)
