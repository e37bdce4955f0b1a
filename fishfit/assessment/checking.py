"""The diagnostics of an assessment, and its projections, on all cores."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fishfit import diagnostics
from fishfit.advice import Pool
from fishfit.advice.projection import Future
from fishfit.advice.tables import all_tables
from fishfit.assessment import tables as tabulate
from fishfit.assessment.estimating import Work, or_error
from fishfit.assessment.options import Options
from fishfit.assessment.searching import Search
from fishfit.assessment.verdict import models_table
from fishfit.diagnostics import Comparison, evidence, peels
from fishfit.diagnostics.covariates import covariate_table
from fishfit.diagnostics.influence import densities
from fishfit.diagnostics.information import HEADLINE, contrast, information
from fishfit.diagnostics.predictive import predictive_tables
from fishfit.diagnostics.productivity import productivity_tables
from fishfit.errors import FishfitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.refit import optimum_near
from fishfit.inference.result import inner

Tables = dict[str, pd.DataFrame]


def optimum_of(comparison: Comparison, pool: Pool) -> Fit:
    """The fit of the model with the most weight.

    If it was not compared by AIC, that is its optimum with priors.
    """
    return comparison.fits.get(str(pool.lead.model)) or optimum_near(pool.lead)


def _sources(lead: Posterior) -> Tables:
    """Where the answers come from."""
    setup, influence = inner(lead).setup, diagnostics.prior_influence(lead)
    own = influence[influence["quantity"].isin(HEADLINE)].set_index("quantity")["prior_share"]
    shares = (
        pd.DataFrame({"from_data": 1 - own, "from_priors": own})
        .reindex([n for n in HEADLINE if n in own])
        .reset_index()
    )
    tables = {"prior_influence": influence, "information": shares}
    if setup.recipe.assessing.borrows and setup.scale == "catch":
        if lead.model.fits_catches and isinstance(found := or_error(information, lead), pd.DataFrame):
            tables["information"] = found
        if lead.stock.indices:
            tables["contrast"] = contrast(lead)
    return tables


def _tests(lead: Posterior, mode: Fit) -> Tables:
    return {"residual_tests": diagnostics.residual_tests(mode)} | predictive_tables(lead)


def _productivity(pool: Pool, mode: Fit, found: Search | None, peels: int) -> Tables:
    counts = {name: round(2000 * weight) for name, weight in pool.weights.items() if round(2000 * weight)}
    heaviest = {name: pool.posteriors[name] for name in sorted(counts, key=lambda name: -counts[name])}
    tables = productivity_tables(heaviest, counts) | (
        {"productivity_search": found.readings} if found else {}
    )
    tests, untested = (found.covariates, found.untested) if found else ([], {})
    if tests or untested or mode.model.effects:
        tables["covariates"] = covariate_table(mode, tests, untested, peels)
    return tables


def brief_diagnostics(pool: Pool, mode: Fit, found: Search | None) -> Tables:
    tables = _tests(pool.lead, mode) | _sources(pool.lead) | tabulate.headline(pool)
    return tables | _productivity(pool, mode, found, 0)


def _summaries(comparison: Comparison, pool: Pool, mode: Fit) -> Tables:
    tables = {"models": models_table(comparison, pool)} | tabulate.of_posteriors(comparison, pool, mode)
    return tables | _tests(pool.lead, mode) | {"prior_densities": densities(pool.lead)}


def _advice(pool: Pool, options: Options) -> Tables:
    given = {name: value for name, value in options.horizon.items() if value is not None}
    return all_tables(Future(pool, **given), options.scenarios or (), options.risk)


def diagnose(
    comparison: Comparison, pool: Pool, mode: Fit, found: Search | None, options: Options, work: Work
) -> Tables:
    """Refits keep the priors, so they test the posterior that the advice rests on."""
    lead = pool.lead
    indices = [index.name for index in lead.stock.indices] if len(lead.stock.indices) > 1 else []
    calls: dict[Any, tuple[Any, ...]] = {}
    if options.scenarios and not lead.relative:
        calls["advice"] = (_advice, pool, options)
    if options.bootstrap and not inner(lead).setup.catch_only:
        # The bootstrap is of a maximum-likelihood fit.
        fit = comparison.fits.get(str(lead.model), comparison.best)
        calls["bootstrap"] = (or_error, tabulate.bootstrap_summary, fit, options.bootstrap, options.seed)
    calls |= {"profiles": (or_error, tabulate.profiles, mode), "sources": (_sources, lead)}
    calls |= {("without", name): (peels.without_index, lead, name) for name in indices}
    calls |= {("peel", years): (peels.peel, lead, years) for years in range(1, options.peels + 1)}
    calls["fished_start"] = (diagnostics.fished_start, mode)
    pairs, borrows = (
        evidence.pairs(comparison.posteriors.values()),
        inner(lead).setup.recipe.assessing.borrows,
    )
    if not pairs and (not lead.model.process_error or (borrows and lead.stock.indices)):
        calls = {"pair": (or_error, evidence.pair_of, lead), **calls}
    # Two models differ by less than a model and the last value do, so they need twice the peels.
    calls["productivity"] = (
        _productivity,
        pool,
        mode,
        found and replace(found, members={}),
        options.peels and max(2 * options.peels, 10),  # fewer hindcasts would be mostly noise
    )
    calls["summaries"] = (_summaries, comparison, pool, mode)
    done = dict(work.each("Checking", 0.3, calls))

    tables = done["summaries"] | done["sources"] | done["productivity"]
    for name in ("profiles", "fished_start", "bootstrap"):
        if name in done:
            failed = isinstance(done[name], FishfitError)
            tables[name] = pd.DataFrame({"message": [str(done[name])]}) if failed else done[name]
    if pairs := pairs or ([done["pair"]] if isinstance(done.get("pair"), tuple) else []):
        tables["process_error"] = evidence.process_error_of(pairs)
    elif "pair" in done and not lead.model.process_error:
        tables["not_run"] = pd.DataFrame({"check": ["process error"], "message": [str(done["pair"])]})
    if options.peels:
        refits = {years: done["peel", years] for years in range(1, options.peels + 1)}
        tables |= {
            "retrospective": tabulate.ending_on(peels.retrospective_of(lead, refits), lead),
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
