"""Latent processes: the parts of a model that vary at random through time.

Each is one entry of the state vector, in logs, with a law of the form

    state[i] = offset[i] + slope[i] state[i − 1] + N(0, variance[i])

where state[i] holds from edge i to the next edge. The rest of the package knows a process only by this class.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fishfit.kernel import layout as at
from fishfit.kernel.linearise import OFFSET, SLOPE, VARIANCE
from fishfit.models.growth import Growth
from fishfit.models.parameters import PROCESS, PROCESS_RHO, Parameter
from fishfit.stock import Array, Stock

Values = Mapping[str, Any]
QUIET = 0.01  # the process error before the year in which it starts, as in JABBA
FIRST_F, FIRST_F_SD = 0.8, 10.0  # SPiCT's lognormal for the first F, so wide that it says nothing
FIRST_SD_ABOUT_LEVEL = 3.0  # a new fishery starts far below the level that F is drawn to
CATCH_SD = Parameter(
    "sigma_catch", "error of the catches", "nonnegative", (0.01, 2.0), "lognormal(0.1, 0.7)", 0.1
)


class Latent:
    """One random process.

    Attributes:
        variable: The name of its states in a saved posterior.
        acts_on: What it sets or multiplies in the equation: "biomass", "F", "catch" or "r".
        column: The parameter that it multiplies, if any. It then goes on in projections, and trajectories
            show it.
        slot: The entry of the kernels' spec that says where it is in the state vector.
    """

    variable: ClassVar[str]
    acts_on: ClassVar[str]
    column: ClassVar[str] = ""
    slot: ClassVar[int | None] = None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        raise NotImplementedError

    def law(self, values: Values, edges: Array, out: Array) -> None:
        """Fill the offset, slope and variance into `out`, (3, edges, lanes), which comes full of zeros."""
        raise NotImplementedError

    def draw(self, values: Values, edges: Array, noise: Array, first: Array | None = None) -> Array:
        """The process at the edges, given standard normal `noise`, (edges, lanes); from `first`, if given."""
        law, states = np.zeros((3, *noise.shape)), np.empty(noise.shape)
        self.law(values, edges, law)
        states[:] = law[OFFSET] + np.sqrt(law[VARIANCE]) * noise
        if first is not None:
            states[0] = first
        for i in range(1, len(edges) if law[SLOPE].any() else 0):
            states[i] += law[SLOPE, i] * states[i - 1]
        return states


@dataclass(frozen=True)
class Biomass(Latent):
    """The first ln(B/K), then each step's deviation from where the dynamics lead.

    Attributes:
        noisy: Whether there is process error; `since` is the year in which it starts.
        keeps_mean: The mean of B follows the dynamics, as in SPiCT, and not its median.
        first: The mean and standard deviation of the first ln(B/K), where b0 is a state and no parameter.
        persists: The deviations are autocorrelated. The first ln(B/K) is no part of that.
    """

    noisy: bool = False
    since: float | None = None
    keeps_mean: bool = False
    first: tuple[float, float] | None = None
    persists: bool = False

    variable = "log_depletion"
    acts_on = "biomass"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (PROCESS, PROCESS_RHO)[: self.noisy + self.persists]

    def law(self, values: Values, edges: Array, out: Array) -> None:
        if self.noisy:
            quiet = edges[:, None] < (self.since or -math.inf) - 1e-6
            sigma = np.where(quiet, QUIET, values["sigma_process"])
            out[VARIANCE] = np.append(1.0, np.diff(edges))[:, None] * sigma**2
        if self.keeps_mean:
            out[OFFSET] = -out[VARIANCE] / 2
        if self.persists:
            _persisting(values["process_rho"], edges, out)
        out[OFFSET, 0] = np.log(values["b0"])
        if self.first:
            out[OFFSET, 0], out[VARIANCE, 0] = self.first[0], self.first[1] ** 2


def _persisting(rho: Any, edges: Array, out: Array) -> None:
    """Make independent deviations autocorrelated. The variance of a year's sum of them stays the same."""
    lengths, rho = np.diff(edges)[:, None], np.maximum(rho, 1e-12)
    count = max(round(1 / float(np.median(lengths))), 1)
    lags = np.arange(1, count)[:, None]
    out[VARIANCE, 1:] /= 1 + 2 * ((1 - lags / count) * rho ** (lags / count)).sum(axis=0)
    out[SLOPE, 2:] = rho ** lengths[1:]
    out[VARIANCE] *= 1 - out[SLOPE] ** 2
    out[OFFSET] *= 1 - out[SLOPE]


