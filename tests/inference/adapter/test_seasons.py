"""Seasons in fits: the likelihood, the yearly status, and simulated seasons fitted back."""

from dataclasses import replace
from functools import cache

import lmfit
import numpy as np
import pandas as pd
import pytest
import seasonal
from scipy import stats
from seasonal import PATTERN, coefficients

import fishfit as ff
from fishfit.stock import Index

PLAIN = {"r": 0.8, "K": 1000.0}
SEASONS = {
    "K": coefficients("K", 2.5, -1, 1.5, 1),
    "r": coefficients("r", 1.2, -0.6, 0.4, 0.3),
    "q": coefficients("q", 0.6, -0.3, 0.2, 0.1),
}
MONTHS = np.arange(120)


@cache
def simulated(on, rows=12):
    return seasonal.history(PLAIN | SEASONS.get(on, {}), 10, rows, sigma=0.03)


@cache
def true_points(on):
    return seasonal.at_msy("fox", PLAIN | SEASONS[on], PATTERN)


def with_indices(**rows):
    rng = np.random.default_rng(1)
    indices = [Index(name, own, rng.lognormal(1.5, 0.3, len(own))) for name, own in rows.items()]
    return replace(simulated("none")[0], indices=indices)


@pytest.mark.parametrize(
    ("terms", "values", "prefixes"),
    [
        ("q_cycle(1, 2)", SEASONS["q"], {"a": "q", "b": "q"}),
        ("q_cycle", {"q_amp": 0.5, "q_phase": 0.2}, {"a": "q", "b": "q"}),
        ("q_cycle(1, 2, b)", SEASONS["q"], {"b": "q"}),
        ("q_cycle(1, 2, a, yearly)", SEASONS["q"], {"a": "q", "yearly": "q"}),
        (
            "q_cycle(1, 3, a) + q_cycle(b)",
            coefficients("q_a", 0.3, 0.2, -0.4, 0.1, 0.2, -0.1) | {"q_b_amp": 0.7, "q_b_phase": 0.6},
            {"a": "q_a", "b": "q_b"},
        ),
    ],
)
def test_a_season_in_q_is_for_its_indices_and_not_for_a_yearly_survey(terms, values, prefixes):
    stock = with_indices(a=MONTHS[MONTHS % 7 > 0], b=MONTHS[1::3], yearly=MONTHS[4::12])
    observing = {f"{k}_{index.name}": v for index in stock.indices for k, v in (("q", 0.01), ("sigma", 0.3))}
    halves, expected = np.arange(241) / 24, 0.0
    biomass = seasonal.run("fox", PLAIN, 1000.0, halves, np.repeat(stock.catch / 2, 2))[0]
    for index in stock.indices:
        seen = 0.01 * biomass * seasonal.factor(prefixes.get(index.name, "none"), values)(halves)
        expected += stats.norm.logpdf(np.log(index.value), np.log(seen[1::2][index.row]), 0.3).sum()
    fit = ff.fit(f"fox + {terms}", stock, fix=PLAIN | values | observing)
    assert fit.loglik == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("terms", "rows", "message"),
    [
        ("K_cycle(1, 7)", MONTHS, "7 harmonics cannot be resolved.*Ask for 6 or fewer"),
        ("r_cycle(1, 3)", MONTHS[::3], "have 4. Ask for 2 or fewer"),
        ("q_cycle(1, 3)", MONTHS[MONTHS % 12 < 5], "have 5. Ask for 2 or fewer"),
        ("q_cycle", MONTHS[::12], "Remove the term"),
        ("q_cycle(1, 2, b)", MONTHS, "index 'b'"),
    ],
)
def test_what_the_readings_cannot_show_is_refused(terms, rows, message):
    with pytest.raises(ff.FishfitError, match=message):
        ff.fit(f"fox + {terms}", with_indices(a=rows))


def test_quarters_show_three_coefficients_and_so_any_pattern_of_four():
    stock = simulated("q", 4)[0]
    fit = ff.fit("fox + q_cycle(1, 2)", stock)
    assert (fit.k, fit.values["q_cos2"]) == (7, 0)
    assert fit.values["sigma_cpue"] == pytest.approx(0.03, rel=0.3)


