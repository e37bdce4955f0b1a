"""The global maximum of the likelihood, with no starting values: screen, climb, then polish with lmfit."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from fishfit.errors import FitError
from fishfit.inference.adapter.problem import COLLAPSED, MOST_GAIN, Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.descent import Objective, climb
from fishfit.inference.optimiser.period_scan import with_likely_periods
from fishfit.inference.optimiser.polish import polish
from fishfit.stock import Array

SAME_HEIGHT = 0.01  # log-likelihoods this close count as one optimum
ACCURACY = 2e-7  # the change in ln B, on halving the step, that is accepted at the answer


@dataclass(frozen=True)
class Optimum:
    """The best point found, and how it was found.

    Attributes:
        values: Every parameter, with reference points and status.
        refine: The division of the step that the values belong to.
        step_error: The largest change in ln B from halving that step.
        heights: The log-likelihood that each start reached, best first.
        others: The values that they reached, by name.
        pinned: Parameters that the user's bounds hold, though they have no axis to carry them.
    """

    values: dict[str, float]
    loglik: float
    converged: bool
    refine: int
    step_error: float
    heights: tuple[float, ...]
    others: dict[str, tuple[float, ...]]
    pinned: tuple[str, ...] = ()


@cache
def _scatter(dimensions: int, power: int) -> Array:
    return qmc.Sobol(dimensions, rng=0).random_base2(power)


@cache
def _neighbours(dimensions: int, count: int) -> Array:
    points = _scatter(dimensions, count.bit_length() - 1)
    return KDTree(points).query(points, 3 + 2 * dimensions)[1]


def screen(problem: Problem) -> Array:
    """Points spread evenly over the likely range of the dynamics' axes."""
    k = problem.space.dynamic
    if not k:
        return np.empty((1, 0))
    low, high = np.array([axis.screen for axis in problem.space.axes[:k]]).T
    unit = _scatter(k, min(7 + k, 11)).copy()
    if problem.space.solves_capacity:  # the likelihood has most detail where the stock is small
        unit[:, problem.space.position["K"]] **= 1.6
    if problem.model.growth.name == "food_limited" and "beta" in problem.space.position:
        unit[:, problem.space.position["beta"]] **= 2.5  # β = 0 is θ-logistic, and is often the best
    return low + (high - low) * unit


def spread_out(z: Array, heights: Array, count: int, dimensions: int) -> Array:
    """Of a screen: the highest points, and the highest of those that are higher than all their neighbours."""
    order = np.argsort(-heights, kind="stable")
    if len(z) <= count:
        return z[order]
    near = _neighbours(dimensions, len(z))
    peaks = order[(heights >= heights[near].max(axis=1))[order]]
    taken = dict.fromkeys([*order[:3], *peaks, *order[:count]])
    return z[list(taken)[:count]]


