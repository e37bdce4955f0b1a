"""Each state and each term of observation, against simulations and a likelihood that use none of fishfit."""

import numpy as np
import pandas as pd
import pytest
import wandering
from scipy.special import logsumexp
from wandering import history, noisy

import fishfit as ff
from fishfit.inference.result import inner


def table(true, sigma=0.05, sigma_catch=0.05, **more):
    columns = {"catch": noisy(true["catch"], sigma_catch, 1), "cpue": noisy(0.01 * true["middle"], sigma, 2)}
    return pd.DataFrame({"time": true["time"], **columns, **more})


def covers(result, within=0.3, **truth):
    """Each estimate is near the truth, and its interval holds the truth or nearly does."""
    for name, value in truth.items():
        row = result.estimates.loc[name]
        assert row["value"] == pytest.approx(value, rel=within), name
        low, high = row["value"] + 1.5 * (row[["lower", "upper"]] - row["value"])
        assert low < value < high, name


@pytest.fixture(scope="module")
def true():
    return history()


def test_f_walk():
    true = history(years=200, swing=0)
    fit = ff.fit("schaefer + F_walk", table(true, sigma_catch=0.15))
    covers(fit, sigma_F=0.15, sigma_catch=0.15, sigma_cpue=0.05)
    covers(fit, 0.08, msy=125, K=1000, b_bmsy=true["end"].iloc[-1] / 500)
    assert fit.n == 400
    errors = np.log(fit.trajectory()["catch"][:-1] / true["catch"])
    assert errors.std() < np.log(fit.stock.catch / true["catch"]).std()


@pytest.mark.parametrize("n", [0.5, 3.0])
def test_pella_on_either_side_of_fox(n):
    true = history(n=n)
    fit = ff.fit("pella", table(true, 0.02, 0))
    covers(fit, 0.15, n=n, bmsy_k=n ** (1 / (1 - n)), fmsy=0.25)
    fixed = ff.fit("pella", table(true, 0.02, 0), fix={"bmsy_k": n ** (1 / (1 - n))})
    assert fixed.values["n"] == pytest.approx(n)


def test_missing_catches_are_estimated(true):
    data, gaps = table(true), [12, 13, 14, 40]
    data.loc[gaps, "catch"] = np.nan
    fit = ff.fit("schaefer + F_walk", data)
    assert fit.n == 116
    assert fit.trajectory()["catch"][gaps].to_numpy() == pytest.approx(true["catch"][gaps], rel=0.25)


@pytest.mark.parametrize("column", ["catch_cv", "catch_sd_factor"])
def test_each_catch_has_its_own_error(true, column):
    errors = np.where(np.arange(60) < 25, 0.3, 0.03)
    given = np.sqrt(np.expm1(errors**2)) if column == "catch_cv" else errors / 0.1
    data = table(true, 0.03, errors, **{column: given})
    fit = ff.fit("schaefer + F_walk", data)
    assert fit.values["K"] == pytest.approx(1000, rel=0.1)
    misses = np.log(fit.trajectory()["catch"][:-1] / true["catch"]).to_numpy()
    moved = np.log(fit.trajectory()["catch"][:-1] / data["catch"]).to_numpy()
    assert misses[:25].std() < 0.8 * np.log(data["catch"] / true["catch"])[:25].std()
    assert moved[25:].std() < 0.03 < 0.1 < moved[:25].std()


def test_catch_error(true):
    """The index shows the error only through the biomass, so it must be precise."""
    fit = ff.fit(
        "schaefer + catch_error",
        table(true, 0.005, 0.15),
        bounds={"sigma_catch": (0.01, 1)},
        fix={"sigma_cpue": 0.005},
    )
    covers(fit, sigma_catch=0.15)
    covers(fit, 0.08, msy=125)


def test_effort_observes_f(true):
    data = table(true, effort=noisy(true["F"] / 0.002, 0.1, 3)).rename(columns={"cpue": "survey"})
    fit = ff.fit("schaefer + F_walk", data)
    covers(fit, q_effort=0.002, sigma_effort=0.1)
    alone = ff.fit("schaefer + F_walk", data.drop(columns="survey"))
    assert alone.estimates["value"]["msy"] == pytest.approx(125, rel=0.1)


def test_seasonal_f_on_quarters():
    true = history(years=24, per_year=4, seasons=[0.5, 1.5, 1.0, 0.25])
    fit = ff.fit("schaefer + F_walk", table(true))
    covers(fit, 0.1, F_season2=3, F_season3=2, F_season4=0.5)
    assert "F_season2" not in ff.fit("schaefer + F_walk(1)", table(true)).values


def test_an_index_past_the_last_catch():
    true = history(years=41, sigma_process=0.1)
    data = table(true)
    data.loc[40, "catch"] = np.nan
    fallen = data.assign(cpue=data["cpue"] * np.where(data.index == 40, 0.6, 1))
    fit, before = (ff.fit("schaefer + F_walk + process_error", ff.load(each)) for each in (fallen, data))
    assert before.fitted()["fitted"].iloc[-1] == pytest.approx(0.01 * true["middle"].iloc[-1], rel=0.1)
    assert (fit.stock.end, fit.n) == (1991, 81)
    assert fit.estimates["value"]["b_bmsy"] < 0.85 * before.estimates["value"]["b_bmsy"]
    assert "The catch from 1990 is estimated" in " ".join(fit.notes)


