"""A change in productivity is found, explained and followed. In the simulated case, r halves in 2003."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff

CASE = Path(__file__).parent / "cases/regime_shift.csv"
BRIEF = {"ess": 400, "peels": 0, "bootstrap": 0, "scenarios": ["fmsy"], "jobs": 1}
YEARS = np.arange(1980, 2016)


def centred(factors):
    return factors / np.exp(np.log(factors).mean())


def is_the_present_of_the_case(result):
    now, (change,) = result.estimates.loc["msy_now"], result.verdict["productivity"].values["changes"]
    assert 2002 <= round(change["year"]) <= 2004
    assert change["ratio"] == pytest.approx(0.5, abs=0.1)
    assert now["lower"] < 62.5 < now["upper"]
    assert now["value"] == pytest.approx(62.5, rel=0.1)
    assert result.estimates.at["msy", "value"] > 80
    assert result.tables["scenarios"].at[0, "catch"] == pytest.approx(52, rel=0.15)


@pytest.fixture(scope="module")
def unasked():
    return ff.assess(ff.load(CASE, ignore="regime"), **BRIEF)


@pytest.fixture(scope="module")
def told():
    futures = {
        name: pd.DataFrame({"year": range(2021, 2040), "regime": x}) for name, x in (("back", 0), ("on", 1))
    }
    stock = ff.load(CASE, covariates="regime")
    return ff.assess(stock, models="schaefer + r_covariate(regime)", future=futures, **BRIEF | {"peels": 1})


def test_the_default_finds_the_change_with_no_hint(unasked):
    is_the_present_of_the_case(unasked)
    assert unasked.verdict["productivity"].status == "caution"
    assert any("The growth rate, r, fell by" in paragraph for paragraph in unasked.finding)
    assert unasked.model.r_regime and sum(unasked.pool.weights.values()) == pytest.approx(1)
    years = unasked.tables["regime_years"].set_index("year")["probability"]
    assert years.sum() == pytest.approx(1) and years.loc[2002:2005].sum() > 0.7
    assert {"msy_now", "b_bmsy_now", "f_fmsy_now"} <= set(unasked.to_dict()["estimates"])


def test_a_named_covariate_gives_the_present_too(told):
    is_the_present_of_the_case(told)
    brief, msy_now = " ".join(str(told).split()), told.estimates.at["msy_now", "value"]
    assert brief.index("At present productivity") < brief.index(f"MSY is {msy_now:.1f}")
    assert brief.index(f"MSY is {msy_now:.1f}") < brief.index("The next figures are for mean productivity")
    assert "suppose that productivity stays as it is now" in brief
    assert told.verdict["covariates"].code == "covariates.supported"
    assert "the mean error falls" in told.verdict["covariates"].message


def test_the_safe_catch_is_safe_for_the_true_stock(told):
    """At the end of 2020 the true stock is at 0.83 Bmsy, with r = 0.25 and K = 1000."""
    catches = [45.1, *[told.tables["largest_catch"].at[0, "catch"]] * 10]
    values = {"r": 0.25, "K": 1000, "b0": 0.415}
    assert truth.biomass("schaefer", values, np.arange(12), truth.by_catch(catches))[-1] > 0.3 * 500


@pytest.mark.slow
def test_the_default_tries_a_covariate_that_was_read_and_says_when_it_is_of_no_use():
    stock = ff.load(CASE, covariates="regime")
    noise = np.random.default_rng(0).normal(size=len(stock))
    found = ff.assess(replace(stock, covariates={**stock.covariates, "noise": noise}), **BRIEF)
    is_the_present_of_the_case(found)
    assert found.model.r_covariate == "regime"
    assert set(found.tables["covariates"]["tried"]) == {6}
    gappy = np.where(stock.time == 1990, np.nan, noise)
    check = ff.assess(replace(stock, covariates={"noise": noise, "gappy": gappy}), **BRIEF).verdict[
        "covariates"
    ]
    assert (check.status, check.code) == ("caution", "covariates.not_used")
    assert "No covariate is used" in check.message and "(1990): gappy is empty" in check.message


@pytest.mark.slow
def test_an_older_script_keeps_its_models_and_is_warned():
    result = ff.assess(ff.load(CASE, ignore="regime"), version=2, **BRIEF)
    assert not any("regime" in name for name in result.pool.weights)
    assert result.verdict["productivity"].code == "productivity.not_followed"


@pytest.mark.slow
def test_a_step_in_one_index_is_named_and_not_followed():
    table = truth.contrast(sigma=0.08, indices=("survey", "cpue"))
    table.loc[table["year"] >= 2002, "cpue"] *= 0.45
    result = ff.assess(table, **BRIEF)
    check = result.verdict["productivity"]
    assert (check.status, check.code) == ("caution", "productivity.catchability")
    assert "catchability of cpue" in check.fact and 'add "q_regime(2002, cpue)"' in check.remedy
    assert "msy_now" not in result.estimates.index


def test_a_lower_bmsy_does_not_quietly_turn_a_stock_green():
    factors = centred(np.where(YEARS >= 2000, 0.35, 1.0))
    values, catch = (
        {"r": 0.5, "K": 1000, "K_factor": factors, "b0": factors[0]},
        np.where(YEARS < 1998, 150, 40),
    )
    index = truth.biomass("schaefer", values, np.append(YEARS, 2016), truth.by_catch(catch), YEARS + 0.5)
    table = pd.DataFrame(
        {"year": YEARS, "catch": catch, "cpue": index * np.random.default_rng(0).lognormal(0, 0.05, 36)}
    )
    result = ff.assess(table, models="schaefer + K_regime(2000)", **BRIEF)
    assert result.estimates.at["b_bmsy", "value"] < 1 < result.estimates.at["b_bmsy_now", "value"]
    assert result.verdict["productivity"].status == "caution"
    assert any("only because Bmsy is now lower" in paragraph for paragraph in result.finding)


HELD = {"r": 0.4, "K": 1100.0, "r_effect": -0.3, "K_effect": 0.1, "q_survey": 0.01, "sigma_survey": 0.1}


@pytest.fixture(scope="module")
def known():
    """A fit with nothing uncertain, the covariate's mean and spread, and the last biomass."""
    stock = ff.load(CASE, covariates="regime")
    fit = ff.fit("schaefer + r_covariate(regime, lag=1) + K_covariate(regime)", stock, fix=HELD)
    return fit, stock.covariates["regime"], fit.trajectory()["biomass"].iloc[-1]


