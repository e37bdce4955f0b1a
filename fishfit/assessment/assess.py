"""The main job: fit, compare, sample, check and advise."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fishfit.advice import Pool
from fishfit.assessment import tables as tabulate
from fishfit.assessment.candidates import Candidates, candidates, with_paths_read
from fishfit.assessment.checking import brief_diagnostics, diagnose, optimum_of
from fishfit.assessment.estimating import Work, compared
from fishfit.assessment.options import Options
from fishfit.assessment.recommending import advised
from fishfit.assessment.result import Findings
from fishfit.assessment.searching import Search
from fishfit.assessment.summary import finding
from fishfit.assessment.verdict import overall, pooled
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.productivity import productivity_tables
from fishfit.errors import ModelError
from fishfit.inference import Check, Fit, Verdict
from fishfit.inference.checks.finding import Finding
from fishfit.loaders import load
from fishfit.models.growth import check_distinct
from fishfit.parallel.progress import progress_bar
from fishfit.stock import Stock

BASE_CASE = "base case"


def carry_out(stock: Stock, settings: Options, jobs: int | None, progress: bool | None) -> Findings:
    settings = settings.settled(stock)
    plans = {BASE_CASE: (stock, settings)}
    for name, changes in settings.sensitivity.items():
        if name == BASE_CASE:
            raise ModelError(f"A sensitivity run may not be called '{BASE_CASE}'. Rename it.")
        plans[name] = load(changes.get("stock", stock)), settings.varied(changes)
    # The runs' data are kept as they were read, so that the saved assessment can repeat them.
    read = {n: {**c, "stock": plans[n][0]} if "stock" in c else c for n, c in settings.sensitivity.items()}
    settings = replace(settings, sensitivity=read)
    models = {BASE_CASE: candidates(stock, settings)}
    for name, changes in settings.sensitivity.items():
        models[name] = candidates(*plans[name], settings.inherited_by(changes))
    settings = with_paths_read(settings, models[BASE_CASE])
    check_distinct(setup.model.growth for each in models.values() for setup in (*each.fitted, *each.averaged))
    with progress_bar("Assessing", 1.0, progress) as advance:
        work = Work(jobs, advance)
        share = (1.0 if settings.quick else 0.7) / len(plans)
        outcomes = {name: compared(models[name], plan[1], work, share) for name, plan in plans.items()}
        comparison, found = outcomes[BASE_CASE]
        pool, tables, mode = pooled(comparison, settings, found), tabulate.of_fits(comparison), None
        if pool:
            mode = optimum_of(comparison, pool)
            tables |= diagnose(comparison, pool, mode, found, settings, work)
        else:
            tables |= productivity_tables(
                {str(comparison.best.model): comparison.best}, {str(comparison.best.model): 1}
            )
    verdict = _verdict(models[BASE_CASE], comparison, found, pool, mode, tables, settings)
    tables["checks"] = tabulate.checks(verdict)
    tables |= advised(comparison.best, pool, verdict, settings)
    if settings.sensitivity:
        runs: dict[str, Any] = {BASE_CASE: (pool or comparison.best, verdict, "")}
        for name, changes in settings.sensitivity.items():
            runs[name] = (
                *_briefly(models[name], *outcomes[name], plans[name][1]),
                _described(changes, plans[name][0]),
            )
        tables |= tabulate.sensitivity(runs)
    sentences = tuple(finding(comparison, pool, verdict, tables, settings))
    return Findings(settings, comparison, pool, verdict, sentences, tables, mode=mode)


def _verdict(
    models: Candidates,
    comparison: Comparison,
    found: Search | None,
    pool: Pool | None,
    mode: Fit | None,
    tables: Mapping[str, pd.DataFrame],
    options: Options,
) -> Verdict:
    if pool and mode:
        meant = [str(each.model) for each in models.averaged or models.fitted]
        return overall(comparison, pool, mode, tables, options, meant, found)
    if options.quick:
        return comparison.best.verdict
    reason = comparison.failures.get(str(comparison.best.model)) or list(comparison.failures.values())[-1]
    not_sampled = Check.of("sampling", Finding("fail", "sampling.not_run", {"reason": reason}))
    return Verdict((not_sampled, *comparison.best.verdict.checks))


def _briefly(
    models: Candidates, comparison: Comparison, found: Search | None, options: Options
) -> tuple[Any, Verdict]:
    """A sensitivity run's answer, and its verdict without the peels and the like."""
    pool = pooled(comparison, options, found)
    mode = optimum_of(comparison, pool) if pool else None
    tables = brief_diagnostics(pool, mode, found) if pool and mode else {}
    return pool or comparison.best, _verdict(models, comparison, found, pool, mode, tables, options)


def _described(changes: Mapping[str, Any], stock: Stock) -> str:
    parts = [f"data: {stock.reading}"] if "stock" in changes else []
    for kind, change in Options.of({k: v for k, v in changes.items() if k != "stock"}).__dict__.items():
        if kind in changes and isinstance(change, Mapping):
            parts.append(f"{kind}: " + ", ".join(f"{name} = {value}" for name, value in change.items()))
        elif kind in changes:
            parts.append(
                f"{kind}: "
                + (
                    change
                    if isinstance(change, str)
                    else ", ".join(str(getattr(each, "name", each)) for each in change)
                )
            )
    return "; ".join(parts)
