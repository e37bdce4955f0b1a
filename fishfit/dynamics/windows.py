"""Fishing seasons: a yearly quota, taken at an even rate in a window of each year."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar

from fishfit.dynamics import flow
from fishfit.dynamics.inputs import SLACK, Steps, even_edges, positive, whole
from fishfit.dynamics.orbits import Shooting
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.system import System
from fishfit.errors import ModelError, unknown
from fishfit.models import Parameter
from fishfit.stock import Array

PEAK = "peak"
_GOALS = ("mean_biomass", "lowest_biomass")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Seasons(Result):
    """Seasons side by side.

    Attributes:
        table: For each `season`: its `opening`, `length` and catch `rate` a year; whether it is
            `sustainable`, and the `mean_biomass` and `lowest_biomass` in the long run; and from b0,
            the `final_biomass` and the time of `extinction`.
        trajectories: `season`, `time` and `biomass`, from b0.
    """

    quota: float
    trajectories: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BestSeason(Result):
    """The season that leaves the most fish in the long run. Its figures are None if none is sustainable.

    Attributes:
        table: The grid that was searched: `opening`, `length`, `sustainable`, `mean_biomass`
            and `lowest_biomass`.
    """

    quota: float
    goal: str
    opening: float | None
    length: float | None
    mean_biomass: float | None
    lowest_biomass: float | None

    _printed: ClassVar[tuple[str, ...]] = ()


class _Fishery:
    def __init__(self, model: Source, values: Values, quota: float, period: float | None) -> None:
        system = system_of(model, values)
        if system.model.harvest != "catch":
            if not system.fitted:
                raise ModelError(
                    f"The season is the harvest here. Drop {system.model.harvest} from the model."
                )
            system = system_of(model, values, "catch").noting("The season replaces the fit's harvest term.")
        if "catch" in (values or {}):
            raise ModelError("The season is the harvest here. Give its quota, and no catch.")
        self.name, self.quota = str(system.model), Parameter("quota", "quota", "nonnegative").check(quota)
        fished = replace(system, model=system.model + "quota", values={**system.values, "H": 0.0})
        self.system, self.period = fished.continuous("A fishing season").repeating(period, also=(1.0,))

    def fished(self, opening: float, length: float, years: float) -> System:
        """The system with the window in every year. One that runs over New Year is open at the start."""
        opens = (opening - self.system.start) % 1 + np.arange(-1, math.ceil(years) + 1)
        if length > 1 - SLACK:
            return self.system.with_values(H=self.quota)
        edges = np.column_stack([opens, opens + length]).ravel()
        rates = np.resize([self.quota / length, 0.0], len(edges) - 1)
        return replace(self.system, drivers={**self.system.drivers, "H": Steps(edges, rates)})

    def long_run(self, opening: float, length: float) -> dict[str, Any]:
        shooting = Shooting(self.fished(opening, length, self.period), self.period)
        path = shooting.orbit(shooting.largest(), shooting.times(400))
        return {
            "sustainable": bool(path.biomass[-1] > 0),
            "mean_biomass": float(path.area[-1] / self.period),
            "lowest_biomass": float(path.biomass.min()),
        }

    def peak(self) -> float:
        """The time of year at which the unfished stock is largest, on average over the years."""
        shooting, years = Shooting(self.system, self.period), np.arange(round(self.period))
        start = shooting.largest()

        def profile(shares: Array) -> Array:
            times = np.append(0.0, np.add.outer(years, shares))
            return shooting.orbit(start, times).biomass[1:].reshape(len(years), -1).mean(axis=0)

        shares = np.arange(100) / 100
        biomass = profile(shares)
        yearly = self.system.has_functions or min(self.system.periods, default=2.0) <= 1
        if not yearly or np.ptp(biomass) < 1e-6 * biomass.max():
            raise ModelError(
                "The unfished stock has no peak in the year. Give the opening as a number, or add K_cycle(1)."
            )
        near = shares[biomass.argmax()]
        best = minimize_scalar(
            lambda share: -profile(np.array([share % 1]))[0],
            bounds=(near - 0.01, near + 0.01),
            options={"xatol": 1e-6},
        )
        return float((self.system.start + best.x) % 1)


def _length(value: Any, name: str = "length") -> float:
    length = positive(name, value, "length of a season")
    if length > 1 + SLACK:
        raise ModelError(
            f"A season of {length:g} years is impossible: it cannot be longer than a year. "
            "Give a share of the year, such as 0.25 for three months."
        )
    if length < 1e-6:
        raise ModelError(f"A season of {length:g} years is too short to fish in. Give 1e-6 or more.")
    return min(length, 1.0)


def _opening(value: Any) -> float:
    opening = Parameter("opening", "opening of a season", "real").check(value)
    if not 0 <= opening < 1:
        raise ModelError(
            f"An opening of {opening:g} is impossible. Give a share of the year from 0 up to 1, "
            f"such as 0.25 for 1 April, or '{PEAK}'."
        )
    return opening


def seasons(
    model: Source,
    values: Values = None,
    *,
    quota: float,
    windows: Iterable[tuple[float | str, float]],
    years: int = 20,
    period: float | None = None,
) -> Seasons:
    """Compare seasons in which to take the same yearly quota.

    Args:
        model: A model without a harvest term, or a fit.
        values: The parameters by name.
        quota: The catch a year.
        windows: Each season's opening and length, as shares of the year. The opening "peak" is adaptive:
            it is the time of year at which the unfished biomass is greatest.
        years: The length of the trajectories.
        period: Needed only where r or K is a function of time.
    """
    fishery = _Fishery(model, values, quota, period)
    windows, times = list(windows), even_edges(whole("years", years, 1, 10_000), 1 / 48)
    if not windows or any(not isinstance(window, tuple | list) or len(window) != 2 for window in windows):
        raise ModelError(
            "Give each season as its opening and its length, such as [(0.25, 0.5), ('peak', 0.5)]."
        )
    peak, start = cache(fishery.peak), fishery.system.start
    rows, trajectories = [], []
    for when, span in dict.fromkeys(map(tuple, windows)):
        length = _length(span)
        opening = peak() if when == PEAK else _opening(when)
        name = f"{PEAK if when == PEAK else format(opening, '.4g')} for {length:.4g}"
        system = fishery.fished(opening, length, times[-1])
        path = flow.solve(system, system.initial, times)
        row = {"season": name, "opening": opening, "length": length, "rate": fishery.quota / length}
        ends = math.nan if path.extinction is None else start + path.extinction
        rows.append(
            row | fishery.long_run(opening, length) | {"final_biomass": path.biomass[-1], "extinction": ends}
        )
        trajectories.append(pd.DataFrame({"season": name, "time": start + times, "biomass": path.biomass}))
    return Seasons(
        model=fishery.name,
        table=pd.DataFrame(rows),
        quota=fishery.quota,
        trajectories=pd.concat(trajectories, ignore_index=True),
        notes=fishery.system.notes,
    )


def best_season(
    model: Source,
    values: Values = None,
    *,
    quota: float,
    goal: str = "mean_biomass",
    shortest: float = 1 / 12,
    longest: float = 1.0,
    period: float | None = None,
) -> BestSeason:
    """Search for the opening and the length that leave the most fish in the long run.

    Args:
        model: A model without a harvest term, or a fit.
        values: The parameters by name.
        quota: The catch a year.
        goal: What to make greatest: "mean_biomass" or "lowest_biomass".
        shortest: The shortest season in which the fleet can take the quota, as a share of the year.
        longest: The longest season allowed. Make the two equal to search for the opening alone.
        period: Needed only where r or K is a function of time.
    """
    if goal not in _GOALS:
        raise ModelError(unknown("goal", goal, _GOALS))
    fishery = _Fishery(model, values, quota, period)
    shortest, longest = _length(shortest, "shortest"), _length(longest, "longest")
    if shortest > longest:
        raise ModelError(f"The shortest season, {shortest:g}, is longer than the longest, {longest:g}.")
    long_run, system = cache(fishery.long_run), fishery.system
    lengths = np.unique(np.linspace(shortest, longest, 6))
    count = 12 * math.ceil(1 / min([*system.periods, 1.0]) - 1e-6)
    grid = [(month / count, length) for length in lengths.tolist() for month in range(count)]
    table = pd.DataFrame([{"opening": o, "length": n, **long_run(o if n < 1 else 0.0, n)} for o, n in grid])
    best: dict[str, Any] = dict.fromkeys(["opening", "length", *_GOALS])
    if table["sustainable"].any():

        def window(point: Array) -> tuple[float, float]:
            length = float(np.clip(point[1], shortest, longest))
            return float(point[0] % 1) if length < 1 else 0.0, length

        # A season of a whole year has no opening, so the search starts from the best shorter one.
        shorter = table[table["sustainable"] & (table["length"] < 1)]
        first = np.array(grid[int((shorter if len(shorter) else table)[goal].idxmax())])
        inward = (longest - shortest) / 10 * (1 if first[1] < longest else -1)
        scale = table[goal].max()
        found = minimize(
            lambda point: -long_run(*window(point))[goal] / scale,
            first,
            method="Nelder-Mead",
            options={
                "initial_simplex": first + np.array([[0, 0], [0.5 / count, 0], [0, inward]]),
                "xatol": 1e-3,
                "fatol": 1e-7,
                "maxfev": 150,
            },
        )
        opening, length = window(found.x if -found.fun >= 1 else np.array(grid[int(table[goal].idxmax())]))
        best = {"opening": opening, "length": length} | {
            name: long_run(opening, length)[name] for name in _GOALS
        }
        if (np.ptp(table[goal].to_numpy().reshape(len(lengths), count), axis=1) < 1e-7 * scale).all():
            system = system.noting("The opening makes no difference with these values.")
        if length == shortest < longest:
            system = system.noting("The best season is the shortest allowed.")
    else:
        system = system.noting("None of the seasons tried can sustain this quota.")
    return BestSeason(
        model=fishery.name, table=table, quota=fishery.quota, goal=goal, notes=system.notes, **best
    )
