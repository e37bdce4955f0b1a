"""The main job: fit, compare, sample, check and advise."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fishfit import diagnostics
from fishfit.advice import Pool
from fishfit.advice.projection import Future
from fishfit.advice.tables import all_tables
from fishfit.assessment import tables as tabulate
from fishfit.assessment.candidates import candidates
from fishfit.assessment.options import Options
from fishfit.assessment.result import Findings
from fishfit.assessment.summary import finding
from fishfit.assessment.verdict import models_table, overall, pooled
from fishfit.diagnostics import Comparison, evidence, peels
from fishfit.diagnostics.comparison import attempt
from fishfit.diagnostics.influence import densities
from fishfit.errors import FishfitError, ModelError
from fishfit.inference import Check, Posterior, Verdict
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.posterior import sample_setup
from fishfit.loaders import load
from fishfit.parallel.local import as_finished
from fishfit.parallel.progress import Advance, progress_bar
from fishfit.stock import Stock

BASE_CASE = "base case"


def carry_out(stock: Stock, settings: Options, jobs: int | None, progress: bool | None) -> Findings:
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
        # A run with other models or data may have no use for some of the base case's settings.
        own = {key for kind in ("fix", "bounds", "priors") for key in changes.get(kind, ())}
        models[name] = candidates(*plans[name], {*settings.fix, *settings.bounds, *settings.priors} - own)
    with progress_bar("Assessing", 1.0, progress) as advance:
        work = _Work(jobs, advance)
        share = (1.0 if settings.quick else 0.7) / len(plans)
        comparisons = {name: _compare(models[name], plan[1], work, share) for name, plan in plans.items()}
        comparison = comparisons[BASE_CASE]
        pool, tables = pooled(comparison, settings.weights), tabulate.of_fits(comparison)
        if pool:
            tables |= _diagnose(comparison, pool, settings, work)
    verdict = _verdict(comparison, pool, tables, settings)
    tables["checks"] = tabulate.checks(verdict)
    if settings.sensitivity:
        runs: dict[str, Any] = {BASE_CASE: (pool or comparison.best, verdict, "")}
        for name, changes in settings.sensitivity.items():
            runs[name] = (*_briefly(comparisons[name], plans[name][1]), _described(changes, plans[name][0]))
        tables |= tabulate.sensitivity(runs)
    return Findings(
        settings, comparison, pool, verdict, tuple(finding(comparison, pool, verdict, tables)), tables
    )


@dataclass(frozen=True)
class _Work:
    jobs: int | None
    advance: Advance

    def each(
        self, title: str, share: float, calls: Mapping[Any, tuple[Any, ...]]
    ) -> Iterator[tuple[Any, Any]]:
        """Run the calls, moving the bar by `share` in all."""
        keys = list(calls)
        self.advance(description=title)
        for position, result in as_finished(calls.values(), self.jobs):
            self.advance(advance=share / len(keys))
            yield keys[position], result


def _or_error(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except FishfitError as error:
        return error


def _worth_sampling(comparison: Comparison, options: Options) -> set[str]:
    """Every model that the user named.

    Of the default ones, those within 20 of the best AICc, and their twins.
    """
    fits, best = comparison.fits, comparison.best.aicc
    close = {str(fit.model.without("process_error")) for fit in fits.values() if not fit.aicc - best > 20}
    return {
        name
        for name, fit in fits.items()
        if options.models or str(fit.model.without("process_error")) in close
    }


def _compare(setups: list[Setup], options: Options, work: _Work, share: float) -> Comparison:
    by_name = {str(setup.model): setup for setup in setups}
    slowest_first = sorted(
        by_name, key=lambda name: -len(by_name[name].free) - 3 * by_name[name].model.process_error
    )
    fitting = {name: (attempt, by_name[name], options.seed, 0) for name in slowest_first}
    outcomes = dict(work.each("Fitting", share * (1 if options.quick else 0.3), fitting))
    if not options.quick:
        worth = _worth_sampling(Comparison.of(outcomes), options)
        sampling = {
            name: (_or_error, sample_setup, by_name[name], options.seed, options.ess)
            for name in slowest_first
            if name in worth
        }
        for name, result in work.each("Sampling", share * 0.7, sampling):
            fit = outcomes[name][0]
            if isinstance(result, Posterior):
                _ = result.verdict, result.loo  # here, so that only this process waits to import ArviZ
            outcomes[name] = (fit, result, None) if isinstance(result, Posterior) else (fit, None, result)
    return Comparison.of({name: outcomes[name] for name in by_name})


def _quick_diagnostics(comparison: Comparison, pool: Pool) -> dict[str, pd.DataFrame]:
    """Those that need no refit."""
    return {
        "residual_tests": diagnostics.residual_tests(comparison.fits[str(pool.lead.model)]),
        "predictive_checks": diagnostics.predictive_checks(pool.lead),
        "prior_influence": diagnostics.prior_influence(pool.lead),
    }


def _summaries(comparison: Comparison, pool: Pool) -> dict[str, pd.DataFrame]:
    tables = {"models": models_table(comparison, pool)} | tabulate.of_posteriors(comparison, pool)
    return tables | _quick_diagnostics(comparison, pool) | {"prior_densities": densities(pool.lead)}


def _advice(pool: Pool, options: Options) -> dict[str, pd.DataFrame]:
    given = {name: value for name, value in options.horizon.items() if value is not None}
    return all_tables(Future(pool, **given), options.scenarios, options.risk)


def _diagnose(comparison: Comparison, pool: Pool, options: Options, work: _Work) -> dict[str, pd.DataFrame]:
    """Refits keep the priors, so they test the posterior that the advice rests on."""
    lead, fit = pool.lead, comparison.fits[str(pool.lead.model)]
    indices = [index.name for index in lead.stock.indices] if len(lead.stock.indices) > 1 else []
    calls: dict[Any, tuple[Any, ...]] = {}
    if options.scenarios and not lead.relative:
        calls["advice"] = (_advice, pool, options)
    if options.bootstrap:
        calls["bootstrap"] = (_or_error, tabulate.bootstrap_summary, fit, options.bootstrap, options.seed)
    calls |= {("without", name): (peels.without_index, lead, name) for name in indices}
    calls |= {("peel", years): (peels.peel, lead, years) for years in range(1, options.peels + 1)}
    calls |= {"profiles": (tabulate.profiles, fit), "fished_start": (diagnostics.fished_start, fit)}
    twins = evidence.pairs(comparison.posteriors.values())
    if not twins and not lead.model.process_error:
        calls = {"twin": (_or_error, evidence.twin, lead), **calls}
    calls["summaries"] = (_summaries, comparison, pool)
    done = dict(work.each("Checking", 0.3, calls))

    tables = done["summaries"]
    for name in ("profiles", "fished_start", "bootstrap"):
        if name in done:
            tables[name] = (
                pd.DataFrame({"message": [str(done[name])]})
                if isinstance(done[name], FishfitError)
                else done[name]
            )
    if twins := twins or ([done["twin"]] if isinstance(done.get("twin"), tuple) else []):
        tables["process_error"] = evidence.process_error_of(twins)
    elif "twin" in done:
        tables["not_run"] = pd.DataFrame({"check": ["process error"], "message": [str(done["twin"])]})
    if options.peels:
        refits = {years: done["peel", years] for years in range(1, options.peels + 1)}
        tables |= {
            "retrospective": peels.retrospective_of(lead, refits),
            "hindcast": peels.hindcast_of(lead, refits),
        }
        tables |= {
            "mohns_rho": peels.mohns_rho(tables["retrospective"]),
            "mase": peels.mase(tables["hindcast"]),
        }
    if indices:
        tables["leave_one_out"] = peels.leave_one_out_of(
            lead, {name: done["without", name] for name in indices}
        )
    return tables | done.get("advice", {})


def _verdict(
    comparison: Comparison, pool: Pool | None, tables: Mapping[str, pd.DataFrame], options: Options
) -> Verdict:
    if pool:
        return overall(comparison, pool, tables)
    if options.quick:
        return comparison.best.verdict
    reason = comparison.failures[str(comparison.best.model)]
    return Verdict((Check("sampling", "fail", reason), *comparison.best.verdict.checks))


def _briefly(comparison: Comparison, options: Options) -> tuple[Any, Verdict]:
    """A sensitivity run's answer, and its verdict without the refits."""
    pool = pooled(comparison, options.weights)
    tables = _quick_diagnostics(comparison, pool) if pool else {}
    return pool or comparison.best, _verdict(comparison, pool, tables, options)


def _described(changes: Mapping[str, Any], stock: Stock) -> str:
    parts = [f"data: {stock.reading}"] if "stock" in changes else []
    for kind, change in Options.of({k: v for k, v in changes.items() if k != "stock"}).__dict__.items():
        if kind in changes and isinstance(change, Mapping):
            parts.append(f"{kind}: " + ", ".join(f"{name} = {value}" for name, value in change.items()))
        elif kind in changes:
            parts.append(f"{kind}: " + (change if isinstance(change, str) else ", ".join(map(str, change))))
    return "; ".join(parts)
