"""Checks on what a fit or a posterior says, whichever it is."""

import re

import numpy as np
import pandas as pd

from fishfit.inference.adapter.setup import UNFISHED, Setup, headline
from fishfit.inference.checks.cases import QUESTION_OF, ResultCase
from fishfit.inference.checks.finding import Finding, Status
from fishfit.inference.optimiser.search import LEAST_DEPLETION, LEAST_MARGIN
from fishfit.stock import Stock

_SURVEY = re.compile(r"survey|biomass|swept|acoustic|trawl|synoptic|^bts?$", re.IGNORECASE)


def starts_unfished(setup: Setup) -> bool:
    return "b0" not in setup.free and "b0" not in setup.fix


def _fold(estimates: pd.DataFrame, name: str) -> float:
    lower, upper = estimates.at[name, "lower"], estimates.at[name, "upper"]
    return 1.0 if upper == lower else upper / max(lower, 1e-300)


def _span(estimates: pd.DataFrame, name: str) -> dict[str, float]:
    return {end: estimates.at[name, end] for end in ("lower", "upper")}


def scale(case: ResultCase) -> Finding:
    setup, estimates = case.problem.setup, case.estimates
    if setup.model.harvest == "catch" and setup.stock.removals is None:
        return Finding("fail", "scale.no_fishing", questions={"status": "fail", "scale": "fail"})
    if setup.relative:
        return Finding("caution", "scale.relative")
    if "K" in setup.fixed:
        return Finding("pass", "scale.fixed")
    if UNFISHED in estimates.index:  # K then depends far more on the cycle than on the size of the stock
        estimates = estimates.drop("K").rename(index={UNFISHED: "K"})
    unbounded = "open_above" in estimates and estimates.at["K", "open_above"]
    if (
        unbounded
        and _fold(estimates, "K") <= 20
        and setup.bounds.get("K", (0, np.inf))[1] < 1.02 * estimates.at["K", "upper"]
    ):
        return Finding("caution", "scale.ends_at_bound", _span(estimates, "K"))
    if unbounded or _fold(estimates, "K") > 20:
        code = "scale.no_upper_limit" if unbounded else "scale.not_identified"
        return Finding("fail", code, {**_span(estimates, "K"), "starts_unfished": starts_unfished(setup)})
    return Finding("pass", "scale.bounded", _span(estimates, "K"))


def precision(case: ResultCase) -> Finding:
    return precision_of(case.estimates, case.problem.stock)


def precision_of(estimates: pd.DataFrame, stock: Stock) -> Finding:
    folds = {name: _fold(estimates, name) for name in (headline(stock, estimates.index), "f_fmsy", "msy")}
    wide = [name for name, fold in folds.items() if not fold <= 10]
    if not wide:
        return Finding("pass", "precision.narrow")
    # A wide ratio still gives the status if all of it lies far to one side of 1.
    undecided = [
        name
        for name in wide
        if name == "msy" or estimates.at[name, "lower"] < 1 < estimates.at[name, "upper"]
    ]
    return Finding(
        "fail" if undecided else "caution",
        "precision.wide",
        {"intervals": [{"quantity": name, **_span(estimates, name)} for name in wide]},
        {QUESTION_OF[name]: "fail" if name in undecided else "caution" for name in wide},
    )


def collapse(case: ResultCase) -> Finding:
    problem, values, paths = case.problem, case.values, case.paths
    least = float(np.median(paths.nodes.min(axis=0) / problem.setup.unfished(values)))
    found = {"least_depletion": least, "process_error": bool(problem.model.process_error)}
    if least < 0.01:
        return Finding("fail" if least < LEAST_DEPLETION else "caution", "collapse.low", found)
    if problem.setup.scale == "catch" and not problem.setup.latents:
        for margin in (LEAST_MARGIN, 1e-3):
            smaller = problem.paths({**values, "K": values["K"] * (1 - margin)})
            if np.mean(smaller.nodes.min(axis=0) <= 0) > 0.5:
                status: Status = "fail" if margin == LEAST_MARGIN else "caution"
                return Finding(status, "collapse.thin_margin", found | {"margin": margin})
    return Finding("pass", "collapse.never", {"least_depletion": least})


def catches(case: ResultCase) -> Finding | None:
    """Where the harvest is a formula, the likelihood never sees the catches, so it may not reproduce them."""
    problem, values, paths = case.problem, case.values, case.paths
    stock = problem.stock
    if problem.model.harvest in ("catch", "F_walk") or stock.removals is None:
        return None
    years_ago = np.floor(stock.end - stock.time - stock.durations / 2).astype(int)
    observed = np.bincount(years_ago, stock.removals)
    modelled = np.bincount(years_ago, np.median(paths.caught * values["K"], axis=1))
    misses = np.abs(modelled - observed) / np.maximum(observed.mean(), np.minimum(observed, modelled))
    found = {"mean_miss": misses.mean(), "modelled": modelled[0], "observed": observed[0]}
    worst = max(misses.mean(), misses[0])
    if worst < 0.25:
        return Finding("pass", "catches.reproduced", found)
    return Finding("fail" if worst > 0.6 else "caution", "catches.missed", found)


def shape(case: ResultCase) -> Finding:
    peak = float(case.problem.model.growth.peak(case.estimates["value"].to_dict()))
    values = case.estimates["value"]
    if (
        case.problem.setup.recipe.conventions.stochastic_points
        and (share := values["bmsy"] / (peak * values.get(UNFISHED, values["K"]))) < 0.7
    ):
        return Finding(
            "fail" if share < 0.3 else "caution", "shape.large_correction", {"correction": 1 - share}
        )
    if 0.1 <= peak <= 0.9:
        return Finding("pass", "shape.plausible", {"bmsy_k": peak})
    return Finding("fail", "shape.implausible", {"bmsy_k": peak})


def catchability(case: ResultCase) -> Finding | None:
    """For indices that look like biomass in the catch's units.

    A q far from 1 either way means other units.
    """
    setup, estimates = case.problem.setup, case.estimates
    if setup.relative:
        return None
    seen = {}
    for index in setup.stock.indices:
        name = setup.q_of[index.name]
        same_unit = bool(index.unit) and index.unit == setup.stock.catch_unit
        if name not in setup.fixed and (same_unit or (not index.unit and _SURVEY.search(index.name))):
            seen[name] = float(estimates.at[name, "value"])
    seen = {name: q for name, q in seen.items() if 0.02 < q < 50}
    if odd := [{"name": name, "q": q} for name, q in seen.items() if q > 3]:
        return Finding("caution", "catchability.high", {"surveys": odd})
    return Finding("pass", "catchability.plausible") if seen else None


def sample_size(case: ResultCase) -> Finding:
    n, k = case.problem.n, case.problem.k
    if n < k + 2 or n < 1.7 * k:
        return Finding("fail" if n < k + 2 else "caution", "sample_size.too_few", {"n": n, "k": k})
    return Finding("pass", "sample_size.enough", {"n": n, "k": k})
