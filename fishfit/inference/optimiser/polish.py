"""The last steps to the optimum, by lmfit's trust-region-reflective least squares."""

from typing import Any

import lmfit
import numpy as np

from fishfit.inference.adapter.problem import Problem
from fishfit.inference.lmfit_parameters import symbol
from fishfit.inference.optimiser.descent import Objective, neighbours
from fishfit.stock import Array


def polish(problem: Problem, z: Array) -> tuple[Array, Any]:
    """The polished z, and lmfit's result, whose parameters are the axes under the names of their parameters.

    The residuals are the standardised errors, and one more that carries the variances' share of the
    likelihood. Their sum of squares is thus a constant less twice the log-likelihood.
    """
    if not len(z):
        return z, None
    objective, space = Objective(problem), problem.space
    lower, upper = space.lower[: len(z)], space.upper[: len(z)]
    memory: dict[str, Any] = {"point": []}
    heights: dict[bytes, float] = {}

    def evaluated(point: Array) -> tuple[Array, Array]:
        """The residuals and their Jacobian, from one call."""
        if not np.array_equal(memory["point"], point):
            points, bumps = neighbours(point[None], problem)
            height, errors, variances = objective(points, np.zeros(len(points), dtype=int))
            heights[point.tobytes()] = height[0]
            standard = np.nan_to_num(errors / np.sqrt(variances), posinf=1e6, neginf=-1e6)
            rest = -2 * height - (standard * standard).sum(axis=0)
            constant = memory.setdefault("constant", 4 * problem.n - rest[0])
            residuals = np.vstack([standard, np.sqrt(np.abs(rest + constant))])
            memory.update(
                point=point, result=(residuals[:, 0], (residuals[:, 1:] - residuals[:, :1]) / bumps)
            )
        return memory["result"]

    def point_of(parameters: Any) -> Array:
        return np.array(
            [p.value for p in parameters.values()] if hasattr(parameters, "values") else parameters
        )

    evaluated(z)
    parameters = lmfit.Parameters()
    for position, axis in enumerate(space.axes[: len(z)]):
        parameters.add(symbol(axis.name, parameters), z[position], min=lower[position], max=upper[position])
    with np.errstate(all="ignore"):  # lmfit takes roots of a singular covariance
        result = lmfit.minimize(
            lambda parameters: evaluated(point_of(parameters))[0],
            parameters,
            method="least_squares",
            jac=lambda parameters, **_: evaluated(point_of(parameters))[1],
            x_scale=1.0,
            ftol=1e-6 if problem.several_states else 1e-9,
            xtol=1e-9,
            scale_covar=False,
            max_nfev=2 if problem.several_states else 20,
        )
    result.call_kws = {k: v for k, v in result.call_kws.items() if not callable(v)}  # so that it pickles
    polished = point_of(result.params)
    is_higher = heights.get(polished.tobytes(), -np.inf) >= heights.get(z.tobytes(), np.inf)
    return polished if is_higher else z, result
