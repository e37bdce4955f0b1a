"""Paths of the covariates through a projection."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishfit.errors import DataError, FishfitError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup
from fishfit.loaders import load
from fishfit.models.environment import standard_of, standardised
from fishfit.stock import Array, Stock, TimeSeries
from fishfit.wording import listed, time_label

Path = Mapping[str, TimeSeries]  # by the covariate's name
_HEADING = "covariate,start,end,value\n"
_MOST_YEARS = 200


def as_text(name: str, source: Any, stock: Stock) -> str:
    """A path's values themselves, so that a saved result needs no other file.

    `source` is a file or a DataFrame, with a time and some of the stock's covariates; or such a text.
    """
    if isinstance(source, str) and source.startswith(_HEADING):
        return source
    if not stock.covariates:
        raise DataError(
            f"Future '{name}' is a path of covariates, and {stock.name} has none. "
            "Name their columns with --covariate."
        )
    rows, parts, reason = (
        pd.DataFrame({"year": int(stock.time[-1]) + np.arange(_MOST_YEARS), "catch": 1}),
        [],
        "",
    )
    for column in stock.covariates:
        try:
            read = load([rows, source], covariates=[column], catch=["catch"])
        except FishfitError as error:
            reason = str(error)
            continue
        ((by_row,), own) = read.covariates.values(), next(iter(read.covariate_series.values()), None)
        series = own or TimeSeries(read.time, read.edges[1:], by_row)
        parts.append(pd.DataFrame({"covariate": column} | vars(series)).dropna())
    if not parts:
        raise DataError(
            f"Future '{name}' needs a time and a column {' or '.join(stock.covariates)}. {reason}"
        )
    return pd.concat(parts).to_csv(index=False, lineterminator="\n")


def read_paths(given: Mapping[str, Any], stock: Stock) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for name, source in given.items():
        columns: dict[str, list[list[float]]] = {}
        for column, *numbers in list(csv.reader(io.StringIO(as_text(name, source, stock))))[1:]:
            columns.setdefault(column, []).append(list(map(float, numbers)))
        paths[name] = {column: TimeSeries(*np.transpose(rows)) for column, rows in columns.items()}
    return paths


def check_paths(paths: Mapping[str, Path], setups: Iterable[Setup], years: int) -> None:
    """Each must set a covariate that acts on r or K, for all of these years after the data."""
    setups = list(setups)
    acting = {each.column for setup in setups for each in setup.model.effects.values() if each.on != "q"}
    for name, path in paths.items():
        if not acting & set(path):
            raise DataError(
                f"Future '{name}' would have no effect, since no model has {listed(path)} on r or K. "
                f'Add a term such as "r_covariate({next(iter(path))})".'
            )
        for setup in setups:
            try:
                log_factors(
                    setup, dict.fromkeys(setup.parameters, 1.0), path, setup.stock.end + np.arange(years + 1)
                )
            except DataError as error:
                raise DataError(f"Future '{name}': {error}") from None


def _following(stock: Stock, column: str, path: TimeSeries) -> TimeSeries:
    """The covariate's known values, and the path from where the data end. Where both go on, the path."""
    past = stock.covariate_series.get(column) or TimeSeries(
        stock.time, stock.edges[1:], stock.covariates[column]
    )
    later = path.end > stock.end + 1e-6
    switch = max(path.start[later].min(initial=np.inf), stock.end)
    before = past.start < switch - 1e-6
    return TimeSeries(
        np.append(past.start[before], np.maximum(path.start[later], switch)),
        np.append(np.minimum(past.end[before], switch), path.end[later]),
        np.append(past.value[before], path.value[later]),
    )


def log_factors(
    setup: Setup, values: Values, path: Path, edges: Array, *, over_present: bool = True
) -> dict[str, Array]:
    """On r and on K between these edges, over their present or their mean levels: (steps, lanes).

    A covariate with no path stays as it is.
    """
    stock, found = setup.stock, dict[str, Array]()
    for name, term in setup.model.effects.items():
        if term.on == "q" or term.column not in path:
            continue
        ahead = _following(stock, term.column, path[term.column]).means(edges - term.lag)
        if np.isnan(ahead).any():
            first, gap, last = (
                time_label(t - term.lag) for t in edges[[0, int(np.isnan(ahead).argmax()), -2]]
            )
            raise DataError(
                f"{term.column} has no value for {gap}, and the projection needs it from {first} to {last}. "
                "Give a longer path, or fewer --years."
            )
        mean, spread = standard_of(stock, term.column, term.lag)
        now = standardised(stock, term.column, term.lag)[stock.last_year]
        level = np.average(now, weights=stock.durations[stock.last_year]) * over_present
        found[term.on] = found.get(term.on, 0.0) + values[name] * ((ahead - mean) / spread - level)[:, None]
    return found
