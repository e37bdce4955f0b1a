"""Writing an assessment's folder."""

import itertools
import json
import logging
import os
import statistics
import tempfile
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fishfit.assessment.result import Findings
from fishfit.assessment.widening import is_tested
from fishfit.errors import StorageError
from fishfit.files import to_json, unused
from fishfit.inference.result import inner, peer_record
from fishfit.parallel.local import start_early
from fishfit.storage.documents import Document, intact
from fishfit.storage.folder import Folder
from fishfit.storage.saving import SAVED, load_assessment, saved_files
from fishfit.workflow.script_text import repeating_script

PAGE, SCRIPT = "report.html", "assessment.toml"
_ALWAYS = (PAGE, "results.json", SAVED, "tables/data.csv", "tables/comparison.csv")
_REVISION = 0.05  # if half the catches change by more than this share, the data count as another stock's


def page_of(assessment: Findings) -> Any:
    from fishfit.report.page import Page, terms_in  # drawing is slow to import

    lead, settings = assessment.lead, vars(assessment.options)
    results = assessment.stock, assessment.verdict, assessment.finding, assessment.tables
    setup, comparison = inner(lead).setup, assessment.comparison
    every = [*comparison.fits.items(), *comparison.posteriors.items(), (str(lead.model), lead)]
    return Page(
        *results,
        str(lead.model),
        lead.relative,
        tuple(lead.notes),
        settings,
        assessment.versions,
        recipe=setup.recipe,
        model_terms={name: terms_in(each.model) for name, each in every},
        peer_settings=tuple(peer_record(setup).get("peer_settings", ())),
        fits_use_priors=inner(comparison.best).setup.penalised,
        with_pilot_run=tuple(
            name for name, each in comparison.posteriors.items() if inner(each).setup.is_piloted
        ),
        wide_tested=bool(assessment.pool and is_tested(assessment.pool, assessment.options)),
    )


def report_files(assessment: Findings, jobs: int | None = 1, *, saved: bool = False) -> dict[str, bytes]:
    """The page, its tables and figures, `results.json` and, if asked, the saved results; by relative path."""
    from fishfit.report import render

    def others() -> dict[str, bytes]:
        results = {"results.json": to_json(assessment.to_dict()).encode()}
        return (saved_files(assessment) if saved else {}) | results

    return render(page_of(assessment), jobs, others)


def assessment_files(
    assessment: Findings, origin: Mapping[str, Any] | None = None, jobs: int | None = 1
) -> dict[str, bytes]:
    """The whole folder. `origin` is the `[data]` table that the stock was read by, where that is known."""
    script, data = repeating_script(assessment, origin)
    return data | {SCRIPT: script.encode()} | report_files(assessment, jobs, saved=True)


def _is_script(name: str) -> bool:
    return name.endswith(".toml")


def is_saved(name: str) -> bool:
    return name.startswith("saved/")


def check_folder(path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Refuse now, rather than after the work, a folder that an assessment cannot be written to."""
    folder = Folder(path, "assessment", overwrite)
    folder.check(_ALWAYS, spared=lambda name: _is_script(name) or (is_saved(name) and folder.lists(name)))


def _series(data: Document) -> dict[float, float]:
    """By time, the positive catches, or else the first index."""
    if any(data["catch"] or ()):
        return {time: catch for time, catch in zip(data["time"], data["catch"], strict=True) if catch}
    first = data["indices"][0] if data["indices"] else {"row": [], "value": []}
    return {data["time"][row]: value for row, value in zip(first["row"], first["value"], strict=True)}


def _same_stock(old: Document, new: Document) -> bool:
    """New years and small revisions leave a stock the same. Its name alone is often just "data"."""
    before, after = _series(old), _series(new)
    changes = [abs(after[time] / before[time] - 1) for time in before.keys() & after.keys()]
    return old["name"] == new["name"] and bool(changes) and statistics.median(changes) < _REVISION


def _worth_keeping(folder: Folder, new: Document) -> str | None:
    """What the folder holds, in words, if the new assessment is not simply a later run of it."""
    if not folder.lists(SAVED):
        return None
    old = intact(folder.path / SAVED)
    if old is None or not folder.is_unchanged(is_saved):
        return "an assessment whose saved files were damaged or changed"
    if not _same_stock(old["data"], new["data"]):
        return f"an assessment of other data ({old['data']['name']})"
    return "a full assessment, and this one is quick" if old["pool"] and not new["pool"] else None


def write_files(
    files: dict[str, bytes],
    path: str | os.PathLike[str],
    running: Path | None = None,
    overwrite: bool = False,
) -> Path:
    """Write an assessment's files. The script takes another name where the user's own has the first.

    An earlier copy of data stays while a user's script in the folder, or the one `running`, names it.
    """
    folder, files = Folder(path, "assessment", overwrite), dict(files)
    script = files.pop(SCRIPT)
    folder.recover()
    for name in itertools.chain([SCRIPT], (f"assessment-{n}.toml" for n in itertools.count(2))):
        with suppress(OSError, ValueError, RecursionError):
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
    files[name] = script

    def kept(file: str) -> bool:
        return file.startswith("saved/data-") and Path(file).name.encode() in theirs

    if not overwrite and (held := _worth_keeping(folder, json.loads(files[SAVED]))):
        aside = folder.write_keeping_earlier(files, kept, damageable=is_saved)
        logging.getLogger("fishfit").warning("%s held %s. The earlier one is kept in %s.", path, held, aside)
    else:
        folder.write(files, kept)
    return folder.path / PAGE


def write_assessment(assessment: Findings, folder: Path, overwrite: bool = False) -> Path:
    return write_files(assessment_files(assessment), folder, overwrite=overwrite)


def deliver(
    assessment: Findings,
    folder: Path,
    origin: Mapping[str, Any] | None,
    jobs: int | None,
    running: Path | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the folder at the end of a command, which has no other hold on the work that it did."""
    start_early(jobs, "fishfit.report.figures")
    files = assessment_files(assessment, origin, jobs)
    try:
        return write_files(files, folder, running, overwrite)
    except StorageError as error:
        if page := _write_elsewhere(files, Folder(folder, "assessment").path):
            raise StorageError(f"{error} The new report is at {page}.") from error
        raise


def _write_elsewhere(files: dict[str, bytes], folder: Path) -> Path | None:
    """Write to a new subfolder or, if the fault is the whole folder's, among the temporary files."""
    with suppress(StorageError):
        return write_files(files, unused(folder, "unplaced"))
    with suppress(StorageError, OSError):
        return write_files(files, tempfile.mkdtemp(prefix="fishfit-"))
    return None


def redraw(source: Path, out: Path | None = None, overwrite: bool = False) -> Path:
    """Draw a saved assessment's report again. In its own folder, what is saved stays as it is."""
    assessment = load_assessment(source)
    home = source if (source / SAVED).is_file() else source.resolve().parents[source.is_file()]
    if out is not None and out.resolve() != home.resolve():
        return write_assessment(assessment, out, overwrite)
    if not (home / SAVED).is_file():
        raise StorageError(f"{source} is no longer in its assessment's folder. Name a new one with --out.")
    Folder(home, "assessment", overwrite).write(
        report_files(assessment),
        kept=lambda name: name not in (PAGE, "results.json") and not name.startswith(("tables/", "figures/")),
    )
    return home / PAGE