def _reverting(sigma: Any, rho: Any, edges: Array, out: Array) -> None:
    """The slope and variance of a process that keeps `rho` of itself a year, in yearly steps of `sigma`."""
    years, rate = np.diff(edges)[:, None], np.log(np.clip(rho, 1e-9, 1 - 1e-12))
    out[SLOPE, 1:] = np.exp(rate * years)
    out[VARIANCE, 1:] = sigma**2 * np.expm1(2 * rate * years) / np.expm1(2 * rate)
    out[VARIANCE, 0] = sigma**2 / -np.expm1(2 * rate)


@dataclass(frozen=True)
class Fishing(Latent):
    """ln F: a random walk; or, with `F_rho` below 1, a process drawn back to `F_level` times Fmsy.

    A seasonal pattern multiplies it. That runs in straight lines, in logs, between the middles of the
    seasons, and is 1 in the first.
    """

    growth: Growth
    seasons: int = 1

    variable = "log_F"
    acts_on = "F"
    slot = at.F_STATE

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        pattern = (
            Parameter(
                f"F_season{n}",
                f"F in season {n} over that in season 1",
                search=(1e-3, 1e3),
                prior="lognormal(1, 1.5)",
            )
            for n in range(2, self.seasons + 1)
        )
        return (
            Parameter("sigma_F", "yearly change in ln F", search=(0.01, 3.0), prior="lognormal(0.2, 0.7)"),
            Parameter("F_rho", "yearly persistence of ln F", "share", (0.05, 1.0), "beta(20, 1)", usual=1.0),
            Parameter(
                "F_level",
                "F/Fmsy that F is drawn to",
                search=(0.01, 10.0),
                prior="lognormal(0.8, 0.7)",
                usual=1.0,
            ),
            *pattern,
        )

    def pattern(self, values: Values, middles: Array) -> Array:
        """ln of the seasonal factor at these times: (times, lanes), or (times, 1)."""
        total, centres = np.zeros((len(middles), 1)), (np.arange(self.seasons) + 0.5) / self.seasons
        for n in range(1, self.seasons):
            share = np.interp(middles, centres, np.arange(self.seasons) == n, period=1.0)
            total = total + share[:, None] * np.log(values[f"F_season{n + 1}"])
        return total

    def law(self, values: Values, edges: Array, out: Array) -> None:
        _reverting(values["sigma_F"], values["F_rho"], edges, out)
        mean = np.full(1, math.log(FIRST_F))
        if np.any(values["F_rho"] < 1):
            mean = np.log(values["F_level"] * self.growth.reference_points(values)["fmsy"])
        lengths = np.diff(edges)
        mean = mean + self.pattern(values, edges + np.append(lengths, lengths[-1]) / 2)
        out[OFFSET] = mean
        out[OFFSET, 1:] -= out[SLOPE, 1:] * mean[:-1]
        out[VARIANCE, 0] = np.where(values["F_rho"] < 1, FIRST_SD_ABOUT_LEVEL, FIRST_F_SD) ** 2


@dataclass(frozen=True, eq=False)
class CatchError(Latent):
    """ln(true catch / reported catch), independent from row to row. `stock` may give each row's own error."""

    stock: Stock | None = None

    variable = "log_catch_ratio"
    acts_on = "catch"
    slot = at.CATCH_STATE

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (CATCH_SD,)

    def law(self, values: Values, edges: Array, out: Array) -> None:
        out[VARIANCE] = values["sigma_catch"] ** 2
        stock = self.stock
        if stock is not None and len(stock) == len(edges) - 1:
            if stock.catch_sd_factor is not None:
                out[VARIANCE, :-1] *= stock.catch_sd_factor[:, None] ** 2
            if stock.catch_log_se is not None:
                known = ~np.isnan(stock.catch_log_se)
                out[VARIANCE, :-1][known] = stock.catch_log_se[known, None] ** 2


@dataclass(frozen=True)
class Productivity(Latent):
    """ln(r(t) / r), which wanders about 0."""

    variable = "log_r_ratio"
    acts_on = column = "r"
    slot = at.R_STATE

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            Parameter("sigma_r", "yearly change in ln r", search=(0.01, 2.0), prior="lognormal(0.1, 0.7)"),
            Parameter(
                "r_rho", "yearly persistence of ln r", "amplitude", (0.05, 0.99), "beta(9, 1)", usual=0.9
            ),
        )

    def law(self, values: Values, edges: Array, out: Array) -> None:
        _reverting(values["sigma_r"], values["r_rho"], edges, out)
