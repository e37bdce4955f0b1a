import numpy as np
import pandas as pd
import pytest
import truth
from scipy import stats
from scipy.special import logsumexp

import fishfit as ff
from fishfit.inference.result import inner

MEYER_MILLAR = {
    "K": "lognormal(154.92, 0.51569)",
    "r": "lognormal(0.25158, 0.50998)",
    "q_cpue": "loguniform(0.01, 2)",
    "sigma_process": "invgamma_var(3.785518, 0.010223)",
    "sigma_cpue": "invgamma_var(1.708603, 0.008613854)",
}


def test_an_unfished_fox_stock_is_linear_so_the_likelihood_is_exact():
    """ln(B/K) then decays as exp(−rt), and ln I is multivariate normal."""
    rows, r, process, sigma = 24, 0.7, 0.3, 0.15
    y = np.random.default_rng(2).normal(0, 0.3, rows)
    table = pd.DataFrame({"time": 2000 + np.arange(rows) / 4, "survey": np.exp(y)})
    fit = ff.fit(
        "fox + process_error",
        table,
        fix={"r": r, "b0": 0.5, "sigma_process": process, "sigma_survey": sigma, "q_survey": 1, "K": 1},
    )
    edges, times = np.arange(rows) / 4, np.arange(rows) / 4 + 1 / 8
    reach = np.exp(-r * (times[:, None] - edges)) * (times[:, None] > edges)
    covariance = reach * (process**2 * np.append(1, np.full(rows - 1, 1 / 4))) @ reach.T + sigma**2 * np.eye(
        rows
    )
    mean = np.log(0.5) * np.exp(-r * times)
    assert fit.loglik == pytest.approx(stats.multivariate_normal(mean, covariance).logpdf(y), abs=1e-4)
    ahead = np.linalg.solve(np.linalg.cholesky(covariance), y - mean)
    np.testing.assert_allclose(fit.fitted()["residual"], ahead, atol=1e-4)


def filtered(stock, growth, v, errors):
    """The log-likelihood of a discrete model, by summing over a fine grid of each state."""
    s = np.linspace(-3, 1, 1200)
    x, total = np.exp(s), 0.0
    mass = stats.norm.pdf(s, 0, v["sigma_process"]) * (s[1] - s[0])
    for catch, value in zip(stock.catch, stock.indices[0].value, strict=True):
        mass = (
            mass * errors.pdf(np.log(value / (v["q_cpue"] * v["K"] * x)) / v["sigma_cpue"]) / v["sigma_cpue"]
        )
        total, mass = total + np.log(mass.sum()), mass / mass.sum()
        after = np.log(np.maximum(x + v["r"] * x * truth.GROWTH[growth](x, v) - catch / v["K"], 1e-12))
        mass = np.exp(-0.5 * ((s[:, None] - after) / v["sigma_process"]) ** 2) @ mass
        mass *= (s[1] - s[0]) / np.sqrt(2 * np.pi) / v["sigma_process"]
    return total


@pytest.mark.parametrize("growth", truth.GROWTH)
@pytest.mark.parametrize("student", [False, True])
def test_laplace_and_its_weights_match_summing_over_the_states(growth, student):
    stock = ff.load("albacore")
    held = {"sigma_process": 0.06, "sigma_cpue": 0.1} | truth.SHAPES[growth]
    fit = ff.fit(f"{growth} + discrete + process_error" + " + student_t(4)" * student, stock, fix=held)
    exact = filtered(stock, growth, fit.values, stats.t(4) if student else stats.norm)
    assert fit.loglik == pytest.approx(exact, abs=0.6 if student else 0.15)
    model = inner(fit).problem.state_space(fit.values, 20_000)
    mode = model.mode(0.02)
    for offset in (0.0, 0.7):
        _, weights = next(model.draws(mode, np.random.default_rng(0), offset))
        assert mode.loglik[0] + logsumexp(weights) - np.log(20_000) == pytest.approx(exact, abs=0.05)


