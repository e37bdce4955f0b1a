"""A model with its values: the equation dB/dt = r(t) B g(B/K(t)) − H(t, B), checked and ready to use."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np

from fishfit.dynamics.inputs import SLACK, Steps, checked, is_series, positive, series_edges, series_values
from fishfit.errors import FishfitWarning, ModelError, unknown
from fishfit.kernel import terms
from fishfit.models import Growth, Model, ModelLike, Parameter
from fishfit.stock import Array, Stock, time_label


class Fitted(Protocol):
    """A fit, a posterior or an assessment."""

    @property
    def model(self) -> Model: ...

    @property
    def values(self) -> Mapping[str, float]: ...


Source: TypeAlias = ModelLike | Fitted
Values: TypeAlias = Mapping[str, Any] | None
Forcing: TypeAlias = Callable[[float], tuple[float, float, float]]

# The value that says how hard each harvest term fishes. The harvest is proportional to it.
LEVELS = {
    "catch": "catch",
    "effort": "E",
    "constant_F": "F",
    "seasonal_F": "F",
    "quota": "H",
    "holling2": "H_max",
    "holling3": "H_max",
}
_INPUTS = {
    "catch": Parameter("catch", "catch", "nonnegative"),
    "effort": Parameter("E", "effort", "nonnegative"),
}
_MOST_CYCLES = 200  # of the shortest cycle, in a common period


@dataclass(frozen=True, eq=False)
class System:
    """Times are in years from `start`.

    Attributes:
        values: Every parameter. One that varies has its value at the start, or 0 for a series.
        drivers: What varies, by name: r, K, the harvest's level, and `r_covariate` or `K_covariate`.
        series: The user's series, until `over` has laid them on rows.
        fitted: All the values of the fit, if the source was one.
    """

    model: Model
    values: Mapping[str, float]
    drivers: Mapping[str, Callable[[float], float]] = field(default_factory=dict)
    series: Mapping[str, Any] = field(default_factory=dict)
    start: float = 0.0
    stock: Stock | None = None
    fitted: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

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

    @property
    def initial(self) -> float:
        return self.values["b0"] * self.values["K"]

    @cached_property
    def g(self) -> Callable[[float], float]:
        return self.model.growth.curve(self.values)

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
        found = [self.model.period(on, self.values) for on in self.model.cycles if self.values[f"{on}_amp"]]
        return found + ([self.model.season.period] if self.model.season and not self.unfished else [])

    @property
    def has_functions(self) -> bool:
        return any(not isinstance(driver, Steps) for driver in self.drivers.values())

    @cached_property
    def jumps(self) -> Array:
        """The times at which an input jumps, in order."""
        found = [[self.model.season.start] if self.model.season else []]
        for driver in self.drivers.values():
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

    def _course(self, name: str, at: float) -> Callable[[float], float]:
        driver, scale = self.drivers.get(name), 1.0
        if covariate := self.drivers.get(f"{name}_covariate"):
            scale = math.exp(min(self.values[f"{name}_effect"] * covariate(at), 300.0))
        function = None if isinstance(driver, Steps) else driver
        if function is None:
            scale *= driver(at) if driver else self.values[name]
        amplitude = self.values.get(f"{name}_amp", 0.0)
        if not amplitude:
            return (lambda t: scale * function(t)) if function else (lambda t: scale)
        wave = amplitude, self.values[f"{name}_phase"], 1 / self.model.period(name, self.values)
        return lambda t: scale * (function(t) if function else 1.0) * terms.cycle(t, *wave)

    def courses(self, times: Array) -> Array:
        """r, K and the pressure at these ascending times: (3, times)."""
        pieces = np.split(times, times.searchsorted(self.jumps - SLACK / 2))
        rows = [row for piece in pieces if piece.size for row in map(self.forcing(piece[0]), piece.tolist())]
        return np.array(rows).T

    def harvest(self, pressure: Any, biomass: Array) -> Array:
        """The harvest a year."""
        alive = np.where(biomass > 0, biomass, 1.0)
        return np.where(biomass > 0, pressure * (1.0 if self.absolute else self.exposure(alive) * alive), 0.0)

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
            label = self.model.covariates[name[0]] if name.endswith("_covariate") else name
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
            drivers[name] = steps.as_rate() if label == name else self._standardised(label, steps)
        return replace(self, drivers=drivers, series={})

    def _standardised(self, label: str, steps: Steps) -> Steps:
        """An effect that was fitted is on the scale of the fit's own column."""
        column = self.stock.covariates.get(label, steps.values) if self.stock else steps.values
        if np.nanmin(column) == np.nanmax(column):
            raise ModelError(f"The covariate {label} never changes, so it cannot be standardised.")
        return Steps(steps.edges, (steps.values - np.nanmean(column)) / np.nanstd(column))

    def deterministic(self) -> System:
        """The system less what only a simulation can use: process error and covariates."""
        system = self
        if self.model.process_error:
            system = system.noting("Process error is left out: this is the deterministic model.")
        if self.model.covariates:
            system = system.noting("Covariates are held at their means.")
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


