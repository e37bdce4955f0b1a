"""The shape of each fitted cycle."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishfit.inference import Fit, Posterior
from fishfit.inference.posterior import bands
from fishfit.inference.result import inner
from fishfit.models import Model

_COLUMNS = ["model", "of", "period", "at", "factor", "factor_lower", "factor_upper"]


def terms_beside_growth(model: Model) -> str:
    """What models that differ only in their form of growth have in common."""
    return str(Model("fox", model.without("growth")))


def cycle_shapes(results: Mapping[str, Fit | Posterior]) -> pd.DataFrame:
    """The factor on r, K or q through one period, for the first model with each set of terms.

    `at` is the time of year for a yearly cycle. For any other, it is in years from the start of the data.
    A fit gives no interval.
    """
    firsts: dict[str, str] = {}
    for name, result in results.items():
        firsts.setdefault(terms_beside_growth(result.model), name)
    parts = []
    for name in firsts.values():
        model, start = results[name].model, results[name].stock.time[0]
        for prefix, cycle in model.all_cycles.items():
            values = inner(results[name]).sets(1000)[0]
            period = float(np.median(model.period(prefix, values)))
            at = np.linspace(0, period, 97)
            factors = np.exp(cycle.log_factor(prefix, values, at - (start % 1 if cycle.period == 1 else 0)))
            shape = bands("factor", factors) if factors.shape[1] > 1 else {"factor": factors[:, 0]}
            parts.append(pd.DataFrame({"model": name, "of": prefix, "period": period, "at": at} | shape))
    return (pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()).reindex(columns=_COLUMNS)
