"""Predictive checks that can fail, and the patterns that they and the tests of residuals look at."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import seasonal_index as seasonal
from scipy import stats

import fishfit as ff
from fishfit import diagnostics as dx
from fishfit.diagnostics.cycles import cycle_shapes
from fishfit.diagnostics.predictive import predictive_tables
from fishfit.diagnostics.residuals import residual_patterns
from fishfit.inference.checks.cases import AssessmentCase
from fishfit.inference.checks.diagnostics import predictive, unlike
from fishfit.inference.checks.verdict import Check
from fishfit.inference.result import inner
from fishfit.stock import Index, Stock

TRUE, NO_SEASON = "fox + q_cycle(1, 2) + process_error", "fox + process_error"


def judged(posterior):
    tables = {"predictive_checks": dx.predictive_checks(posterior)}
    case = AssessmentCase(tables, {}, posterior.estimates, pd.DataFrame(), inner(posterior).setup)
    return Check.of("predictive", predictive(case))


@pytest.fixture(scope="module")
def monthly():
    return seasonal.simulated(years=8, rows=12, start=2000.25)


@pytest.fixture(scope="module")
def true(monthly):
    return ff.sample(TRUE, monthly, fix=seasonal.KNOWN, ess=200)


def test_the_check_fails_for_process_error_with_no_season_and_passes_for_the_true_model(monthly, true):
    wrong = ff.sample(NO_SEASON, monthly, fix=seasonal.KNOWN, ess=200)
    about_states = wrong.fitted()
    assert (
        about_states["observed"].between(*(about_states[f"predicted_{e}"] for e in ("lower", "upper"))).mean()
        > 0.95
    )
    check = judged(wrong)
    assert (check.status, check.code) == ("fail", "predictive.no_season")
    assert "the seasonal profile of cpue" in check.message
    assert judged(true).status == "pass"


@pytest.mark.slow
def test_a_season_of_the_wrong_shape_is_a_caution(monthly):
    check = judged(ff.sample("fox + q_cycle(1) + process_error", monthly, fix=seasonal.KNOWN, ess=200))
    assert (check.status, check.code) == ("caution", "predictive.wrong_season")


def test_the_cycle_is_the_true_one_by_the_calendar_though_the_data_start_in_april(true):
    shape = cycle_shapes({"true": true})
    truth = np.exp(seasonal.season(shape["at"]))
    truth /= truth[:-1].mean()
    np.testing.assert_allclose(shape["factor"], truth, rtol=0.08)
    assert truth.between(shape["factor_lower"], shape["factor_upper"]).mean() > 0.8


@pytest.fixture(scope="module")
def walk():
    """A random walk that is read with noise, with every parameter known."""
    rng = np.random.default_rng(3)
    logs = np.cumsum(rng.normal(0, 0.2, 30)) + rng.normal(0, 0.1, 30)
    stock = Stock(1990.0 + np.arange(30), 2020.0, indices=(Index("a", np.arange(30), np.exp(logs)),))
    fit = ff.fit("constant + process_error", stock, fix={"sigma_process": 0.2, "sigma_a": 0.1, "q_a": 1.0})
    return logs, predictive_tables(fit)["predictions"]


def test_replicates_spread_as_a_random_walk_does_whatever_the_data(walk):
    _, table = walk
    spread = np.sqrt(0.04 * np.arange(1, 31) + 0.01)
    np.testing.assert_allclose(
        np.log(table["simulated_upper"] / table["simulated_lower"]), 3.92 * spread, rtol=0.1
    )
    assert (np.abs(np.log(table["simulated"])) < 0.15 * spread).all()


def test_forecasts_are_those_of_kalmans_filter(walk):
    (logs, table), mean, variance, expected = walk, 0.0, 0.0, []
    for seen in logs:
        variance += 0.04
        expected.append((mean, mean + stats.norm.ppf(0.975) * np.sqrt(variance + 0.01)))
        gain = variance / (variance + 0.01)
        mean, variance = mean + gain * (seen - mean), variance * (1 - gain)
    np.testing.assert_allclose(np.log(table[["forecast", "forecast_upper"]]), expected, atol=1e-4)


def test_errors_that_the_model_takes_to_be_autocorrelated_are_whitened():
    stock = seasonal.simulated(years=10, rows=12, size=0, rho=0.8)
    table = dx.predictive_checks(ff.sample("constant + index_ar1", stock, ess=200)).set_index("statistic")
    assert np.abs(table.loc["autocorrelation", ["observed", "simulated"]]).max() < 0.2
    assert table.at["spread", "observed"] == pytest.approx(1, abs=0.1)


def test_a_constant_does_not_reproduce_a_trend():
    table = dx.predictive_checks(ff.sample("constant", "albacore", ess=200))
    index = ff.load("albacore").indices[0]
    slope = np.polyfit(index.row, np.log(index.value), 1)[0]
    assert table.set_index("statistic").at["trend", "observed"] == pytest.approx(slope)
    assert "trend" in set(unlike(table)["statistic"])
    assert "season" not in set(table["statistic"])


@pytest.mark.parametrize("closed", [(), (0, 1, 2)], ids=["open all year", "a closed season"])
def test_ljung_box_spans_a_year_of_lags_and_keeps_the_gaps(monthly, closed):
    index = monthly.indices[0]
    fit = ff.fit("constant", replace(monthly, indices=(index.select(~np.isin(index.row % 12, closed)),)))
    n, residuals = fit.n, fit.fitted()["residual"].to_numpy()
    by_row = pd.Series(residuals - residuals.mean(), fit.stock.indices[0].row).reindex(index.row)
    products = [by_row * by_row.shift(lag) for lag in range(13)]
    correlations = np.array([each.sum() / products[0].sum() for each in products[1:]])
    box = n * (n + 2) * (correlations**2 / [each.count() for each in products[1:]]).sum()
    found = dx.residual_tests(fit).set_index("test").at["autocorrelation", "p_value"]
    assert found == pytest.approx(stats.chi2.sf(box, 12), rel=1e-6, abs=0)
    patterns = residual_patterns(fit).set_index("pattern")
    np.testing.assert_allclose(patterns.loc["lag", "residual"], correlations)
    assert len(patterns.loc["season"]) == 12 - len(closed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "design"),
    [
        (NO_SEASON, {"years": 30, "rows": 1, "size": 0}),
        (NO_SEASON, {"size": 0}),
        (TRUE + " + index_ar1", {"rho": 0.5}),
    ],
    ids=["yearly", "quarterly with no season", "quarterly"],
)
def test_the_true_model_seldom_fails(model, design):
    tables = [
        dx.predictive_checks(ff.sample(model, seasonal.simulated(seed, **design), ess=200))
        for seed in range(20)
    ]
    assert sum(len(unlike(table)) > 0 for table in tables) <= 1