@pytest.mark.parametrize("on", SEASONS)
def test_a_season_is_fitted_back(on):
    (stock, means), (msy, bmsy) = simulated(on), true_points(on)
    fit = ff.fit(f"fox + {on}_cycle(1, 2)", stock)
    true = SEASONS[on] | {"r": 0.8, "msy": msy, "b_bmsy_year": means[-12:].mean() / bmsy}
    for name, value in true.items():
        low, high = fit.estimates.loc[name, ["lower", "upper"]]
        assert abs(value - (low + high) / 2) < 0.8 * (high - low), name
    assert fit.estimates.at["msy", "value"] == pytest.approx(msy, rel=0.03)
    assert fit.values["sigma_cpue"] == pytest.approx(0.03, rel=0.15)


@pytest.mark.parametrize(
    ("on", "terms"), [("K", ""), ("q", ""), ("K", " + process_error"), ("q", " + index_ar1 + process_error")]
)
def test_a_posterior_covers_the_season_and_the_status(on, terms):
    (stock, means), (msy, bmsy) = simulated(on), true_points(on)
    draws = ff.sample(f"fox + {on}_cycle(1, 2){terms}", stock, ess=200).draws
    for name, value in (SEASONS[on] | {"msy": msy, "b_bmsy_year": means[-12:].mean() / bmsy}).items():
        assert abs(draws[name].mean() - value) < 3.5 * draws[name].std(), name
    assert draws["msy"].median() == pytest.approx(msy, rel=0.06)


@pytest.mark.parametrize("model", ["fox + K_cycle(1, 2)", "fox + q_cycle(1, 2) + index_ar1"])
def test_lmfit_finds_the_same_optimum_through_the_adapter(model):
    stock = simulated(model[6])[0]
    adapter, fit = ff.adapter(model, stock), ff.fit(model, stock)
    params = adapter.params
    for name in SEASONS[model[6]]:
        params[name].value *= 0.9
    found = lmfit.minimize(adapter.residual, params, method="least_squares", x_scale="jac").params
    assert adapter.loglik(found) == pytest.approx(fit.loglik, abs=0.02)
    status = adapter.quantities([found[name].value for name in adapter.names])["b_bmsy_year"][0]
    assert status == pytest.approx(fit.estimates.at["b_bmsy_year", "value"], rel=0.01)
    assert np.isfinite(adapter.log_prob(adapter.start(20))).all()


@pytest.mark.parametrize("kind", ["json", "nc"])
def test_a_seasonal_result_comes_back_whole(tmp_path, kind):
    model, stock = "fox + K_cycle(1, 2) + q_cycle(cpue) + index_ar1 + process_error", simulated("K")[0]
    fixed = {"r": 0.8, "q_amp": 0.05, "q_phase": 0.1, "sigma_process": 0.03}
    result = (
        ff.fit(model, stock, fix=fixed) if kind == "json" else ff.sample(model, stock, fix=fixed, ess=100)
    )
    ff.save(result, tmp_path / f"saved.{kind}")
    again = ff.load_result(tmp_path / f"saved.{kind}")
    assert (str(again), again.model) == (str(result), result.model)
    for table in (
        type(result).trajectory,
        type(result).fitted,
        lambda r: ff.advice.project(r, "fmsy", years=1),
    ):
        pd.testing.assert_frame_equal(table(again), table(result))


@pytest.mark.parametrize("rows", [1, 4, 12])
@pytest.mark.parametrize("end", [2010, 2009.5])
def test_the_yearly_status_is_the_mean_of_the_year_just_ended(rows, end):
    on = "K" if rows > 1 else "none"
    stock, means = simulated(on, rows)
    stock, values = stock.until(end), PLAIN | SEASONS.get(on, {}) | {"q_cpue": 0.01, "sigma_cpue": 0.03}
    fit = ff.fit("fox" + " + K_cycle(1, 2)" * (rows > 1), stock, fix=values)
    yearly = (
        pd.Series([np.nan, *means[: len(stock)]]).rolling(rows).mean() / fit.estimates.at["bmsy", "value"]
    )
    np.testing.assert_allclose(fit.trajectory()["b_bmsy_year"], yearly, rtol=0.003)
    assert fit.estimates.at["b_bmsy_year", "value"] == pytest.approx(yearly.iloc[-1], rel=0.003)
