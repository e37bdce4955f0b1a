"""Whether a change in a year that was searched for is more than chance.

The best of many years gains more than the AIC allows for. So the likelihood is averaged over all of them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from fishfit.inference.adapter.problem import Problem
from fishfit.inference.optimiser.profiles import Profiler
from fishfit.inference.optimiser.search import highest
from fishfit.models.environment import Regime


@dataclass(frozen=True)
class YearTest:
    """The `gain` in log-likelihood over no change, in the best year.

    `odds` are for a change. They are the mean likelihood ratio over the years, with the BIC's price for its
    size.
    """

    on: str
    year: float
    ratio: float
    gain: float
    years: int
    odds: float


def year_test(profiler: Profiler, regime: Regime) -> YearTest:
    problem, name = profiler.problem, str(regime.unknown_year)
    setup, place = problem.setup, problem.space.position[name]
    axis = problem.space.axes[place]
    first, last = axis.value(np.array(axis.limits), {})
    years = np.linspace(first, last, round(last - first) + 1)
    starts = np.repeat(profiler.z, len(years), axis=0)
    starts[:, place] = axis.z(years, {})
    rows, widths = np.full(len(years), profiler.names.index(name)), np.full(len(years), 0.05)
    heights = profiler.pull(rows, years, starts, widths, 15)[0].height
    calm = highest(Problem(setup.changed(model=setup.model.without(f"{regime.on}_regime"))))
    price = math.log(problem.n) / 2 * (regime.ratios[0] in setup.free)
    log_odds = logsumexp(np.maximum(heights - calm, 0)) - math.log(len(years)) - price
    year, ratio = profiler.best[name], profiler.best[regime.ratios[0]]
    return YearTest(regime.on, year, ratio, profiler.top - calm, len(years), math.exp(min(log_odds, 99)))
