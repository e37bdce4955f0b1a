"""Regimes and covariates: what makes r, K or catchability change from row to row.

Each multiplies its quantity by exp(effect × a series with a mean of 0). So r and K stay those of the mean
environment: they are geometric means over the years of the data.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.errors import DataError, ModelError, unknown
from fishfit.models.parameters import Parameter
from fishfit.stock import Array, Stock, TimeSeries
from fishfit.wording import time_label

SHORTEST_REGIME = 5.0  # years on each side of a change that is searched for; less in a short series
RATIO_SD = 0.7  # of the prior on the log of a regime's ratio, so that a halving is ordinary


@dataclass(frozen=True)
class Covariate:
    """A column that acts `on` r, K or q, `lag` years later. For q, no `indices` means all of them."""

    on: str
    column: str
    lag: float = 0.0
    indices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Regime:
    """A new level from the start of each of these years. With no year, one change in an unknown year."""

    on: str
    years: tuple[float, ...] = ()
    indices: tuple[str, ...] = ()

    @property
    def ratios(self) -> list[str]:
        """The name of each change's parameter: the level after it over the level before."""
        suffixes = [f"_{year:g}" for year in self.years] if len(self.years) > 1 else [""]
        return [f"{self.on}_regime_ratio{suffix}" for suffix in suffixes]

    @property
    def unknown_year(self) -> str | None:
        """The name of that parameter, if there is one."""
        return None if self.years else f"{self.on}_regime_year"

    @property
    def parameters(self) -> list[Parameter]:
        meaning, prior = f"{self.on} after the change, over {self.on} before", f"lognormal(1, {RATIO_SD})"
        found = [Parameter(name, meaning, search=(0.02, 50.0), prior=prior) for name in self.ratios]
        year = self.unknown_year
        return [*found, Parameter(year, f"first year of the new {self.on}", "real")] if year else found

    def starts(self, values: Mapping[str, Any]) -> Sequence[Any]:
        return self.years or [values[str(self.unknown_year)]]


def effect_names(covariates: Sequence[Covariate]) -> dict[str, Covariate]:
    """A lone covariate on r has `r_effect`. Several add what tells them apart, as in `r_effect_sst_lag1`."""
    named = {}
    for each in covariates:
        others = [other for other in covariates if other.on == each.on]
        twins = [other for other in others if other.column == each.column]
        parts = [f"{each.on}_effect", *[each.column] * (len(others) > 1)]
        parts += [f"lag{each.lag:g}"] * (len({other.lag for other in twins}) > 1)
        parts += each.indices[: len({other.indices for other in twins}) > 1]
        if (name := "_".join(parts)) in named:
            raise ModelError(f"{each.on}_covariate({each.column}) is in the model twice. Keep one.")
        named[name] = each
    return named


def effect_parameter(name: str, covariate: Covariate) -> Parameter:
    return Parameter(name, f"covariate's effect on {covariate.on}", "real", (-2.0, 2.0), "normal(0, 0.5)")


def searched_years(stock: Stock) -> tuple[float, float]:
    """The first and the last time at which an unknown change may be."""
    margin = min(SHORTEST_REGIME, (stock.end - stock.time[0]) / 4)
    return float(stock.time[0] + margin), float(stock.end - margin)


def share_after(edges: Array, start: Any) -> Array:
    """How much of each row lies after a time, (rows, lanes). This keeps the likelihood continuous in it."""
    return np.asarray(np.clip((edges[1:, None] - start) / np.diff(edges)[:, None], 0, 1))


def lagged(stock: Stock, column: str, lag: float) -> Array:
    """Each row's mean of a covariate, `lag` years earlier. NaN where that is before its first value."""
    if column not in stock.covariates:
        raise DataError(
            f"{stock.name}: {unknown('covariate', column, stock.covariates)} "
            "Name its column with --covariate."
        )
    values, edges = stock.covariates[column], stock.edges - lag
    if np.isnan(values).all():
        raise DataError(f"{stock.name}: the model needs {column}, and the data have none. Name its column.")
    if lag:
        values = TimeSeries(stock.time, stock.edges[1:], values).means(edges)
        if (own := stock.covariate_series.get(column)) is not None:
            values = np.where(np.isnan(exact := own.means(edges)), values, exact)
    gaps = np.isnan(values) & (edges[1:] > stock.time[0] + 1e-6)
    if gaps.any():
        raise DataError(
            f"{stock.name} ({time_label(edges[gaps.argmax()])}): {column} is empty, and the model needs it "
            "in every row. Fill it in, or leave out those years with --first-year or --last-year."
        )
    return values


