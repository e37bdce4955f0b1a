"""Checks on what a fit or a posterior says, whichever it is."""

import re

import numpy as np
import pandas as pd

from fishfit.display import LABELS
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.checks.cases import QUESTION_OF, Finding, ResultCase
from fishfit.inference.checks.verdict import Status
from fishfit.inference.optimiser.search import LEAST_DEPLETION, LEAST_MARGIN
from fishfit.wording import listed, number

_SURVEY = re.compile(r"survey|biomass|swept|acoustic|trawl|synoptic|^bts?$", re.IGNORECASE)


def free_start_hint(setup: Setup) -> str:
    if "b0" in setup.free or "b0" in setup.fix:
        return ""
    return " If the stock was already fished when the series starts, add free_b0."


def _fold(estimates: pd.DataFrame, name: str) -> float:
    lower, upper = estimates.at[name, "lower"], estimates.at[name, "upper"]
    return 1.0 if upper == lower else upper / max(lower, 1e-300)


def _span(estimates: pd.DataFrame, name: str) -> str:
    return f"{number(estimates.at[name, 'lower'])} to {number(estimates.at[name, 'upper'])}"


def scale(case: ResultCase) -> Finding:
    setup, estimates = case.problem.setup, case.estimates
    if setup.model.harvest == "catch" and setup.stock.removals is None:
        message = (
            "With no catches, the results are relative, and this model assumes that the stock is not fished. "
            "So its status is an assumption. Add the catches, or a harvest term such as effort or seasonal_F."
        )
        return ("fail", message, {"status": "fail", "scale": "fail"})
    if setup.relative:
        message = (
            "With no catches in absolute units, the results are relative: K is 1. "
            "Add the catches to get catch advice."
        )
        return ("caution", message)
    if "K" in setup.fixed:
        return ("pass", "K is fixed, so the size of the stock is not estimated from the data.")
    unbounded = "open_above" in estimates and estimates.at["K", "open_above"]
    if (
        unbounded
        and _fold(estimates, "K") <= 20
        and setup.bounds.get("K", (0, np.inf))[1] < 1.02 * estimates.at["K", "upper"]
    ):
        message = (
            f"The 95% interval of K, {_span(estimates, 'K')}, ends at the bound set on it, "
            "so all the intervals are too narrow. Widen that bound."
        )
        return ("caution", message)
    if unbounded or _fold(estimates, "K") > 20:
        reach = "has no upper limit" if unbounded else f"runs from {_span(estimates, 'K')}"
        return (
            "fail",
            f"K is not identified: its 95% interval {reach}. "
            "The index does not respond to the catches enough to "
            "give the stock's size, so MSY and F/Fmsy are not known either. "
            "Sample with a prior on a survey's q, "
            f"on K or on depletion.{free_start_hint(setup)}",
        )
    return ("pass", f"K is bounded: its 95% interval is {_span(estimates, 'K')}.")


def precision(case: ResultCase) -> Finding:
    return precision_of(case.estimates)


def precision_of(estimates: pd.DataFrame) -> Finding:
    folds = {name: _fold(estimates, name) for name in ("b_bmsy", "f_fmsy", "msy")}
    wide = [name for name, fold in folds.items() if not fold <= 10]
    if not wide:
        return ("pass", "The 95% intervals of MSY, B/Bmsy and F/Fmsy each span less than a factor of 10.")
    # A wide ratio still gives the status if all of it lies far to one side of 1.
    undecided = [
        name
        for name in wide
        if name == "msy" or estimates.at[name, "lower"] < 1 < estimates.at[name, "upper"]
    ]
    spans = listed(f"{LABELS[name]} ({_span(estimates, name)})" for name in wide)
    return (
        "fail" if undecided else "caution",
        f"The 95% interval spans more than a factor of 10 for {spans}. Use a simpler model, "
        "or sample with a prior on r or fmsy.",
        {QUESTION_OF[name]: "fail" if name in undecided else "caution" for name in wide},
    )


