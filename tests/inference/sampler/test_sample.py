import numpy as np
import pandas as pd
import pytest
import truth
from scipy import stats
from scipy.special import logsumexp

import fishfit as ff
from fishfit.inference.result import inner
from fishfit.inference.sampler import ensembles as sampler
from fishfit.inference.sampler.convergence import rhat_and_ess

ENDS = ["lower", "value", "upper"]


@pytest.fixture(scope="module")
def albacore():
    return ff.load("albacore")


@pytest.fixture(scope="module")
def fox(albacore):
    return ff.sample("fox", albacore)


def agrees(posterior, name, expected):
    """The share of draws below each exact quantile is right, to within 3.5 Monte Carlo errors."""
    levels = np.array([0.025, 0.5, 0.975])
    shares = (posterior.draws[name].to_numpy()[:, None] < expected).mean(axis=0)
    errors = np.sqrt(levels * (1 - levels) / posterior.estimates.at[name, "ess"])
    assert (np.abs(shares - levels) < 3.5 * errors).all(), (name, shares)


def schaefer_map(stock, r, capacity):
    """ln B at each row's start and at the end, along the last axis; NaN once the stock is gone."""
    b = [capacity + 0 * r]
    for catch in stock.catch:
        after = b[-1] + r * b[-1] * (1 - b[-1] / capacity) - catch
        b.append(np.where(after > 0, after, np.nan))
    return np.log(np.stack(b, axis=-1))


@pytest.mark.parametrize("priors", ["parameters", "reference points"])
def test_it_matches_quadrature(albacore, priors):
    """Over (r, K, σ) on a grid, with q integrated in closed form under its flat prior on ln q."""
    r, capacity = np.meshgrid(np.geomspace(0.02, 1.2, 400), np.geomspace(80, 1500, 900), indexing="ij")
    log_b = schaefer_map(albacore, r, capacity)
    gaps = np.log(albacore.indices[0].value) - log_b[..., :-1]
    sigma = np.geomspace(0.05, 0.3, 80)
    squares = np.nan_to_num(23 * gaps.var(axis=-1) + 0 * log_b[..., -1], nan=1e6)
    near = squares < 1.5
    r, capacity, depletion = r[near], capacity[near], np.exp(log_b[near][:, -1]) / capacity[near]
    joint = (
        -22 * np.log(sigma)
        - squares[near][:, None] / (2 * sigma**2)
        + stats.norm.logpdf(np.log(sigma), np.log(0.2), 0.5)
    )
    given = {"sigma_cpue": "lognormal(0.2, 0.5)", "q_cpue": "loguniform(1e-4, 100)"}
    if priors == "parameters":  # each density is times its variable, since the grid is even in logs
        given |= {"r": stats.gamma(3, scale=0.1), "K": "uniform(100, 1000)"}
        prior = (
            stats.gamma(3, scale=0.1).logpdf(r)
            + np.log(r)
            + stats.uniform(100, 900).logpdf(capacity)
            + np.log(capacity)
        )
    else:
        given |= {"fmsy": "lognormal(0.1, 0.4)", "msy": "normal(22, 3)", "depletion": "beta(20, 30)"}
        msy = r * capacity / 4
        prior = (
            stats.norm.logpdf(np.log(r / 2), np.log(0.1), 0.4)
            + stats.norm.logpdf(msy, 22, 3)
            + np.log(msy)
            + stats.beta.logpdf(depletion, 20, 30)
        )
    joint += prior[:, None]
    posterior = ff.sample("schaefer + discrete", albacore, priors=given, ess=40_000)
    for name, values in {"r": r, "K": capacity, "msy": r * capacity / 4, "depletion": depletion}.items():
        agrees(posterior, name, truth.weighted_quantiles(values, logsumexp(joint, axis=1)))
    if priors == "parameters":  # the constants that the grid left out, and its cells' volume
        cell = np.log(60) / 399 * np.log(1500 / 80) / 899 * np.log(6) / 79
        constant = -11 * np.log(2 * np.pi) - np.log(23) / 2 - np.log(np.log(1e6)) + np.log(cell)
        assert posterior.sampler["log_evidence"] == pytest.approx(logsumexp(joint) + constant, abs=0.1)
    agrees(posterior, "sigma_cpue", truth.weighted_quantiles(sigma, logsumexp(joint, axis=0)))


