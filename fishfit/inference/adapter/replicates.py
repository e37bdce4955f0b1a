"""Observations simulated from a fitted model, on the stock's own rows and catches."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishfit.errors import FitError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.kernel import layout as at
from fishfit.kernel.linearise import OFFSET, VARIANCE
from fishfit.stock import Array, Stock


def surviving_states(problem: Problem, values: Values, count: int, rng: np.random.Generator) -> Array:
    """States drawn afresh, given that the stock survived.

    F, and b0 if it is a state, stay as they were fitted.
    """
    tries = max(4 * count, 200)
    law, lanes = problem.law(values, tries), problem.integrator.pack(problem.started(values), tries)
    if problem.model.fits_catches:
        with np.errstate(all="ignore"):
            fitted = problem.state_space(values, 1).mode(1e-6).states
        lanes, law[:, 1] = problem.lanes(values, np.repeat(fitted, tries, axis=2)), 0.0
        law[OFFSET, 1] = fitted[1]
        if problem.setup.b0_is_state:
            law[OFFSET, 0, 0], law[VARIANCE, 0, 0] = fitted[0, 0], 0.0
    states = np.asarray(problem.integrator.walk(lanes, law, rng.standard_normal(law.shape[1:])).states)
    alive = np.flatnonzero(np.isfinite(states[0, -1]))
    if not alive.size:
        raise FitError(f"{problem.stock.name}: no simulation of '{problem.model}' survives the catches.")
    return states[..., np.resize(alive, count)]


def replicate(
    problem: Problem,
    values: Values,
    count: int,
    rng: np.random.Generator,
    noise: Callable[[], Array] | None = None,
) -> tuple[Array, dict[str, Array]]:
    """The logs of new observations, (observations, count), and the true status behind each set of them.

    `noise` gives standardised errors in place of the model's own.
    """
    states = surviving_states(problem, values, count, rng) if problem.setup.latents else None
    lanes = {name: np.full(1 if states is None else count, value) for name, value in values.items()}
    paths = problem.paths(lanes, states)
    mean, variance = problem.expected(lanes, paths)
    errors = noise() if noise else problem.observed.noise(rng, (problem.n, count))
    return mean + problem.observed.errors_from(errors, variance, lanes), problem.status(lanes, paths)


def with_observations(problem: Problem, y: Array) -> Stock:
    """The problem's stock with other logs of its observations."""
    seen, stock, indices, columns = problem.observations, problem.stock, [], {}
    for position, each in enumerate(problem.setup.series):
        values = np.exp(y[seen.series == position])
        if each.kind == at.OF_BIOMASS:
            indices.append(replace(each.data, value=values))
        else:
            columns[each.name] = getattr(stock, each.name).copy()
            columns[each.name][each.data.row] = values
    return replace(stock, indices=tuple(indices), **columns)
