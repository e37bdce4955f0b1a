"""What a fitted model would gain from a change in r, K or catchability that it lacks: Rao's score test.

The model is made linear about one point. So hundreds of possible changes cost about one step of a fit, and
any weighted sum of them costs nothing more.
"""

from dataclasses import dataclass

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.optimiser.descent import Objective, free_axes, jacobian_of, neighbours
from fishfit.models.environment import Probe
from fishfit.stock import Array

_FLATTEST = 1e-3  # a parameter with less curvature than this is taken to have this much


@dataclass(frozen=True)
class Scores:
    """For each change, the slope and the curvature of the log-likelihood in its size, at a size of 0.

    The model's own parameters follow the change, so whatever they can imitate does not count.
    """

    slope: Array
    curvature: Array

    @property
    def gain(self) -> Array:
        """In log-likelihood, at the best size."""
        return np.asarray(self.slope**2 / (2 * self.curvature))

    def log_bayes_factor(self, spread: float) -> Array:
        """Under a normal prior on the size, with this standard deviation."""
        precision = self.curvature + spread**-2
        return np.asarray(self.slope**2 / (2 * precision) - 0.5 * np.log(precision * spread**2))


class Linearised:
    """A setup about some values, which should be near its optimum."""

    def __init__(self, setup: Setup, values: Values, refine: int = 1) -> None:
        problem = Problem(setup, refine=refine)
        self._setup, self._refine, self._batch, self._bump = setup, refine, problem.batch, problem.bump
        self._z = problem.encode({**values, **setup.fixed})
        points, bumps = neighbours(self._z, problem)
        slope, jacobian = self._differences(problem, points, bumps)
        free = free_axes(self._z[0], slope, problem.space.lower + 1e-3, problem.space.upper - 1e-3)
        self._slope, self._jacobian = slope[free], jacobian[free]
        self._covariance = np.linalg.inv(self._jacobian @ self._jacobian.T + _FLATTEST * np.eye(free.sum()))

    @staticmethod
    def _differences(problem: Problem, points: Array, bumps: Array) -> tuple[Array, Array]:
        """The slopes of the objective and of its residuals, from the first point to each of the others."""
        height, errors, variances = Objective(problem)(points, np.zeros(len(points), dtype=int))
        jacobian = jacobian_of(errors.T[None], variances.T[None], bumps, of_variances=True)
        return np.nan_to_num((height[1:] - height[0]) / bumps[0]), np.nan_to_num(jacobian[0])

    def _probed(self, on: str, patterns: Array, indices: tuple[str, ...]) -> tuple[Array, Array]:
        logs = self._bump * np.pad(patterns, ((0, 0), (1, 0)))
        problem = Problem(self._setup.changed(probe=Probe(on, logs, indices)), refine=self._refine)
        bumps = np.full((1, patterns.shape[1]), self._bump)
        return self._differences(problem, self._z.repeat(logs.shape[1], axis=0), bumps)

    def scores(self, on: str, patterns: Array, indices: tuple[str, ...] = ()) -> Scores:
        """Each column of `patterns`, (rows, changes), is a change in the log of r, K or some indices' q."""
        rows, count = patterns.shape
        tried = np.eye(rows) if count > rows else patterns
        firsts = range(0, tried.shape[1], self._batch - 1)
        parts = [self._probed(on, tried[:, first : first + firsts.step], indices) for first in firsts]
        slope, jacobian = (np.concatenate(each) for each in zip(*parts, strict=True))
        if count > rows:
            slope, jacobian = patterns.T @ slope, patterns.T @ jacobian
        shared = jacobian @ self._jacobian.T
        followed = shared @ self._covariance
        curvature = (jacobian**2).sum(axis=1) - (followed * shared).sum(axis=1)
        return Scores(slope - followed @ self._slope, np.maximum(curvature, 1e-9))
