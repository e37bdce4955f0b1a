"""The linear-Gaussian part of a state-space model: a Kalman filter and its backward pass.

The precision matrix of the states is tridiagonal, and these two passes solve with it in O(rows).
"""

from __future__ import annotations

import math

from fishfit.kernel.compiling import kernel
from fishfit.kernel.elementary import log
from fishfit.stock import Array

BUMP = 1e-5  # the step in ln x at which slopes are taken
_FLOOR = 0.02


@kernel
def linearise(nodes: Array, bumped: Array, starts: Array, rows: Array, values: Array, slopes: Array) -> None:
    """ln x at each node, and its slope in ln x at the start of the node's row.

    Below 2% of the row's start the logarithm goes on as a straight line, so that trial states which
    the catch exhausts still point the way back.
    """
    grown = math.exp(BUMP)
    for s in range(nodes.shape[0]):
        start, x, other, value, slope = starts[rows[s]], nodes[s], bumped[s], values[s], slopes[s]
        for j in range(x.size):
            share = x[j] / start[j]
            change = (other[j] / (start[j] * grown) - share) / BUMP
            held = share if share > _FLOOR else _FLOOR
            value[j] = log(held * start[j]) + (share - held) / _FLOOR
            slope[j] = 1.0 + change / held


@kernel
def smooth(
    process: Array, seen: Array, rows: Array, noise: Array, shift: Array, ahead: Array, work: Array
) -> None:
    """Solve, or draw from, the model  δ[i] = slope[i] δ[i−1] + gap[i] + noise,  error[k] = slope[k] δ[row] + noise.

    Args:
        process: (3, states, lanes): the gap, slope and variance of the step into each state.
        seen: (3, observations, lanes): the error, slope and variance of each observation.
        rows: (observations,): the state that each one sees, ascending.
        noise: (states, lanes) standard normal draws; no rows for the mean of δ.
        shift: Out, (states, lanes): δ.
        ahead: Out, (2, observations, lanes): one-step-ahead errors and their variances.
        work: Scratch, (states, lanes).
    """
    states, n = shift.shape
    k = 0
    for i in range(states):
        mean, spread, gap, slope, variance = shift[i], work[i], process[0, i], process[1, i], process[2, i]
        if i == 0:
            for j in range(n):
                mean[j], spread[j] = gap[j], variance[j]
        else:
            for j in range(n):
                mean[j] = slope[j] * shift[i - 1, j] + gap[j]
            for j in range(n):
                spread[j] = slope[j] * slope[j] * work[i - 1, j] + variance[j]
        while k < rows.size and rows[k] == i:
            error, slope, variance, surprise, total = (
                seen[0, k],
                seen[1, k],
                seen[2, k],
                ahead[0, k],
                ahead[1, k],
            )
            for j in range(n):
                surprise[j] = error[j] - slope[j] * mean[j]
                total[j] = slope[j] * slope[j] * spread[j] + variance[j]
            for j in range(n):
                share = spread[j] / total[j]
                mean[j] += share * slope[j] * surprise[j]
                spread[j] = share * variance[j]
            k += 1
    for i in range(states - 1, -1, -1):
        mean, spread = shift[i], work[i]
        if i < states - 1:
            later, gap, slope, variance = (
                shift[i + 1],
                process[0, i + 1],
                process[1, i + 1],
                process[2, i + 1],
            )
            for j in range(n):
                share = spread[j] / (slope[j] * slope[j] * spread[j] + variance[j])
                mean[j] += share * slope[j] * (later[j] - slope[j] * mean[j] - gap[j])
                spread[j] = share * variance[j]
        if noise.shape[0]:
            for j in range(n):
                mean[j] += math.sqrt(spread[j]) * noise[i, j]
