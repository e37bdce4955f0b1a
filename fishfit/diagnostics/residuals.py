"""Whether what a model leaves unexplained looks like the noise that it assumes."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from fishfit.diagnostics.arguments import check_result
from fishfit.inference import Fit, Posterior
from fishfit.inference.result import inner
from fishfit.stock import Array

_FEWEST = 5  # observations for a test to mean anything


def _lag_one(residuals: Array) -> Array:
    """The autocorrelation of successive values, along the first axis."""
    centred = residuals - residuals.mean(axis=0)
    return (centred[1:] * centred[:-1]).sum(axis=0) / ((centred * centred).sum(axis=0) + 1e-300)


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


def residual_tests(fit: Fit) -> pd.DataFrame:
    """Tests of each series' standardised residuals, which are one step ahead in a model with states.

    bias is a t-test of the mean; runs is the exact test for too few runs of one sign; autocorrelation is
    Ljung and Box's test to lag 4; normality is Shapiro and Wilk's. `p_adjusted` allows for all the tests
    in the table, by Holm's method. An index with fewer than 5 observations gets no p-values.
    """
    check_result("residual_tests", fit, Fit)
    rows = []
    for name, part in fit.fitted().groupby("index", sort=False):
        residuals, n = part["residual"].to_numpy(), len(part)
        df = next(each.df for each in inner(fit).setup.series if each.name == name)
        if df and not fit.model.has_states:
            residuals = stats.norm.ppf(np.clip(stats.t.cdf(residuals, df), 1e-15, 1 - 1e-15))
        results = dict.fromkeys(("bias", "runs", "autocorrelation", "normality"), (np.nan, np.nan))
        if n >= _FEWEST and np.ptp(residuals) > 1e-6:
            centred, lags = residuals - residuals.mean(), np.arange(1, min(4, n // 4) + 1)
            correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
            box = n * (n + 2) * (correlations**2 / (n - lags)).sum()
            results["bias"] = residuals.mean(), stats.ttest_1samp(residuals, 0).pvalue
            results["runs"] = _runs(residuals)
            results["autocorrelation"] = correlations[0], stats.chi2.sf(box, len(lags))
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


def predictive_checks(posterior: Posterior) -> pd.DataFrame:
    """For each index, the chance that data simulated from the posterior exceed the real data in a statistic.

    The statistics are of the standardised errors: their mean square (spread), the largest (outlier), and
    their lag-1 autocorrelation. A p-value near 0 or 1 shows something that the model cannot reproduce.
    """
    check_result("predictive_checks", posterior, Posterior)
    mean, variance, replicates = inner(posterior).predictions(4000)
    seen = inner(posterior).problem.observations
    real, simulated = ((y - mean) / np.sqrt(variance) for y in (seen.y[:, None], replicates))
    statistics = {
        "spread": lambda errors: (errors**2).mean(axis=0),
        "outlier": lambda errors: np.abs(errors).max(axis=0),
        "autocorrelation": _lag_one,
    }
    rows = []
    for position, index in enumerate(inner(posterior).setup.series):
        own = seen.series == position
        for name, statistic in statistics.items():
            if name != "autocorrelation" or own.sum() >= _FEWEST:
                observed, expected = statistic(real[own]), statistic(simulated[own])
                rows.append(
                    (
                        index.name,
                        name,
                        np.median(observed),
                        np.median(expected),
                        np.mean(expected >= observed),
                    )
                )
    return pd.DataFrame(rows, columns=["index", "statistic", "observed", "simulated", "p_value"])
