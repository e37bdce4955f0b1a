"""The search for the most probable states of a state-space model: linearise, smooth, step.

The states' precision matrix is tridiagonal, and a Kalman filter with its backward pass solves with it in
O(rows). Every kernel works on the first n lanes.
"""

import math

from fishfit.kernel.compiling import kernel, part
from fishfit.kernel.elementary import exp, log
from fishfit.stock import Array

BUMP = 1e-5  # the step in ln x at which slopes are taken
_GROWN = math.exp(BUMP)
_FLOOR = 0.02
GAP, SLOPE, VARIANCE = range(3)  # of a linearised step or observation
# The last rows of the array that holds everything about each lane.
HEIGHT, STRIDE, LANE = -3, -2, -1


@kernel
def exponentiate(states: Array, starts: Array, n: int) -> None:
    """Fill `starts`, (2, states, 1, lanes), with x and with x bumped."""
    for i in range(states.shape[0]):
        state, plain, bumped = states[i], starts[0, i, 0], starts[1, i, 0]
        for j in range(n):
            plain[j] = exp(state[j])
            bumped[j] = plain[j] * _GROWN


@part
def _log_and_slope(x: Array, bumped: Array, start: Array, value: Array, slope: Array, n: int) -> None:
    """ln x at a node, and its slope in ln x at the start of the node's row.

    Below 2% of the row's start the logarithm goes on as a straight line, so that trial states which
    the catch exhausts still point the way back.
    """
    for j in range(n):
        share = x[j] / start[j]
        held = share if share > _FLOOR else _FLOOR
        value[j] = log(held * start[j]) + (share - held) * (1 / _FLOOR)
        slope[j] = 1.0 + (bumped[j] * (1 / _GROWN) - x[j]) / (BUMP * held * start[j])


@kernel
def linearise(
    nodes: Array,
    starts: Array,
    states: Array,
    links: Array,
    data: Array,
    df: float,
    process: Array,
    seen: Array,
    height: Array,
    n: int,
) -> None:
    """The model about `states`, as `smooth` takes it, and the part of ln p(states, data) that
    depends on them.

    Args:
        nodes: (2, nodes, lanes): the trajectories from `starts`.
        links: (2, states − 1 + observations): the node that ends each row, then each observation's;
            and its row.
        data: Rows of ln b0, each state's process variance, each observation's ln(I / qK), and its variance.
        df: Student-t degrees of freedom, or 0. A t stands in as the normal of its slope and mean curvature.
    """
    count, observations = states.shape[0], seen.shape[1]
    log_b0, step_variances = data[0], data[1:]
    signals, variances = step_variances[count:], step_variances[count + observations :]
    for j in range(n):
        process[GAP, 0, j] = log_b0[j]
        height[j] = 0.0
    for i in range(count):
        gap, variance, state, copy = process[GAP, i], step_variances[i], states[i], process[VARIANCE, i]
        if i:
            node = links[0, i - 1]
            _log_and_slope(nodes[0, node], nodes[1, node], starts[0, i - 1, 0], gap, process[SLOPE, i], n)
        for j in range(n):
            gap[j] -= state[j]
            copy[j] = variance[j]
            height[j] -= 0.5 * gap[j] * gap[j] / variance[j]
    for k in range(observations):
        node, row = links[0, count - 1 + k], links[1, count - 1 + k]
        error, signal, variance, copy = (seen[GAP, k], signals[k], variances[k], seen[VARIANCE, k])
        _log_and_slope(nodes[0, node], nodes[1, node], starts[0, row, 0], error, seen[SLOPE, k], n)
        if df:
            for j in range(n):
                miss = signal[j] - error[j]
                spread = df + miss * miss / variance[j]
                height[j] -= 0.5 * (df + 1.0) * log(spread / df)
                error[j], copy[j] = miss * (df + 3.0) / spread, variance[j] * (df + 3.0) / (df + 1.0)
        else:
            for j in range(n):
                error[j], copy[j] = signal[j] - error[j], variance[j]
                height[j] -= 0.5 * error[j] * error[j] / variance[j]


@kernel
def smooth(process: Array, seen: Array, rows: Array, shift: Array, ahead: Array, work: Array, n: int) -> None:
    """The mean of δ, where δ[i] = slope δ[i−1] + gap + noise, and error[k] = slope δ[row] + noise.

    Args:
        process: (3, states, lanes): the gap, slope and variance of the step into each state.
        seen: (3, observations, lanes): the error, slope and variance of each observation.
        rows: (observations,): the state that each one sees, ascending.
        shift: Out, (states, lanes): δ.
        ahead: Out, (2, observations, lanes): one-step-ahead errors and their variances.
        work: Scratch, (states, lanes).
    """
    states = shift.shape[0]
    k = 0
    for i in range(states):
        mean, spread, gap, slope, variance = (
            shift[i],
            work[i],
            process[GAP, i],
            process[SLOPE, i],
            process[VARIANCE, i],
        )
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
                seen[GAP, k],
                seen[SLOPE, k],
                seen[VARIANCE, k],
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
    for i in range(states - 2, -1, -1):
        mean, spread, later = shift[i], work[i], shift[i + 1]
        gap, slope, variance = process[GAP, i + 1], process[SLOPE, i + 1], process[VARIANCE, i + 1]
        for j in range(n):
            share = spread[j] / (slope[j] * slope[j] * spread[j] + variance[j])
            mean[j] += share * slope[j] * (later[j] - slope[j] * mean[j] - gap[j])


@kernel
def step(
    bank: Array, trial: Array, new_step: Array, new_height: Array, found: Array, tolerance: float, n: int
) -> int:
    """Keep each lane's trial if it was higher, and set the next. Returns how many lanes remain.

    `bank` ends with the rows of the best states so far, the step from them, HEIGHT, STRIDE and LANE. A lane
    whose next move is within `tolerance` writes its states to its column of `found`, and gives up its place.
    """
    count = trial.shape[0]
    steps = bank.shape[0] + HEIGHT - count
    best = steps - count
    for j in range(n - 1, -1, -1):
        stride, size = bank[STRIDE, j], 1e-300
        if new_height[j] > bank[HEIGHT, j] - 1e-7:
            along, length = 0.0, 1e-300
            for i in range(count):
                old = bank[steps + i, j]
                along, length = along + old * new_step[i, j], length + old * old
                bank[best + i, j], bank[steps + i, j] = trial[i, j], new_step[i, j]
            # A step that undoes much of the last one is the sign of overshooting.
            stride = min(max(stride / max(1.0 - along / length, 0.3), 0.05), 1.0)
            bank[HEIGHT, j] = new_height[j]
        else:
            stride *= 0.25
        for i in range(count):
            size = max(size, abs(bank[steps + i, j]))
        bank[STRIDE, j] = stride = min(stride, 1.0 / size)
        for i in range(count):
            trial[i, j] = bank[best + i, j] + stride * bank[steps + i, j]
        if not size * stride > tolerance:
            n -= 1
            for i in range(count):
                found[i, int(bank[LANE, j])] = trial[i, j] if stride > 0.5 else bank[best + i, j]
                trial[i, j] = trial[i, n]
            for row in range(bank.shape[0]):
                bank[row, j] = bank[row, n]
    return n
