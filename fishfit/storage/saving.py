"""Saving results, and opening them again."""

import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fishfit.advice import Pool
from fishfit.assessment.result import Findings
from fishfit.diagnostics import Comparison
from fishfit.errors import StorageError
from fishfit.files import OVERWRITE, InTheWay, check_is_file, unused, write_atomically, write_or_divert
from fishfit.inference import Fit, Posterior
from fishfit.models import Growth
from fishfit.stock import Array, Stock
from fishfit.storage import inputs, results
from fishfit.storage.documents import (
    Damaged,
    Document,
    damaged,
    decoding,
    fingerprint,
    read_bytes,
    sealed,
    slug,
    table_from,
    table_record,
    unsealed,
)
from fishfit.storage.folder import Folder
from fishfit.storage.netcdf import SIGNATURE, from_netcdf

SAVED = "saved/assessment.json"


def write_result(result: Fit | Posterior, target: Path, overwrite: bool = False) -> Path:
    if not isinstance(result, Fit | Posterior):
        raise StorageError(
            f"A fit, a posterior or an assessment can be saved, but no {type(result).__name__}."
        )
    is_damaged = check_target("fit" if isinstance(result, Fit) else "posterior", target, overwrite)
    if isinstance(result, Fit):
        content = sealed("fit", results.context(result) | results.fit_record(result))
    else:
        content = results.posterior_file(result)[0]
    if is_damaged:  # it may be a user's edit, which cannot be told from damage
        aside = unused(target.parent, f"{target.stem}-damaged", target.suffix)
        write_atomically(aside, read_bytes(target))
        logging.getLogger("fishfit").warning("The earlier %s was damaged. It is kept as %s.", target, aside)
    write_or_divert(target, content)
    return target


def check_target(kind: str, target: Path, overwrite: bool) -> bool:
    """Refuse a path that a "fit" or "posterior" cannot be saved at. True if a damaged result is there."""
    suffix, wrong = (".json", ".nc") if kind == "fit" else (".nc", ".json")
    if target.suffix.lower() == wrong:
        raise StorageError(f"{target}: a {kind} is saved as a {suffix} file. Call it {target.stem}{suffix}.")
    check_is_file(target)
    if overwrite or not os.path.lexists(target):
        return False
    with suppress(StorageError):
        try:
            document = {} if target.is_symlink() else _opened(target, strict=True)[0]
            if document.get("kind") in ("fit", "posterior"):
                return False
        except Damaged:
            return True
    raise InTheWay(
        f"{target} is not a result as fishfit saved it, so it will not be replaced. "
        f"Choose another name, or {OVERWRITE}."
    )


def _opened(path: Path, *, strict: bool = False) -> tuple[Document, dict[str, Array]]:
    content = read_bytes(path)
    if content.startswith(SIGNATURE):
        return from_netcdf(content, path, strict=strict)
    return unsealed(content, path, strict=strict), {}


