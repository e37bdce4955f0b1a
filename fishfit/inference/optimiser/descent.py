"""Many small maximisations at once: Levenberg-Marquardt steps on the Fisher information.

Starts, profile points and bootstrap refits all move together, so that each step is one call of the
kernels. That call holds each trial point and its neighbours, and so gives the Jacobian too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fishfit.inference.adapter.problem import COLLAPSED, Evaluation, Problem
from fishfit.stock import Array

LONGEST_MOVE = 1.5
_ROUNDING = 1e-12  # a point this near to a bound is on it

# Given an evaluation and the task of each lane: a term to add to the log-likelihood, (lanes,), and
# residuals whose squares have about that term's curvature, (any number, lanes).
Penalty = Callable[[Evaluation, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Optima:
    """Where each task ended, the objective there, its information matrix, and whether it came to rest."""

    z: Array
    height: Array
    information: Array
    converged: Array

    def joined(self, other: "Optima") -> "Optima":
        return Optima(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Objective:
    """The log-likelihood, within the user's bounds, plus a penalty. `y` holds other data for each task."""

    problem: Problem
    penalty: Penalty | None = None
    y: Array | None = None
    derived: bool = False
    # The states last found for each task, from which its next search for them starts.
    modes: dict[int, Array] = field(default_factory=dict)

    def evaluate(self, z: Array, tasks: Array) -> Evaluation:
        problem, y = self.problem, None if self.y is None else self.y[:, tasks]
        if not (problem.several_states or problem.setup.is_smooth):
            return problem.evaluate(z, y, derived=self.derived)
        own, firsts, spread = np.unique(tasks, return_index=True, return_inverse=True)
        known = all(task in self.modes for task in own.tolist())
        guess = (
            np.stack([self.modes[task] for task in own.tolist()], axis=-1).take(spread, axis=-1)
            if known
            else None
        )
        group = len(tasks) // len(own) if problem.several_states else 1
        found = problem.evaluate(z, y, derived=self.derived, guess=guess, group=group)
        if found.mode and len(own) < len(tasks):
            sound = found.loglik[firsts] > COLLAPSED
            self.modes.update(
                zip(
                    own[sound].tolist(),
                    np.moveaxis(found.mode.states[..., firsts[sound]], -1, 0),
                    strict=True,
                )
            )
        return found

    def __call__(self, z: Array, tasks: Array) -> tuple[Array, Array, Array]:
        """The height at each z, with errors and variances, (rows, lanes), that give its curvature."""
        found = self.evaluate(z, tasks)
        height, extra = found.height, []
        with np.errstate(all="ignore"):
            for name, (low, high) in self.problem.space.walls.items():
                value = found.values[name]
                extra.append((np.log(value / np.clip(value, low, high)) / 0.003)[None])
                height = height - 0.5 * extra[-1][0] ** 2
            if self.penalty:
                term, residuals = self.penalty(found, tasks)
                height = height + term
                extra.append(residuals)
        height = np.where(np.isfinite(height), height, 100 * COLLAPSED)
        if not extra:
            return height, found.errors, found.variances
        more = np.concatenate(extra)
        return (
            height,
            np.concatenate([found.errors, more]),
            np.concatenate([found.variances, np.ones_like(more)]),
        )

    def heights(self, z: Array) -> Array:
        batches = range(0, len(z), self.problem.batch)
        tasks = np.arange(len(z))
        return np.concatenate(
            [self(z[i : i + batches.step], tasks[i : i + batches.step])[0] for i in batches]
        )

    def slopes(self, z: Array, tasks: Array) -> tuple[Array, Array, Array]:
        """The height, gradient and Fisher information at each z."""
        count, k = z.shape
        most = max(self.problem.batch // (k + 1), 1)
        if count > most:
            parts = [
                Objective.slopes(self, z[i : i + most], tasks[i : i + most]) for i in range(0, count, most)
            ]
            return tuple(np.concatenate(part) for part in zip(*parts, strict=True))  # type: ignore[return-value]
        points, bumps = neighbours(z, self.problem)
        height, errors, variances = self(points, np.repeat(tasks, k + 1))
        height = height.reshape(count, k + 1)
        errors, variances = (array.T.reshape(count, k + 1, -1) for array in (errors, variances))
        with np.errstate(all="ignore"):
            moves_variances = k > self.problem.space.dynamic or bool(self.problem.setup.latents)
            jacobian = jacobian_of(errors, variances, bumps, of_variances=moves_variances)
            information = jacobian @ jacobian.transpose(0, 2, 1)
            gradient = (height[:, 1:] - height[:, :1]) / bumps
        if (lost := (height[:, 0] < COLLAPSED) | ~np.isfinite(information).all(axis=(1, 2))).any():
            # Past the cliff there is a slope and no curvature: walk straight up it.
            information[lost] = np.eye(k) * (
                np.abs(gradient[lost]).max(axis=1, initial=0)[:, None, None] * 3 + 1
            )
        return height[:, 0], gradient, information


def jacobian_of(errors: Array, variances: Array, bumps: Array, *, of_variances: bool) -> Array:
    """From (points, 1 + neighbours, rows): the matrix whose square is the Fisher information."""
    jacobian = (errors[:, 1:] - errors[:, :1]) / np.sqrt(variances[:, :1])
    if of_variances:
        spread = (variances[:, 1:] / variances[:, :1] - 1) / math.sqrt(2)
        jacobian = np.concatenate([jacobian, spread], axis=2)
    return np.asarray(jacobian / bumps[:, :, None])


def neighbours(z: Array, problem: Problem) -> tuple[Array, Array]:
    """Each point followed by one small step along each axis, and the steps' signed sizes."""
    count, k = z.shape
    bumps = np.where(z + problem.bump > problem.space.upper[:k], -problem.bump, problem.bump)
    points = np.repeat(z[:, None], k + 1, axis=1)
    points[:, 1:] += bumps[:, :, None] * np.eye(k)
    return points.reshape(count * (k + 1), k), bumps


def free_axes(z: Array, slope: Array, lower: Array, upper: Array) -> Array:
    """Those along which the slope does not push against a bound."""
    return ~(((z <= lower + _ROUNDING) & (slope < 0)) | ((z >= upper - _ROUNDING) & (slope > 0)))


def promise_of(sizes: Array, along: Array) -> Array:
    """The gain of a Newton step, from the curvature's eigenvalues and the slope along its eigenvectors.

    Where there is no curvature, it is the gain over a distance of 1.
    """
    return np.asarray((along**2 / (2 * sizes + np.abs(along) + 1e-12)).sum(axis=1))


def climb(objective: Objective, starts: Array, *, tolerance: float = 1e-6, most_steps: int = 80) -> Optima:
    """From each start, go up until a further step promises less than `tolerance`."""
    count, k = starts.shape
    lower, upper = objective.problem.space.lower[:k], objective.problem.space.upper[:k]
    z, moving = np.clip(starts, lower, upper), np.arange(count)
    objective.modes.clear()
    height, gradient, information = objective.slopes(z, moving)
    # What the information misses of the true curvature, learnt from the gradients met on the way.
    missed, damping, converged = np.zeros_like(information), np.full(count, 0.1), np.full(count, k == 0)
    blocked = np.zeros(count, dtype=bool)
    for _ in range(most_steps if k else 0):
        here, slope = z[moving], gradient[moving]
        free = free_axes(here, slope, lower, upper)
        curvature = (information[moving] + missed[moving]) * (free[:, :, None] & free[:, None, :])
        sizes, directions = np.linalg.eigh(curvature)
        sizes, along = np.abs(sizes), np.einsum("nij,ni->nj", directions, slope * free)
        promise = promise_of(sizes, along)
        at_rest = promise < tolerance
        stuck = blocked[moving]
        converged[moving] = at_rest | (stuck & (promise < 0.01))
        going = ~(at_rest | stuck)
        if not going.any():
            break
        reach = along / (sizes + damping[moving, None] + np.abs(along) / LONGEST_MOVE)
        moving, here, slope, curvature = moving[going], here[going], slope[going], curvature[going]
        move = np.einsum("nij,nj->ni", directions[going], reach[going]) * free[going]
        trial = np.clip(here + move, lower, upper)
        new_height, new_gradient, new_information = objective.slopes(trial, moving)

        step, gain = trial - here, new_height - height[moving]
        bent = np.einsum("ni,nij,nj->n", step, curvature, step)
        ratio = gain / np.maximum((slope * step).sum(axis=1) - bent / 2, 1e-300 + np.abs(gain) * 1e-9)
        length = (step * step).sum(axis=1) + 1e-300
        floor = 0.3 * np.abs((slope * step).sum(axis=1)) / length
        firmer = np.maximum(damping[moving] * 3, floor * np.where(gain > 0, 1, 4))
        damping[moving] = np.where(
            ratio > 0.6, damping[moving] / 6, np.where(ratio > 0.2, damping[moving], firmer)
        )

        surprise = slope - new_gradient - np.einsum("nij,nj->ni", new_information + missed[moving], step)
        overlap = (surprise * step).sum(axis=1)
        trusted = (gain > 0) & (gain < 0.1) & (overlap**2 > 0.01 * length * (surprise * surprise).sum(axis=1))
        update = surprise[:, :, None] * surprise[:, None, :] / np.where(trusted, overlap, 1)[:, None, None]
        missed[moving] = np.where(trusted[:, None, None], missed[moving] + update, 0)

        better = gain > 0
        blocked[moving] = ~better & (length < (3 * objective.problem.bump) ** 2)
        won = moving[better]
        z[won], height[won] = trial[better], new_height[better]
        gradient[won], information[won] = new_gradient[better], new_information[better]
    return Optima(z, height, information, converged)
