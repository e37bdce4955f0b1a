"""What a model predicts of the observations when it is not shown them.

The fitted states follow the data under any model that has process error, so they cannot test it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from fishfit.inference.solution import Solution
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import OFFSET, VARIANCE
from fishfit.stock import Array

_TRIES = 8  # for each parameter set, at a history that survives the catches
_BATCH = 250  # lanes at once, which bounds the memory that a long series takes
_FORECASTS = 64  # parameter sets; most of a forecast's spread is within each
_TOLERANCE = 0.02  # of the states' mode, in logs


def _lanes(values: dict[str, Array], states: Any, which: Array) -> tuple[dict[str, Array], Any]:
    picked = {name: value[which] for name, value in values.items()}
    return picked, None if states is None else states.take(which, axis=2).astype(float)


def _fresh_states(solution: Solution, values: dict[str, Array], fitted: Array, rng: Any) -> Array:
    """NaN once the stock is gone. Under `F_walk`, F stands for the catches, so it stays as it was fitted."""
    problem = solution.problem
    law = problem.law(values, fitted.shape[-1])
    if problem.model.fits_catches:
        law[:, 1], law[OFFSET, 1] = 0.0, fitted[1]
    if solution.setup.b0_is_state:
        law[OFFSET, at.BIOMASS, 0], law[VARIANCE, at.BIOMASS, 0] = fitted[at.BIOMASS, 0], 0.0
    walked = problem.integrator.walk(problem.lanes(values, fitted), law, rng.standard_normal(fitted.shape))
    return np.asarray(walked.states)


def _replicated(solution: Solution, values: dict[str, Array], fitted: Any, rng: Any) -> Array:
    problem, states = solution.problem, None
    if fitted is not None:
        states, waiting = np.full(fitted.shape, np.nan), np.arange(fitted.shape[-1])
        for _ in range(_TRIES):
            states[..., waiting] = _fresh_states(solution, *_lanes(values, fitted, waiting), rng)
            if not (waiting := np.flatnonzero(~np.isfinite(states[at.BIOMASS, -1]))).size:
                break
        if waiting.size == fitted.shape[-1]:
            return np.empty((problem.n, 0))
        values, states = _lanes(values, states, np.flatnonzero(np.isfinite(states[at.BIOMASS, -1])))
    mean, variance = problem.expected(values, problem.paths(values, states))
    return mean + problem.observed.errors_from(problem.observed.noise(rng, mean.shape), variance, values)


def replicates(solution: Solution, count: int, seed: int) -> Array:
    """The logs of new observations, with all random states drawn afresh: (observations, up to `count`).

    The real stock survived its catches, so a history that does not is drawn again, and at last left out.
    """
    (values, fitted), rng = solution.sets(count), np.random.default_rng([seed, 5])
    batches = np.array_split(np.arange(count) % len(values["r"]), -(-count // _BATCH))
    with np.errstate(all="ignore"):
        return np.hstack([_replicated(solution, *_lanes(values, fitted, each), rng) for each in batches])


def forecasts(solution: Solution) -> Array:
    """The log of each observation as foretold by those before it, and its 95% limits: (3, observations).

    They come from Kalman's filter. The parameters are those of all the data.
    """
    problem, (values, states) = solution.problem, solution.sets(_FORECASTS)
    y, df = problem.observations.y[:, None], problem.observed.df * (states is None)
    with np.errstate(all="ignore"):
        if states is None:
            mean, variances = problem.expected(values, problem.paths(values))
            errors, variances = problem.observed.whitened(y - mean, variances, values)
        else:
            mode = problem.state_space(values, states.shape[-1], guess=states.astype(float)).mode(_TOLERANCE)
            errors, variances = mode.linear.ahead()[:, problem.measurements.observed]
    sound = np.isfinite(errors + variances).all(axis=0)
    if not sound.any():
        return np.full((3, problem.n), np.nan)
    middles, variances = (y - errors)[:, sound], variances[:, sound]
    reach = stats.t.ppf(0.975, np.where(df > 0, df, np.inf))
    reach = reach * np.sqrt(variances.mean(axis=1) + middles.var(axis=1))
    return np.asarray(middles.mean(axis=1) + np.outer([0, -1, 1], reach))
