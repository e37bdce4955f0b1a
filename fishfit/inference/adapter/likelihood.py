"""The density of the observations about a trajectory, and the q and σ that make it greatest."""

import math
from typing import Any

import numpy as np
from scipy import special

from fishfit.inference.adapter.integrator import Values
from fishfit.inference.adapter.setup import Setup
from fishfit.inference.adapter.timeline import Observations
from fishfit.kernel import layout as at
from fishfit.kernel.observation import profile
from fishfit.stock import Array

_NO_Q = ""  # the catch's, which is 1


def log_density(errors: Array, variances: Array, df: Array | None = None) -> Array:
    """Of each error, constants included. Where `df` is not 0, of Student's t with that variance as scale²."""
    squares = errors * errors / variances
    if df is None or not df.any():
        return -0.5 * (squares + np.log(math.tau * variances))
    nu = np.where(df > 0, df, 1.0)[:, None]
    constant = special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - 0.5 * np.log(nu * math.pi)
    heavy = constant - 0.5 * ((nu + 1) * np.log1p(squares / nu) + np.log(variances))
    return heavy if df.all() else np.where(df[:, None] > 0, heavy, log_density(errors, variances))


class ObservationModel:
    """Which q, σ and kind of error each observation has. Arrays are (observations, lanes)."""

    further_variance: Array | None = None

    def __init__(self, setup: Setup, observations: Observations) -> None:
        self.setup, self.observations = setup, observations
        series, of = setup.series, observations.series
        self.df = np.array([each.df for each in series])[of]
        self.q_names = list(dict.fromkeys(each.q or _NO_Q for each in series))
        self.sigma_names = list(dict.fromkeys(setup.sigma_of.values()))
        names = self.q_names + self.sigma_names
        self._of_q = np.array([names.index(each.q or _NO_Q) for each in series], dtype=np.int64)[of]
        self._of_sigma = np.array([names.index(each.sigma) for each in series], dtype=np.int64)[of]
        self._least, self._most = np.array([self._limit(name) for name in names]).T.copy()
        # For each q_creep, its rate and the years since the first value of the indices that share a q.
        self._creeps = []
        for position, each in enumerate(series):
            if each.creep:
                first = observations.time[self._of_q == names.index(str(each.q))].min()
                self._creeps.append(
                    (each.creep.number, ((observations.time - first) * (of == position))[:, None])
                )
        # Many readings fall at the same point of a cycle, where its factor is worked out once.
        self._cycles = []
        for prefix, cycle in setup.model.q_cycles.items():
            inside = np.isin(of, [position for position, each in enumerate(series) if each.cycle == prefix])
            since = (observations.time[inside] - setup.stock.time[0]) % (cycle.period or 1)
            self._cycles.append(
                (prefix, cycle, np.flatnonzero(inside), *np.unique(since.round(7), return_inverse=True))
            )
        self._changing = [
            (each.name, np.flatnonzero(of == position))
            for position, each in enumerate(series)
            if each.kind == at.OF_BIOMASS and "q" in setup.environment.targets
        ]
        # With autocorrelated errors, the place of each one's last reading, and the usual gaps since then.
        self.previous, self._lags = np.arange(len(of)), np.full(len(of), np.inf)
        for position, each in enumerate(series):
            own = np.flatnonzero(of == position)
            if each.autocorrelated and len(own) > 1:
                gaps = np.maximum(np.diff(observations.time[own]), 1e-3)
                self.previous[own[1:]], self._lags[own[1:]] = own[:-1], (gaps / np.median(gaps)).round(3)

    def _limit(self, name: str) -> tuple[float, float]:
        setup = self.setup
        if name in (setup.effort_q, _NO_Q):  # set by the dynamics, and taken out before profiling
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
            table[row] = 1.0 if name == _NO_Q else values[name]
        return table

    def _changes(self, values: Values) -> Any:
        """In ln q, from creep, cycles, regimes and covariates."""
        total = sum(
            np.log1p(values["q_creep"] if rate is None else rate) * years for rate, years in self._creeps
        )
        for prefix, cycle, own, points, spread in self._cycles:
            factors = cycle.log_factor(prefix, values, points)
            part = np.zeros((len(self.df), factors.shape[1]))
            part[own] = factors[spread]
            total = total + part
        for name, own in self._changing:
            factors = self.setup.environment.log_factor("q", values, name)
            part = np.zeros((len(self.df), factors.shape[1]))
            part[own] = factors[self.observations.row[own]]
            total = total + part
        return total

    def autocorrelation(self, values: Values, variances: Array) -> tuple[Array, Array]:
        """The share of its series' last error that each error repeats, and the variance of the rest."""
        lags, spread = np.unique(self._lags, return_inverse=True)
        rho = (np.atleast_1d(values["index_rho"]) ** lags[:, None])[spread]
        return rho * np.sqrt(variances / variances[self.previous]), variances * (1 - rho * rho)

    def whitened(self, errors: Array, variances: Array, values: Values) -> tuple[Array, Array]:
        """Each error less what the last one foretells, and its variance. These are independent."""
        if not self.setup.model.index_ar1:
            return errors, variances
        repeats, variances = self.autocorrelation(values, variances)
        return errors - repeats * errors[self.previous], variances

    def errors_from(self, noise: Array, variances: Array, values: Values) -> Array:
        """The errors that independent standardised `noise` makes."""
        if not self.setup.model.index_ar1:
            return np.sqrt(variances) * noise
        repeats, variances = self.autocorrelation(values, variances)
        errors = np.sqrt(variances) * noise
        for k in np.flatnonzero(np.isfinite(self._lags)):
            errors[k] += repeats[k] * errors[self.previous[k]]
        return errors

    def log_q(self, values: Values, lanes: int) -> Array:
        """What the log of the quantity observed gains, to become that of the observation. F = q × effort."""
        table = np.log(self._by_name(self.q_names, values, lanes))
        if self.setup.model.fits_catches and self.setup.effort_q:
            table[self.q_names.index(self.setup.effort_q)] *= -1
        is_steady = not (self._creeps or self._cycles or self._changing)
        return table[self._of_q] if is_steady else table[self._of_q] + self._changes(values)

    def variances(self, values: Values, lanes: int) -> Array:
        squares = self._by_name(self.sigma_names, values, lanes) ** 2
        seen = self.observations
        known = seen.known[:, None]
        if self.further_variance is not None:
            known = known + self.further_variance
        return known + seen.factor[:, None] * squares[self._of_sigma - len(self.q_names)]

    def best(self, gaps: Array, values: Values) -> dict[str, Any]:
        """Each q and σ at its best, given ln I − ln B, as if the errors were independent."""
        tied = self.setup.effort_q
        by_lane = np.array((gaps - self._changes(values)).T, order="C")
        if tied in self.q_names:
            by_lane[:, self._of_q == self.q_names.index(tied)] -= np.log(values[tied]).reshape(-1, 1)
        best = np.empty((len(by_lane), len(self._least)))
        work = np.empty((3, len(self._least)))
        errors = self.observations.known, self.observations.factor
        profile(by_lane, self._of_q, self._of_sigma, *errors, self._least, self._most, self.df, best, work)
        found = dict(zip(self.q_names, np.exp(best[:, : len(self.q_names)].T), strict=True))
        found |= dict(zip(self.sigma_names, np.sqrt(best[:, len(self.q_names) :].T), strict=True))
        return {name: value for name, value in found.items() if name != tied and name not in self.setup.fixed}

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Standard errors of the model's kind."""
        noise = np.empty(shape) if self.df.all() else rng.standard_normal(shape)
        heavy = self.df > 0
        if heavy.any():
            noise[heavy] = rng.standard_t(self.df.max(), (heavy.sum(), *shape[1:]))
        return noise
