"""Importance weights: how much they cost, and equally weighted draws from them."""

import numpy as np
from scipy.special import logsumexp

from fishfit.stock import Array


def truncated(log_weights: Array) -> Array:
    """Scaled to a mean of about 1, and truncated at the root of their number (Ionides 2008)."""
    top = log_weights.max()
    if not np.isfinite(top):
        return np.ones_like(log_weights)
    weights = np.exp(log_weights - top)
    return np.minimum(weights / weights.mean(), np.sqrt(weights.size))


def efficiency(log_weights: Array) -> float:
    """The share of the draws that the weights leave effective."""
    weights = truncated(log_weights)
    return (
        float(weights.mean() ** 2 / (weights**2).mean())
        if np.isfinite(log_weights.max())
        else 1 / weights.size
    )


def log_mean(log_weights: Array, units: Array | None = None) -> tuple[float, float]:
    """The log of the weights' mean, and its standard error. Weights of the same unit are not independent."""
    level = float(logsumexp(log_weights) - np.log(log_weights.size))
    excess = np.expm1(log_weights - level).ravel() if np.isfinite(level) else np.ones(1)
    sums = excess if units is None or not np.isfinite(level) else np.bincount(units.ravel(), excess)
    return level, float(np.linalg.norm(sums) / excess.size)


def resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """Flat positions of equally weighted draws, by systematic resampling within each ensemble, in order."""
    ensembles, count = log_weights.shape
    cumulative = np.cumsum(truncated(log_weights) + 1e-300, axis=1)
    marks = (np.arange(count) + rng.random((ensembles, 1))) / count * cumulative[:, -1:]
    return np.array([i * count + np.searchsorted(cumulative[i], marks[i]) for i in range(ensembles)])
