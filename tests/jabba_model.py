"""The exact posterior of JABBA's default Fox model, written from its equations with none of fishfit.

Draws from the priors are weighted by the index. That is practical only for one noisy index.
"""

import numpy as np

SHAPE = 1.001
PEAK = SHAPE ** (-1 / (SHAPE - 1))


def beyond(x, low, high):
    """The cost of JABBA's soft bounds."""
    return 500 * np.log(x / np.clip(x, low, high)) ** 2


def weighted_draws(catch, index, count, rng):
    """Rows of the log weight, MSY, K, and the last year's B/Bmsy and F/Fmsy."""
    capacity = rng.lognormal(np.log(8 * catch.max()), np.sqrt(np.log(2)), count)
    r, sigma = rng.lognormal(np.log(0.2), 0.5, count), rng.gamma(4, 100, count) ** -0.5
    expected = rng.lognormal(np.log(0.9), np.sqrt(np.log(1 + 0.25**2)), count)
    weight, gaps = -beyond(sigma, 0, 0.2), []
    for reported, seen in zip(catch, index, strict=True):
        p = expected * rng.lognormal(0, sigma)
        taken = reported * rng.lognormal(0, 0.1, count) / capacity
        weight -= beyond(p, 0.02, 1.3)
        if seen > 0:
            gaps.append(np.log(seen / (p * capacity)))
        expected = np.maximum(p + r / (SHAPE - 1) * p * (1 - p ** (SHAPE - 1)) - taken, 0.001)
    # The index's variance is drawn given the biomass. Its q, whose prior is uniform, is integrated out.
    n = len(gaps)
    shape, rate = 0.001 + (n - 1) / 2, 0.001 + n * np.var(gaps, axis=0) / 2
    variance = rate / rng.gamma(shape, 1, count)
    weight += np.mean(gaps, axis=0) + variance / (2 * n) - shape * np.log(rate)
    weight -= beyond(np.sqrt(variance), 0, 1)
    fmsy = r / SHAPE
    return np.array([weight, fmsy * capacity * PEAK, capacity, p / PEAK, taken / p / fmsy])


def posterior(catch, index, batches=40):
    """The median and 95% limits of each quantity, and the ESS. A missing index value is NaN."""
    rng = np.random.default_rng(0)
    logs, *draws = np.hstack([weighted_draws(catch, index, 100_000, rng) for _ in range(batches)])
    weights, names = np.exp(logs - logs.max()), ("msy", "K", "b_bmsy_start_of_last_year", "f_fmsy")
    found = {}
    for name, values in zip(names, draws, strict=True):
        order = np.argsort(values)
        found[name] = np.interp([0.5, 0.025, 0.975], np.cumsum(weights[order]) / weights.sum(), values[order])
    return found, weights.sum() ** 2 / (weights @ weights)
