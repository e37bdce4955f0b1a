"""A climb for an objective that is dear to evaluate: BFGS steps within a trust region.

With several latent processes the Fisher information misjudges flat, curved ridges, and `climb` takes many
steps along them. Here every gradient corrects the curvature, and climbs that meet go on as one.
"""

import numpy as np

from fishfit.inference.optimiser.descent import LONGEST_MOVE, Objective, Optima, free_axes, promise_of
from fishfit.stock import Array

_FIRST_RADIUS = 0.35
_MET = 0.5  # climbs have met if they are this near on every axis, and in squared standard errors
_STEEPEST = 100.0  # in squared standard errors from the top
_DAMPINGS = np.geomspace(1e-4, 1e7, 150)[:, None, None]


def secant_climb(
    objective: Objective, starts: Array, lacking: Array | float = 0.0, *, tolerance: float, most_steps: int
) -> Optima:
    """As `climb`. The curvature starts as the Fisher information plus what that is known to be `lacking`."""
    space, tasks = objective.problem.space, np.arange(len(starts))
    z, moving, leader = np.clip(starts, space.lower, space.upper), tasks, tasks.copy()
    objective.modes.clear()
    height, gradient, information = objective.slopes(z, moving)
    sizes, directions = np.linalg.eigh(information + lacking)
    curvature = np.einsum("nij,nj,nkj->nik", directions, np.abs(sizes) + 1e-3, directions)
    radius, converged = np.full(len(z), _FIRST_RADIUS), np.zeros(len(z), dtype=bool)
    for _ in range(most_steps):
        gaps = z[moving, None] - z
        near = (
            np.maximum(np.einsum("abi,bij,abj->ab", gaps, curvature, gaps), np.abs(gaps).max(axis=2)) < _MET
        )
        near &= (height[moving, None] < height) & (leader == tasks)
        joins = near.any(axis=1)
        leader[moving[joins]], moving = np.where(near, height, -np.inf).argmax(axis=1)[joins], moving[~joins]

        free = free_axes(z[moving], gradient[moving], space.lower, space.upper)
        sizes, directions = np.linalg.eigh(curvature[moving] * (free[:, :, None] & free[:, None, :]))
        sizes, along = np.abs(sizes), np.einsum("nij,ni->nj", directions, gradient[moving] * free)
        promise, stuck = promise_of(sizes, along), radius[moving] < 3 * objective.problem.bump
        converged[moving] = promise < np.where(stuck, 0.01, tolerance)
        if not (going := ~(converged[moving] | stuck)).any():
            break
        move = np.einsum("nij,nj->ni", directions, _within(sizes, along, radius[moving])) * free
        moving = moving[going]
        trial = np.clip(z[moving] + move[going], space.lower, space.upper)
        modes = dict(objective.modes)
        new_height, new_gradient, _ = objective.slopes(trial, moving)

        step, gain, slope = trial - z[moving], new_height - height[moving], gradient[moving]
        foreseen = (slope * step).sum(axis=1) - np.einsum("ni,nij,nj->n", step, curvature[moving], step) / 2
        ratio, length = gain / np.maximum(foreseen, 1e-12), np.linalg.norm(step, axis=1)
        # Far down a cliff, or where the states' mode was not found, a gradient says nothing about the top.
        newton = np.linalg.solve(curvature[moving], new_gradient[..., None])[..., 0]
        is_near = (gain > -1) & ((newton * new_gradient).sum(axis=1) < _STEEPEST) & (length > 0)
        radius[moving] = np.select(
            [ratio > 0.5, ratio > 0.1, is_near],
            [np.clip(2 * length, radius[moving], LONGEST_MOVE), radius[moving], length / 2],
            length / 4,
        )
        taught = moving[is_near]
        curvature[taught] = _updated(curvature[taught], step[is_near], (slope - new_gradient)[is_near])
        better = gain > 0
        objective.modes.update({task: modes[task] for task in moving[~better].tolist() if task in modes})
        won = moving[better]
        z[won], height[won], gradient[won] = trial[better], new_height[better], new_gradient[better]
    while (leader != leader[leader]).any():
        leader = leader[leader]
    return Optima(z[leader], height[leader], curvature[leader], converged[leader])


def _within(sizes: Array, along: Array, radius: Array) -> Array:
    """The least damped Newton step that is within the radius, on the curvature's own axes."""
    steps = along / (sizes + _DAMPINGS)
    too_long = (np.linalg.norm(steps[:-1], axis=2) > radius).sum(axis=0)
    return steps[too_long, np.arange(len(radius))]


def _updated(curvature: Array, step: Array, fall: Array) -> Array:
    """The BFGS update for this fall in the gradient, with Powell's damping to keep it positive definite."""
    foreseen = np.einsum("nij,nj->ni", curvature, step)
    old, new = (foreseen * step).sum(axis=1), (fall * step).sum(axis=1)
    share = (0.8 * old / np.maximum(old - new, 0.8 * old))[:, None]
    fall = share * fall + (1 - share) * foreseen
    added = fall[:, :, None] * fall[:, None] / (fall * step).sum(axis=1)[:, None, None]
    return curvature + added - foreseen[:, :, None] * foreseen[:, None] / old[:, None, None]
