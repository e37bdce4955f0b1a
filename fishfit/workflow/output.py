"""Writing an assessment's folder."""

import itertools
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fishfit.assessment.result import Findings
from fishfit.errors import StorageError
from fishfit.files import to_json
from fishfit.storage.folder import Folder, InTheWay
from fishfit.storage.saving import SAVED, load_assessment, saved_files
from fishfit.workflow.script_text import repeating_script

PAGE, SCRIPT = "report.html", "assessment.toml"
_ALWAYS = (PAGE, "results.json", SAVED, "tables/data.csv", "tables/comparison.csv")


def page_of(assessment: Findings) -> Any:
    from fishfit.report import Page  # drawing is slow to import

    lead, settings = assessment.lead, vars(assessment.options)
    results = assessment.stock, assessment.verdict, assessment.finding, assessment.tables
    return Page(*results, str(lead.model), lead.relative, tuple(lead.notes), settings, assessment.versions)


def report_files(assessment: Findings, jobs: int | None = 1) -> dict[str, bytes]:
    """The page, its tables and figures, and `results.json`, by relative path."""
    from fishfit.report import render

    return render(page_of(assessment), jobs) | {"results.json": to_json(assessment.to_dict()).encode()}


def assessment_files(
    assessment: Findings, origin: Mapping[str, Any] | None = None, jobs: int | None = 1
) -> dict[str, bytes]:
    """The whole folder. `origin` is the `[data]` table that the stock was read by, where that is known."""
    script, data = repeating_script(assessment, origin)
    return saved_files(assessment) | data | {SCRIPT: script.encode()} | report_files(assessment, jobs)


def _is_script(name: str) -> bool:
    return name.endswith(".toml")


def check_folder(path: str | os.PathLike[str]) -> None:
    """Refuse now, rather than after the work, a folder that an assessment cannot be written to."""
    Folder(path, "assessment").check(_ALWAYS, spared=_is_script)


def write_files(files: dict[str, bytes], path: str | os.PathLike[str], running: Path | None = None) -> Path:
    """Write an assessment's files. The script takes another name where the user's own has the first.

    An earlier copy of data stays while a user's script in the folder, or the one `running`, names it.
    """
    folder, files = Folder(path, "assessment"), dict(files)
    script = files.pop(SCRIPT)
    folder.recover()
    for name in itertools.chain([SCRIPT], (f"assessment-{n}.toml" for n in itertools.count(2))):
        with suppress(OSError, ValueError):
            present = (folder.path / name).read_bytes()
            if tomllib.loads(present.decode()) == tomllib.loads(script.decode()):
                script = present  # it may be the one that is running, and its comments may say more
                break
        if folder.is_free(name):
            break
    theirs = b""
    for other in [*(p for p in folder.path.glob("*.toml") if not folder.is_free(p.name)), running]:
        with suppress(OSError):
            theirs += other.read_bytes().replace(b"\0", b"") if other else b""  # UTF-16 too
    folder.write(
        files | {name: script},
        kept=lambda file: file.startswith("saved/data-") and Path(file).name.encode() in theirs,
    )
    return folder.path / PAGE


def write_assessment(assessment: Findings, folder: Path) -> Path:
    return write_files(assessment_files(assessment), folder)


def deliver(
    assessment: Findings,
    folder: Path,
    origin: Mapping[str, Any] | None,
    jobs: int | None,
    running: Path | None = None,
) -> Path:
    """Write the folder at the end of a command, which has no other hold on the work that it did."""
    # After sampling the workers are already running. A quick run's few figures are not worth starting them.
    files = assessment_files(assessment, origin, jobs if assessment.pool else 1)
    try:
        return write_files(files, folder, running)
    except InTheWay as error:
        spare = next(p for n in itertools.count(1) if not os.path.lexists(p := folder / f"unplaced-{n}"))
        raise StorageError(f"{error} The new report is at {write_files(files, spare)}.") from error


def redraw(source: Path, out: Path | None = None) -> Path:
    """Draw a saved assessment's report again. In its own folder, what is saved stays as it is."""
    assessment = load_assessment(source)
    home = source if (source / SAVED).is_file() else source.resolve().parents[source.is_file()]
    if out is not None and out.resolve() != home.resolve():
        return write_assessment(assessment, out)
    if not (home / SAVED).is_file():
        raise StorageError(f"{source} is no longer in its assessment's folder. Name a new one with --out.")
    Folder(home, "assessment").write(
        report_files(assessment),
        kept=lambda name: name not in (PAGE, "results.json") and not name.startswith(("tables/", "figures/")),
    )
    return home / PAGE