def starting_points(problem: Problem) -> Array:
    """Promising, varied points on the axes that an optimiser must move."""
    if problem.model.process_error:
        return _starts_with_states(problem)
    k = problem.space.dynamic
    groups = with_likely_periods(problem, screen(problem))
    count = max(-(-(6 * k + 4 * max(k - 2, 0)) // len(groups)), 3)
    return np.concatenate([spread_out(z, Objective(problem).heights(z), count, k) for z in groups])


def _starts_with_states(problem: Problem) -> Array:
    """The starts and the optima of the same model without process error."""
    plain = Problem(problem.setup.changed(model=problem.model.without("process_error")))
    starts = starting_points(plain)
    summits = climb(Objective(plain), starts, tolerance=1e-2, most_steps=25)
    points = np.concatenate([distinct(summits.z, summits.height, 10), starts[: 1 + plain.space.dynamic]])
    values = plain.evaluate(np.repeat(points, 2, axis=0)).values
    values.setdefault("sigma_process", np.tile([0.03, 0.2], len(points)))
    for name in set(problem.setup.sigma_of.values()) - set(problem.setup.fixed):
        values[name] = np.maximum(values[name] * np.tile([1, 0.5], len(points)), 0.02)
    return problem.encode(values | problem.setup.fixed)


def distinct(z: Array, heights: Array, within: float) -> Array:
    """The best three summits of different heights."""
    order = np.argsort(-heights, kind="stable")
    heights = heights[order]
    new = np.append(True, -np.diff(heights) > SAME_HEIGHT) & (heights >= heights[0] - within)
    return z[order[new][:3]]


def accurate(
    problem: Problem, z: Array, tolerance: float, *, most_steps: int = 1000, natural: bool = False
) -> tuple[Problem, float]:
    """The problem with its step halved until halving again changes ln B at z by less than `tolerance`.

    It stops short where one trajectory would take `most_steps`, and gives the change that remains.
    With `natural`, r and K are held rather than z. That is stricter, as errors then grow along the ridge.
    """
    if problem.model.discrete:
        return problem, 0.0
    found = problem.evaluate(z, derived=problem.model.process_error)
    steps = len(problem.timeline.segments) << int(problem.lanes(found.values).halvings.max())
    while True:
        finer = problem.refined(2 * problem.integrator.refine)
        again = None if natural or found.mode else finer.evaluate(z)
        nodes = (again or finer.paths(found.values, found.mode.states if found.mode else None)).nodes
        error = float(
            np.nan_to_num(np.abs(nodes - found.nodes) / np.maximum(found.nodes, 1e-3), nan=1.0).max()
        )
        if error < tolerance or steps * finer.integrator.refine > most_steps:
            return problem, error
        found = again or finer.evaluate(z, derived=problem.model.process_error)
        if found.loglik.min() < COLLAPSED:  # z is so near the cliff that a finer step goes over
            return problem, error
        problem = finer


def accurate_enough(problem: Problem, z: Array) -> Problem:
    """For intervals and posteriors: with an integration error at z of 3% of the observation error at most."""
    return accurate(problem, z, 0.03 * float(np.sqrt(problem.evaluate(z).variances.min())))[0]


def optimise(setup: Setup, *, warm: dict[str, float] | None = None) -> tuple[Optimum, Any]:
    """The optimum, and lmfit's result. `warm` adds a start, in natural units."""
    problem = Problem(setup)
    held = (
        setup.scale == "catch"
        and "K" in setup.fix
        and problem.space.dynamic
        and not setup.model.process_error
    )
    starts = starting_points(problem)
    if held:
        starts = np.concatenate([starts, _starts_from_free_capacity(problem)])
    if warm:
        starts = np.concatenate([starts, problem.encode(warm | setup.fixed)[:, : problem.searched]])
    summits = climb(Objective(problem), starts, tolerance=1e-3, most_steps=60)
    reached = problem.evaluate(summits.z, derived=True)
    order = np.argsort(-summits.height, kind="stable")
    if problem.space.solves_capacity:
        # An optimum that needs the last digits of K gives way to a stable one that fits nearly as well.
        sound = reached.gain < MOST_GAIN / 30
        if (summits.height[sound] > summits.height.max() - 2).any():
            order = order[sound[order]]
    heights = summits.height[order]
    others = {
        name: np.broadcast_to(value, summits.height.shape)[order] for name, value in reached.values.items()
    }
    if heights[0] < COLLAPSED:
        raise FitError(
            f"{setup.stock.name}: under '{setup.model}' the catches exhaust the stock at every value tried. "
            "Loosen the fixed values or bounds, such as a K or r that is too small."
        )
    best = distinct(summits.z[order], heights, 1.0)
    problem, _ = accurate(problem, best[:1], 1e-5, most_steps=1500)
    tops = climb(Objective(problem), best, tolerance=1e-7, most_steps=150)
    z, converged = tops.z[tops.height.argmax()], bool(tops.converged[tops.height.argmax()])

    values = single(problem.evaluate(z[None]).values) if problem.space.walls else {}
    pinned = {
        name: float(np.clip(values[name], *bounds))
        for name, bounds in problem.space.walls.items()
        if not bounds[0] <= values[name] <= bounds[1]
    }
    if pinned:
        bounds = {name: pair for name, pair in setup.bounds.items() if name not in pinned}
        inner, result = optimise(setup.changed(fix={**setup.fix, **pinned}, bounds=bounds), warm=values)
        return replace(inner, pinned=(*inner.pinned, *pinned)), result

    z, result = polish(problem, z)
    problem, error = accurate(problem, z[None], ACCURACY, most_steps=60_000, natural=True)
    found = problem.evaluate(z[None], derived=True)
    optimum = Optimum(
        single(found.values),
        float(found.loglik[0]),
        converged,
        problem.integrator.refine,
        error,
        tuple(heights.tolist()),
        {name: tuple(each.tolist()) for name, each in others.items()},
    )
    return optimum, result


def _starts_from_free_capacity(problem: Problem) -> Array:
    """With K fixed, many starts collapse. So climb first with K free, but drawn strongly to its value."""
    setup, capacity = problem.setup, problem.setup.fix["K"]
    fix = {name: value for name, value in setup.fix.items() if name != "K"}
    if problem.n == problem.k:
        return np.empty((0, problem.searched))
    free = Problem(setup.changed(fix=fix, bounds={**setup.bounds, "K": (capacity, capacity)}))
    summits = climb(Objective(free), starting_points(free), tolerance=1e-3)
    return problem.encode(free.evaluate(summits.z).values | setup.fixed)[:, : problem.searched]


def single(values: dict[str, Any]) -> dict[str, float]:
    """The values of the first lane, as plain numbers."""
    return {name: float(np.ravel(value)[0]) for name, value in values.items()}