@pytest.mark.parametrize("terms", ["K_cycle(5) + r_covariate(warmth)", "r_cycle + holling2", "food_limited"])
def test_with_no_information_it_gives_back_the_priors(terms):
    """So every change of coordinates has the right Jacobian."""
    years = np.arange(20)
    table = pd.DataFrame({"year": 2000 + years, "survey": 1.0, "warmth": np.sin(years)})
    model = terms if terms == "food_limited" else f"fox + {terms}"
    posterior = ff.sample(
        model,
        ff.load(table, covariates=["warmth"]),
        fix={"sigma_survey": 1e4},
        priors={"q_survey": "lognormal(1, 0.5)"},
        ess=6000,
    )
    if "holling2" not in terms:
        assert posterior.sampler["log_evidence"] == pytest.approx(20 * stats.norm.logpdf(0, 0, 1e4), abs=0.1)
    values = {name: column.to_numpy() for name, column in posterior.draws.items()}
    for belief in inner(posterior).beliefs:
        x = belief.quantity(values)
        if "holling2" not in terms or belief.parameter in (
            "r_amp",
            "r_phase",
            "r_period",
        ):  # it can kill the stock
            assert stats.kstest(belief.prior.probability(x), "uniform").statistic < 0.03, belief.prior.name


def test_it_runs_until_it_has_converged(fox):
    free = fox.estimates[~fox.estimates["fixed"]]
    assert (free["ess"] >= 4000).all()
    assert (free["rhat"] < 1.01).all()
    assert fox.verdict.status == "pass"
    assert set(fox.priors["source"]) == {"default"}
    assert all(text in repr(fox) for text in fox.priors["prior"])


def test_it_says_when_it_could_not(albacore, monkeypatch):
    monkeypatch.setattr(sampler, "rhat_and_ess", lambda draws: (1.2, 50.0))
    monkeypatch.setattr("fishfit.inference.bayes.preparation._BUDGET", 0)
    check = ff.sample("fox", albacore).verdict["sampling"]
    assert check.status == "fail"
    assert "could not reach" in check.message


def test_the_seed_decides_the_draws(fox, albacore):
    pd.testing.assert_frame_equal(ff.sample("fox", albacore).draws, fox.draws, check_exact=True)
    assert ff.sample("fox", albacore, seed=2, ess=200).values["r"] != fox.values["r"]


def test_default_priors_have_no_units(fox, albacore):
    table = albacore.to_frame()
    scaled = ff.sample("fox", table.assign(catch=table["catch"] * 1e6, cpue=table["cpue"] * 1e6))
    for name, unit in {"r": 1, "K": 1e6, "q_cpue": 1, "msy": 1e6, "b_bmsy": 1}.items():
        np.testing.assert_allclose(
            scaled.estimates.loc[name, ENDS].astype(float) / unit,
            fox.estimates.loc[name, ENDS].astype(float),
            rtol=1e-6,
        )


def test_bounds_cut_off_the_posterior(albacore):
    draws = ff.sample("fox", albacore, bounds={"K": (220, 260), "q_cpue": (None, 0.3)}, ess=500).draws
    assert draws["K"].between(220, 260).all()
    assert draws["q_cpue"].max() <= 0.3
    assert draws["K"].min() < 222


