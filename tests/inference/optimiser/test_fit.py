import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import truth
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import fishfit as ff
from fishfit.inference.optimiser.descent import climb
from fishfit.inference.optimiser.profiles import critical_drop
from fishfit.inference.result import inner


@pytest.fixture(scope="module")
def albacore():
    return ff.load("albacore")


@pytest.fixture(scope="module")
def fox(albacore):
    return ff.fit("fox", albacore)


def test_information_criteria(fox):
    assert (fox.n, fox.k) == (23, 4)
    assert fox.aic == pytest.approx(8 - 2 * fox.loglik)
    assert fox.aicc == pytest.approx(fox.aic + 40 / 18)
    assert fox.bic == pytest.approx(4 * math.log(23) - 2 * fox.loglik)


def test_status_is_at_the_end_and_f_over_the_last_year(fox, albacore):
    v, times = fox.values, np.linspace(1989, 1990, 201)
    path = truth.biomass("fox", v, albacore.edges, truth.by_catch(albacore.catch), times)
    value = fox.estimates["value"]
    assert value["depletion"] == pytest.approx(path[-1] / v["K"], rel=1e-6)
    assert value["b_bmsy"] == pytest.approx(path[-1] / v["K"] * math.e, rel=1e-6)
    assert value["f_fmsy"] == pytest.approx(25.3 / np.trapezoid(path, times) / v["r"], rel=1e-5)
    discrete = ff.fit("schaefer + discrete", albacore)
    expected = 25.3 / discrete.trajectory()["biomass"].iloc[-2] / (discrete.values["r"] / 2)
    assert discrete.estimates.at["f_fmsy", "value"] == pytest.approx(expected)


def test_lmfit_did_the_polishing_and_gives_natural_parameters(fox):
    assert fox.lmfit_result.method == "least_squares"
    assert fox.lmfit_result.success
    assert fox.params["K"].value == fox.values["K"]
    assert not fox.params["b0"].vary
    assert fox.params["sigma_cpue"].stderr == pytest.approx(
        fox.values["sigma_cpue"] / math.sqrt(46), rel=1e-2
    )


@settings(max_examples=6)
@given(
    st.sampled_from(["fox", "theta_fox", "schaefer + process_error"]),
    st.sampled_from([1e6, 1e-6]),
    st.sampled_from([1, 1e6]),
)
def test_units_change_nothing_but_units(albacore, model, catch, index):
    table = albacore.to_frame()
    scaled = ff.fit(model, table.assign(catch=table["catch"] * catch, cpue=table["cpue"] * index))
    plain = ff.fit(model, albacore)
    assert scaled.loglik == pytest.approx(plain.loglik, abs=1e-6)
    units = pd.Series({"K": catch, "msy": catch, "bmsy": catch, "q_cpue": index / catch}).reindex(
        plain.estimates.index, fill_value=1
    )
    np.testing.assert_allclose(scaled.estimates["value"] / units, plain.estimates["value"], rtol=1e-3)
    np.testing.assert_allclose(scaled.estimates["upper"] / units, plain.estimates["upper"], rtol=1e-2)
    assert scaled.verdict.status == plain.verdict.status


@pytest.mark.parametrize("name", ["r", "K", "q_cpue", "sigma_cpue"])
def test_a_refit_at_an_interval_limit_loses_the_critical_amount(fox, albacore, name):
    for end in ("lower", "upper"):
        held = ff.fit("fox", albacore, fix={name: fox.estimates.at[name, end]})
        assert held.k == 3
        assert fox.loglik - held.loglik == pytest.approx(critical_drop(inner(fox).problem), abs=0.03)


def test_the_msy_interval_matches_a_profile_worked_by_hand(albacore):
    fit = ff.fit("schaefer + discrete", albacore)

    def loglik(r, msy):
        b = truth.biomass(
            "schaefer",
            {"r": r, "K": 4 * msy / r},
            albacore.edges,
            truth.by_catch(albacore.catch),
            discrete=True,
        )
        errors = np.log(albacore.indices[0].value / b[:-1]) if b.min() > 0 else np.arange(23.0)
        return stats.norm.logpdf(errors, errors.mean(), errors.std()).sum()

    drop = 23 / 2 * math.log(1 + stats.t.ppf(0.975, 20) ** 2 / 20)
    for end in ("lower", "upper"):
        msy = fit.estimates.at["msy", end]
        start = max(np.arange(0.05, 0.8, 0.01), key=lambda r, msy=msy: loglik(r, msy))
        best = optimize.minimize_scalar(
            lambda r, msy=msy: -loglik(r, msy), bounds=(start - 0.01, start + 0.01)
        )
        assert fit.loglik + best.fun == pytest.approx(drop, abs=0.03)