@pytest.mark.parametrize("supposed", ["present", "mean", "path"])
def test_projections_follow_the_productivity_that_they_suppose(known, supposed):
    fit, past, last = known
    ahead = np.array([1, 0, 0, 0.5, 2, 2] if supposed == "path" else [1] * 6)
    of_r = (np.append(past[-1], ahead[:-1]) - past[:-1].mean()) / past[:-1].std() * (supposed != "mean")
    of_k = (ahead - past.mean()) / past.std() * (supposed != "mean")
    values = {
        "r": 0.4,
        "K": 1100,
        "b0": last / 1100,
        "r_factor": np.exp(-0.3 * of_r),
        "K_factor": np.exp(0.1 * of_k),
    }
    options = {"productivity": supposed}
    if supposed == "path":
        options = {"future": {"mine": pd.DataFrame({"year": range(2021, 2027), "regime": ahead})}}
    for rule, harvest in (("catch(50)", lambda t, b, row: 50), ("F(0.1)", lambda t, b, row: 0.1 * b)):
        found = ff.advice.project(fit, rule, years=6, interim=0, **options)
        np.testing.assert_allclose(
            found["biomass"], truth.biomass("schaefer", values, np.arange(7), harvest)[1:], 1e-5
        )
    np.testing.assert_allclose(found["b_bmsy"], found["biomass"] / (550 * values["K_factor"][0]))
    if supposed == "path":
        np.testing.assert_allclose(found["msy"], 110 * values["r_factor"] * values["K_factor"])


def test_a_closed_loop_keeps_the_present_productivity(told):
    def mean_catch(**options):
        found = ff.advice.evaluate(told, "fmsy", runs=8, years=4, jobs=1, **options)
        return (
            found.tables["rules"].at[0, "mean_catch"],
            found.tables["rules"].at[0, "failed_fits"],
            found.notes,
        )

    (now, failed, notes), (mean, _, _) = mean_catch(), mean_catch(productivity="mean")
    assert (now, failed) == (pytest.approx(54, rel=0.1), 0) and mean > 1.3 * now
    assert any("stays as it is now" in note for note in notes)


def test_a_closed_loop_refits_a_change_that_was_found(unasked):
    found = ff.advice.evaluate(unasked, "fmsy", runs=8, years=3, jobs=1)
    assert found.tables["rules"].at[0, "failed_fits"] == 0
    assert found.tables["rules"].at[0, "mean_catch"] == pytest.approx(56, rel=0.2)


def test_futures_are_compared_and_saved_whole(told, tmp_path, undrawn):
    table = told.tables["futures"].set_index("future")
    assert table.at["back", "final_msy"] == pytest.approx(125, rel=0.1)
    assert table.at["on", "catch"] == pytest.approx(told.tables["scenarios"].at[0, "catch"])
    ff.save(told, tmp_path / "out")
    again = ff.load_result(tmp_path / "out")
    pd.testing.assert_frame_equal(again.tables["futures"], told.tables["futures"])
    projected = ff.advice.project(again, future=again.options.future)
    pd.testing.assert_frame_equal(projected, told.tables["future_projections"])