def test_the_ess_of_walkers_that_move_together_is_that_of_one():
    rng = np.random.default_rng(0)
    independent = rng.standard_normal((4, 50, 400))
    rhat, ess = rhat_and_ess(independent)
    assert rhat < 1.001
    assert 0.8 < ess / independent.size <= 1.01
    assert rhat_and_ess(independent[:, :1] + 0.01 * independent)[1] == pytest.approx(1600, rel=0.2)
    sticky = independent.copy()
    for step in range(1, 400):
        sticky[..., step] = 0.8 * sticky[..., step - 1] + 0.6 * sticky[..., step]
    assert rhat_and_ess(sticky)[1] == pytest.approx(sticky.size / 9, rel=0.25)
    assert rhat_and_ess(independent + np.array([0, 0, 0, 0.5])[:, None, None])[0] > 1.01


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")
def test_arviz_takes_the_result_and_agrees_on_loo(fox):
    import arviz

    data = fox.to_arviz()
    assert data["posterior"]["K"].shape == (4, len(fox.draws) // 4)
    assert data["posterior_predictive"]["log_index"].shape == data["log_likelihood"]["log_index"].shape
    loo = arviz.loo(data)
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(
        fox.loo["elpd"].sum(), abs=0.3
    )
    assert float(arviz.ess(data, var_names=["K"])["K"]) > 4000


def test_loo_matches_leaving_a_point_out(fox, albacore):
    table = albacore.to_frame()
    held = ff.sample("fox", table.assign(cpue=table["cpue"].mask(table["time"] == 1983)))
    values, paths = inner(held).paths(4000)
    middle = paths.nodes[inner(held).problem.timeline.edge_nodes[16:18]].mean(axis=0) * values["K"]
    exact = logsumexp(
        stats.norm.logpdf(np.log(26.88), np.log(values["q_cpue"] * middle), values["sigma_cpue"])
    ) - np.log(4000)
    assert fox.loo.at[16, "elpd"] == pytest.approx(exact, abs=0.1)


def test_predictive_bands_hold_the_data(fox):
    fitted = fox.fitted()
    assert fitted["observed"].between(fitted["predicted_lower"], fitted["predicted_upper"]).mean() > 0.9
    assert (fitted["predicted_lower"] < fitted["fitted_lower"]).all()
    assert fox.trajectory()["b_bmsy"].iloc[-1] == pytest.approx(fox.estimates.at["b_bmsy", "value"], rel=0.01)


def test_perch_with_a_prior_on_its_survey_covers_noaas_depletion(shared):
    posterior = ff.sample(
        "schaefer", shared / "data/clean/pop_goa.csv", priors={"q_survey": "lognormal(1, 0.5)"}
    )
    assert posterior.estimates.at["depletion", "lower"] < 0.63 < posterior.estimates.at["depletion", "upper"]
    assert posterior.verdict["sampling"].status == "pass"


@pytest.mark.parametrize(
    ("term", "name", "prior", "options"),
    [
        ("K_cycle(5)", "K_phase", stats.norm(0, 0.3), {}),
        ("K_cycle(5)", "K_phase", stats.norm(6, 0.1), {"bounds": {"K_amp": (0.1, 0.2)}}),
        ("K_cycle", "K_period", stats.lognorm(0.1, scale=40), {"fix": {"K_amp": 0.1}}),
    ],
)
def test_a_prior_on_a_cycle_is_not_cut_off(term, name, prior, options):
    table = pd.DataFrame({"year": range(2000, 2020), "survey": 1.0})
    options = options | {"fix": {"sigma_survey": 1e4, "q_survey": 1, "K": 1} | options.get("fix", {})}
    posterior = ff.sample(f"fox + {term}", table, priors={name: prior}, ess=1000, **options)
    (belief,) = (each for each in inner(posterior).beliefs if each.parameter == name)
    assert stats.kstest(belief.quantity(posterior.draws), prior.cdf).statistic < 0.06


def test_a_prior_that_cannot_act_is_refused():
    with pytest.raises(ff.ModelError, match="all fixed"):
        ff.sample("fox", "albacore", fix={"r": 0.3}, priors={"fmsy": "lognormal(0.1, 0.1)"})