@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        ("r", (0.35, None)),
        ("K", (250, 900)),
        ("K", (None, 180)),
        ("q_cpue", (0.01, 0.2)),
        ("sigma_cpue", (0.2, 1)),
    ],
)
@pytest.mark.parametrize("model", ["fox", "fox + process_error"])
def test_an_active_bound_acts_as_a_fixed_value_and_is_reported(albacore, model, name, bounds):
    fit = ff.fit(model, albacore, bounds={name: bounds})
    (edge,) = (bound for bound in bounds if bound and math.isclose(bound, fit.values[name], rel_tol=1e-4))
    assert fit.loglik == pytest.approx(ff.fit(model, albacore, fix={name: edge}).loglik, abs=2e-3)
    assert fit.k == ff.fit(model, albacore).k
    assert fit.verdict["bounds"].status == "caution"
    assert name in fit.verdict["bounds"].message
    assert fit.verdict["convergence"].status == "pass"
    assert (
        (bounds[0] or 0) * 0.999999
        <= fit.estimates.at[name, "lower"]
        <= fit.estimates.at[name, "upper"]
        <= (bounds[1] or math.inf) * 1.000001
    )


def test_a_loose_bound_changes_nothing(fox, albacore):
    assert ff.fit("fox", albacore, bounds={"K": (100, 1000), "r": (0.01, 1)}).loglik == pytest.approx(
        fox.loglik, abs=1e-6
    )


@pytest.mark.parametrize("beta, slope", [(0.0, -0.3), (1e-22, -0.3), (1.0, 0.3), (1 - 1e-16, 0.3)])
def test_a_climb_comes_to_rest_on_a_bound_whatever_the_rounding(beta, slope):
    class Ridge:
        """Tilted against the bound of the first axis. Its top along the second is at 2."""

        problem = SimpleNamespace(space=SimpleNamespace(lower=np.array([0, -9.0]), upper=np.array([1, 9.0])))
        problem.bump, modes = 1e-6, {}

        def slopes(self, z, tasks):
            gradient = np.column_stack([np.full(len(z), slope), 2 - z[:, 1]])
            information = np.tile([[0.3, 0.5], [0.5, 1.0]], (len(z), 1, 1))
            return slope * z[:, 0] - (z[:, 1] - 2) ** 2 / 2, gradient, information

    top = climb(Ridge(), np.array([[beta, 2.0]]), most_steps=1)
    assert top.converged[0] and top.z[0].tolist() == [beta, 2.0]


def test_limits_that_lie_along_a_bound_do_not_depend_on_rounding(albacore):
    table = albacore.to_frame()
    for factor in (1, 1 + 1e-7, 0.7, 1000):
        fit = ff.fit("food_limited", table.assign(catch=table["catch"] * factor))
        assert fit.estimates.at["msy", "upper"] / factor == pytest.approx(41.45, rel=0.005)


def test_cvs_add_to_sigma_which_may_be_zero():
    table = truth.contrast(indices=("a", "b"), sigma=0.1).assign(a_cv=0.3, b_cv=np.tile([0.02, 0.06], 18))
    fit = ff.fit("schaefer", table)
    assert fit.values["sigma_a"] == 0
    assert fit.verdict["bounds"].status == "pass"
    assert truth.loglik("schaefer", fit.values, fit.stock) == pytest.approx(fit.loglik, abs=1e-4)
    for name in ("sigma_b", "q_b"):
        for factor in (0.98, 1.02):
            assert (
                truth.loglik("schaefer", fit.values | {name: fit.values[name] * factor}, fit.stock)
                < fit.loglik
            )


def test_shared_q_and_sigma_are_one_index_in_two_columns():
    table = truth.contrast()
    odd = table["year"] % 2 == 1
    split = table.assign(a=table["cpue"].where(odd), b=table["cpue"].where(~odd)).drop(columns="cpue")
    whole, shared = ff.fit("schaefer", table), ff.fit("schaefer + shared_q + shared_sigma(a, b)", split)
    assert (shared.k, shared.loglik) == (whole.k, pytest.approx(whole.loglik, abs=1e-6))
    assert shared.values["q_shared"] == pytest.approx(whole.values["q_cpue"], rel=1e-3)
    assert "sigma_b" not in shared.values