@pytest.mark.parametrize(
    ("model", "columns", "message"),
    [
        (
            "fox + r_covariate(regime)",
            {"year": range(2021, 2025), "regime": 1},
            "no value for 2025.*2021 to 2031",
        ),
        (
            "fox + r_covariate(regime)",
            {"year": range(2021, 2040), "sst": 1},
            "needs a time and a column regime",
        ),
        ("fox", {"year": range(2021, 2040), "regime": 1}, "would have no effect"),
    ],
)
def test_a_future_that_cannot_be_followed_is_refused_before_any_work(model, columns, message, no_computing):
    no_computing()
    with pytest.raises(ff.DataError, match=f"Future 'warm'.*{message}"):
        ff.assess(ff.load(CASE, covariates="regime"), models=model, future={"warm": pd.DataFrame(columns)})


def test_autocorrelated_errors_go_on_into_a_projection():
    """With no fishing, ln(B/K) of a Fox stock is linear, and its median follows the fading last error."""
    table = pd.DataFrame({"year": YEARS, "catch": 1e-6, "survey": np.exp(0.04 * np.arange(36))})
    held = {"r": 0.5, "K": 1, "q_survey": 1, "sigma_survey": 0.01, "sigma_process": 0.1, "process_rho": 0.8}
    fit = ff.fit("fox + process_ar1", table, fix=held)
    log_b, error = (
        np.log(fit.trajectory()["biomass"].iloc[-1]),
        fit.trajectory()["process_deviation"].iloc[-1],
    )
    found, variance, (of_b, of_error) = (
        ff.advice.project(fit, "no_fishing", years=3, interim=0),
        0.0,
        (0.0, 0.0),
    )
    for row in found.itertuples():
        error, of_error = 0.8 * error, 0.8 * of_error or 1.0
        log_b, of_b = np.exp(-0.5) * log_b + error, np.exp(-0.5) * of_b + of_error
        variance += 0.01 * (1 - 0.8**2) * of_b**2
        assert np.log(row.biomass) == pytest.approx(log_b, abs=0.01)
        assert np.log(row.biomass_upper / row.biomass_lower) == pytest.approx(3.92 * variance**0.5, rel=0.06)


@pytest.mark.parametrize("terms", ["", " + process_error", " + F_walk + process_ar1 + free_b0"])
def test_the_unfished_stock_has_the_same_environment_and_errors(terms):
    fit = ff.fit(
        "fox + K_regime(2003) + r_regime(1995)" + terms, ff.load(CASE, ignore="regime"), defaults="learned"
    )
    path = fit.trajectory()
    errors = path.get("process_deviation", 0 * path["time"])
    logs = [np.log(path["K"][0] * max(fit.values["b0"], 1)) + errors[0]]
    for row in path[:-1].itertuples():
        logs.append(np.log(row.K) + (logs[-1] - np.log(row.K)) * np.exp(-row.r) + errors[row.Index + 1])
    np.testing.assert_allclose(path["biomass_unfished"], np.exp(logs), rtol=1e-4)
    assert (path["biomass_unfished"][1:] > path["biomass"][1:]).all()


def test_a_fit_pays_for_its_search_over_the_years():
    check = ff.fit("schaefer + r_regime", ff.load(CASE, ignore="regime")).verdict["productivity"]
    assert check.code == "productivity.year_found" and round(check.values["year"]) == 2003
    assert np.log(check.values["odds"]) < check.values["gain"] - np.log(check.values["years"]) / 2


@pytest.mark.slow
def test_unrelated_series_seldom_pass_however_many_are_tried():
    """Here the AIC alone is misled, since the model lacks the stock's true change."""
    stock, rng, gains, passes = ff.load(CASE, ignore="regime"), np.random.default_rng(3), [], []
    for _ in range(6):
        columns = {name: pd.Series(rng.normal(size=60)).ewm(alpha=0.3).mean()[20:] for name in "ab"}
        models = ["fox", *(f"fox + r_covariate({name}, lag={lag})" for name in "ab" for lag in (0, 2))]
        best = ff.compare(models, replace(stock, covariates=columns), jobs=1).best
        gains.append(ff.fit("fox", stock).aicc - best.aicc)
        assert best.verdict["covariates"].values["tests"][0]["tried"] == 4
        passes.append(best.verdict["covariates"].status == "pass")
    assert min(gains) > 4 and sum(passes) <= 1
