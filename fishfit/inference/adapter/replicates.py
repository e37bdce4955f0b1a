"""Index series simulated from a fitted model, on the stock's own rows and catches."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishfit.errors import FitError
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.stock import Array, Stock


def surviving_states(problem: Problem, values: Values, count: int, rng: np.random.Generator) -> Array:
    """ln(B/K) at the row edges, (edges, count), with fresh process error, given that the stock survived."""
    stock, tries = problem.stock, max(4 * count, 200)
    spread = values["sigma_process"] * np.sqrt(np.append(1.0, stock.durations))[:, None]
    shocks = spread * rng.standard_normal((len(stock) + 1, tries))
    states, _ = problem.integrator.walk(problem.integrator.pack(values, tries), np.ones_like(shocks), shocks)
    alive = np.flatnonzero(np.isfinite(states[-1]))
    if not alive.size:
        raise FitError(f"{stock.name}: no simulation of '{problem.model}' survives the catches.")
    return states[:, np.resize(alive, count)]


def replicate(
    problem: Problem,
    values: Values,
    count: int,
    rng: np.random.Generator,
    noise: Callable[[], Array] | None = None,
) -> Array:
    """ln I, (observations, count). `noise` gives standardised errors in place of the model's own."""
    states = surviving_states(problem, values, count, rng) if problem.model.process_error else None
    lanes = {name: np.full(1 if states is None else count, value) for name, value in values.items()}
    mean, variance = problem.expected(lanes, problem.paths(lanes, states))
    return mean + np.sqrt(variance) * (noise() if noise else problem.observed.noise(rng, (problem.n, count)))


def with_observations(problem: Problem, y: Array) -> Stock:
    """The problem's stock with other values of ln I."""
    seen, stock = problem.observations, problem.stock
    indices = [replace(index, value=np.exp(y[seen.series == i])) for i, index in enumerate(stock.indices)]
    return replace(stock, indices=tuple(indices))
