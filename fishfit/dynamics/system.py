"""A model with its values: the equation dB/dt = r(t) B g(B/K(t)) − H(t, B), checked and ready to use."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fishfit.dynamics.inputs import SLACK, Steps, positive, series_edges, series_values
from fishfit.errors import FishfitWarning, ModelError
from fishfit.kernel import terms
from fishfit.models import Model
from fishfit.models.conventions import Conventions
from fishfit.models.cycles import log_mean
from fishfit.models.environment import Covariate, Regime
from fishfit.models.periodic import Orbits, starts_on_orbit
from fishfit.stock import Array, Stock
from fishfit.wording import time_label

Forcing: TypeAlias = Callable[[float], tuple[float, float, float]]

# The value that says how hard each harvest term fishes. The harvest is proportional to it.
LEVELS = {
    "catch": "catch",
    "effort": "E",
    "F_walk": "F",
    "constant_F": "F",
    "seasonal_F": "F",
    "quota": "H",
    "holling2": "H_max",
    "holling3": "H_max",
}
COVARIATE = "covariate "  # before a column's name, among the series
_MOST_CYCLES = 200  # of the shortest cycle, in a common period


@dataclass(frozen=True, eq=False)
class System:
    """Times are in years from `start`.

    Attributes:
        values: Every parameter. One that varies has its value at the start, or 0 for a series.
        drivers: What varies, by name: r, K, the harvest's level, a covariate, and a random factor such as
            `r_factor`.
        changes: Each regime and covariate, with what it adds to the log of r, K or q.
        series: The user's series, until `over` has laid them on rows.
        fitted: All the values of the fit, if the source was one.
        fitted_F: Its F through time under `F_walk`, by date. `conventions` are its own.
    """

    model: Model
    values: Mapping[str, float]
    drivers: Mapping[str, Callable[[float], float]] = field(default_factory=dict)
    series: Mapping[str, Any] = field(default_factory=dict)
    start: float = 0.0
    stock: Stock | None = None
    fitted: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fitted_F: Steps | None = None
    conventions: Conventions = field(default_factory=Conventions)
    changes: tuple[tuple[Covariate | Regime, Steps], ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        """Without the cached functions, which hold addresses in this process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def level(self) -> str:
        return LEVELS[self.model.harvest]

    @property
    def proportional(self) -> bool:
        """Whether the harvest is a share of the biomass."""
        return self.level in ("E", "F") or self.unfished

    @property
    def unfished(self) -> bool:
        return self.level not in self.drivers and self.values[self.level] * self.catchability == 0

    @property
    def absolute(self) -> bool:
        """Whether the harvest takes no notice of the biomass, and so can exhaust it."""
        return self.level in ("catch", "H")

    @property
    def catchability(self) -> float:
        return self.values["q"] if self.level == "E" else 1.0

    @cached_property
    def unfished_shares(self) -> tuple[float, float]:
        """What stands for K, as a share of it: at the start, and on average. See `starts_on_orbit`."""
        if not starts_on_orbit(self.model):
            return 1.0, 1.0
        orbit = Orbits(self.model).of(self.values)
        return float(orbit.first), float(orbit.unfished)

    @property
    def initial(self) -> float:
        first = sum(steps.values[0] for term, steps in self.changes if term is self.model.K_regime)
        return self.values["b0"] * self.values["K"] * self.unfished_shares[0] * math.exp(first)

    @cached_property
    def waves(self) -> dict[str, Callable[[float], float]]:
        """The factor on r or K at a time, for each cycle that has any effect."""
        cycles = self.model.cycles
        sizes = {on: cycle.coefficients(on) or [f"{on}_amp"] for on, cycle in cycles.items()}
        return {on: self._wave(on) for on in cycles if any(self.values[name] for name in sizes[on])}

    def _wave(self, on: str) -> Callable[[float], float]:
        """`Cycle.log_factor` takes arrays, and would be several times slower inside a solver."""
        cycle, frequency = self.model.cycles[on], 1 / self.model.period(on, self.values)
        if cycle.harmonics == 1:
            amplitude, phase = self.values[f"{on}_amp"], self.values[f"{on}_phase"]
            return lambda t: terms.cycle(t, amplitude, phase, frequency)
        table = cycle.table(on, self.values)
        shift = log_mean(table).item()
        parts = [(math.tau * h * frequency, *pair) for h, pair in enumerate(table.reshape(-1, 2).tolist(), 1)]
        return lambda t: math.exp(sum(a * math.sin(w * t) + b * math.cos(w * t) for w, a, b in parts) - shift)

    @cached_property
    def g(self) -> Callable[[float], float]:
        curve, plim = self.model.growth.curve(self.values), self.model.plim
        return (lambda x: curve(x) * min(x / plim, 1.0)) if plim else curve

    @cached_property
    def exposure(self) -> Callable[[Any], Any]:
        """The harvest per unit of biomass and of pressure, at a positive biomass (or an array of them)."""
        if self.level == "H_max":
            half, sigmoid = self.values["B_half"], self.model.harvest == "holling3"
            return lambda biomass: terms.holling(biomass, half, sigmoid)
        return (lambda biomass: 1 / biomass) if self.absolute else (lambda biomass: 1.0)

    @cached_property
    def periods(self) -> list[float]:
        """The periods of the cycles and of the fishing season, where they have any effect."""
        found = [self.model.period(on, self.values) for on in self.waves]
        return found + ([self.model.season.period] if self.model.season and not self.unfished else [])

    @property
    def has_functions(self) -> bool:
        return any(not isinstance(driver, Steps) for driver in self.drivers.values())

    @cached_property
    def jumps(self) -> Array:
        """The times at which an input jumps, in order."""
        found = [[self.model.season.start] if self.model.season else []]
        for driver in (*self.drivers.values(), *(steps for _, steps in self.changes)):
            if isinstance(driver, Steps):
                found.append(list(driver.edges[1:-1][np.diff(driver.values) != 0]))
        return np.unique(np.concatenate(found))

    def forcing(self, at: float) -> Forcing:
        """t → (r, K, pressure), on the stretch between jumps that holds the time `at`.

        The harvest is pressure × exposure(B) × B.
        """
        r, capacity, level = (self._course(name, at) for name in ("r", "K", self.level))
        season, q = self.model.season, self.catchability
        if season is None:
            return lambda t: (r(t), capacity(t), q * level(t))
        frequency, on = 1 / season.period, at + SLACK / 2 >= season.start
        return lambda t: (r(t), capacity(t), on * level(t) * terms.season(t, frequency))

    def change(self, on: str, at: float, index: str = "") -> float:
        """The factor that regimes and covariates put on r, on K or on the q of an index."""
        own = (steps for term, steps in self.changes if term.on == on and index in (term.indices or (index,)))
        return math.exp(min(sum(steps(at) for steps in own), 300.0))

    def _course(self, name: str, at: float) -> Callable[[float], float]:
        driver, scale = self.drivers.get(name), self.change(name, at)
        if factor := self.drivers.get(f"{name}_factor"):
            scale *= factor(at)
        function = None if isinstance(driver, Steps) else driver
        if function is None:
            scale *= driver(at) if driver else self.values[name]
        if (wave := self.waves.get(name)) is None:
            return (lambda t: scale * function(t)) if function else (lambda t: scale)
        return lambda t: scale * (function(t) if function else 1.0) * wave(t)

    def courses(self, times: Array) -> Array:
        """r, K and the pressure at these ascending times: (3, times)."""
        pieces = np.split(times, times.searchsorted(self.jumps - SLACK / 2))
        rows = [row for piece in pieces if piece.size for row in map(self.forcing(piece[0]), piece.tolist())]
        return np.array(rows).T

    def harvest(self, pressure: Any, biomass: Array) -> Array:
        """The harvest a year."""
        alive = np.where(biomass > 0, biomass, 1.0)
        return np.where(biomass > 0, pressure * (1.0 if self.absolute else self.exposure(alive) * alive), 0.0)

    def has_own_rows(self, edges: Array) -> bool:
        """Whether these are the rows of the fit's data."""
        return self.stock is not None and np.array_equal(self.stock.edges - self.start, edges)

    def with_values(self, **values: float) -> System:
        return replace(self, values={**self.values, **values})

    def noting(self, note: str, *, warn: bool = False) -> System:
        if warn:
            warnings.warn(note, FishfitWarning, stacklevel=3)
        return replace(self, notes=(*self.notes, note))

    def over(self, edges: Array) -> System:
        """The system with its series laid on these rows, unless they have times of their own."""
        drivers = dict(self.drivers)
        for name, series in self.series.items():
            label = name.removeprefix(COVARIATE)
            values, own = series_values(label, series, signed=label != name), series_edges(label, series)
            if own is None and len(values) != len(edges) - 1:
                raise ModelError(
                    f"{label} has {len(values)} values for {len(edges) - 1} rows. Give one for each row."
                )
            steps = Steps(edges if own is None else own - self.start, values)
            if steps.edges[0] > 1e-6 or steps.edges[-1] < edges[-1] - 0.02 * (edges[-1] - edges[-2]):
                ends = (*steps.edges[[0, -1]], 0.0, edges[-1])
                first, last, begin, end = (time_label(self.start + time) for time in ends)
                raise ModelError(
                    f"The series of {label} runs from {first} to {last}, and is needed from {begin} to "
                    f"{end}. Give a longer series, fewer years, or a harvest term in place of the data."
                )
            drivers[name] = steps.as_rate() if label == name else steps
        return replace(self, drivers=drivers, series={})

    def deterministic(self) -> System:
        """The system less what only a simulation can use: random terms, regimes and covariates."""
        system = self
        if self.model.process_error:
            system = system.noting("Process error is left out: this is the deterministic model.")
        if self.conventions.stochastic_points and self.model.process_error:
            system = system.noting("So MSY and Bmsy differ from the fit's, which allow for process error.")
        if self.model.r_walk:
            system = system.noting("r does not wander here, but is held at its mean.")
        if self.model.catch_error:
            system = system.noting("Catch error is left out: any catch is exact.")
        if self.model.covariates:
            system = system.noting("Covariates are held at their means.")
        if self.model.r_regime or self.model.K_regime:
            system = system.noting("Regimes are left out: r and K are their means over all the years.")
        if self.level == "catch" and self.unfished and not self.series:
            system = system.noting("The model has no harvest term, so the stock is unfished.")
        return system

    def steady(self) -> System:
        """The system in its mean environment."""
        for name in (*self.drivers, *self.series):
            raise ModelError(f"{name} changes with time, so there is no equilibrium. Give it as one number.")
        system = self.deterministic()
        if self.periods:
            note = (
                "A model with cycles has no equilibria: these are for the mean r, K and F. "
                "`periodic` gives what the stock settles to under the cycles."
            )
            system = system.noting(note, warn=True)
        if starts_on_orbit(self.model):
            size = self.values["K"] * self.unfished_shares[1]
            system = system.with_values(K=size).noting(
                f"The mean unfished biomass, {size:.4g}, stands for K here, since a short peak can lift the "
                "mean K far above any biomass. `sustainable-yield` follows the cycle itself."
            )
        return system

    def continuous(self, analysis: str) -> System:
        if self.model.discrete:
            raise ModelError(
                f"{analysis} is for continuous time. Drop `discrete` from the model, or simulate it."
            )
        return self.deterministic()

    def repeating(self, period: float | None = None, *, also: tuple[float, ...] = ()) -> tuple[System, float]:
        """The system long after any start-up, and the time after which it repeats itself."""
        periods = [*self.periods, *also]
        if period is not None:
            period = positive("period", period, "period")
            for each in periods:
                if abs(period / each - round(period / each)) > 1e-6 * period / each:
                    raise ModelError(f"A period of {period:g} is not a multiple of the cycle of {each:g}.")
        elif self.has_functions or self.series:
            raise ModelError("An input is a function or a series, so give the period with which it repeats.")
        else:
            period = _common_period(periods)
        rows = max(map(len, self.series.values()), default=1)
        system = self.over(np.linspace(0.0, period, rows + 1))
        for name, driver in self.drivers.items():
            times = () if isinstance(driver, Steps) else period * np.array([0.13, 0.41, 0.77])
            if any(
                not math.isclose(driver(t), driver(t + period), rel_tol=1e-6, abs_tol=1e-12) for t in times
            ):
                raise ModelError(f"{name} does not repeat itself after {period:g} years. Check the period.")
        if season := self.model.season:
            system = replace(
                system, model=self.model.without("harvest") + f"seasonal_F({season.period!r}, 0)"
            )
        return system, period


def _common_period(periods: list[float]) -> float:
    """The least common multiple, or one year if nothing cycles."""
    shortest = min(periods, default=1.0)
    ratios = [Fraction(period / shortest).limit_denominator(_MOST_CYCLES) for period in periods]
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    exact = all(math.isclose(r, p / shortest, rel_tol=1e-6) for r, p in zip(ratios, periods, strict=True))
    if not exact or multiple > _MOST_CYCLES:
        raise ModelError(
            f"The periods {', '.join(f'{period:g}' for period in periods)} have no common multiple within "
            f"{_MOST_CYCLES} cycles, so the stock does not repeat itself. Round the periods, or simulate."
        )
    return multiple * shortest