def test_student_t_errors_resist_an_outlier():
    table = truth.contrast(sigma=0.05)
    table.loc[17, "cpue"] *= 6
    robust, plain = ff.fit("schaefer + student_t(4)", table), ff.fit("schaefer", table)
    fitted = robust.fitted()
    errors = np.log(fitted["observed"] / fitted["fitted"])
    assert robust.loglik == pytest.approx(stats.t.logpdf(errors, 4, scale=robust.values["sigma_cpue"]).sum())
    assert stats.t.fit(errors, fdf=4)[1:] == pytest.approx((0, robust.values["sigma_cpue"]), abs=2e-4)
    assert abs(robust.values["K"] - 1000) < 60 < abs(plain.values["K"] - 1000)


def test_an_absolute_index_and_sd_factors():
    stock = ff.load(truth.contrast())
    index = replace(
        stock.indices[0], value=stock.indices[0].value * 100, absolute=True, sd_factor=np.full(36, 2.0)
    )
    fit, plain = (
        ff.fit("schaefer", replace(stock, indices=(index,))),
        ff.fit("schaefer", stock, fix={"q_cpue": 0.01}),
    )
    assert (fit.k, fit.values["q_cpue"]) == (3, 1)
    assert fit.values["sigma_cpue"] == pytest.approx(plain.values["sigma_cpue"] / 2, rel=1e-4)


def test_no_contrast_fails_for_want_of_a_scale():
    noise = np.random.default_rng(1).lognormal(0, 0.1, 25)
    fit = ff.fit("schaefer", pd.DataFrame({"year": range(1990, 2015), "catch": 100, "cpue": noise}))
    assert fit.verdict["scale"].status == "fail"
    assert fit.estimates.at["K", "open_above"]
    assert repr(fit).startswith("FAIL")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("fox", {"fix": {"k": 3}}, "Unknown parameter 'k'. Did you mean 'K'"),
        ("fox", {"fix": {"K": -5}}, "greater than 0"),
        ("fox", {"fix": {"msy": 20}}, "follows from the parameters"),
        ("fox", {"fix": {"K": 200}, "bounds": {"K": (1, 300)}}, "fixed too"),
        ("fox", {"bounds": {"b0": (0.1, 1)}}, "Add free_b0"),
        ("fox", {"bounds": {"r": (0.5, 0.1)}}, "no possible value"),
        ("fox", {"fix": {"K": 20}}, "exhaust the stock"),
        ("fox + K_cycle(4)", {"fix": {"K_amp": 1}}, "not including, 1"),
        ("fox + K_cycle(1)", {}, "cannot be resolved"),
        ("fox + r_cycle(2)", {}, "cannot be resolved"),
        ("fox + constant_F", {"bounds": {"K": (1000, 2000)}}, "set by the total catch"),
        ("fox + effort", {}, "needs effort"),
        ("fox + r_covariate(sst)", {}, "Unknown covariate"),
        ("fox + shared_q(cpue, survey)", {}, "Unknown index 'survey'"),
    ],
)
def test_bad_settings(albacore, model, options, message):
    with pytest.raises(ff.FishfitError, match=message):
        ff.fit(model, albacore, **options)


def test_a_harvest_formula_that_misses_the_catches_fails(albacore):
    table = albacore.to_frame()
    table.loc[20:, "catch"] *= 2.5
    fit = ff.fit("fox + constant_F", table)
    assert fit.verdict["catches"].status == "fail"
    assert ff.advice.project(fit, "no_fishing").at[0, "catch"] == pytest.approx(2.5 * 25.3)


def test_a_phase_lies_within_its_period(albacore):
    assert 0 <= ff.fit("fox + K_cycle(5)", albacore, bounds={"K_amp": (0.1, 0.2)}).values["K_phase"] < 5


def test_too_little_data(albacore):
    with pytest.raises(ff.DataError, match="3 index observations are fewer than the 4 parameters"):
        ff.fit("fox", albacore.until(1970))
    with pytest.raises(ff.DataError, match="no abundance index"):
        ff.fit("fox", albacore.without("cpue"))
    barely = ff.fit("fox", albacore.until(1972))
    assert barely.aicc == math.inf
    assert barely.verdict["sample size"].status == "fail"


def test_users_text_stays_text_in_a_notebook(albacore):
    fit = ff.fit("fox", replace(albacore, name="<b>$x$</b>"))
    assert "<b>" not in fit._repr_html_()
    assert "$x$" not in fit._repr_html_()
    assert "<b>$x$</b>" in repr(fit)
