"""Whether data that are simulated from a model look like the real data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishfit.diagnostics.arguments import check_result
from fishfit.diagnostics.patterns import Readings
from fishfit.diagnostics.replicates import forecasts, replicates
from fishfit.diagnostics.residuals import FEWEST
from fishfit.inference import Fit, Posterior
from fishfit.inference.posterior import SEED, bands
from fishfit.inference.result import inner
from fishfit.inference.solution import affordable
from fishfit.stock import Array

_REPLICATES, _FEWEST_REPLICATES = 1000, 200
_CHECKS = ["index", "statistic", "observed", "simulated", "p_value"]
_PATTERNS = ["index", "pattern", "at", "observed", "simulated", "simulated_lower", "simulated_upper"]


def predictive_checks(posterior: Posterior) -> pd.DataFrame:
    """For each index, the chance that data simulated from the posterior exceed the real data in a statistic.

    Three are of the standardised errors about the fitted states, less what `index_ar1` foretells: their mean
    square (spread), the largest (outlier), and their lag-1 autocorrelation. Three are of ln(index) itself,
    against histories that are simulated afresh: its profile through the year (season), its autocorrelation
    over a year of lags or four readings (correlogram), and its slope a year (trend).

    A p-value near 0 or 1 shows something that the model cannot reproduce. Season and correlogram are
    distances from the simulations' mean, in standard deviations, so for them only one near 0 does.
    """
    check_result("predictive_checks", posterior, Posterior)
    return _checks(posterior, _replicates(posterior))


def predictive_tables(result: Fit | Posterior) -> dict[str, pd.DataFrame]:
    """The checks, and the bands of the plots. A fit simulates from its one set of parameters."""
    logs = _replicates(result)
    return {
        "predictive_checks": _checks(result, logs),
        "predictions": _predictions(result, logs),
        "predictive_patterns": _pattern_bands(result, logs),
    }


def _replicates(result: Fit | Posterior) -> Array:
    """None at all, if too few survive the catches to give a tail probability."""
    count = _REPLICATES * bool(result.stock.indices)
    logs = replicates(inner(result), count, getattr(result, "seed", SEED)) if count else np.empty((0, 0))
    return logs if logs.shape[1] >= _FEWEST_REPLICATES else logs[:, :0]


def _lag_one(errors: Array) -> Array:
    centred = errors - errors.mean(axis=0)
    return (centred[1:] * centred[:-1]).sum(axis=0) / ((centred * centred).sum(axis=0) + 1e-300)


def _of_errors(posterior: Posterior) -> Iterator[tuple[str, str, Any, Array]]:
    solution = inner(posterior)
    count = affordable(4000, solution.setup.stock)
    (mean, variance, about_states), values = solution.predictions(count), solution.sets(count)[0]
    whitened = (
        solution.problem.observed.whitened(y - mean, variance, values)
        for y in (solution.problem.observations.y[:, None], about_states)
    )
    real, simulated = (errors / np.sqrt(variances) for errors, variances in whitened)
    statistics = {
        "spread": lambda errors: (errors**2).mean(axis=0),
        "outlier": lambda errors: np.abs(errors).max(axis=0),
        "autocorrelation": _lag_one,
    }
    for each in Readings.of(solution):
        for name, statistic in statistics.items():
            if name != "autocorrelation" or len(each.time) >= FEWEST:
                yield each.name, name, statistic(real[each.own]), statistic(simulated[each.own])


def _patterns(result: Fit | Posterior, logs: Array) -> Iterator[tuple[str, str, Array, Array]]:
    """Each index and pattern, with its points and its values there. The real data are the first lane."""
    y = inner(result).problem.observations.y
    for each in Readings.of(inner(result))[: len(result.stock.indices) * bool(logs.size)]:
        if len(each.time) >= FEWEST:
            both = np.column_stack([y[each.own], logs[each.own]])
            if len(each.counts) > 1:
                yield each.name, "season", each.middles, each.profile(both)
            if each.pairs:
                lags = np.array(list(each.pairs))
                yield each.name, "correlogram", lags, each.autocorrelation(each.detrended(both))
            yield each.name, "trend", np.zeros(1), each.trend(both)[None]


def _checks(result: Fit | Posterior, logs: Array) -> pd.DataFrame:
    found = list(_of_errors(result)) if isinstance(result, Posterior) else []
    for index, name, _, values in _patterns(result, logs):
        scores = (values - values.mean(axis=1, keepdims=True)) / (values.std(axis=1, keepdims=True) + 1e-12)
        statistic = values[0] if name == "trend" else np.sqrt((scores**2).mean(axis=0))
        found.append((index, name, statistic[0], statistic[1:]))
    order = [each.name for each in inner(result).setup.series]
    rows = [
        (index, name, np.median(real), np.median(simulated), np.mean(simulated >= real))
        for index, name, real, simulated in sorted(found, key=lambda row: order.index(row[0]))
    ]
    return pd.DataFrame(rows, columns=_CHECKS)


def _pattern_bands(result: Fit | Posterior, logs: Array) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"index": index, "pattern": name, "at": at, "observed": values[:, 0]}
            | bands("simulated", values[:, 1:])
        )
        for index, name, at, values in _patterns(result, logs)
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_PATTERNS)


def _predictions(result: Fit | Posterior, logs: Array) -> pd.DataFrame:
    """Each index value, with the band of the replicates, one of them as an `example`, and its forecast."""
    table = inner(result).observed()
    if not result.stock.indices:
        return table[:0]
    simulated = np.exp(logs) if logs.size else np.full((len(table), 1), np.nan)
    ahead = np.exp(np.minimum(forecasts(inner(result)), 300))
    table = table.assign(**bands("simulated", simulated), example=simulated[:, 0])
    table = table.assign(forecast=ahead[0], forecast_lower=ahead[1], forecast_upper=ahead[2])
    return table[table["index"].isin([index.name for index in result.stock.indices])].reset_index(drop=True)
