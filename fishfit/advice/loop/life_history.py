"""The life history of an age-structured stock, and its equilibria. Amounts are per unfished recruit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from fishfit.stock import Array

MOST_F = 3.0  # a year, on fully selected fish. No fleet takes more, whatever the catch that was set.
_OLDEST = 150  # years
_AGE_AT_NO_LENGTH = -0.5  # von Bertalanffy's t0


class Equilibrium(NamedTuple):
    """`numbers` is by age, at the start of the year: (ages, rates)."""

    numbers: Array
    spawning: Array
    catch: Array


@dataclass(frozen=True)
class LifeHistory:
    """Fish recruit at age 1, spawn at the start of the year, and die by Baranov's equation.

    Attributes:
        M: Natural mortality.
        k: Von Bertalanffy's growth rate. Weight is the cube of length.
        maturity, selection: The ages at which half of the fish are mature, and half are selected by the gear.
        steepness: Of Beverton and Holt's curve: the share of the recruits that a fifth of the spawners give.
        sigma_R, rho: The standard deviation of ln(recruits), and its correlation from year to year.
        width: Both logistic curves reach 95% this share of their age later.
        survival: A factor on the recruits of any spawning biomass. Below 1, productivity has fallen.
    """

    M: float
    k: float
    maturity: float
    selection: float
    steepness: float = 0.75
    sigma_R: float = 0.6
    rho: float = 0.45
    width: float = 0.3
    survival: float = 1.0

    @cached_property
    def ages(self) -> Array:
        """A column. The last holds all older fish, and few of them live so long."""
        oldest = max(5 / self.M, 2 * self.maturity, 2 * self.selection, 3)
        return np.arange(1.0, min(math.ceil(oldest), _OLDEST) + 1)[:, None]

    def _logistic(self, half: float) -> Array:
        return np.asarray(special.expit(math.log(19) * (self.ages - half) / (self.width * half)))

    @cached_property
    def weight(self) -> Array:
        return np.asarray((-np.expm1(-self.k * (self.ages - _AGE_AT_NO_LENGTH))) ** 3)

    @cached_property
    def selected(self) -> Array:
        return self._logistic(self.selection)

    @cached_property
    def _spawning_weight(self) -> Array:
        return self.weight * self._logistic(self.maturity)

    def spawning(self, numbers: Array) -> Array:
        return np.asarray((self._spawning_weight * numbers).sum(axis=0))

    def exploitable(self, numbers: Array) -> Array:
        return np.asarray((self.weight * self.selected * numbers).sum(axis=0))

    def deaths(self, mortality: ArrayLike) -> Array:
        """Total mortality by age."""
        return np.asarray(self.M + self.selected * mortality)

    def mean_exploitable(self, numbers: Array, mortality: ArrayLike) -> Array:
        """Over the year. The catch is F times this."""
        return self.exploitable(numbers * special.exprel(-self.deaths(mortality)))

    def _per_recruit(self, mortality: ArrayLike) -> Array:
        deaths = self.deaths(mortality)
        alive = np.exp(deaths - np.cumsum(deaths, axis=0))
        alive[-1] /= -np.expm1(-deaths[-1])
        return np.asarray(alive)

    @cached_property
    def _curve(self) -> tuple[float, float]:
        """Recruits are a S / (b + S)."""
        h, unfished = self.steepness, self.spawning(self._per_recruit(0.0))[0]
        return self.survival * 4 * h / (5 * h - 1), unfished * (1 - h) / (5 * h - 1)

    def recruits(self, spawning: Array) -> Array:
        most, half = self._curve
        return most * spawning / (half + spawning)

    def equilibrium(self, mortality: ArrayLike) -> Equilibrium:
        """Under each constant F, with no random errors."""
        alive, (most, half) = self._per_recruit(mortality), self._curve
        numbers = alive * np.maximum(most - half / self.spawning(alive), 0)
        catch = np.asarray(mortality) * self.mean_exploitable(numbers, mortality)
        return Equilibrium(numbers, self.spawning(numbers), catch)

    @cached_property
    def fmsy(self) -> float:
        rates = np.geomspace(1e-4, MOST_F, 200)
        best = int(self.equilibrium(rates).catch.argmax())
        ends = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
        found = optimize.minimize_scalar(
            lambda rate: -self.equilibrium(rate).catch[0], bounds=ends, options={"xatol": 1e-9}
        )
        return float(found.x)

    @cached_property
    def at_msy(self) -> Equilibrium:
        return self.equilibrium(self.fmsy)

    def numbers_at(self, b_bmsy: Array) -> Array:
        """With this spawning biomass over that at MSY, and the ages of the nearest equilibrium."""
        rates, wanted = np.append(0, np.geomspace(1e-4, MOST_F, 200)), b_bmsy * self.at_msy.spawning
        spawning = self.equilibrium(rates).spawning
        alive = self._per_recruit(np.interp(-wanted, -spawning[spawning > 0], rates[spawning > 0]))
        return np.asarray(alive * wanted / self.spawning(alive))
