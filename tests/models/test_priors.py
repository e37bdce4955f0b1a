import numpy as np
import pytest
from scipy import integrate, stats

import fishfit as ff
from fishfit.models.priors import Prior


@pytest.mark.parametrize(
    "source",
    [
        "lognormal(0.3, 0.5)",
        "normal(0.1, 0.3)",
        "uniform(0.1, 0.6)",
        "loguniform(0.01, 2)",
        "beta(2, 5)",
        "invgamma_var(3, 0.1)",
        stats.gamma(3, scale=0.1),
    ],
)
def test_density_quantiles_and_probability_agree(source):
    prior = Prior("sigma_a", source)
    x = np.linspace(1e-6, 6, 600_001)
    mass = integrate.cumulative_trapezoid(np.exp(prior.log_density(x)), x, initial=0)
    levels = np.array([0.05, 0.5, 0.9])
    np.testing.assert_allclose(np.interp(prior.quantile(levels), x, mass / mass[-1]), levels, atol=2e-4)
    np.testing.assert_allclose(prior.probability(prior.quantile(levels)), levels)
    np.testing.assert_array_equal(Prior("sigma_a", prior.text).quantile(levels), prior.quantile(levels))


def test_the_numbers_mean_what_the_manual_says():
    assert Prior("K", "lognormal(200, 0.5)").quantile([0.5, stats.norm.cdf(1)]) == pytest.approx(
        [200, 200 * np.exp(0.5)]
    )
    assert Prior("sigma_a", "invgamma_var(3, 0.1)").quantile(0.5) ** 2 == pytest.approx(
        0.1 / stats.gamma(3).median()
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("lognorml(1, 2)", "Did you mean 'lognormal'"),
        ("lognormal(-1, 2)", "impossible"),
        ("uniform(2, 1)", "impossible"),
        ("normal(1)", "impossible"),
        ("0.5", "cannot be read"),
        ("normal(1, two)", "cannot be read"),
        ("invgamma_var(1, 1)", "square of a σ"),
        ("uniform(-2, -1)", "no positive value"),
        ("scipy.describe(1)", "no continuous distribution"),
        (stats.poisson(3), "frozen continuous"),
    ],
    ids=lambda value: value if isinstance(value, str) else "discrete",
)
def test_a_bad_prior_is_refused(source, message):
    with pytest.raises(ff.ModelError, match=message):
        ff.sample("fox", "albacore", priors={"r": source})
