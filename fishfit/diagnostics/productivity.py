"""How productivity changed in the models that let it: when, by how much, and with what production."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.present import present_levels
from fishfit.inference.posterior import bands
from fishfit.inference.result import inner
from fishfit.stock import Array

Result = Fit | Posterior
_DRAWS = 2000
_ONE_STEP = 0.7  # a covariate is like a step if this share of its range comes in one row


def _summary(name: str, draws: Array) -> dict[str, float]:
    """A fit gives no interval."""
    found = bands(name, draws) if np.size(draws) > 1 else {name: np.ravel(draws)[0]}
    return {key: float(value) for key, value in found.items()}


def _changes(result: Result) -> list[dict[str, object]]:
    solution, stock, rows = inner(result), result.stock, list[dict[str, object]]()
    values = solution.sets(_DRAWS)[0]
    for regime in result.model.regimes:
        for name, year in zip(regime.ratios, regime.starts(values), strict=True):
            head = {"of": regime.on, "cause": "regime", "searched": bool(regime.unknown_year)}
            rows.append(
                head | _summary("year", year * np.ones(len(values[name]))) | _summary("ratio", values[name])
            )
    for on in (
        on for on in "rK" if on in result.model.covariates and not getattr(result.model, f"{on}_regime")
    ):
        logs = solution.setup.environment.log_factor(on, values)
        middle = np.median(logs, axis=1)
        row = int(np.abs(np.diff(middle)).argmax()) + 1
        if abs(middle[row] - middle[row - 1]) > _ONE_STEP * np.ptp(middle) > 0:
            head = {"of": on, "cause": "covariate", "searched": False, "year": stock.time[row]}
            rows.append(head | _summary("ratio", np.exp(logs[row] - logs[row - 1])))
    return rows


def _years(result: Result) -> list[pd.DataFrame]:
    """The posterior of each unknown year: the probability that the new regime starts nearest to that year."""
    parts = []
    for regime in result.model.regimes if isinstance(result, Posterior) else ():
        if regime.unknown_year in inner(result).setup.free:
            draws = inner(result).sets(4 * _DRAWS)[0][str(regime.unknown_year)]
            shares = pd.Series(draws.round()).value_counts(normalize=True).sort_index()
            parts.append(
                pd.DataFrame({"of": regime.on, "year": shares.index, "probability": shares.to_numpy()})
            )
    return parts


def _levels(result: Result, values: Values, states: Array | None) -> dict[tuple[float, float], Values]:
    """r and K in each regime, by its first and its last year; or else on average and in the last year."""
    setup, stock = inner(result).setup, result.stock
    regimes = [each for each in result.model.regimes if each.on != "q"]
    if not regimes:
        now = present_levels(setup, values, () if states is None else states[:, -1])
        return {(stock.time[0], stock.end): {}, (stock.time[stock.last_year][0], stock.end): now}
    steps = [
        (round(float(np.median(year))), regime.on, values[name])
        for regime in regimes
        for name, year in zip(regime.ratios, regime.starts(values), strict=True)
    ]
    levels, periods = {on: values[on] * setup.environment.first_regime(values)[on] for on in "rK"}, {}
    for start, end in pairwise(sorted({stock.time[0], *(year for year, _, _ in steps), stock.end})):
        levels = levels | {on: levels[on] * ratio for year, on, ratio in steps if year == start}
        periods[start, end] = levels
    return dict(periods)


def _production(result: Result) -> pd.DataFrame:
    """Against biomass, so that curves with another K can be set side by side."""
    (values, states), setup, parts = inner(result).sets(_DRAWS // 2), inner(result).setup, []
    periods = {span: {**values, **levels} for span, levels in _levels(result, values, states).items()}
    biomass = np.linspace(0, max(np.median(v["K"] * setup.unfished(v)) for v in periods.values()), 81)
    for (start, end), own in periods.items():
        x = np.maximum(biomass[:, None] / (own["K"] * setup.unfished(own)), 1e-30)
        seasonal = setup.deterministic_points(own)["msy"] / setup.model.growth.reference_points(own)["msy"]
        curves = np.maximum(seasonal * own["r"] * own["K"] * x * setup.model.g(x, own), 0)
        shape = bands("production", curves) if curves.shape[1] > 1 else {"production": curves[:, 0]}
        parts.append(pd.DataFrame({"start": start, "end": end, "biomass": biomass} | shape))
    return pd.concat(parts, ignore_index=True)


def productivity_tables(results: Mapping[str, Result], counts: Mapping[str, int]) -> dict[str, pd.DataFrame]:
    """Of the models behind a headline, heaviest first. `counts` says how many draws each gives to it.

    Empty if none of them changes.
    """
    changing = {name: each for name, each in results.items() if each.model.changing or each.model.regimes}
    tables, total = {}, sum(counts.values())
    if rows := [
        {"model": name, "weight": counts[name] / total} | row
        for name, each in changing.items()
        for row in _changes(each)
    ]:
        tables["productivity_changes"] = pd.DataFrame(rows)
    if years := [part.assign(model=name) for name, each in changing.items() for part in _years(each)]:
        tables["regime_years"] = pd.concat(years, ignore_index=True)[["model", "of", "year", "probability"]]
    if name := next((name for name, each in changing.items() if each.model.changing), None):
        msy = np.hstack([inner(each).productivity(counts[own]) for own, each in results.items()])
        msy = np.vstack([msy, msy[-1]])
        shape = bands("msy", msy) if msy.shape[1] > 1 else {"msy": msy[:, 0]}
        tables["productivity"] = pd.DataFrame({"time": results[name].stock.edges} | shape)
        tables["regime_production"] = _production(results[name]).assign(model=name)
    return tables
