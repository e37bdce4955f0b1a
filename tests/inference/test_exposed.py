"""The user's own calls of lmfit and emcee give fishfit's answers."""

import pickle

import emcee
import lmfit
import numpy as np
import pytest
from scipy import stats

import fishfit as ff

FORMS = ("fox", "theta_logistic", "food_limited")


def by_emcee(exposed, steps, **options):
    start = emcee.State(exposed.start(32, seed=1), random_state=np.random.RandomState(1).get_state())
    sampler = emcee.EnsembleSampler(32, len(exposed.names), exposed.log_prob, **options)
    sampler.run_mcmc(start, steps)
    return exposed.quantities(sampler.get_chain(discard=steps // 4, thin=5, flat=True))


@pytest.mark.parametrize("factor", [1, 1.15])
def test_plain_lmfit_finds_the_optimum(factor):
    exposed, fit = ff.adapter("fox", "albacore"), ff.fit("fox", "albacore")
    params = exposed.params
    for name in exposed.names:
        params[name].value *= factor
    result = lmfit.minimize(exposed.residual, params, method="least_squares", scale_covar=False)
    assert result.params["K"].value == pytest.approx(fit.values["K"], rel=0.005)
    assert exposed.loglik(result.params) == pytest.approx(fit.loglik, abs=1e-3)
    assert result.params["K"].stderr == pytest.approx(fit.params["K"].stderr, rel=0.1)


def test_plain_emcee_finds_the_posterior():
    draws, ours = by_emcee(ff.adapter("fox", "albacore"), 2500, vectorize=True), ff.sample("fox", "albacore")
    for name in ("K", "msy", "b_bmsy", "sigma_cpue"):
        assert draws[name].median() == pytest.approx(ours.estimates.at[name, "value"], rel=0.05)


@pytest.mark.parametrize("terms", ["", " + K_cycle(6)", " + r_cycle", " + student_t", " + process_error"])
@pytest.mark.parametrize("form", FORMS)
def test_the_sum_of_squares_follows_the_likelihood_of_a_fit(form, terms):
    exposed = ff.adapter(form + terms, "albacore", bounds={"r": (0.1, 1)})
    best, other = exposed.params, exposed.params
    other["q_cpue"].value *= 1.3
    rise = (exposed.residual(other) ** 2).sum() - (exposed.residual(best) ** 2).sum()
    assert rise == pytest.approx(2 * (exposed.loglik(best) - exposed.loglik(other))) and rise > 0
    fit = ff.fit(form + terms, "albacore", bounds={"r": (0.1, 1)})
    assert exposed.loglik(best) == pytest.approx(fit.loglik, abs=1e-4)
    assert np.isfinite(exposed.log_prob(exposed.start(4))).all()


def test_the_log_density_is_the_likelihood_times_the_priors():
    """Schaefer's equation with no catch error, stepped by SciPy, and SciPy's own densities."""
    from scipy.integrate import solve_ivp

    priors = {"r": (0.3, 0.5), "K": (250, 0.4), "q_cpue": (0.25, 1.0), "sigma_cpue": (0.1, 0.6)}
    stock = ff.load("albacore")
    exposed = ff.adapter("schaefer", stock, priors={k: f"lognormal{v}" for k, v in priors.items()})

    def truth(r, K, q, sigma):
        biomass, middles = K, []
        for catch in stock.catch:
            year = solve_ivp(
                lambda _, b, c=catch: r * b * (1 - b / K) - c, (0, 1), [biomass], t_eval=[0.5, 1], rtol=1e-9
            )
            middles.append(year.y[0, 0])
            biomass = year.y[0, 1]
        fit = stats.norm.logpdf(np.log(stock.indices[0].value), np.log(q * np.array(middles)), sigma).sum()
        pairs = zip((r, K, q, sigma), priors.values(), strict=True)
        return fit + sum(stats.lognorm.logpdf(x, spread, scale=median) for x, (median, spread) in pairs)

    points = exposed.start(5)
    assert np.ptp(exposed.log_prob(points) - [truth(*point) for point in points]) < 0.01
    assert pickle.loads(pickle.dumps(exposed)).log_prob(points[0]) == pytest.approx(
        exposed.log_prob(points)[0]
    )


def test_impossible_points_have_no_density_and_a_slope_leads_back():
    exposed = ff.adapter("fox", "albacore")
    points = [[0.3, 20, 0.3, 0.1], [-1, 200, 0.3, 0.1], [np.nan, 200, 0.3, 0.1], [0.3, 200, 0.3, 0]]
    assert exposed.log_prob(points).tolist() == [-np.inf] * 4
    sums = [(exposed.residual({**exposed.params.valuesdict(), "K": K}) ** 2).sum() for K in (50, 100, 200)]
    assert sums[0] > sums[1] > sums[2]
    with pytest.raises(ff.ModelError, match="4 entries"):
        exposed.log_prob([1, 2])


def test_what_cannot_be_exposed_says_why():
    with pytest.raises(ff.ModelError, match=r"total catch.*Fix K"):
        ff.adapter("fox + quota", "albacore")
    exposed = ff.adapter("fox + constant_F", "albacore")
    assert exposed.loglik(exposed.params) == pytest.approx(ff.fit("fox + constant_F", "albacore").loglik)


def test_fit_and_sample_take_lmfit_parameters():
    params = ff.adapter("fox", "albacore").params
    assert ff.fit("fox", "albacore", params=params).verdict.status == "pass"
    assert ff.sample("fox", "albacore", params=params, ess=100).draws.equals(
        ff.sample("fox", "albacore", ess=100).draws
    )
    params["r"].set(0.2, vary=False)
    params["K"].set(max=250)
    same = ff.fit("fox", "albacore", fix={"r": 0.2}, bounds={"K": (None, 250)})
    assert ff.fit("fox", "albacore", params=params).values == pytest.approx(same.values)
    draws = ff.sample("fox", "albacore", params=params, ess=100).draws
    assert set(draws["r"]) == {0.2} and draws["K"].max() <= 250


@pytest.mark.parametrize(
    ("change", "more", "message"),
    [
        (lambda p: p.add("k", 1), {}, "Did you mean 'K'"),
        (lambda p: p["r"].set(expr="50 / K"), {}, "cannot follow an expression"),
        (lambda p: p["b0"].set(vary=True), {}, "Add free_b0"),
        (lambda p: p["r"].set(0.2, vary=False), {"fix": {"r": 0.3}}, "Keep one"),
    ],
)
def test_parameters_that_cannot_be_used_are_refused(change, more, message):
    change(params := ff.adapter("fox", "albacore").params)
    with pytest.raises(ff.ModelError, match=message):
        ff.fit("fox", "albacore", params=params, **more)


def test_arviz_gets_draws_from_the_priors():
    priors = {"fmsy": "lognormal(0.2, 0.3)", "msy": "lognormal(20, 0.2)", "bmsy_k": "uniform(0.3, 0.5)"}
    posterior = ff.sample("pella", "albacore", priors=priors, bounds={"sigma_cpue": (0.05, 0.3)}, ess=100)
    prior = {name: np.ravel(each) for name, each in posterior.to_arviz().prior.data_vars.items()}
    assert stats.kstest(prior["fmsy"], stats.lognorm(0.3, scale=0.2).cdf).pvalue > 0.01
    assert stats.kstest(prior["msy"], stats.lognorm(0.2, scale=20).cdf).pvalue > 0.01
    assert stats.kstest(prior["bmsy"] / prior["K"], stats.uniform(0.3, 0.2).cdf).pvalue > 0.01
    assert 0.05 <= prior["sigma_cpue"].min() < prior["sigma_cpue"].max() <= 0.3