def test_albacore_matches_meyer_and_millars_model_in_jags():
    """JAGS 4.3.1, four chains of 500,000: 2.5%, 50% and 97.5%."""
    jags = {
        "r": (0.1511, 0.2937, 0.4849),
        "K": (180.6, 266.1, 414.3),
        "q_cpue": (0.1465, 0.2391, 0.3665),
        "sigma_process": (0.001136, 0.002621, 0.008098),
        "sigma_cpue": (0.005791, 0.01147, 0.02336),
        "msy": (14.3, 19.58, 23.69),
        "depletion_1989": (0.2567, 0.3251, 0.4134),
    }
    posterior = ff.sample("schaefer + discrete + process_error", "albacore", priors=MEYER_MILLAR, ess=20_000)
    draws = posterior.draws.assign(depletion_1989=np.exp(inner(posterior).chains.states[0, 22]))
    for name, (lower, median, upper) in jags.items():
        found = np.quantile(draws[name] ** (2 if name.startswith("sigma") else 1), [0.025, 0.5, 0.975])
        assert found[1] == pytest.approx(median, rel=0.02), name
        assert found[::2] == pytest.approx([lower, upper], rel=0.05), name
    assert posterior.sampler["weight_efficiency"] > 0.9
    assert posterior.verdict["approximation"].status == "pass"
    assert posterior.trajectory()["process_deviation"].abs().max() < 0.1


def test_a_prior_on_depletion_reweights_the_states():
    model = "schaefer + discrete + process_error"
    plain = ff.sample(model, "albacore", priors=MEYER_MILLAR, ess=10_000).draws["depletion"]
    told = ff.sample(model, "albacore", priors=MEYER_MILLAR | {"depletion": "uniform(0.3, 0.6)"}).draws[
        "depletion"
    ]
    assert stats.ks_2samp(told, plain[plain.between(0.3, 0.6)]).statistic < 0.04


@pytest.mark.slow
def test_perch_matches_an_exact_sampler_over_all_the_states(shared):
    stock = ff.load(shared / "data/clean/pop_goa.csv")
    medians = {
        "r": (0.12, 0.5),
        "K": (1.8e6, 0.5),
        "q": (1, 0.5),
        "sigma": (0.15, 0.5),
        "sigma_process": (0.07, 0.5),
    }
    names = {name: name + "_survey" * (name in ("q", "sigma")) for name in (*medians, "depletion")}

    def draw_priors(rng, count):
        return {name: median * rng.lognormal(0, spread, count) for name, (median, spread) in medians.items()}

    exact, log_weights = truth.particle_posterior(stock, draw_priors, 1_000_000, seed=1)
    posterior = ff.sample(
        "schaefer + process_error", stock, priors={names[k]: f"lognormal{v}" for k, v in medians.items()}
    )
    for name, ours in names.items():
        expected = truth.weighted_quantiles(exact[name], log_weights)
        found = posterior.estimates.loc[ours, ["lower", "value", "upper"]].to_numpy(dtype=float)
        assert found[1] == pytest.approx(expected[1], rel=0.04), name
        assert found[::2] == pytest.approx(expected[::2], rel=0.1), name


def test_process_error_is_fitted_back():
    run = ff.dynamics.simulate(
        "fox + constant_F + process_error",
        {"r": 0.5, "K": 1, "F": 0.0, "sigma_process": 0.2},
        years=600,
        step=1,
    )
    fit = ff.fit("fox + process_error", run.observe(sigma=0.05, catches=False))
    assert fit.estimates.at["sigma_process", "lower"] < 0.2 < fit.estimates.at["sigma_process", "upper"]
    assert fit.estimates.at["r", "lower"] < 0.5 < fit.estimates.at["r", "upper"]
    assert fit.estimates.at["sigma_process", "upper"] < 0.3
