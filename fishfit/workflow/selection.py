"""The folder of a model-selection report."""

from pathlib import Path

from fishfit.diagnostics import Comparison
from fishfit.diagnostics.selection import select
from fishfit.display import Summary
from fishfit.files import to_json
from fishfit.storage.folder import Folder
from fishfit.version import versions

PAGE, RESULTS = "comparison.html", "comparison.json"


def check_selection_folder(out: Path, overwrite: bool) -> None:
    """Refuse now, rather than after the work, a folder that cannot be written to."""
    always = [
        PAGE,
        RESULTS,
        "tables/data.csv",
        "tables/comparison.csv",
        "latex/methods.tex",
        "figures/data.pdf",
    ]
    Folder(out, "selection", overwrite).check(always)


def write_selection(
    comparison: Comparison,
    out: Path,
    overwrite: bool,
    seed: int,
    jobs: int | None,
    progress: bool | None = None,
) -> tuple[Path, Summary]:
    """Returns the page's path, and its conclusion."""
    from fishfit.report.selection import conclusion, render_selection  # drawing is slow to import

    check_selection_folder(out, overwrite)
    found = select(comparison, seed, jobs, progress)
    answer, reasons = conclusion(found)
    results = comparison.to_dict() | {
        "conclusion": [answer, *reasons],
        "with_constant": found.tables["comparison"].to_dict("records"),
        "seed": found.seed,
        "versions": versions(),
    }
    folder = Folder(out, "selection", overwrite)
    folder.write(render_selection(found) | {RESULTS: to_json(results).encode()})
    return folder.path / PAGE, Summary(answer, body=reasons)
