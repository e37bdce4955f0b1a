"""Where the optimiser starts: the best of many points, spread over all that is plausible."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from fishfit.inference.adapter.coordinates import YearAxis
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.optimiser.descent import Objective, climb
from fishfit.inference.optimiser.period_scan import with_likely_periods
from fishfit.stock import Array

SAME_HEIGHT = 0.01  # log-likelihoods this close count as one optimum
_YEARS_APART = 0.3  # decades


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


def distinct(z: Array, heights: Array, within: float, most: int = 3) -> Array:
    """The best optima of different heights."""
    order = np.argsort(-heights, kind="stable")
    heights = heights[order]
    new = np.append(True, -np.diff(heights) > SAME_HEIGHT) & (heights >= heights[0] - within)
    return z[order[new][:most]]


def starting_points(problem: Problem, objective: Objective | None = None) -> Array:
    """Promising, varied points on the axes that an optimiser must move. `objective` may add priors."""
    starts = _screened(problem, objective)
    years = [place for place, axis in enumerate(problem.space.axes) if isinstance(axis, YearAxis)]
    return np.concatenate([starts, *(_in_each_year(problem, starts, place, objective) for place in years)])


def _in_each_year(problem: Problem, starts: Array, place: int, objective: Objective | None) -> Array:
    """An unknown year has many peaks. So the best point so far starts again in years all over its range."""
    rough = climb(objective or Objective(problem), starts[:4], tolerance=0.1, most_steps=8)
    axis = problem.space.axes[place]
    years = np.linspace(*axis.limits, 2 + min(round(np.ptp(axis.limits) / _YEARS_APART), 20))
    points = np.repeat(rough.z[[rough.height.argmax()]], len(years), axis=0)
    points[:, place] = years
    if (ratio := problem.space.position.get(axis.name.replace("_year", "_ratio"))) is not None:
        points[:, ratio] = 0.0
    return points


def _screened(problem: Problem, objective: Objective | None) -> Array:
    if problem.setup.is_smooth:
        return _starts_from_own_screen(objective or Objective(problem))
    if problem.setup.latents:
        return _starts_with_states(problem)
    k = problem.space.dynamic
    groups = with_likely_periods(problem, screen(problem))
    count = max(-(-(6 * k + 4 * max(k - 2, 0)) // len(groups)), 3)
    groups = [completed(problem, z) for z in groups] if problem.searched > k else groups
    return np.concatenate([spread_out(z, Objective(problem).heights(z), count, k) for z in groups])


def _starts_with_states(problem: Problem) -> Array:
    """The starts and the optima of the same model with nothing random in its dynamics."""
    setup = problem.setup
    plain = Problem(
        setup.changed(
            model=problem.model.deterministic(),
            penalised=setup.penalised or setup.recipe.numerics.compare_with_priors,
        )
    )
    starts = starting_points(plain)
    optima = climb(Objective(plain), starts, tolerance=1e-2, most_steps=25)
    points = np.concatenate([distinct(optima.z, optima.height, 10), starts[: 1 + plain.space.dynamic]])
    values = plain.evaluate(np.repeat(points, 2, axis=0)).values
    for parameter in (each for latent in setup.latents for each in latent.parameters):
        values[parameter.name] = np.tile(
            [0.03, 0.2] if parameter.usual is None else [parameter.usual] * 2, len(points)
        )
    for name in set(setup.sigma_of.values()) - set(setup.fixed):
        values[name] = np.maximum(values[name] * np.tile([1, 0.5], len(points)), 0.02)
    return problem.encode(values | setup.fixed)


def _starts_from_own_screen(objective: Objective) -> Array:
    problem = objective.problem
    space, setup, k = problem.space, problem.setup, problem.space.dynamic
    unit = _scatter(k + 2, 7 + 2 * bool(problem.model.sines))
    low, high = np.array([axis.screen for axis in space.axes[:k]]).reshape(-1, 2).T
    z = np.zeros((len(unit), len(space.axes)))
    z[:, :k] = low + (high - low) * unit[:, :k]
    values = space.decode(z[:, :k])
    values |= space.shown_season(values)
    if "K" in space.position:  # MSY is within a few times the mean catch far more often than not
        msy = space.mean_catch * np.exp(-0.4 + 2.2 * unit[:, space.position["K"]] ** 1.5)
        values["K"] = values["K"] * msy / setup.deterministic_points(values)["msy"]
    depletion = np.exp(-1.7 * unit[:, k]) * setup.unfished(values)
    values |= {name: math.exp(space.levels[name]) / (depletion * values["K"]) for name in space.q_names}
    for name in setup.sigma_of.values():
        values[name] = (0.04 if name == "sigma_catch" else 0.1) * 5 ** unit[:, k + 1]
    z = problem.encode(values | setup.fixed)
    rough = replace(objective, problem=problem.roughly())
    best = z[np.argsort(-rough.heights(z), kind="stable")[: 6 + 10 * len(problem.model.sines)]]
    return np.concatenate([problem.encode(_usual_start(problem) | setup.fixed), best])


def _usual_start(problem: Problem) -> dict[str, Any]:
    """Near SPiCT's start: K at four times the largest catch, MSY at the mean catch, and every σ at 0.2."""
    setup, space = problem.setup, problem.space
    values = space.decode(np.array([[np.mean(axis.screen) for axis in space.axes[: space.dynamic]]]))
    values |= {name: 0.2 for name in setup.parameters if name.startswith("sigma_")}
    values |= {
        "n": 2.0,
        "K": 4 * np.nanmax(np.asarray(setup.stock.removals) / setup.stock.durations),
    } | setup.fixed
    values["K"] = values["K"] / setup.unfished(values)
    values["r"] = (
        values["r"]
        * space.mean_catch
        / setup.unfished(values)
        / problem.model.growth.reference_points(values)["msy"]
    )
    size = values["K"] * setup.unfished(values)
    return values | {setup.q_of[index.name]: index.value.max() / size for index in setup.stock.indices}


def completed(problem: Problem, z: Array) -> Array:
    """Points on every axis, from points that may stop after the dynamics."""
    if z.shape[1] == len(problem.space.axes):
        return z
    parts = []
    for first in range(0, len(z), problem.batch):
        values = problem.evaluate(z[first : first + problem.batch]).values
        sigmas = set(problem.observed.sigma_names) - set(problem.setup.fixed)
        parts.append(problem.encode(values | {name: np.maximum(values[name], 0.03) for name in sigmas}))
    return np.hstack([z, np.nan_to_num(np.concatenate(parts)[:, z.shape[1] :])])
