"""The scales on which a fit's quantities are nearly normal, for its intervals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishfit.inference.adapter.coordinates import Axis, LogAxis, ShareAxis
from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.stock import Array


@dataclass(frozen=True)
class Limits:
    """An interval. An open end is where the search stopped, not where the likelihood fell off."""

    lower: float
    upper: float
    open_below: bool = False
    open_above: bool = False


class Scales:
    """Every estimated quantity of a problem, by `names`, about its `best` values."""

    def __init__(self, problem: Problem, best: dict[str, float]) -> None:
        self.problem, self.best = problem, best
        self.names = [
            name for name in problem.setup.reported if name in best and name not in problem.setup.fixed
        ]
        self.centre = self.scaled(best, 1)[:, 0]

    def _scale(self, name: str) -> Axis | None:
        """None for a quantity that is left as it is."""
        space = self.problem.space
        parameter = self.problem.model.parameters.get(name)
        if parameter and (parameter.domain == "real" or name.endswith("_amp")):
            return None
        if name in ("index_rho", "process_rho"):
            return ShareAxis(name)
        axis = space.axes[space.position[name]] if name in space.position else None
        return axis if isinstance(axis, LogAxis) and axis.offset else LogAxis(name)

    def _period(self, name: str, values: Values) -> Any:
        """The period, if this is a phase."""
        return self.problem.model.phases(values).get(name) if name.endswith("_phase") else None

    def scaled(self, values: Values, lanes: int) -> Array:
        """(quantities, lanes). A phase is in radians from its estimate."""
        table = np.empty((len(self.names), lanes))
        for row, name in enumerate(self.names):
            scale, period = self._scale(name), self._period(name, values)
            if period is not None:
                turns = values[name] / period - self.best[name] / self._period(name, self.best)
                table[row] = math.tau * ((turns + 0.5) % 1 - 0.5)
            else:
                table[row] = scale.z(values[name], values) if scale else values[name]
        return table

    def natural(self, name: str, scaled: Array) -> Array:
        scale, period = self._scale(name), self._period(name, self.best)
        if period is not None:
            return self.best[name] + scaled * period / math.tau
        return scale.value(scaled, {}) if scale else scaled
