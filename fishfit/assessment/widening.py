"""The wide intervals, in which 95% of full assessments would fall.

A full assessment differs from a production model in ways that no fit can see: it counts spawners by age, and
often uses a proxy for Bmsy. That difference is Student-t noise on the log of each answer, and its scale is
learned from assessed stocks.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize, special

from fishfit.advice import Pool
from fishfit.assessment.options import Options
from fishfit.inference.adapter.setup import NOW
from fishfit.inference.recipes import learned
from fishfit.inference.result import inner
from fishfit.stock import Array

DF = 4
_SHARES = (np.arange(400) + 0.5) / 400


def outline(draws: Any) -> Array:
    """The logs of evenly spaced quantiles."""
    return np.log(np.maximum(np.quantile(draws, _SHARES), 1e-12))


def scale_for(logs: Array, scale: float, usual: float) -> float:
    """A posterior that is narrower than is `usual` has left out some error, which is added."""
    return float(np.sqrt(scale**2 + max(usual**2 - logs.var(), 0) * (DF - 2) / DF))


def below(logs: Array, scale: float, value: float) -> float:
    """The probability that a full assessment lies below this log."""
    return float(special.stdtr(DF, (value - logs) / scale).mean())


def limits(logs: Array, scale: float) -> tuple[float, float]:
    ends = logs.min() - 4 * scale, logs.max() + 4 * scale
    lower, upper = (optimize.brentq(lambda x, p=p: below(logs, scale, x) - p, *ends) for p in (0.025, 0.975))
    return float(np.exp(lower)), float(np.exp(upper))


def widened(
    draws: Mapping[str, Any], status: str = "b_bmsy"
) -> tuple[dict[str, tuple[float, float]], dict[str, float]]:
    """The wide limits of MSY and status, and the probabilities on that basis. `status` names B/Bmsy."""
    found, scales = {}, {}
    known = learned.table()["widening"]
    now = {NOW[name]: pair for name, pair in known.items() if NOW[name] in draws}
    for name, (scale, usual) in (known | {status: known["b_bmsy"]} | now).items():
        logs = outline(draws[name])
        scales[name] = logs, scale_for(logs, scale, usual)
        low, high = limits(*scales[name])
        own = np.quantile(draws[name], [0.025, 0.975])
        found[name] = min(low, own[0]), max(high, own[1])
    return found, {
        "overfished_wide": below(*scales[status], 0),
        "overfishing_wide": 1 - below(*scales["f_fmsy"], 0),
    }


def is_tested(pool: Pool, options: Options) -> bool:
    """Whether this is the kind of assessment that the widening was learned and scored on."""
    setup = inner(pool.lead).setup
    settings = (setup.given, setup.stock.settings)
    is_changed = options.models or options.add or any(s.fix or s.bounds or s.priors for s in settings)
    is_usual = setup.recipe.assessing.borrows and pool.method == setup.recipe.assessing.weights
    return is_usual and not (is_changed or setup.catch_only or setup.stock.subannual)
