"""The normal approximation about an optimum, by the delta method: SPiCT's intervals, and draws to project."""

import numpy as np
from scipy import special

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.adapter.states.laplace import Mode
from fishfit.inference.optimiser.descent import Objective
from fishfit.inference.optimiser.newton import gradient_of, information_of, modes_near, stencil
from fishfit.inference.optimiser.scales import Limits, Scales
from fishfit.inference.optimiser.search import Optimum, coarser
from fishfit.stock import Array

_FLATTEST = 1e-3  # a direction with less curvature than this, or the wrong sign, is not estimated at all
_NUDGE = 1e-3


class Normal(Scales):
    """The covariance of the scaled quantities, and of those that a projection starts from.

    Attributes:
        is_peak: Whether the objective falls off in every direction.
        shortfall: How much higher it would go, if it were quadratic.
    """

    def __init__(self, problem: Problem, optimum: Optimum, mode: Mode | None) -> None:
        super().__init__(problem, optimum.values)
        z, space = problem.encode(optimum.values), problem.space
        rough = Objective(coarser(problem) or problem).slopes(z, np.zeros(1, dtype=int))[2][0]
        points, steps = stencil(z[0], rough)
        self._mode = mode
        guess = modes_near(problem, points, mode.states) if mode else None
        found = problem.evaluate(points, derived=True, guess=guess)
        information, slope = information_of(found.height, steps), gradient_of(found.height, steps)
        inside = (z[0] > space.lower + 1e-3) & (z[0] < space.upper - 1e-3)  # one on a bound counts as fixed
        sizes, directions = np.linalg.eigh(
            (information if np.ptp(found.height) < 1 else rough)[inside][:, inside]
        )
        self.is_peak = bool((sizes > _FLATTEST).all())
        root = directions / np.sqrt(np.maximum(sizes, _FLATTEST))
        self.shortfall = float(((slope[inside] @ root) ** 2).sum() / 2) * self.is_peak

        table = self._table(found.values, found.mode.states if found.mode else None, len(points))
        self._middle = table[:, 0]
        # Each quantity's change for one standard deviation of each independent source of uncertainty.
        self._loadings = np.hstack([gradient_of(table, steps)[:, inside] @ root, self._of_states()])

    def _table(self, values: Values, states: Array | None, lanes: int) -> Array:
        """The scaled quantities; then the logs of the deterministic MSY and Fmsy, and the last states.

        A catch is linear in those, once the states are shares of Bmsy and Fmsy, so their draws stay
        consistent.
        """
        setup = self.problem.setup
        points, biomass = setup.deterministic_points(values), values["depletion"] * setup.unfished(values)
        logs = [points["msy"], points["fmsy"], biomass * values["K"] / points["bmsy"]]
        others = np.empty((0, lanes)) if states is None else states[1:, -1].copy()
        if self.problem.model.fits_catches:
            others[0] -= np.log(points["fmsy"])
        with np.errstate(divide="ignore"):
            table = np.vstack(
                [self.scaled(values, lanes), *(np.log(each * np.ones(lanes)) for each in logs), others]
            )
        return np.nan_to_num(table)

    def _of_states(self) -> Array:
        """The loadings of the states, given the parameters.

        At the end they are correlated as they should be.
        """
        if self._mode is None:
            return np.empty((len(self._middle), 0))
        count, linear = len(self._mode.states), self._mode.linear
        covariances = linear.covariances()[:, 0, :count, :count]
        spread = np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 1e-30)).T
        sizes, directions = np.linalg.eigh(covariances[-1] / np.outer(spread[:, -1], spread[:, -1]))
        moves = np.pad(directions * np.sqrt(np.maximum(sizes, 0)), ((0, 0), (1, 0)))
        states = self._mode.states + _NUDGE * spread[:, :, None] * moves[:, None]
        values = {name: np.full(count + 1, value) for name, value in self.best.items()}
        table = self._table(
            values | self.problem.status(values, self.problem.paths(values, states)), states, count + 1
        )
        return (table[:, 1:] - table[:, :1]) / _NUDGE

    def limits(self) -> dict[str, Limits]:
        """95% intervals that are symmetric on each quantity's scale."""
        reach = special.ndtri(0.975) * np.minimum(np.linalg.norm(self._loadings, axis=1), 100)
        return {
            name: Limits(*self.natural(name, middle + width * np.array([-1, 1])).tolist())
            for name, middle, width in zip(self.names, self.centre, reach, strict=False)
        }

    def draws(
        self, count: int, rng: np.random.Generator, scale: float = 1.0
    ) -> tuple[dict[str, Array], Array]:
        """Values, and the last states, (latent processes or 1, count).

        `scale` shrinks them to the optimum.
        """
        setup, growth = self.problem.setup, self.problem.model.growth
        table = self._middle[:, None] + scale * self._loadings @ rng.standard_normal(
            (self._loadings.shape[1], count)
        )
        table = np.clip(table, self._middle[:, None] - 12, self._middle[:, None] + 12)
        values = {name: np.full(count, value) for name, value in self.best.items()}
        for name, row in zip(self.names, table, strict=False):
            values[name], parameter = self.natural(name, row), setup.parameters.get(name)
            if parameter and parameter.search:  # within the default range, or as far as the estimate
                ends = [*parameter.search, self.best[name]]
                values[name] = np.clip(values[name], min(ends), max(ends))
        log_msy, log_fmsy, *states = table[len(self.names) :]
        unit = growth.reference_points(values | {"r": 1.0, "K": 1.0})
        values |= {"r": np.exp(log_fmsy) / unit["fmsy"], "K": np.ones(count)}
        values["r"] = values["r"] * np.exp(log_fmsy) / setup.deterministic_points(values)["fmsy"]
        unit = setup.deterministic_points(values)
        values["K"] = np.exp(log_msy - log_fmsy) / unit["bmsy"]
        states[0] = states[0] + np.log(unit["bmsy"])
        if setup.model.fits_catches:
            states[1] = states[1] + log_fmsy
        values |= setup.reference_points(values) | {"depletion": np.exp(states[0]) / setup.unfished(values)}
        return values | {"b_bmsy": np.exp(states[0]) * values["K"] / values["bmsy"]}, np.array(states)
