"""What `.plot()` gives for a stock and for each kind of result: the report's own panels, in one figure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from fishfit.advice import Evaluation, Pool
from fishfit.diagnostics import Comparison
from fishfit.errors import DataError
from fishfit.inference import Fit, Posterior
from fishfit.report.figures import for_user, history, marks, observations
from fishfit.report.figures.evaluation import trade_off
from fishfit.report.figures.sheet import Key, sheet
from fishfit.report.page import assumes_no_fishing
from fishfit.stock import Index, Stock


def of_stock(stock: Stock) -> Figure:
    if stock.catch is None and stock.effort is None and not stock.indices:
        raise DataError(f"{stock.name} has no catch, effort or index to plot.")
    seen = [_scaled(stock, index) for index in stock.indices] or [pd.DataFrame({"index": []})]
    return for_user(lambda: observations.data_of(stock, pd.concat(seen, ignore_index=True)))


def of_fit(fit: Fit) -> Figure:
    return for_user(lambda: _fits({str(fit.model): fit}))


def of_comparison(comparison: Comparison) -> Figure:
    return for_user(lambda: _fits(dict(list(comparison.fits.items())[: marks.MOST_MODELS])))


def of_posterior(posterior: Posterior) -> Figure:
    return for_user(lambda: _bands(posterior))


def of_pool(pool: Pool) -> Figure:
    return for_user(lambda: history.banded_status(pool.trajectory(), _warning(pool.lead)))


def of_evaluation(evaluation: Evaluation) -> Figure:
    return for_user(lambda: trade_off(evaluation))


def _scaled(stock: Stock, index: Index) -> pd.DataFrame:
    """An index over its own mean. With no timing of its own, it is put in the middle of its row."""
    timing = 0.5 if index.timing is None else index.timing
    time, scaled = (
        stock.time[index.row] + timing * stock.durations[index.row],
        index.value / index.value.mean(),
    )
    spread = np.nan if index.log_se is None else np.exp(special.ndtri(0.975) * index.log_se)
    limits = {"scaled_lower": scaled / spread, "scaled_upper": scaled * spread}
    return pd.DataFrame({"index": index.name, "time": time, "scaled": scaled, **limits})


def _warning(result: Fit | Posterior) -> str:
    return marks.warning_of(result.verdict, assumes_no_fishing(result.stock, result.estimates))


def _layout(
    result: Fit | Posterior, fitted: pd.DataFrame, keys: Sequence[Key]
) -> tuple[Figure, dict[str, Any], list[Any]]:
    """A figure, its panel for each series, and the two panels of status under those."""
    names = observations.without_catch(result.stock, fitted)
    few = len(names) <= 4
    # Seasons need the full width to show.
    rows = len(names) if few and result.stock.subannual else math.ceil(len(names) / 3)
    across = [len(row) for row in np.array_split(np.arange(len(names)), rows)] if names else []
    figure, panels = sheet(
        len(names) + 2,
        height=1.5 if few else 1.15,
        keys=keys,
        titles=[*names, "Biomass", "Fishing mortality"],
        warning=_warning(result),
        rows=[*across, 2],
    )
    return figure, dict(zip(names, panels, strict=False)), panels[-2:]


def _fits(fits: Mapping[str, Fit]) -> Figure:
    best = next(iter(fits.values()))
    fitted = {name: fit.fitted() for name, fit in fits.items()}
    figure, series, status = _layout(best, next(iter(fitted.values())), observations.fit_keys(fits))
    observations.draw_fits(series, best.stock, fitted)
    history.draw_overlaid(status, {name: fit.trajectory() for name, fit in fits.items()})
    return figure


def _bands(posterior: Posterior) -> Figure:
    fitted = posterior.fitted()
    figure, series, status = _layout(posterior, fitted, observations.predictive_keys())
    observations.draw_predictive(series, posterior.stock, fitted)
    history.draw_status(status, posterior.trajectory(), marks.DARK)  # as the key has it for a true value
    return figure
