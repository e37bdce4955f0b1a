"""R-hat and effective sample size for ensembles of walkers.

Both work on rank-normalised draws (Vehtari and others 2021). Walkers of one ensemble are not independent,
so R-hat compares whole ensembles, and the ESS is the smaller of two figures: one from the history of each
ensemble's mean, which holds any correlation between walkers, and one from the walkers one by one, which
notices those that are stuck.

Ensembles start alike, so their means agree even if no walker ever moves. Where the walkers hardly leave their
own places, R-hat therefore compares the walkers.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, special

from fishfit.stock import Array

# The share of all the variance that a walker's own draws must cover. With m independent draws it is
# 1 − 1/m, so this asks for two.
_LEAST_ROAMING = 0.5


@lru_cache(maxsize=1)
def _normal_quantiles(count: int) -> Array:
    return special.ndtri((np.arange(count) + 0.625) / (count + 0.25))


def _normal_scores(draws: Array) -> Array:
    """Ties are repeats of one draw, and get neighbouring scores."""
    scores = np.empty(draws.size)
    scores[np.argsort(draws.ravel())] = _normal_quantiles(draws.size)
    return scores.reshape(draws.shape)


def _variance_of_mean(chains: Array) -> float:
    """Of (chains, steps), from autocovariances about the common mean, cut off by Geyer's rule."""
    steps = chains.shape[1]
    spectrum = fft.rfft(chains - chains.mean(), 2 * steps, axis=1)
    sums = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0))[:steps] / steps
    pairs = np.minimum.accumulate(sums[: steps // 2 * 2].reshape(-1, 2).sum(axis=1))
    return max(2 * pairs[pairs > 0].sum() - sums[0], sums[0]) / chains.size


def rhat_and_ess(draws: Array) -> tuple[float, float]:
    """For (ensembles, walkers, steps). A quantity that never varies has neither."""
    if not np.ptp(draws) > 1e-12 * np.abs(draws).max():
        return np.nan, np.nan
    scores = _normal_scores(draws)
    ensembles, _, steps = scores.shape
    halves = np.concatenate([scores[:, :, : steps // 2], scores[:, :, -(steps // 2) :]]).reshape(
        2 * ensembles, -1
    )
    within = halves.var(axis=1, ddof=1).mean()
    rhat = np.sqrt(1 + halves.mean(axis=1).var(ddof=1) / within) if within else np.inf
    roaming = scores.var(axis=2).mean() / scores.var()
    if roaming < _LEAST_ROAMING:
        rhat = max(rhat, 1 / np.sqrt(max(roaming, 1e-12)))
    worst = max(_variance_of_mean(scores.mean(axis=1)), _variance_of_mean(scores.reshape(-1, steps)))
    return float(rhat), float(scores.var() / worst)


def by_descent(draws: Array, weights: Array, origins: Array) -> tuple[float, float]:
    """R-hat and ESS of weighted draws, (ensembles, walkers, steps), whose walkers move independently.

    `origins`, (ensembles, walkers), numbers the draw that each walker started from.
    """
    if not np.ptp(draws) > 1e-12 * np.abs(draws).max():
        return np.nan, np.nan
    scores, weights = _normal_scores(draws), weights / weights.sum()
    parts = weights * (scores - (weights * scores).sum())
    variance, by_origin = (parts * scores).sum(), np.bincount(origins.ravel(), parts.sum(axis=2).ravel())
    means = parts.sum(axis=(1, 2)) / weights.sum(axis=(1, 2))
    return float(np.sqrt(1 + means.var(ddof=1) / variance)), float(variance / (by_origin @ by_origin))