def read_result(path: str | os.PathLike[str], growth: Growth | Iterable[Growth] | None = None) -> Any:
    """A `Fit`, a `Posterior`, a `Comparison` or `Findings`."""
    source = Path(os.path.expanduser(path))  # noqa: PTH111  (it never raises)
    if os.path.isdir(source):  # noqa: PTH112  (Path.is_dir raises on an impossible name)
        source = _assessment_in(source)
    document, arrays = _opened(source)
    with decoding(source):
        kind = document["kind"]
        if kind == "batch stock" and not document.get("fits"):
            reason = document["headline"]["message"] or "Open its folder."
            raise StorageError(f"{source} holds no fits of {document['headline']['stock']}. {reason}")
        if kind not in ("fit", "posterior", "assessment", "batch stock"):
            raise StorageError(f"{source} holds a {kind} record, not a fit, a posterior or an assessment.")
        curves, stock = (
            inputs.curves_from(document["own_growth"], growth),
            inputs.stock_from(document["data"]),
        )
        if kind == "fit":
            return results.fit_from(document, stock, curves, document["versions"])
        if kind == "posterior":
            return results.posterior_from(document, arrays, stock, curves)
        posteriors = {}
        for name, entry in document.get("posteriors", {}).items():
            file = source.with_name(entry["file"])
            record, arrays = _opened(file)
            if fingerprint(record) != entry["document"]:
                raise damaged(file, f"it is not the posterior of {name} that {source.name} was saved with")
            with decoding(file):
                posteriors[name] = results.posterior_from(record, arrays, stock, curves)
        comparison = results.comparison_from(document, stock, curves, posteriors)
        if kind == "batch stock":
            return comparison
        return Findings(
            inputs.options_from(document["settings"], curves),
            comparison,
            document["pool"] and _pool_from(document["pool"], posteriors),
            results.verdict_from(document["verdict"]),
            tuple(document["finding"]),
            {name: table_from(table) for name, table in document["tables"].items()},
            document["versions"],
            _mode_from(document, comparison, stock, curves),
        )


def _mode_from(document: Document, comparison: Comparison, stock: Stock, curves: inputs.Curves) -> Fit | None:
    if document.get("mode"):
        return results.fit_from(document["mode"], stock, curves, document["versions"])
    weights = document["pool"] and document["pool"]["weights"]
    return comparison.fits[max(weights, key=weights.get)] if weights else None


def _assessment_in(path: Path) -> Path:
    folder = Folder(path, "assessment")
    folder.recover()
    for file in (path / SAVED, path / Path(SAVED).name):
        if file.is_file():
            return file
    if folder.holds == "batch":
        raise StorageError(
            f"{path} holds a batch. The column `saved` of its stocks.csv names each stock's result."
        )
    raise StorageError(
        f"{path} holds no saved assessment: {SAVED} is missing. Give the folder of an `assess`."
    )


def load_assessment(path: Path) -> Findings:
    result = read_result(path)
    if not isinstance(result, Findings):
        kind = type(result).__name__.lower()
        raise StorageError(f"{path} holds a {kind}. Give the folder that `fishfit assess` or `run` wrote.")
    return result


def _pool_record(pool: Pool) -> Document:
    return {
        "method": pool.method,
        "weights": pool.weights,
        "estimates": table_record(pool.estimates),
        "probabilities": pool.probabilities,
    }


def _pool_from(record: Document, posteriors: dict[str, Posterior]) -> Pool:
    pool = Pool({name: posteriors[name] for name in record["weights"]}, record["weights"], record["method"])
    return results.cached(
        pool, estimates=table_from(record["estimates"]), probabilities=record["probabilities"]
    )


def saved_files(assessment: Findings) -> dict[str, bytes]:
    """All that `load_result` needs, by path within the assessment's folder."""
    comparison, options, mode = assessment.comparison, assessment.options, assessment.mode
    fits = results.comparison_record(comparison)
    files, posteriors = {}, {}
    for position, (name, posterior) in enumerate(comparison.posteriors.items(), 1):
        file = f"posterior-{position}-{slug(name)}.nc"
        files[f"saved/{file}"], document = results.posterior_file(posterior, assessment.versions)
        posteriors[name] = {"file": file, "document": document}
    body = {
        "versions": assessment.versions,
        "own_growth": inputs.curves_record(inputs.all_models(options)),
        "data": inputs.stock_record(assessment.stock),
        "settings": inputs.options_record(options),
        "verdict": results.verdict_record(assessment.verdict),
        "finding": assessment.finding,
        **fits,
        "mode": results.fit_record(mode) if mode and str(mode.model) not in comparison.fits else None,
        "posteriors": posteriors,
        "pool": assessment.pool and _pool_record(assessment.pool),
        "tables": {name: table_record(table) for name, table in assessment.tables.items()},
    }
    return files | {SAVED: sealed("assessment", body)}
