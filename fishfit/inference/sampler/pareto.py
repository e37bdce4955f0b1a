"""Pareto-smoothed importance weights (Vehtari and others 2024), for many cases at once.

ArviZ has them too, and the tests compare the two. Importing it would take as long as sampling does.
"""

import math

import numpy as np
from scipy.special import logsumexp, softmax

from fishfit.stock import Array


def _pareto(excess: Array) -> tuple[Array, Array]:
    """A generalised Pareto shape and scale for each sorted row (Zhang and Stephens 2009)."""
    n = excess.shape[1]
    count = 30 + int(math.sqrt(n))
    grid = 1 - np.sqrt(count / (np.arange(count) + 0.5))
    rates = grid / (3 * excess[:, [int(n / 4 + 0.5) - 1]]) + 1 / excess[:, [-1]]
    shapes = np.log1p(-rates[:, :, None] * excess[:, None]).mean(axis=2)
    rate = (rates * softmax(n * (np.log(-rates / shapes) - shapes - 1), axis=1)).sum(axis=1)
    shape = np.log1p(-rate[:, None] * excess).mean(axis=1)
    return (n * shape + 5) / (n + 10), -shape / rate  # drawn a little towards 0.5


def smoothed_weights(log_ratios: Array) -> tuple[Array, Array]:
    """Normalised log weights for (cases, draws), and each case's Pareto k.

    It is 0 where they are all equal.
    """
    logs = log_ratios - log_ratios.max(axis=1, keepdims=True)
    draws, k = logs.shape[1], np.zeros(len(logs))
    size = math.ceil(min(draws / 5, 3 * math.sqrt(draws)))
    top = np.argpartition(logs, -size - 1, axis=1)[:, -size - 1 :]
    top = np.take_along_axis(top, np.argsort(np.take_along_axis(logs, top, 1), axis=1, kind="stable"), 1)
    ranked = np.exp(np.maximum(np.take_along_axis(logs, top, 1), -700))
    # A walker that stays repeats its draw, so several may tie with the cut-off. They are no part of the tail.
    lengths = (ranked > ranked[:, :1]).sum(axis=1)
    k[(lengths <= 4) & (np.ptp(logs, axis=1) > 1e-9)] = np.inf
    for length in np.unique(lengths[(lengths > 4) & (np.ptp(logs, axis=1) > 1e-9)]):
        for rows in np.array_split(own := np.flatnonzero(lengths == length), -(-len(own) // 200)):
            cut = ranked[rows, :1]
            with np.errstate(all="ignore"):
                shape, scale = _pareto(ranked[rows, -length:] - cut)
                shares = (np.arange(length) + 0.5) / length
                tail = np.log(cut + (scale / shape)[:, None] * np.expm1(-shape[:, None] * np.log1p(-shares)))
            places = rows[:, None], top[rows, -length:]
            k[rows], logs[places] = shape, np.where(np.isfinite(tail), np.minimum(tail, 0), logs[places])
    return logs - logsumexp(logs, axis=1, keepdims=True), k
