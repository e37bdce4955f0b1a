"""Priors on derived quantities, what else works on a fit with states, and settings that are refused."""

import numpy as np
import pytest
import truth
from scipy import optimize, stats

import fishfit as ff
from fishfit import advice, diagnostics


def test_an_optimum_with_priors_is_that_of_an_independent_objective():
    stock = ff.load("albacore")
    fit = ff.fit("fox", stock, priors={"r": "lognormal(0.1, 0.3)", "depletion@1980": "normal(0.6, 0.05)"})
    names = ["r", "K", "q_cpue", "sigma_cpue"]

    def height(logs):
        v = dict(zip(names, np.exp(logs), strict=True))
        depletion = truth.biomass("fox", v, stock.edges, truth.by_catch(stock.catch))[13] / v["K"]
        priors = stats.norm.logpdf(logs[0], np.log(0.1), 0.3) + stats.norm.logpdf(depletion, 0.6, 0.05)
        return truth.loglik("fox", v, stock) + priors

    assert np.abs(optimize.approx_fprime(np.log([fit.values[n] for n in names]), height, 1e-6)).max() < 0.05
    assert fit.loglik == pytest.approx(truth.loglik("fox", fit.values, stock), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("fox", "f_fmsy@1980", 0.4),
        ("fox + process_error", "b_bmsy@1980.5", 1.6),
        ("fox + F_walk", "depletion@1980", 0.6),
        ("fox + F_walk", "f_fmsy@1980", 0.5),
        ("pella", "bmsy_k", 0.45),
        ("fox + process_error", "sigma_cpue/sigma_process", 2),
    ],
)
def test_a_narrow_prior_holds_its_quantity(model, name, value):
    priors = {name: f"lognormal({value}, 0.01)"}
    draws = ff.sample(model, "albacore", priors=priors, ess=100).draws
    top, _, bottom = name.partition("/")
    found = draws[top] / (draws[bottom] if bottom else 1)
    assert found.median() == pytest.approx(value, rel=0.015)
    assert np.log(found).std() == pytest.approx(0.01, rel=0.25)


@pytest.fixture(scope="module")
def walk():
    priors = {"depletion@1980": "lognormal(0.55, 0.03)", "r": "lognormal(0.2, 0.3)"}
    return ff.fit("fox + F_walk", "albacore", priors=priors)


def test_a_profile_splits_between_the_series_and_the_priors(walk):
    table = diagnostics.profile(walk, "msy", points=3)
    parts = table["drop_cpue"] + table["drop_catch"] + table["priors_drop"]
    assert parts.to_numpy() == pytest.approx(table["drop"], abs=0.01)
    assert table["priors_drop"].abs().max() > 0.5


def test_a_peel_is_the_fit_to_fewer_years(walk):
    peeled = diagnostics.retrospective(walk, peels=1).query("peel == 1")
    alone = ff.fit(walk.model, walk.stock.until(1989), priors=walk.priors["prior"].to_dict())
    assert peeled["b_bmsy"].to_numpy() == pytest.approx(alone.trajectory()["b_bmsy"], rel=0.01)


@pytest.mark.parametrize("model", ["fox + process_error", "fox + F_walk + process_error"])
def test_the_bootstrap_is_of_this_stock(model):
    fit = ff.fit(model, "albacore", fix={"sigma_process": 0.1})
    status, row = diagnostics.bootstrap(fit, replicates=60)["b_bmsy"], fit.estimates.loc["b_bmsy"]
    assert status.median() == pytest.approx(row["value"], rel=0.1)
    assert np.log(status).std() == pytest.approx(np.log(row["upper"] / row["lower"]) / 4, rel=0.4)


def test_a_fit_says_where_it_takes_a_prior_as_lognormal():
    fit = ff.fit("fox + process_error", "albacore", priors={"depletion@1980": "uniform(0.4, 0.6)"})
    assert "takes the prior on depletion@1980 as lognormal(0.5, 0.137)" in " ".join(fit.notes)
    fit = ff.fit("fox + euler(2)", "albacore", like="spict", priors={"b0": "beta(8, 2)"})
    assert "Under euler, the model takes the prior on b0 as lognormal(0.82" in " ".join(fit.notes)


def test_f_walk_is_never_set_beside_a_model_with_given_catches():
    models = ["fox", "fox + F_walk"]
    for attempt in (
        lambda: ff.compare(models, "albacore"),
        lambda: ff.assess("albacore", models=models, jobs=1),
        lambda: advice.pool([ff.sample(model, "albacore", ess=100) for model in models]),
    ):
        with pytest.raises(ff.FishfitError, match="Under F_walk the catches are data"):
            attempt()


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("fox + euler", {}, "needs F_walk"),
        ("fox + F_walk + euler + discrete", {}, "two ways to take a step"),
        ("fox + F_walk(4)", {}, "fewer than 4 rows a year"),
        ("fox + quota + catch_error", {}, "quota does not use the catches"),
        ("fox + process_error(2050)", {}, "before the process error starts"),
        ("fox + process_error(0.1)", {}, "To set its size, fix sigma_process"),
        ("fox + student_t(4, catch)", {}, "Add F_walk"),
        ("fox + F_walk + student_t(4, effort)", {}, "no effort is fitted"),
        ("fox + student_t(4, cpu)", {}, "Did you mean 'cpue'"),
        ("fox + q_creep(2%)", {}, r"write q_creep\(0.02\)"),
        ("fox + q_creep + q_creep(cpue)", {}, "only one q_creep can be estimated"),
        ("fox + q_creep", {"fix": {"q_creep": -3}}, "must be from -0.5 to 0.5"),
        ("fox + error_floor", {}, "needs a standard deviation"),
        ("fox + error_floor(0.1) + error_floor(0.2, cpue)", {}, "in two error_floor terms"),
        ("fox", {"fix": {"bmsy_k": 0.4}}, "Use pella"),
        ("pella", {"fix": {"bmsy_k": 1.4}}, "pella allows 0.043 to 0.854"),
        ("pella", {"fix": {"bmsy_k": 0.4, "n": 2}}, "one setting"),
        ("pella", {"bounds": {"bmsy_k": (0.3, 0.4)}}, "Give it a prior"),
        ("fox", {"priors": {"depletion@1950": "lognormal(1, 1)"}}, "outside the data"),
        ("fox", {"priors": {"depletion@1967": "lognormal(0.5, 0.1)"}}, "Add free_b0, and give b0 the prior"),
        ("fox", {"priors": {"msy@1980": "lognormal(1, 1)"}}, "as in depletion@1995"),
        ("fox", {"priors": {"r": "none"}}, "cannot be switched off"),
        ("fox + F_walk", {"fix": {"F_level": 0.5}}, "Set F_rho below 1"),
        ("fox + euler", {"like": "jabba"}, "needs F_walk"),
        ("fox", {"like": "aspic"}, "Choose from: jabba, spict, none"),
        ("fox", {"like": "spict", "defaults": "weak"}, "or give --like none"),
        ("fox", {"like": "spict", "bounds": {"b0": (0.5, 1)}}, "under euler it is a state"),
    ],
)
def test_a_bad_setting_is_refused(model, settings, message):
    with pytest.raises(ff.FishfitError, match=message):
        ff.fit(model, "albacore", **settings)
