"""The tables of an assessment that only gather what its results already hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice import Pool
from fishfit.diagnostics import Comparison, bootstrap, profile
from fishfit.diagnostics.peels import status_row
from fishfit.inference import Fit, Verdict


def by_model(
    results: Mapping[str, Any], table: Callable[[Any], pd.DataFrame], key: str = "model"
) -> pd.DataFrame:
    """One table for each result, stacked, with the result's name in front."""
    stacked = pd.concat({name: table(result) for name, result in results.items()}, names=[key])
    return stacked.reset_index(level=0).reset_index(drop=True)


def named(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("quantity").reset_index()


def of_fits(comparison: Comparison) -> dict[str, pd.DataFrame]:
    fits, stock = comparison.fits, comparison.best.stock
    tables = {
        "data": stock.to_frame(),
        "comparison": comparison.table,
        "fit_estimates": by_model(fits, lambda fit: named(fit.estimates)),
        "fitted": by_model(fits, Fit.fitted),
        "fit_trajectories": by_model(fits, Fit.trajectory),
        "fit_production": by_model(fits, Fit.production),
        "fit_checks": by_model(fits, lambda fit: checks(fit.verdict)),
    }
    if comparison.failures:
        tables["failed_models"] = pd.DataFrame(comparison.failures.items(), columns=["model", "message"])
    return tables


def of_posteriors(comparison: Comparison, pool: Pool) -> dict[str, pd.DataFrame]:
    posteriors, draws = comparison.posteriors, pool.draws
    return {
        "status": named(pool.estimates),
        "trajectory": pool.trajectory(),
        "kobe_draws": draws.iloc[:: len(draws) // 1000][["model", "b_bmsy", "f_fmsy"]].reset_index(drop=True),
        "posterior_estimates": by_model(posteriors, lambda each: named(each.estimates)),
        "posterior_checks": by_model(posteriors, lambda each: checks(each.verdict)),
        "priors": by_model(posteriors, lambda each: named(each.priors)),
        "sampler": by_model(posteriors, lambda each: pd.DataFrame([each.sampler])),
        "loo": by_model(posteriors, lambda each: each.loo),
        "predictive": pool.lead.fitted(),
        "lead_trajectory": pool.lead.trajectory(),
        "production": by_model(pool.posteriors, lambda each: each.production()),
        "ranks": _ranks(pool),
    }


def _ranks(pool: Pool, bins: int = 20) -> pd.DataFrame:
    """Each ensemble's share of its draws in each twentieth of all the draws. Well-mixed ensembles are level."""
    draws, rows = pool.lead.draws, []
    for name in ("msy", "b_bmsy", "f_fmsy"):
        place = np.minimum((draws[name].rank(pct=True) * bins).astype(int), bins - 1)
        for chain, own in place.groupby(draws["chain"]):
            shares = np.bincount(own, minlength=bins) / len(own)
            rows += [(name, chain, (position + 0.5) / bins, share) for position, share in enumerate(shares)]
    return pd.DataFrame(rows, columns=["quantity", "ensemble", "rank", "share"])


def checks(verdict: Verdict) -> pd.DataFrame:
    return pd.DataFrame(verdict.to_dict()["checks"])


def profiles(fit: Fit) -> pd.DataFrame:
    names = [name for name in ("K", "fmsy", "msy", "b_bmsy") if name in fit._profiler.names]
    return by_model({name: name for name in names}, lambda name: profile(fit, name), "quantity")


def bootstrap_summary(fit: Fit, replicates: int, seed: int) -> pd.DataFrame:
    refits = bootstrap(fit, replicates=replicates, seed=seed)
    names = [name for name in fit._reported if name not in fit._setup.fixed]
    table = refits[names].quantile([0.5, 0.025, 0.975]).T.set_axis(["median", "lower", "upper"], axis=1)
    table.insert(0, "estimate", fit.estimates["value"])
    return named(table).assign(replicates=replicates, converged=int(refits["converged"].sum()))


def sensitivity(runs: Mapping[str, tuple[Pool | Fit, Verdict, str]]) -> dict[str, pd.DataFrame]:
    """Each run is its result, its verdict, and what was changed."""
    rows = [
        {"run": name, "change": change, "status": verdict.status} | status_row(result)  # type: ignore[arg-type]
        for name, (result, verdict, change) in runs.items()
    ]
    paths = by_model(runs, lambda run: run[0].trajectory()[["time", "b_bmsy", "f_fmsy"]], "run")
    return {"sensitivity": pd.DataFrame(rows), "sensitivity_trajectories": paths}