def collapse(case: ResultCase) -> Finding:
    problem, values, paths = case.problem, case.values, case.paths
    least = float(np.median(paths.nodes.min(axis=0)))
    remedy = "Check the catches around the low point, or add " + (
        "a prior on depletion in that year." if problem.model.process_error else "process_error."
    )
    if least < 0.01:
        message = (
            f"The fitted stock comes close to collapse: it falls to {number(100 * least, 2)}% of K. {remedy}"
        )
        return ("fail" if least < LEAST_DEPLETION else "caution", message)
    if problem.setup.scale == "catch" and not problem.setup.latents:
        for margin, status in ((LEAST_MARGIN, "fail"), (1e-3, "caution")):
            smaller = problem.paths({**values, "K": values["K"] * (1 - margin)})
            if np.mean(smaller.nodes.min(axis=0) <= 0) > 0.5:
                message = (
                    f"The fitted stock comes close to collapse: "
                    f"with a K smaller by {100 * margin:g}% the stock would not "
                    "have survived."
                )
                return (status, f"{message} {remedy}")  # type: ignore[return-value]
    return (
        "pass",
        f"The stock is never close to collapse: at its lowest it is {number(100 * least, 2)}% of K.",
    )


def catches(case: ResultCase) -> Finding:
    """Where the harvest is a formula, the likelihood never sees the catches, so it may not reproduce them."""
    problem, values, paths = case.problem, case.values, case.paths
    stock = problem.stock
    if problem.model.harvest in ("catch", "F_walk") or stock.removals is None:
        return None
    years_ago = np.floor(stock.end - stock.time - stock.durations / 2).astype(int)
    observed = np.bincount(years_ago, stock.removals)
    modelled = np.bincount(years_ago, np.median(paths.caught * values["K"], axis=1))
    misses = np.abs(modelled - observed) / np.maximum(observed.mean(), np.minimum(observed, modelled))
    facts = (
        f"The model's catches differ from those observed by {misses.mean():.0%} in an average year. "
        "In the last "
        f"year it takes {number(modelled[0])}, against {number(observed[0])}."
    )
    worst = max(misses.mean(), misses[0])
    if worst < 0.25:
        return ("pass", facts)
    remedy = (
        "So its F/Fmsy does not describe this fishery. Remove the harvest term, to use the observed catches."
    )
    return ("fail" if worst > 0.6 else "caution", f"{facts} {remedy}")


def shape(case: ResultCase) -> Finding:
    peak = float(case.problem.model.growth.peak(case.estimates["value"].to_dict()))
    values = case.estimates["value"]
    if (
        case.problem.setup.recipe.conventions.stochastic_points
        and (share := values["bmsy"] / (peak * values["K"])) < 0.7
    ):
        return (
            "fail" if share < 0.3 else "caution",
            f"Process error takes {1 - share:.0%} off Bmsy, "
            "and SPiCT's correction holds only where that is small. "
            "Give a prior on r or on sigma_process.",
        )
    if 0.1 <= peak <= 0.9:
        return ("pass", f"Bmsy/K is {peak:.2f}.")
    return (
        "fail",
        f"Bmsy/K is {peak:.2f}, outside the plausible 0.1 to 0.9. Use schaefer or fox, or fix the shape.",
    )


def catchability(case: ResultCase) -> Finding:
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
    odd = {name: q for name, q in seen.items() if q > 3}
    if odd:
        facts = listed(f"{name} = {number(q)}" for name, q in odd.items())
        return (
            "caution",
            f"{facts}: if the index is a biomass in the catch's units, "
            f"it is {number(max(odd.values()), 2)} times the estimated biomass, "
            "so the stock is probably larger than estimated. "
            "In that case, sample with a prior on catchability, such as "
            f"{next(iter(odd))}=lognormal(1, 0.5).",
        )
    return ("pass", "No survey has a catchability (q) far above 1.") if seen else None


def sample_size(case: ResultCase) -> Finding:
    n, k = case.problem.n, case.problem.k
    fact = f"There are {n} observations for {k} parameters"
    if n < k + 2 or n < 1.7 * k:
        status: Status = "fail" if n < k + 2 else "caution"
        return (status, f"{fact}, too few to judge the fit. Use a simpler model, or add data.")
    return ("pass", f"{fact}.")
