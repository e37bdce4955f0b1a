import itertools

import numpy as np
import pandas as pd
import pytest
import truth
from scipy import stats

import fishfit as ff
from fishfit import diagnostics as dx
from fishfit.diagnostics.peels import peel
from fishfit.diagnostics.residuals import _runs
from fishfit.inference.checks.cases import AssessmentCase
from fishfit.inference.checks.index import OF_ASSESSMENT, judge
from fishfit.inference.result import inner


@pytest.fixture(scope="module")
def table():
    return ff.load("albacore").to_frame()


@pytest.fixture(scope="module")
def fox(table):
    return ff.fit("fox", table)


def checked(name, fit=None, **tables):
    setup = inner(fit or ff.fit("fox", "albacore")).setup
    return judge({name: OF_ASSESSMENT[name]}, AssessmentCase(tables, {}, None, None, setup))[name]


def test_rho_and_mase_match_refits_worked_by_hand(table):
    options = {"fix": {"b0": 0.9}, "bounds": {"r": (0.05, 0.25)}}
    fit = ff.fit("fox", table, **options)
    edges, catch, cpue = np.arange(1967, 1991), truth.by_catch(table["catch"]), table["cpue"].to_numpy()
    full = truth.biomass("fox", fit.values, edges, catch)
    differences, errors, naive = [], [], []
    for rows in (22, 21, 20):
        v = ff.fit("fox", table[:rows], **options).values
        end, next_middle = truth.biomass("fox", v, edges[: rows + 2], catch, [edges[rows], edges[rows] + 0.5])
        differences.append((end / full[rows] - 1, (end / v["K"]) / (full[rows] / fit.values["K"]) - 1))
        errors.append(abs(np.log(v["q_cpue"] * next_middle / cpue[rows])))
        naive.append(abs(np.log(cpue[rows - 1] / cpue[rows])))
    rho = dx.mohns_rho(dx.retrospective(fit, peels=3)).set_index("quantity")
    assert rho.loc[["biomass", "b_bmsy"], "rho"].tolist() == pytest.approx(
        np.mean(differences, axis=0), abs=1e-3
    )
    assert dx.mase(dx.hindcast(fit, peels=3)).at[0, "mase"] == pytest.approx(
        np.mean(errors) / np.mean(naive), rel=1e-2
    )


def test_rho_is_flagged_outside_its_range():
    def flagged(last):
        runs = pd.DataFrame({"peel": [0, 0, 0, 1, 1], "time": [0, 1, 2, 0, 1], "biomass": [1, 1, 1, 1, last]})
        return dx.mohns_rho(runs.assign(b_bmsy=1.0, f_fmsy=[2, 9, np.nan, 2 * last, np.nan]))[
            "flagged"
        ].tolist()

    assert flagged(1.19) == flagged(0.86) == [False, False, False]
    assert flagged(1.21) == flagged(0.84) == [True, False, True]


def test_a_peel_sees_nothing_after_its_end_and_keeps_its_priors():
    table = truth.contrast(indices=("a", "b")).assign(warmth=np.sin(np.arange(36.0)))
    table.loc[:33, "b"] = np.nan
    changed = table.copy()
    changed.loc[34:, ["catch", "a", "b", "warmth"]] *= 1.5
    options = {"priors": {"r": "uniform(0.2, 0.3)", "q_b": "lognormal(0.01, 1)"}, "ess": 200}
    one, other = (
        peel(ff.sample("fox + r_covariate(warmth)", ff.load(t, covariates=["warmth"]), **options), 2)
        for t in (table, changed)
    )
    pd.testing.assert_frame_equal(one.draws, other.draws)
    assert one.stock.end == 2014
    assert one.draws["r"].between(0.2, 0.3).all()


def test_a_peel_that_cannot_be_fitted_says_why(table):
    runs = dx.retrospective(ff.fit("fox", table[:5]), peels=2)
    assert "fewer than the 4 parameters" in runs.loc[runs["peel"] == 2, "message"].item()
    assert dx.mohns_rho(runs).at[0, "peels"] == 1


