"""Each sampler on distributions whose quantiles and integral are known. No stock is involved."""

import math

import numpy as np
import pytest
from scipy import stats

from fishfit.inference.sampler import driver
from fishfit.inference.sampler.ensembles import Ensembles
from fishfit.inference.sampler.pilot import pilot_run
from fishfit.inference.sampler.population import Population
from fishfit.inference.sampler.proposal import Mixture

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
SHIFT = 3.0  # added to every log density, so that its integral is not 1
NORMAL = stats.multivariate_normal(np.arange(5.0) / 4, 0.1 * np.eye(5) + 0.9)


def banana(z):
    return stats.norm.logpdf(z[:, 0]) + stats.norm.logpdf(z[:, 1], z[:, 0] ** 2 / 2, 0.3)


def two_peaks(z):
    peaks = np.log(0.3 * stats.norm.pdf(z[:, 0], -2, 0.4) + 0.7 * stats.norm.pdf(z[:, 0], 2, 0.4) + 1e-300)
    return peaks + stats.norm.logpdf(z[:, 1])


# By name: the dimensions, the log density, and the distribution function of the first axis.
KNOWN = {
    "correlated normal": (5, NORMAL.logpdf, stats.norm.cdf),
    "curved ridge": (2, banana, stats.norm.cdf),
    "two peaks": (2, two_peaks, lambda x: 0.3 * stats.norm.cdf(x, -2, 0.4) + 0.7 * stats.norm.cdf(x, 2, 0.4)),
    "skewed, with a wall": (2, lambda z: stats.gamma.logpdf(z, 2).sum(axis=1), stats.gamma(2).cdf),
}


def ensembles(density, outline, rng):
    return Ensembles(density, outline, 4000, rng)


def population(density, outline, rng):
    return Population(density, pilot_run(density, outline, rng, ess=2000), 4000, rng)


def sampled(make, k, log_density, **options):
    rng, outline = np.random.default_rng(0), Mixture(np.ones(1), np.zeros((1, k)), 4 * np.eye(k)[None])
    sampler = make(lambda z: (np.atleast_1d(log_density(z)) + SHIFT, z.copy()), outline, rng)
    return driver.run(sampler, lambda table: {"x": table[..., 0], "y": table[..., 1]}, 4000, rng, **options)


def assert_follows(chains, cdf):
    assert max(chains.rhat.values()) < 1.01 and min(chains.ess.values()) >= 4000
    errors = cdf(np.quantile(chains.draws["x"], LEVELS)) - LEVELS
    assert (np.abs(errors) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / 4000)).all()
    assert abs(chains.log_evidence - SHIFT) < 4 * chains.evidence_error < 0.15


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("make", [ensembles, population])
def test_quantiles_and_integral(make, name):
    k, log_density, cdf = KNOWN[name]
    assert_follows(sampled(make, k, log_density), cdf)


@pytest.mark.parametrize("make", [ensembles, population])
def test_weights_correct_an_approximate_density(make):
    def correct(table):
        x = table[..., 0]
        return table, x[..., None, None], stats.norm.logpdf(x, 0.4, 0.9) - stats.norm.logpdf(x)

    chains = sampled(make, 2, lambda z: stats.norm.logpdf(z).sum(axis=1), correct=correct)
    assert_follows(chains, stats.norm(0.4, 0.9).cdf)
    assert chains.states[0, 0].tolist() == chains.draws["x"].ravel().tolist()


@pytest.mark.parametrize("make", [ensembles, population])
def test_a_density_that_is_nowhere_is_refused(make):
    with pytest.raises(driver.NoDensity):
        sampled(make, 2, lambda z: np.full(len(z), -math.inf))
