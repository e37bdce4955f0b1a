"""The true curvature of the objective, by differences along the axes of its own ellipse.

With several latent processes, the Fisher information is too rough a guide near the optimum.
"""

import numpy as np

from fishfit.inference.adapter.problem import Problem
from fishfit.inference.optimiser.descent import Objective, Optima
from fishfit.inference.optimiser.secant import secant_climb
from fishfit.inference.optimiser.starts import distinct
from fishfit.stock import Array

_REACH = 0.002  # of each difference, in standard deviations; and no more than this along any axis
_FLAT = 1.0  # with less curvature than this, a height that is nearly the best can be far from the optimum
_STRIDES = np.array([1.0, 0.4, 0.1])


def stencil(z: Array, information: Array) -> tuple[Array, Array]:
    """Points about z, and the steps to them as rows: z, then ± each step, then each pair of steps."""
    sizes, directions = np.linalg.eigh(information)
    steps = (directions * _REACH / np.sqrt(np.abs(sizes) + 1)).T
    first, second = np.triu_indices(len(z), 1)
    return z + np.vstack([np.zeros(len(z)), steps, -steps, steps[first] + steps[second]]), steps


def modes_near(problem: Problem, points: Array, guess: Array | None = None) -> Array:
    """A close guess of the states at a stencil's points: a plane through those at the centre and each step.

    The search for those starts from any `guess`, which has one lane.
    """
    first = points[: points.shape[1] + 1]
    mode = problem.evaluate(first, guess=None if guess is None else np.repeat(guess, len(first), axis=2)).mode
    assert mode is not None
    states = mode.states
    shares = np.linalg.solve((first[1:] - first[0]).T, (points - first[0]).T)
    return np.asarray(states[..., :1] + (states[..., 1:] - states[..., :1]) @ shares)


def gradient_of(values: Array, steps: Array) -> Array:
    """From values at a stencil's points, which are their last axis."""
    k = len(steps)
    return (values[..., 1 : k + 1] - values[..., k + 1 : 2 * k + 1]) / 2 @ np.linalg.inv(steps).T


def information_of(heights: Array, steps: Array) -> Array:
    """The negative of the Hessian."""
    k, back = len(steps), np.linalg.inv(steps)
    up, down, pairs = np.split(heights[1:] - heights[0], [k, 2 * k])
    first, second = np.triu_indices(k, 1)
    hessian = np.diag(up + down)
    hessian[first, second] = hessian[second, first] = pairs - up[first] - up[second]
    return -back @ hessian @ back.T


def corrections(objective: Objective, z: Array, rough: Array) -> Array:
    """The true curvature at each z, less the `rough` one. It is 0 where a cliff or a kink lies near."""
    made = [stencil(*each) for each in zip(z, rough, strict=True)]
    points = np.concatenate([each for each, _ in made])
    around = objective.heights(points).reshape(len(z), -1)
    true = np.array([information_of(own, steps) for own, (_, steps) in zip(around, made, strict=True)])
    return np.where((np.ptp(around, axis=1) < 0.1)[:, None, None], true - rough, 0.0)


def finished(problem: Problem, optima: Optima) -> Optima:
    """Climb on where a climb ran out of steps, and follow a flat ridge at an optimum to its top."""
    z, height, information, converged = parts = [each.copy() for each in vars(optima).values()]
    if (short := np.flatnonzero(~converged & (height > height.max() - 2))).size:
        more = secant_climb(Objective(problem), z[short], tolerance=1e-4, most_steps=40)
        for part, new in zip(parts, vars(more).values(), strict=True):
            part[short] = new
    reached = np.flatnonzero(converged)
    # Rivals of the best optimum are finished too, as a verdict names them.
    for top in distinct(reached, height[reached], np.inf) if reached.size else ():
        if np.linalg.eigvalsh(information[top])[0] < _FLAT:
            same = np.flatnonzero(converged & (np.abs(z - z[top]).max(axis=1) == 0))
            z[same], height[same] = _along_ridge(Objective(problem), z[top], height[top], information[top])
    return Optima(*parts)


def _along_ridge(objective: Objective, z: Array, height: float, rough: Array) -> tuple[Array, float]:
    """Newton's steps on central differences. One-sided ones are biased by more than a flat ridge's slope."""
    space = objective.problem.space
    for _ in range(10):
        points, steps = stencil(z, rough)
        if objective.problem.several_states:
            objective.modes.update(enumerate(np.moveaxis(modes_near(objective.problem, points), -1, 0)))
        around = objective.heights(points)
        free = (z > space.lower + 1e-3) & (z < space.upper - 1e-3)
        sizes, directions = np.linalg.eigh(information_of(around, steps)[free][:, free])
        along, move = gradient_of(around, steps)[free] @ directions, np.zeros(len(z))
        move[free] = directions @ (along / (np.abs(sizes) + np.abs(along) + 1e-9))
        trials = np.clip(z + _STRIDES[:, None] * move, space.lower, space.upper)
        heights = objective.heights(trials)
        if heights.max() > height:
            z, height = trials[heights.argmax()], heights.max()
        if heights.max() < height or np.abs(move).max() < 0.03:
            break
    return z, height