def test_the_runs_test_is_exact():
    signs = np.array([1, 1, 1, -1, -1, -1, -1, 1, 1, -1])
    counts = [
        1 + np.count_nonzero(np.diff(np.isin(range(10), ups))) for ups in itertools.combinations(range(10), 5)
    ]
    assert _runs(signs) == (4, pytest.approx(np.mean(np.array(counts) <= 4)))


def test_residual_tests_pass_noise_and_catch_a_pattern():
    table = truth.contrast()
    clean = ff.fit("schaefer", table)
    tests = dx.residual_tests(clean).set_index("test")
    assert tests.at["normality", "p_value"] == stats.shapiro(clean.fitted()["residual"]).pvalue
    assert checked("residuals", residual_tests=tests.reset_index()).status == "pass"
    wavy = ff.fit("schaefer", table.assign(cpue=table["cpue"] * np.exp(0.3 * np.sin(np.arange(36) / 1.5))))
    check = checked("residuals", residual_tests=dx.residual_tests(wavy))
    assert check.status == "fail"
    assert "autocorrelation in cpue" in check.message
    checks = dx.predictive_checks(ff.sample("schaefer", wavy.stock, ess=500)).set_index("statistic")[
        "p_value"
    ]
    assert checks["autocorrelation"] < 0.003 < 0.2 < checks["spread"]


def test_a_profile_matches_refits(fox):
    curve = dx.profile(fox, "K", points=7)
    assert curve["inside"].any()
    assert not curve["inside"].iloc[[0, -1]].any()
    for row in curve.itertuples():
        assert row.loglik == pytest.approx(ff.fit("fox", fox.stock, fix={"K": row.value}).loglik, abs=0.01)
    np.testing.assert_allclose(curve["drop_cpue"], curve["drop"], atol=1e-6)
    with pytest.raises(ff.ModelError, match="Did you mean 'msy'"):
        dx.profile(fox, "msyy")


@pytest.mark.parametrize(("trend", "status"), [(0.0, "pass"), (0.025, "caution")])
def test_indices_in_conflict_are_found(trend, status):
    table = truth.contrast(indices=("a", "b"))
    fit = ff.fit("schaefer", table.assign(b=table["b"] * np.exp(-trend * np.arange(36))))
    left_out = dx.leave_one_out(fit)
    assert left_out.at[2, "msy"] == pytest.approx(
        ff.fit("schaefer", table.drop(columns="b")).estimates.at["msy", "value"], rel=1e-3
    )
    assert (
        checked("indices", fit, profiles=dx.profile(fit, "b_bmsy"), leave_one_out=left_out).status == status
    )


def test_the_bootstrap_has_the_spread_of_real_repeats():
    repeats = [np.log(ff.fit("schaefer", ff.load(stock)).values["K"]) for stock in noisy_copies(60)]
    fit = ff.fit("schaefer", next(noisy_copies(1)))
    refits = dx.bootstrap(fit, replicates=400)
    assert refits["converged"].all()
    assert np.log(refits["K"]).std() * 0.1 / fit.values["sigma_cpue"] == pytest.approx(
        np.std(repeats), rel=0.3
    )
    pd.testing.assert_frame_equal(refits, dx.bootstrap(fit, replicates=400))


def noisy_copies(count):
    exact, rng = truth.contrast(sigma=0), np.random.default_rng(0)
    return (exact.assign(cpue=exact["cpue"] * rng.lognormal(0, 0.1, 36)) for _ in range(count))


