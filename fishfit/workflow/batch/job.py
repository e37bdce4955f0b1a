"""The work on one stock of a batch. It touches no disk, so it can run on any machine."""

import math
import threading
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd

from fishfit.assessment.options import Options
from fishfit.assessment.verdict import model_verdict
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.comparison import Outcome, attempt, setups
from fishfit.errors import FishfitError
from fishfit.inference import Verdict
from fishfit.inference.adapter.setup import DERIVED
from fishfit.inference.adapter.setup import headline as status_of
from fishfit.models.model import with_added
from fishfit.stock import Stock
from fishfit.storage.documents import Document, sealed
from fishfit.storage.inputs import all_models, curves_record, stock_record
from fishfit.storage.results import comparison_record
from fishfit.version import versions
from fishfit.workflow.api import assess
from fishfit.workflow.output import assessment_files

DEFAULT_MODELS = ("schaefer", "fox")
NO_RESULT = "error"
WITH_LIMITS = ("msy", "b_bmsy", "f_fmsy", "b_bmsy_year")
RECOMMENDED = {f"recommended_{name}": name for name in ("year", "catch", "change", "p_overfishing")}

# Matplotlib's settings and Python's warning filters are shared by the threads of a Dask worker.
_ONE_AT_A_TIME = threading.Lock()
_versions = cache(versions)


@dataclass(frozen=True)
class Done:
    """What one stock came to.

    Attributes:
        headline: Its row of `stocks.csv`.
        rows: Its rows of `summary.csv`.
        record: The file that holds both, and any fits.
        files: The folder of its full assessment.
    """

    headline: Document
    rows: list[Document]
    record: bytes
    files: dict[str, bytes] = field(default_factory=dict)


def _done(key: str | None, headline: Document, rows: list[Document], files: Any = (), **more: Any) -> Done:
    record = sealed("batch stock", {"inputs": key, "headline": headline, "rows": rows, **more})
    return Done(headline, rows, record, dict(files))


def _failure(name: str, model: str, message: str) -> Document:
    return {"stock": name, "model": model, "status": NO_RESULT, "message": message}


def failed(name: str, options: Options, key: str | None, message: str) -> Done:
    """A stock with no result. Without a `key`, the next run tries it again."""
    rows = [_failure(name, model, message) for model in dict.fromkeys(map(str, options.models or [""]))]
    return _done(key, _failure(name, "", message), rows)


def _reason(error: Exception) -> FishfitError:
    if isinstance(error, FishfitError):
        return error
    return FishfitError(f"fishfit met an error that it did not foresee ({type(error).__name__}: {error}).")


def work(name: str, stock: Stock, options: Options, key: str) -> Done:
    """Never raises: whatever goes wrong becomes the stock's reason."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the verdict says what matters, and says of which stock
        try:
            return (_fitted if options.quick else _assessed)(name, stock, options, key)
        except Exception as error:
            passing = isinstance(error, MemoryError | OSError)
            return failed(name, options, None if passing else key, str(_reason(error)))


def _judged(name: str, model: str, verdict: Verdict, estimates: pd.DataFrame) -> Document:
    message = " ".join(f"[{check.status}] {check.name}: {check.message}" for check in verdict.problems)
    limits = {
        f"{q}_{end}": float(estimates[end].get(q, math.nan))
        for q in WITH_LIMITS
        for end in ("lower", "upper")
    }
    head = {"stock": name, "model": model, "status": verdict.status, "message": message}
    return estimates["value"].to_dict() | limits | head


def _rows(name: str, comparison: Comparison, order: Iterable[str]) -> list[Document]:
    table, rows = {row["model"]: row for row in comparison.table.to_dict("records")}, []
    for model in dict.fromkeys([*order, *comparison.fits, *comparison.posteriors, *comparison.failures]):
        if model in comparison.posteriors and model not in comparison.fits:
            alone = comparison.posteriors[model]
            rows.append(
                _judged(name, model, alone.verdict, alone.estimates)
                | {"method": "posterior", "relative": alone.relative}
            )
            continue
        if model not in comparison.fits:
            rows.append(_failure(name, model, comparison.failures[model]))
            continue
        fit, posterior = comparison.fits[model], comparison.posteriors.get(model)
        verdict = model_verdict(fit, posterior) if posterior else fit.verdict
        row = _judged(name, model, verdict, (posterior or fit).estimates)
        if model in comparison.failures:
            row |= {"status": "fail", "message": f"[fail] sampling: {comparison.failures[model]}"}
        figures = {figure: table[model][figure] for figure in ("loglik", "aicc", "delta_aicc", "weight")}
        rows.append(row | figures | {"method": "posterior" if posterior else "fit", "relative": fit.relative})
    return rows


def _headline(row: Document, stock: Stock, verdict: Verdict, relative: bool) -> Document:
    limits = [f"{q}_{end}" for q in WITH_LIMITS for end in ("lower", "upper")]
    return {key: row[key] for key in ("stock", "model", "status", "message", *DERIVED, *limits)} | {
        **{f"on_{question}": status for question, status in verdict.questions.items()},
        "faults": ", ".join(check.name for check in verdict.problems),
        "headline": status_of(stock),
        "start": float(stock.time[0]),
        "end": float(stock.time[-1]),
        "unit": "of K" if relative else stock.catch_unit,
    }


def _fitted(name: str, stock: Stock, options: Options, key: str | None) -> Done:
    outcomes: dict[str, Outcome] = {}
    for setup in setups(
        with_added(list(options.models) or [options.recipe(stock).model(None, stock)], options.add),
        stock,
        options.fix,
        options.bounds,
        options.priors,
        (),
        options.recipe(stock),
    ):
        try:
            fit, _, error = attempt(setup, options.seed, 0)
        except (MemoryError, OSError):
            raise
        except Exception as unforeseen:
            fit, error = None, _reason(unforeseen)
        outcomes[str(setup.model)] = None if error else fit, None, error
    if not any(fit for fit, _, _ in outcomes.values()):
        rows = [_failure(name, model, str(error)) for model, (_, _, error) in outcomes.items()]
        return _done(key, rows[0] | {"model": ""}, rows)
    comparison = Comparison.of(outcomes)
    rows, best = _rows(name, comparison, outcomes), comparison.best
    top = next(row for row in rows if row["model"] == str(best.model))
    return _done(
        key,
        _headline(top, stock, best.verdict, best.relative),
        rows,
        versions=_versions(),
        own_growth=curves_record(all_models(options)),
        data=stock_record(stock),
        **comparison_record(comparison),
    )


def _assessed(name: str, stock: Stock, options: Options, key: str) -> Done:
    result = assess(stock, jobs=1, progress=False, **vars(options))
    pooled = result.pool and len(result.pool.weights) > 1
    top = _judged(name, "pooled" if pooled else str(result.model), result.verdict, result.estimates)
    one = result.recommended
    advised = {column: one[name] for column, name in RECOMMENDED.items() if one[name] is not None}
    return _done(
        key,
        _headline(top, stock, result.verdict, result.lead.relative) | advised,
        _rows(name, result.comparison, map(str, options.models)),
        assessment_files(result),
    )
