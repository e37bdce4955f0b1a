"""Whether what a model leaves unexplained looks like the noise that it assumes."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from fishfit.diagnostics.arguments import check_result
from fishfit.diagnostics.patterns import Readings
from fishfit.inference import Fit
from fishfit.inference.result import inner
from fishfit.stock import Array

FEWEST = 5  # observations for a test to mean anything


def _runs(residuals: Array) -> tuple[float, float]:
    """The number of runs of one sign, and the exact chance of so few (Wald and Wolfowitz 1940)."""
    above = residuals > 0
    runs, plus, minus = 1 + int((above[1:] != above[:-1]).sum()), int(above.sum()), int((~above).sum())
    if not (plus and minus):
        return runs, 1.0
    # With r runs, one sign is cut into ceil(r / 2) pieces and the other into floor(r / 2).
    counts = np.arange(2, plus + minus + 1)

    def ways(total: int, pieces: Array) -> Array:
        return stats.binom.pmf(pieces - 1, total - 1, 0.5)

    more, fewer = (counts + 1) // 2, counts // 2
    chances = ways(plus, more) * ways(minus, fewer) + ways(plus, fewer) * ways(minus, more)
    return runs, float(chances[counts <= runs].sum() / chances.sum())


def _ljung_box(readings: Readings, residuals: Array) -> tuple[float, float]:
    """The autocorrelation at the first lag, and the chance of so much over all the lags."""
    correlations, n = readings.autocorrelation(residuals[:, None])[:, 0], len(residuals)
    if not correlations.size:
        return np.nan, np.nan
    box = n * (n + 2) * (correlations**2 / list(readings.pairs.values())).sum()
    return correlations[0], stats.chi2.sf(box, len(correlations))


def residual_tests(fit: Fit) -> pd.DataFrame:
    """Tests of each series' standardised residuals, which are one step ahead in a model with states.

    bias is a t-test of the mean; runs is the exact test for too few runs of one sign; autocorrelation is
    Ljung and Box's test, to lag 4, or over a year of lags for an index that is read in several seasons;
    normality is Shapiro and Wilk's. `p_adjusted` allows for all the tests in the table, by Holm's method.
    An index with fewer than 5 observations gets no p-values.
    """
    check_result("residual_tests", fit, Fit)
    rows, readings = [], {each.name: each for each in Readings.of(inner(fit))}
    for name, part in fit.fitted().groupby("index", sort=False):
        residuals, n = part["residual"].to_numpy(), len(part)
        df = next(each.df for each in inner(fit).setup.series if each.name == name)
        if df and not fit.model.has_states:
            residuals = stats.norm.ppf(np.clip(stats.t.cdf(residuals, df), 1e-15, 1 - 1e-15))
        results = dict.fromkeys(("bias", "runs", "autocorrelation", "normality"), (np.nan, np.nan))
        if n >= FEWEST and np.ptp(residuals) > 1e-6:
            results["bias"] = residuals.mean(), stats.ttest_1samp(residuals, 0).pvalue
            results["runs"] = _runs(residuals)
            results["autocorrelation"] = _ljung_box(readings[str(name)], residuals)
            if not (df and fit.model.has_states):  # with both, they follow no named distribution
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UserWarning)  # above 5,000 points its p-value is rough
                    results["normality"] = tuple(stats.shapiro(residuals))
        rows += [
            {"index": name, "test": test, "n": n, "statistic": s, "p_value": p}
            for test, (s, p) in results.items()
        ]
    table = pd.DataFrame(rows)
    ascending = table["p_value"].dropna().sort_values()
    return table.assign(p_adjusted=(ascending * np.arange(len(ascending), 0, -1)).cummax().clip(upper=1))


def residual_patterns(fit: Fit) -> pd.DataFrame:
    """Each index's mean residual in each season, and its autocorrelation at each lag.

    Independent residuals stay within ± `limit` 19 times in 20.
    """
    residuals, rows = fit.fitted()["residual"].to_numpy()[:, None], []
    for each in Readings.of(inner(fit))[: len(fit.stock.indices)]:
        own, n = residuals[each.own], len(each.time)
        means = zip(each.middles, each.by_season(own)[:, 0], each.counts.values(), strict=True)
        rows += [(each.name, "season", at, mean, 1.96 / count**0.5) for at, mean, count in means]
        lags = zip(each.pairs.items(), each.autocorrelation(own)[:, 0], strict=True)
        rows += [(each.name, "lag", k, r, 1.96 * (pairs / n / (n + 2)) ** 0.5) for (k, pairs), r in lags]
    return pd.DataFrame(rows, columns=["index", "pattern", "at", "residual", "limit"])
