"""The exact posterior of `schaefer + F_walk + process_error`, by a method that shares no code with fishfit.

    python -m benchmarks.exact_f_walk albacore
    python -m benchmarks.exact_f_walk path/to/pop_goa.csv

Parameters are drawn from a Student-t proposal, and weighted by a particle filter's unbiased estimate of their
likelihood. The equation is solved in closed form. Nothing is approximated but by the number of draws. It
takes a few CPU minutes, so tests/inference/adapter/test_f_walk_exact.py keeps the figures that it prints.
"""

# Numba seeds only the legacy functions of np.random.
# ruff: noqa: NPY002

import math
import sys

import numba
import numpy as np
from scipy import stats

import fishfit as ff

MODEL = "schaefer + F_walk + process_error"
ROOT_TAU = math.sqrt(math.tau)
LEVELS = (0.025, 0.5, 0.975)
NOISES = {"sigma_process": (0.07, 0.5), "sigma_F": (0.3, 0.5), "sigma_catch": (0.1, 0.4)}
# The median and log standard deviation of each lognormal prior, by the name of the stock's index.
PRIORS = {
    "cpue": {"r": (0.3, 0.6), "K": (300, 0.8), "q_cpue": (0.25, 1), "sigma_cpue": (0.12, 0.5), **NOISES},
    "survey": {
        "r": (0.1, 0.6),
        "K": (1.5e6, 0.8),
        "q_survey": (1, 0.5),
        "sigma_survey": (0.2, 0.5),
        **NOISES,
    },
}


@numba.njit(fastmath=True)
def filtered(theta, log_catch, log_index, known, particles):
    """ln of the likelihood; and one draw of the last B/K and the last F."""
    r, capacity, q, s_index, s_process, s_f, s_catch = theta
    x, log_f = np.exp(s_process * np.random.randn(particles)), np.full(particles, math.log(0.8))
    weights, total = np.empty(particles), 0.0
    for year in range(len(log_catch)):
        step = s_f if year else 10.0
        spread, noise = (step**-2 + (1.3 * s_catch) ** -2) ** -0.5, math.sqrt(known[year] + s_index**2)
        for i in range(particles):
            # F is proposed near the value that takes the reported catch.
            rate = math.exp(log_catch[year]) / (capacity * x[i])
            wanted = math.log(rate) + min(rate - r * (1 - x[i]), 1.0) / 2
            z = np.random.randn()
            new = spread**2 * (log_f[i] / step**2 + wanted / (1.3 * s_catch) ** 2) + spread * z
            net = r - math.exp(new) + 1e-12
            half = math.exp(max(net, -60.0) / 2)
            crowding = 1 + r * x[i] * (half * half - 1) / net
            caught = new + math.log(max(capacity * math.log(crowding) / r, 1e-100))
            squares = ((new - log_f[i]) / step) ** 2 - z * z + ((log_catch[year] - caught) / s_catch) ** 2
            if known[year] >= 0:
                middle = x[i] * half / (1 + r * x[i] * (half - 1) / net)
                squares += ((log_index[year] - math.log(q * capacity * middle)) / noise) ** 2
            weights[i] = math.exp(-min(squares, 1200.0) / 2)
            x[i] = max(x[i] * half * half / crowding * math.exp(s_process * np.random.randn()), 1e-9)
            log_f[i] = new
        total += math.log(weights.mean() * spread / step / (ROOT_TAU * s_catch))
        total -= math.log(ROOT_TAU * noise) if known[year] >= 0 else 0.0
        marks = (np.arange(particles) + np.random.rand()) / particles * weights.sum()
        picks = np.minimum(np.searchsorted(np.cumsum(weights), marks), particles - 1)
        x, log_f = x[picks], log_f[picks]
    pick = np.random.randint(particles)
    return total, x[pick], math.exp(log_f[pick])


@numba.njit
def seed(number):
    np.random.seed(number)


def exact(stock, draws=30_000, particles=300):
    """The quantiles of each quantity, the effective sample size, and the log of the integrated likelihood."""
    (index,), rng = stock.indices, np.random.default_rng(1)
    priors = PRIORS[index.name]
    log_index, known = np.zeros(len(stock)), np.full(len(stock), -1e-9)  # a negative variance marks a gap
    log_index[index.row], known[index.row] = (
        np.log(index.value),
        0 if index.log_se is None else index.log_se**2,
    )
    medians, spreads = np.array(list(priors.values())).T
    mean, covariance = np.log(medians), np.diag(spreads**2)
    seed(1)
    for count in (*[draws // 15] * 5, draws):
        proposal = stats.multivariate_t(mean, covariance, df=6, seed=rng)
        logs = proposal.rvs(count)
        found = np.array(
            [filtered(x, np.log(stock.catch), log_index, known, particles) for x in np.exp(logs)]
        )
        ratios = found[:, 0] + stats.norm.logpdf(logs, np.log(medians), spreads).sum(axis=1)
        ratios = np.nan_to_num(ratios - proposal.logpdf(logs), nan=-np.inf)
        weights = tempered = np.exp(ratios - ratios.max())
        while tempered.sum() ** 2 < 100 * (tempered**2).sum():
            tempered = tempered**0.8
        mean, covariance = np.average(logs, axis=0, weights=tempered), np.cov(logs.T, aweights=tempered)
    values = dict(zip(priors, np.exp(logs.T), strict=True))
    values |= {"msy": values["r"] * values["K"] / 4, "b_bmsy": 2 * found[:, 1]}
    values["f_fmsy"] = 2 * found[:, 2] / values["r"]
    quantiles = {k: np.quantile(v, LEVELS, weights=weights, method="inverted_cdf") for k, v in values.items()}
    return quantiles, weights.sum() ** 2 / (weights**2).sum(), ratios.max() + math.log(weights.mean())


def sampled(stock, ess, seed=1):
    priors = {name: f"lognormal{pair}" for name, pair in PRIORS[stock.indices[0].name].items()}
    return ff.sample(MODEL, stock, priors=priors, ess=ess, seed=seed)


if __name__ == "__main__":
    data = ff.load(sys.argv[1])
    (truth, size, evidence), ours = exact(data), sampled(data, 4000)
    print(f"Exact, with an ESS of {size:.0f} and a log evidence of {evidence:.3f}")
    print(f"Then fishfit, with {ours.sampler}")
    for quantity, row in truth.items():
        both = *row, *ours.estimates.loc[quantity, ["lower", "value", "upper"]]
        print(f"{quantity:14}", *(f"{value:10.4g}" for value in both))
