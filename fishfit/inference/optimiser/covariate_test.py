"""Whether a covariate explains more than unrelated series of the same autocorrelation do.

A smooth series often fits a stock by chance, and the AIC does not allow for that. So each covariate's score
is set among those of simulated series. Each simulation keeps its best score over all the covariates and lags
that were tried (Westfall and Young 1993), so that trying more of them does not help.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, signal

from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.scores import Linearised
from fishfit.inference.optimiser.search import optimise
from fishfit.models.environment import Covariate, standardised
from fishfit.models.terms import COVARIATES, written_covariate
from fishfit.stock import Array, Stock

SIMULATIONS = 999
# The share of unrelated series that may pass. It is half of the usual 5%, since the autocorrelation of a
# short series is only roughly known.
LEVEL = 0.025
_BURN_IN = 300  # rows


@dataclass(frozen=True)
class CovariateTest:
    """`p_value` is the share of simulations whose best, of as many as were `tried`, scores as high."""

    covariate: Covariate
    autocorrelation: float
    tried: int
    effect: float
    p_value: float

    @property
    def record(self) -> dict[str, Any]:
        """With the covariate as its `term` is written."""
        figures = {name: value for name, value in vars(self).items() if name != "covariate"}
        return {"term": written_covariate(self.covariate)} | figures


def autoregression(values: Array, rows_a_year: int) -> Array:
    """Yule and Walker's coefficients. On sub-annual rows they span a year, so that they hold any season."""
    count = len(values)
    order = 1 if rows_a_year == 1 else min(rows_a_year + 1, count // 4)
    correlations = np.correlate(values, values, "full")[count - 1 : count + order] / (values @ values)
    if order > 1:
        return np.asarray(linalg.solve_toeplitz(correlations[:-1], correlations[1:]))
    # The estimate from a short series is too low, by about this much (Kendall 1954).
    return np.clip(correlations[1:] + (1 + 4 * correlations[1:]) / count, -0.9, 0.99)


def _unrelated(stock: Stock, tried: Sequence[Covariate], seed: int) -> tuple[list[Array], list[float]]:
    """For each covariate, (rows, simulations); the lags of one column are those of one simulated series."""
    rng, step = np.random.default_rng([seed, 5]), float(np.median(stock.durations))
    shifts = [math.ceil(each.lag / step - 1e-6) for each in tried]
    series, persistence = {}, {}
    for column in dict.fromkeys(each.column for each in tried):
        own = standardised(stock, column, min(each.lag for each in tried if each.column == column))
        noise = rng.standard_normal((_BURN_IN + max(shifts) + len(stock), SIMULATIONS))
        series[column] = signal.lfilter(
            [1], [1, *-autoregression(own, max(round(1 / step), 1))], noise, axis=0
        )
        persistence[column] = float(own[1:] @ own[:-1] / (own @ own))
    lagged = (
        series[each.column][::-1][shift:][: len(stock)][::-1]
        for each, shift in zip(tried, shifts, strict=True)
    )
    return [(x - x.mean(axis=0)) / x.std(axis=0) for x in lagged], [
        persistence[each.column] for each in tried
    ]


def covariate_tests(
    model: Linearised, stock: Stock, tried: Sequence[Covariate], seed: int = 1
) -> list[CovariateTest]:
    """`model` must have none of these covariates."""
    scores, (simulated, persistence) = [], _unrelated(stock, tried, seed)
    for each, others in zip(tried, simulated, strict=True):
        patterns = np.column_stack([standardised(stock, each.column, each.lag), others])
        scores.append(model.scores(each.on, patterns, each.indices))
    best = np.max([each.gain[1:] for each in scores], axis=0)
    return [
        CovariateTest(
            each,
            rho,
            len(tried),
            float(own.slope[0] / own.curvature[0]),
            (1 + int((best >= own.gain[0]).sum())) / (1 + SIMULATIONS),
        )
        for each, rho, own in zip(tried, persistence, scores, strict=True)
    ]


def without_covariates(setup: Setup) -> Setup:
    return setup.changed(model=setup.model.without(*COVARIATES))


def covariate_tests_of(setup: Setup, values: Mapping[str, float]) -> list[CovariateTest]:
    """Of a fitted model's own covariates, each against the model with none. `effect` is the fitted one."""
    own = {term: name for name, term in setup.model.effects.items() if name in setup.free}
    if not own:
        return []
    plain, tried = without_covariates(setup), list(dict.fromkeys([*own, *setup.tried]))
    null = optimise(plain, warm=dict(values), near=setup.is_smooth, approximate=True)[0]
    tests = covariate_tests(Linearised(plain, null.values, null.refine), setup.stock, tried)
    return [replace(each, effect=values[own[each.covariate]]) for each in tests[: len(own)]]