@pytest.mark.slow
def test_r_walk():
    true = history(years=80, sigma_r=0.15)
    fit = ff.fit("schaefer + r_walk", table(true, 0.02, 0))
    covers(fit, sigma_r=0.15, sigma_cpue=0.02)
    assert np.corrcoef(np.log(fit.trajectory()["r"][:-1]), np.log(true["r"]))[0, 1] > 0.85


def test_q_creep(true):
    data = table(true, sigma_catch=0, survey=noisy(0.1 * true["middle"], 0.05, 4))
    data["cpue"] *= 1.02 ** np.arange(60)
    fit = ff.fit("schaefer + q_creep(cpue)", data)
    covers(fit, 0.06, q_creep=0.02, q_cpue=0.01, q_survey=0.1, msy=125)
    covers(ff.fit("schaefer + q_creep(0.02)", data.drop(columns="survey")), 0.06, q_cpue=0.01, msy=125)


def test_process_error_from_a_year():
    data = table(history(years=80, sigma_process=0.15, since=40), 0.03, 0)
    fit = ff.fit("schaefer + process_error(1990)", data)
    covers(fit, sigma_process=0.15, sigma_cpue=0.03)
    assert fit.loglik > ff.fit("schaefer + process_error", data).loglik + 10


def test_an_error_floor_is_part_of_the_variance(true):
    data = table(true, 0.2, 0, survey=noisy(true["middle"], 0.05, 4))
    plain, fit = ff.fit("schaefer", data), ff.fit("schaefer + error_floor(0.15, cpue)", data)
    assert np.hypot(0.15, fit.values["sigma_cpue"]) == pytest.approx(plain.values["sigma_cpue"], rel=1e-3)
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-4)
    floored = ff.fit("schaefer + error_floor(0.3)", data)
    assert floored.fitted()["sd"].to_numpy() == pytest.approx(0.3, rel=1e-3)


@pytest.mark.parametrize("series", ["catch", "cpue"])
def test_a_robust_series_shrugs_off_its_outliers(true, series):
    data = table(true)
    data.loc[[20, 45], series] *= 5
    fit = ff.fit(f"schaefer + F_walk + student_t(3, {series})", data)
    covers(fit, 0.06, msy=125)
    assert fit.values[f"sigma_{series}"] < 0.08
    assert fit.trajectory()["catch"][[20, 45]].to_numpy() == pytest.approx(true["catch"][[20, 45]], rel=0.3)
    other = {"catch": "cpue", "cpue": "catch"}[series]
    assert fit.loglik > ff.fit(f"schaefer + F_walk + student_t(3, {other})", data).loglik + 10


WALK = {"sigma_F": 0.3, "sigma_catch": 0.1}
FALLING = np.linspace(0.3, 0.02, 15)


@pytest.mark.parametrize(
    ("terms", "values", "columns"),
    [
        ("F_walk", WALK, {}),
        ("F_walk", WALK, {"catch_cv": FALLING, "catch_sd_factor": 5 * FALLING[::-1]}),
        ("F_walk + process_error + q_creep", WALK | {"sigma_process": 0.08, "q_creep": 0.01}, {}),
        ("F_walk + student_t(6, catch)", WALK, {}),
        ("catch_error", {"sigma_catch": 0.2}, {}),
        ("catch_error", {}, {"catch_cv": FALLING}),
        ("catch_error", {"sigma_catch": 0.1}, {"catch_sd_factor": 10 * FALLING}),
        ("r_walk", {"sigma_r": 0.1}, {}),
        (
            "catch_error + r_walk + process_error",
            {"sigma_catch": 0.1, "sigma_r": 0.1, "sigma_process": 0.05},
            {},
        ),
    ],
)
def test_the_likelihood_is_that_of_a_particle_filter(albacore_table, terms, values, columns):
    data, df = albacore_table[:15].assign(**columns), 6 if "student_t" in terms else None
    if "F_walk" in terms:
        data.loc[6, "catch"] = np.nan
    values = {"r": 0.35, "K": 250, "q_cpue": 0.26, "sigma_cpue": 0.12} | values
    fit = ff.fit(f"schaefer + {terms}", data, fix=values)
    exact, lanes = wandering.particle_loglik(fit.stock, values, df), 4000
    with np.errstate(all="ignore"):
        model = inner(fit).problem.state_space({k: np.full(lanes, x) for k, x in fit.values.items()}, lanes)
        weights = next(model.draws(model.mode(1e-6), np.random.default_rng(0)))[1]
    assert fit.loglik + logsumexp(weights) - np.log(lanes) == pytest.approx(exact, abs=0.08)
    # Laplace's approximation alone loses 0.12 on each of the 14 catches that has 6 degrees of freedom.
    assert fit.loglik == pytest.approx(exact - 0.12 * 14 * bool(df), abs=0.5)
