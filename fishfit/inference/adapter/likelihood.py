"""The density of ln I about a trajectory, and the q and σ that make it greatest."""

import math
from typing import Any

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.timeline import Observations
from fishfit.kernel.observation import profile
from fishfit.stock import Array


def log_density(errors: Array, variances: Array, df: float | None) -> Array:
    """Of each error, constants included. For Student-t errors the variance is the scale squared."""
    squares = errors * errors / variances
    if not df:
        return -0.5 * (squares + np.log(math.tau * variances))
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(df * math.pi)
    return constant - 0.5 * ((df + 1) * np.log1p(squares / df) + np.log(variances))


class ObservationModel:
    """Which q and σ each observation has. Arrays are (observations, lanes)."""

    def __init__(self, setup: Setup, observations: Observations) -> None:
        self.setup, self.observations, self.df = setup, observations, setup.model.student_t
        self.q_names = list(dict.fromkeys(setup.q_of.values()))
        self.sigma_names = list(dict.fromkeys(setup.sigma_of.values()))
        names = self.q_names + self.sigma_names
        entries = [[names.index(name) for name in of.values()] for of in (setup.q_of, setup.sigma_of)]
        self._of_q, self._of_sigma = (np.array(each, dtype=np.int64)[observations.series] for each in entries)
        self._least, self._most = np.array([self._limit(name) for name in names]).T.copy()

    def _limit(self, name: str) -> tuple[float, float]:
        setup = self.setup
        if name == setup.effort_q:  # set by the dynamics, and taken out before profiling
            return 0.0, 0.0
        low, high = setup.parameters[name].search or (0.0, math.inf)
        if name in setup.fixed:
            low = high = setup.fixed[name]
        elif name in setup.bounds:
            low, high = setup.bounds[name][0] or min(low, setup.bounds[name][1]), setup.bounds[name][1]
        return (math.log(max(low, 1e-300)), math.log(high)) if name in self.q_names else (low**2, high**2)

    def _by_name(self, names: list[str], values: Values, lanes: int) -> Array:
        table = np.empty((len(names), lanes))
        for row, name in enumerate(names):
            table[row] = values[name]
        return table

    def log_q(self, values: Values, lanes: int) -> Array:
        return np.log(self._by_name(self.q_names, values, lanes))[self._of_q]

    def variances(self, values: Values, lanes: int) -> Array:
        squares = self._by_name(self.sigma_names, values, lanes) ** 2
        seen = self.observations
        return seen.known[:, None] + seen.factor[:, None] * squares[self._of_sigma - len(self.q_names)]

    def best(self, gaps: Array, values: Values) -> dict[str, Any]:
        """Each q and σ at its best, given ln I − ln B."""
        tied = self.setup.effort_q
        by_lane = np.array(gaps.T, order="C")
        if tied in self.q_names:
            by_lane[:, self._of_q == self.q_names.index(tied)] -= np.log(values[tied]).reshape(-1, 1)
        best = np.empty((len(by_lane), len(self._least)))
        work = np.empty((3, len(self._least)))
        errors = self.observations.known, self.observations.factor
        profile(
            by_lane,
            self._of_q,
            self._of_sigma,
            *errors,
            self._least,
            self._most,
            float(self.df or 0),
            best,
            work,
        )
        found = dict(zip(self.q_names, np.exp(best[:, : len(self.q_names)].T), strict=True))
        found |= dict(zip(self.sigma_names, np.sqrt(best[:, len(self.q_names) :].T), strict=True))
        return {name: value for name, value in found.items() if name != tied and name not in self.setup.fixed}

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Standard errors of the model's kind."""
        return rng.standard_t(self.df, shape) if self.df else rng.standard_normal(shape)
