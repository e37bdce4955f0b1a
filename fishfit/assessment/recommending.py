"""An assessment's recommended catch, or why it has none; and the fallback of one that failed."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from fishfit.advice import Pool
from fishfit.advice.horizon import Horizon
from fishfit.advice.projection import Future
from fishfit.advice.recommendation import Recommended, indices_of, recommend, stale_since
from fishfit.advice.rules import MOST_CHANGE
from fishfit.advice.trends import is_stale, safeguard, trend
from fishfit.assessment.options import Options
from fishfit.errors import ModelError
from fishfit.inference import Fit, Verdict
from fishfit.inference.result import inner
from fishfit.stock import Stock


def recommended(best: Fit, pool: Pool | None, options: Options) -> Recommended:
    lead = pool.lead if pool else best
    if lead.relative or lead.stock.removals is None:
        return Recommended(why_none="no_scale")
    if inner(lead).setup.catch_only:
        return Recommended(why_none="no_index")
    if pool is None:
        return Recommended(why_none="quick" if options.quick else "not_sampled")
    return recommend(Future(pool, **{k: value for k, value in options.horizon.items() if value is not None}))


def fallback(stock: Stock, options: Options, most: float = np.nan) -> dict[str, pd.DataFrame]:
    """The catch of `index_trend` with two safeguards, and no more than `most`; if the data allow it."""
    if stock.removals is None or options.scenarios == ():
        return {}
    reported, indices = stock.until(stock.edges[len(stock) - stock.interim_rows]), indices_of(stock)
    horizon, rows = Horizon(**options.horizon), reported.last_year
    last = np.asarray(reported.removals)[rows].sum() / reported.durations[rows].sum()
    last = last if horizon.interim_catch is None else horizon.interim_catches[-1]
    try:
        ratio, low = float(trend(indices)[0]), float(safeguard(indices)[0])
    except ModelError:
        return {}
    change = np.clip(ratio, 1 - MOST_CHANGE, 1 if is_stale(indices) else 1 + MOST_CHANGE)
    row = {
        "scenario": "index_trend",
        "year": max(reported.end + horizon.interim, stock.end),
        "last_catch": last,
        "index_ratio": ratio,
        "catch": float(np.fmin(last * change * low, most)),
        "safeguard": low,
        "index_year": stale_since(stock),
    }
    return {"fallback": pd.DataFrame([row])} if np.isfinite(last) else {}


def advised(best: Fit, pool: Pool | None, verdict: Verdict, options: Options) -> dict[str, pd.DataFrame]:
    """The table `recommended`; and `fallback`, if the verdict is fail."""
    found = recommended(best, pool, options)
    tables = {"recommended": pd.DataFrame([asdict(found)])}
    return tables | (fallback(best.stock, options, found.catch) if verdict.status == "fail" else {})