def test_the_priors_share_is_that_of_a_normal_model(fox):
    """With the trajectory and σ fixed, ln q has a normal likelihood of precision 23 / σ²."""
    held = {"r": fox.values["r"], "K": fox.values["K"], "sigma_cpue": 0.1}
    posterior = ff.sample("fox", fox.stock, fix=held, priors={"q_cpue": "lognormal(0.33, 0.03)"})
    share = dx.prior_influence(posterior).set_index("quantity").at["q_cpue", "prior_share"]
    assert share == pytest.approx(0.03**-2 / (0.03**-2 + 2300), abs=0.03)


def test_a_fished_start_is_noticed():
    fished = dx.fished_start(ff.fit("schaefer", truth.contrast(b0=0.4)))
    assert fished.at[0, "b0"] == pytest.approx(0.4, abs=0.07)
    assert checked("unfished start", fished_start=fished).status == "fail"
    assert (
        checked("unfished start", fished_start=dx.fished_start(ff.fit("schaefer", truth.contrast()))).status
        == "pass"
    )


@pytest.mark.slow
@pytest.mark.parametrize(("size", "status"), [(0.0, "pass"), (0.25, "fail")])
def test_process_error_is_weighed_against_its_absence(size, status):
    """One data set in ten or so favours it by chance, so the middle one of five is judged."""
    drift = np.convolve(np.random.default_rng(0).normal(size=40), np.ones(5) / 5, "valid")
    tables = [truth.contrast(seed, sigma=0.08) for seed in range(5)]
    stocks = [table.assign(cpue=table["cpue"] * np.exp(size * drift)) for table in tables]
    weighed = pd.concat(dx.process_error(ff.sample("schaefer", stock, ess=200)) for stock in stocks)
    assert (
        weighed["with_upper"] - weighed["with_lower"] > weighed["without_upper"] - weighed["without_lower"]
    ).all()
    assert (
        checked("process error", process_error=weighed.sort_values("bayes_factor").iloc[[2]]).status == status
    )


OPTIONS = [
    "fox",
    "theta_logistic + discrete",
    "theta_fox + free_b0",
    "food_limited + shared_q + shared_sigma",
    "schaefer + process_error",
    "schaefer + student_t + discrete + process_error",
    "fox + student_t + r_cycle(4) + K_covariate(warmth)",
    "schaefer + K_cycle + r_covariate(warmth)",
    "schaefer + effort",
    "fox + constant_F + process_error",
    "schaefer + seasonal_F(3, 0.4)",
    "schaefer + quota",
    "schaefer + holling2",
    "fox + holling3 + discrete",
]


@pytest.mark.parametrize("model", OPTIONS)
@pytest.mark.slow
def test_every_model_option_with_every_diagnostic(model):
    table = truth.contrast(years=20, indices=("a", "b"), sigma=0.08, r=0.6)
    table = table.assign(warmth=np.sin(np.arange(20.0)), effort=table["catch"] / table["a"], b_cv=0.05)
    stock = ff.load(table, covariates=["warmth"])
    fit, posterior = ff.fit(model, stock), ff.sample(model, stock, ess=100)
    results = {
        "p_value": [dx.residual_tests(fit).dropna(), dx.predictive_checks(posterior)],
        "rho": [dx.mohns_rho(dx.retrospective(fit, peels=1))],
        "mase": [dx.mase(dx.hindcast(fit, peels=1))],
        "drop_b": [dx.profile(fit, "b_bmsy", points=5)],
        "msy": [dx.bootstrap(fit, replicates=10), dx.leave_one_out(fit)],
        "prior_share": [dx.prior_influence(posterior)],
        "bayes_factor": [dx.process_error(posterior)],
        "elpd": [posterior.loo],
        "b_bmsy": [ff.advice.project(posterior, ["hockey_stick", "current_catch"], years=2)],
    }
    for column, frames in results.items():
        for frame in frames:
            assert len(frame), column
            assert np.isfinite(frame[column]).all(), column
    assert len(dx.fished_start(fit).dropna()) == ("free_b0" not in model)
    assert results["drop_b"][0]["drop"].min() > -0.05
    assert str(peel(fit, 1).model) == str(fit.model)
