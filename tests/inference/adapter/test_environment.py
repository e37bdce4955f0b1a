"""Regimes, covariates, `process_ar1` and `plim`, against SciPy and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

import fishfit as ff
from fishfit.inference.result import inner
from fishfit.stock import TimeSeries

YEARS = np.arange(1980, 2016)
RNG = np.random.default_rng(5)
WARMTH, WIND = RNG.normal(12, 2, len(YEARS) + 3), RNG.normal(0, 1, len(YEARS))
CATCH = truth.contrast()["catch"].to_numpy() * 0.7


def standard(values):
    return (values - values.mean()) / values.std()


def centred(factors):
    return factors / np.exp(np.log(factors).mean())


def observed(values, growth="schaefer", q=0.01, sigma=1e-3):
    """A table of the stock that has these values, with r = 0.4 and K = 1000 on average."""
    values, edges = {"r": 0.4, "K": 1000.0} | values, np.append(YEARS, 2016)
    middle = truth.biomass(growth, values, edges, truth.by_catch(CATCH), YEARS + 0.5)
    index = q * middle * np.exp(np.random.default_rng(1).normal(0, sigma, len(YEARS)))
    return pd.DataFrame({"year": YEARS, "catch": CATCH, "survey": index, "survey_cv": sigma})


STEP = np.where(YEARS >= 2003, 0.6, 1.0)


@pytest.mark.parametrize(
    ("term", "hidden", "expected"),
    [
        ("r_regime(2003)", {"r_factor": centred(STEP)}, {"r_regime_ratio": 0.6}),
        ("r_regime", {"r_factor": centred(STEP)}, {"r_regime_ratio": 0.6, "r_regime_year": 2003}),
        (
            "K_regime",
            {"K_factor": centred(STEP), "b0": centred(STEP)[0]},
            {"K_regime_ratio": 0.6, "K_regime_year": 2003},
        ),
        (
            "r_regime(1990, 2003)",
            {"r_factor": centred(STEP * np.where(YEARS >= 1990, 1.5, 1))},
            {"r_regime_ratio_1990": 1.5, "r_regime_ratio_2003": 0.6},
        ),
    ],
)
def test_regimes_are_fitted_back(term, hidden, expected):
    fit = ff.fit(f"schaefer + {term}", observed(hidden))
    found = fit.estimates["value"]
    for name, value in (expected | {"r": 0.4, "K": 1000, "msy": 100}).items():
        assert found[name] == pytest.approx(value, abs=0.05 if "year" in name else 0.01 * value)
    r, capacity = (level * hidden.get(f"{on}_factor", [1])[-1] for on, level in (("r", 0.4), ("K", 1000)))
    assert found["msy_now"] == pytest.approx(r * capacity / 4, rel=0.01)
    last = fit.trajectory().iloc[-2:]
    assert found["b_bmsy_now"] == pytest.approx(last["biomass"].iloc[1] / (capacity / 2), rel=0.01)
    assert found["f_fmsy_now"] == pytest.approx(last["F"].iloc[0] / (r / 2), rel=0.01)


def test_a_step_in_catchability_leaves_the_stock_as_it_is():
    table = observed({}, q=0.01 * centred(STEP)).assign(other=observed({}, q=2.0)["survey"], other_cv=1e-3)
    found = ff.fit("schaefer + q_regime(survey)", table).estimates["value"]
    assert found["q_regime_year"] == pytest.approx(2003, abs=0.05)
    assert found[["q_regime_ratio", "q_survey", "msy"]].tolist() == pytest.approx([0.6, 0.01, 100], rel=0.01)
    assert "msy_now" not in found


def test_several_covariates_with_lags_on_r_and_on_one_index():
    hidden = {"r_factor": np.exp(0.3 * standard(WARMTH[1:-2]) - 0.2 * standard(WIND))}
    table = observed(hidden, q=0.01 * np.exp(0.1 * standard(WIND))).assign(wind=WIND)
    table = table.assign(other=observed(hidden, q=2.0)["survey"], other_cv=1e-3)
    warmth = pd.DataFrame({"year": np.arange(1977, 2016), "warmth": WARMTH})
    stock = ff.load([table, warmth], covariates=["warmth", "wind"])
    fit = ff.fit(
        "schaefer + r_covariate(warmth, lag=2) + r_covariate(wind) + q_covariate(wind, survey)", stock
    )
    found = [fit.values[name] for name in ("r_effect_warmth", "r_effect_wind", "q_effect")]
    assert found == pytest.approx([0.3, -0.2, 0.1], abs=0.005)
    assert not any("take its mean" in note for note in fit.notes)


def test_a_lag_reads_a_monthly_series_at_its_own_times(tmp_path):
    months = pd.DataFrame(
        [(y, m) for y in range(1979, 2016) for m in range(1, 13)], columns=["year", "month"]
    )
    months["oni"] = np.random.default_rng(2).normal(0, 1, len(months))
    july_to_june = months["oni"].to_numpy()[6:-6].reshape(-1, 12).mean(axis=1)
    months.to_csv(tmp_path / "climate.csv", index=False)
    observed({"r_factor": np.exp(0.3 * standard(july_to_june))}).to_csv(tmp_path / "fish.csv", index=False)
    stock = ff.load([tmp_path / "fish.csv", tmp_path / "climate.csv"], covariates="oni")
    fit = ff.fit("schaefer + r_covariate(oni, lag=0.5)", stock)
    assert fit.values["r_effect"] == pytest.approx(0.3, abs=0.005)
    ff.save(fit, tmp_path / "fit.json")
    pd.testing.assert_frame_equal(ff.load_result(tmp_path / "fit.json").trajectory(), fit.trajectory())
    simulated = ff.dynamics.simulate(fit).table["biomass"]
    np.testing.assert_allclose(simulated, fit.trajectory()["biomass"], rtol=1e-5)
    months[~((months["year"] == 1990) & (months["month"] > 4))].to_csv(tmp_path / "climate.csv", index=False)
    notes = ff.load([tmp_path / "fish.csv", tmp_path / "climate.csv"], covariates="oni").notes
    assert any("oni has gaps in 1990" in note for note in notes)


def test_a_gap_is_refused_and_the_years_before_a_lagged_series_are_stated():
    table = observed({}).assign(wind=WIND)
    fit = ff.fit("schaefer + r_covariate(wind, lag=2)", ff.load(table, covariates="wind"))
    assert any("lack wind for the first 2 rows, which take its mean" in note for note in fit.notes)
    table.loc[10, "wind"] = np.nan
    for term in ("r_covariate(wind)", "r_covariate(wind, lag=2)", "q_covariate(wind)"):
        with pytest.raises(ff.DataError, match=r"\(1990\): wind is empty"):
            ff.fit(f"schaefer + {term}", ff.load(table, covariates="wind"))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("r_regime(1950)", "not within the data"),
        ("r_regime(2003, 1990)", "once, in order"),
        ("r_regime(soon)", "must be a number"),
        ("q_regime(2003, trawl)", "Unknown index"),
        ("r_covariate(wind, lag=-1)", "impossible"),
        ("r_covariate(wind, lag=1990)", "the lag is in years"),
        ("r_covariate(wind) + r_covariate(wind)", "twice"),
        ("plim(25)", "a share of K"),
    ],
)
def test_terms_that_make_no_sense_are_refused(terms, message):
    with pytest.raises(ff.FishfitError, match=message):
        ff.fit(f"fox + {terms}", ff.load(observed({}).assign(wind=WIND), covariates="wind"))


@given(st.text(min_size=1, max_size=12).filter(lambda name: name == name.strip()), st.sampled_from("rKq"))
def test_a_covariate_of_any_name_survives_its_text(name, on):
    model = ff.Model(
        f"fox + {on}_covariate({json.dumps(name)}, lag=1.5) + r_regime(1971, 1993) + process_ar1"
    )
    assert ff.Model(str(model)) == model
    assert [(each.column, each.lag) for each in model.effects.values()] == [(name, 1.5)]


@given(st.lists(st.floats(-5, 5), min_size=24, max_size=24), st.integers(0, 12))
def test_the_mean_of_a_series_over_a_year_is_that_of_its_months(values, shift):
    starts = 2000 + np.arange(24) / 12
    found = TimeSeries(starts, starts + 1 / 12, values).means(2000 + shift / 12 + np.arange(2))
    assert found[0] == pytest.approx(np.mean(values[shift : shift + 12]), abs=1e-6)


@pytest.mark.parametrize("terms", ["r_regime(2003) + K_regime(1990)", "r_regime + r_cycle(3) + K_cycle(5)"])
def test_a_simulation_of_a_fit_with_regimes_repeats_it(terms):
    held = {"r": 0.5, "K": 1000, "r_regime_ratio": 0.6}
    held |= {"K_regime_ratio": 1.3} if "K_regime" in terms else {"r_regime_year": 2001}
    held |= dict.fromkeys(["r_amp", "r_phase", "K_amp", "K_phase"] * ("cycle" in terms), 0.2)
    fit = ff.fit(f"fox + {terms}", observed({}), fix=held)
    np.testing.assert_allclose(ff.dynamics.simulate(fit).table["biomass"], fit.trajectory()["biomass"], 1e-5)


def test_plim_cuts_production_below_it():
    held, stock = {"r": 0.5, "K": 900.0, "b0": 0.2}, ff.load(observed({}).assign(catch=15.0))
    fit = ff.fit("schaefer + discrete + plim(0.25)", stock, fix=held)
    biomass = [180.0]
    for _ in YEARS:
        x = biomass[-1] / 900
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - x) * min(x / 0.25, 1)) - 15)
    np.testing.assert_allclose(fit.trajectory()["biomass"], biomass, rtol=1e-9)
    np.testing.assert_allclose(ff.dynamics.simulate(fit).table["biomass"], biomass, rtol=1e-9)
    assert fit.estimates.at["msy", "value"] == pytest.approx(0.5 * 900 / 4)


@pytest.mark.parametrize("rows_a_year", [1, 4])
@pytest.mark.parametrize("index_rho", [0.0, 0.5])
def test_process_ar1_in_an_unfished_fox_stock_has_an_exact_likelihood(rows_a_year, index_rho):
    """ln(B/K) then decays as exp(−rt), and ln I is multivariate normal."""
    rows, r, process, rho, sigma = 24, 0.7, 0.3, 0.6, 0.15
    y, edges = np.random.default_rng(2).normal(0, 0.3, rows), np.arange(rows) / rows_a_year
    held = {"r": r, "b0": 0.5, "sigma_process": process, "process_rho": rho, "sigma_survey": sigma}
    held |= {"q_survey": 1, "K": 1} | ({"index_rho": index_rho} if index_rho else {})
    table = pd.DataFrame({"time": 2000 + edges, "survey": np.exp(y)})
    fit = ff.fit("fox + process_ar1" + " + index_ar1" * bool(index_rho), table, fix=held)
    errors = rho ** np.abs(edges[:, None] - edges)
    errors *= process**2 / errors[:rows_a_year, :rows_a_year].sum()  # a year's sum has a variance of σ²
    errors[0], errors[:, 0], errors[0, 0] = 0, 0, process**2
    times, order = edges + 0.5 / rows_a_year, np.arange(rows)
    reach = np.exp(-r * (times[:, None] - edges)) * (times[:, None] > edges)
    covariance = reach @ errors @ reach.T + sigma**2 * index_rho ** np.abs(order[:, None] - order)
    exact = stats.multivariate_normal(np.log(0.5) * np.exp(-r * times), covariance).logpdf(y)
    assert fit.loglik == pytest.approx(exact, abs=1e-4)
    model = inner(fit).problem.state_space(fit.values, 50)
    weights = next(model.draws(model.mode(1e-8), np.random.default_rng(0)))[1]
    np.testing.assert_allclose(weights, 0, atol=2e-3)


@pytest.mark.parametrize("terms", ["", " + r_regime(1980)"])
def test_process_ar1_in_a_fished_stock_matches_a_particle_filter(terms):
    stock, held = ff.load("albacore"), {"sigma_process": 0.06, "process_rho": 0.7, "sigma_cpue": 0.1}
    fit = ff.fit("schaefer + discrete + process_ar1" + terms, stock, fix=held)
    v, rng, count, exact = fit.values, np.random.default_rng(0), 200_000, 0.0
    rates = v["r"] * centred(np.where(stock.time >= 1980, v.get("r_regime_ratio", 1), 1.0))
    x, error = np.exp(rng.normal(0, 0.06, count)), rng.normal(0, 0.06, count)
    for catch, value, r in zip(stock.catch, stock.indices[0].value, rates, strict=True):
        weights = stats.norm.pdf(np.log(value / (v["q_cpue"] * v["K"] * x)), 0, 0.1)
        exact, picks = exact + np.log(weights.mean()), rng.choice(count, count, p=weights / weights.sum())
        x, error = x[picks], error[picks]
        x = np.maximum(x + r * x * (1 - x) - catch / v["K"], 1e-9) * np.exp(error)
        error = 0.7 * error + rng.normal(0, 0.06 * np.sqrt(1 - 0.49), count)
    model = inner(fit).problem.state_space(v, 20_000)
    mode = model.mode(0.02)
    weights = next(model.draws(mode, rng))[1]
    assert fit.loglik == pytest.approx(exact, abs=0.3)
    assert mode.loglik[0] + logsumexp(weights) - np.log(20_000) == pytest.approx(exact, abs=0.08)