def standard_of(stock: Stock, column: str, lag: float) -> tuple[float, float]:
    """The mean and the standard deviation of a covariate, as it acts on the rows."""
    values = lagged(stock, column, lag)
    known = values[~np.isnan(values)]
    if len(known) < min(3, len(stock)):
        raise DataError(f"{stock.name}: a lag of {lag:g} years leaves too few values of {column}.")
    if not known.std() > 1e-12 * abs(known.mean()):
        raise DataError(f"{stock.name}: the covariate '{column}' never changes, so it can have no effect.")
    return float(known.mean()), float(known.std())


def standardised(stock: Stock, column: str, lag: float, basis: Stock | None = None) -> Array:
    """On the scale of the `basis`. A value from before the covariate's first counts as its mean."""
    mean, spread = standard_of(basis or stock, column, lag)
    return np.asarray(np.nan_to_num((lagged(stock, column, lag) - mean) / spread))


@dataclass(frozen=True)
class Probe:
    """A further change to r, K or q, in logs, (rows, lanes). It measures how much a fit would gain."""

    on: str
    logs: Array
    indices: tuple[str, ...] = ()


class Environment:
    """The regimes and covariates of a model, on the rows of a stock.

    Args:
        basis: The data whose mean environment r and K belong to, if the stock goes on beyond them.
    """

    def __init__(
        self,
        regimes: Sequence[Regime],
        effects: Mapping[str, Covariate],
        stock: Stock,
        basis: Stock | None = None,
        probe: Probe | None = None,
    ) -> None:
        self._regimes, self._effects, self._probe, self._stock = regimes, effects, probe, stock
        self._span = np.array([(basis or stock).time[0], (basis or stock).end])
        self._series = {
            name: standardised(stock, each.column, each.lag, basis)[:, None] for name, each in effects.items()
        }
        terms: list[Regime | Covariate | Probe | None] = [*regimes, *effects.values(), probe]
        self.targets = {each.on for each in terms if each}

    def log_factor(self, on: str, values: Mapping[str, Any], index: str = "") -> Array:
        """On r, on K or on the q of an index: (rows, lanes), or (rows, 1)."""

        def applies(term: Regime | Covariate | Probe) -> bool:
            return term.on == on and (not term.indices or index in term.indices)

        total = np.zeros((len(self._stock), 1))
        for name, covariate in self._effects.items():
            if applies(covariate):
                total = total + values[name] * self._series[name]
        for regime in filter(applies, self._regimes):
            for name, start in zip(regime.ratios, regime.starts(values), strict=True):
                step = share_after(self._stock.edges, start) - share_after(self._span, start)
                total = total + np.log(values[name]) * step
        return total + self._probe.logs if self._probe and applies(self._probe) else total

    def last_year(self, on: str, values: Mapping[str, Any], index: str = "") -> Array:
        """The mean of `log_factor` over the last year, (lanes,)."""
        rows = self._stock.last_year
        logs = self.log_factor(on, values, index)[rows]
        return np.asarray(np.average(logs, axis=0, weights=self._stock.durations[rows]))

    def first_regime(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """r, K and q before any change, over their means."""
        logs = dict.fromkeys("rKq", 0.0)
        for regime in self._regimes:
            for name, start in zip(regime.ratios, regime.starts(values), strict=True):
                logs[regime.on] = logs[regime.on] - np.log(values[name]) * share_after(self._span, start)[0]
        return {on: np.exp(each) for on, each in logs.items()}

    @property
    def notes(self) -> list[str]:
        notes = []
        for each in dict.fromkeys((each.column, each.lag) for each in self._effects.values()):
            if count := int(np.isnan(lagged(self._stock, *each)).sum()):
                notes.append(
                    f"With a lag of {each[1]:g}, the data lack {each[0]} for the first {count} "
                    f"row{'s' * (count > 1)}, which take its mean."
                )
        return notes