def system_of(
    source: Source,
    values: Values,
    harvest: str | None = None,
    *,
    start: float | None = None,
    free: str | None = None,
    fished: bool = False,
    from_data: bool = False,
) -> System:
    """Check a model's values, and fill in the defaults.

    Args:
        free: A parameter that the analysis varies, so that it needs no value; "level" for the harvest's.
        fished: Fish at a constant F if the model has no harvest term.
        from_data: Take a fit's catches or effort from its data, unless they are among the values.
    """
    model, fitted, stock = _parts(source)
    if fished and harvest is None and model.harvest == "catch":
        harvest = "constant_F"
    if harvest is not None:
        model = _with_harvest(model, harvest)
    if values is not None and not isinstance(values, Mapping):
        raise ModelError("Give the values by name, such as {'r': 0.4, 'K': 1000}.")
    given, level = dict(values or {}), LEVELS[model.harvest]
    parameters = parameters_of(model)
    for name in [*given, *([free] if free not in (None, "level") else [])]:
        if name not in parameters:
            raise ModelError(_not_of(model, str(name), list(parameters)))
    defaults: dict[str, Any] = {"b0": 1.0, "r_phase": 0.0, "K_phase": 0.0, "catch": 0.0, **fitted}
    if free is not None:
        free = level if free == "level" else free
        if free in given:
            raise ModelError(f"{free} is what this analysis varies. Leave it out of the values.")
        defaults[free] = 0.5
    if stock is not None and from_data:
        defaults |= _data(stock)
    known: dict[str, Any] = {name: given.get(name, defaults.get(name)) for name in parameters}
    if missing := [name for name, value in known.items() if value is None]:
        needed = ", ".join(f"{name} ({parameters[name].meaning})" for name in missing)
        raise ModelError(
            f"Model '{model}' needs a value for {needed}. Set it as in --set {missing[0]}=VALUE."
        )

    series = {name: known[name] for name in ("catch", "E") if is_series(known.get(name))}
    if start is None:
        timed = [edges[0] for name in series if (edges := series_edges(name, series[name])) is not None]
        start = stock.time[0] if stock is not None else max(timed, default=0.0)
    start = Parameter("start", "starting time", "real").check(start)
    drivers = {
        name: checked(parameters[name], known[name], start)
        for name in ("r", "K", level)
        if callable(known[name]) and name not in series
    }
    known |= dict.fromkeys(series, 0.0) | {name: driver(0.0) for name, driver in drivers.items()}
    for name, value in known.items():
        if is_series(value) or callable(value):
            raise ModelError(
                f"{name} must be one number. Only catch and E can be series, and only r, K and {level} "
                "can be functions of time."
            )
    numbers = {name: parameters[name].check(value) for name, value in known.items()}
    for name, value in numbers.items():
        if abs(value) > 1e30 or (name in ("r", "K", "B_half") and value < 1e-20):
            raise ModelError(f"{name} = {value:g} is too extreme to compute with. Check its units.")
    system = System(model, numbers, drivers, series, start, stock, fitted)
    if fitted.get("K") == 1.0 and "K" not in given:
        system = system.noting("The fit is relative: biomass and catch are in units of K.")
    status = getattr(getattr(source, "verdict", None), "status", "pass")
    if status != "pass":
        system = system.noting(
            f"The fit's verdict is '{status}', and these figures are no better than the fit."
        )
    return system


def parameters_of(model: Model) -> dict[str, Parameter]:
    """The model's parameters, and the catch or effort that data would otherwise give."""
    extra = _INPUTS.get(model.harvest)
    return model.parameters | ({extra.name: extra} if extra else {})


def _parts(source: Source) -> tuple[Model, dict[str, float], Stock | None]:
    if isinstance(source, str | Model | Growth):
        return Model(source), {}, None
    if not (hasattr(source, "model") and hasattr(source, "values")):
        raise ModelError(f"Give a model, such as 'fox + quota', or a fit; not a {type(source).__name__}.")
    return Model(source.model), dict(source.values), getattr(source, "stock", None)


def _with_harvest(model: Model, harvest: str) -> Model:
    bare = model.without("harvest")
    fished = Model(bare, harvest)
    if fished.without("harvest") != bare:
        raise ModelError(unknown("harvest term", harvest, LEVELS))
    return fished


def _not_of(model: Model, name: str, parameters: list[str]) -> str:
    terms = [term for term, level in LEVELS.items() if level == name]
    terms += [f"{name[0]}_cycle(T)"] if name in ("r_amp", "r_phase", "K_amp", "K_phase") else []
    hint = f" {name} belongs to the term {' or '.join(terms)}, which '{model}' lacks." if terms else ""
    return unknown("parameter", name, parameters) + hint


def _data(stock: Stock) -> dict[str, Steps]:
    columns = {"catch": stock.removals, "E": stock.effort}
    return {name: Steps(stock.edges, column) for name, column in columns.items() if column is not None}
