"""Regimes and covariates in a simulation, on the scale that a fit gives them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishfit.dynamics.inputs import Steps, is_series
from fishfit.dynamics.system import COVARIATE, System
from fishfit.errors import ModelError, unknown
from fishfit.models.environment import Covariate, Regime, lagged, share_after, standard_of
from fishfit.stock import Array


def with_covariates(system: System, given: Mapping[str, Any]) -> System:
    """With a series for each covariate: the one that is given, or else the fit's own."""
    needed = {each.column: each for each in system.model.effects.values()}
    stock, series = system.stock, dict(system.series)
    for name in given:
        if name not in needed:
            raise ModelError(unknown("covariate", name, needed))
    for name, term in needed.items():
        if is_series(given.get(name)):
            series[COVARIATE + name] = given[name]
        elif name not in given and stock is not None and name in stock.covariates:
            series[COVARIATE + name] = Steps(stock.edges, stock.covariates[name])
        else:
            raise ModelError(
                f"{term.on}_covariate({name}) needs a series. Start from a fit, or in Python give "
                f"covariates={{'{name}': [...]}}."
            )
    return replace(system, series=series)


def with_changes(system: System, edges: Array) -> System:
    """With what each regime and covariate adds to the log of its quantity, once the series are laid out."""
    changes: list[tuple[Covariate | Regime, Steps]] = []
    for name, term in system.model.effects.items():
        steps = _standardised(system, term)
        changes.append((term, Steps(steps.edges, system.values[name] * steps.values)))
    span = system.start + edges[[0, -1]] if system.stock is None else system.stock.edges[[0, -1]]
    for regime in system.model.regimes:
        for name, year in zip(regime.ratios, regime.starts(system.values), strict=True):
            if not span[0] < year < span[1]:
                raise ModelError(
                    f"A change in {year:g} is not within the years {span[0]:g} to {span[1]:g}. "
                    "Give the time of the first row as `start`."
                )
            levels = np.log(system.values[name]) * (np.arange(2) - share_after(span, year).item())
            changes.append((regime, Steps(np.array([span[0], year, span[1]]) - system.start, levels)))
    return replace(system, changes=tuple(changes))


def _standardised(system: System, term: Covariate) -> Steps:
    """An effect that was fitted is on the scale of the fit's own column."""
    steps, stock = system.drivers[COVARIATE + term.column], system.stock
    assert isinstance(steps, Steps)
    mean, spread = steps.values.mean(), steps.values.std()
    edges, values = steps.edges + term.lag, steps.values
    if stock is not None and term.column in stock.covariates:
        mean, spread = standard_of(stock, term.column, term.lag)
        if system.has_own_rows(steps.edges) and np.array_equal(values, stock.covariates[term.column]):
            edges, values = steps.edges, lagged(stock, term.column, term.lag)
    elif not spread:
        raise ModelError(f"The covariate {term.column} never changes, so it cannot be standardised.")
    values = np.nan_to_num((values - mean) / spread)
    # Before its first value, a covariate counts as its mean.
    return Steps(np.append(0.0, edges), np.append(0.0, values)) if edges[0] > 0 else Steps(edges, values)
