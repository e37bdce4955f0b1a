"""The largest mean yield that can be sustained under cycles."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from fishfit.dynamics.branches import level_at_msy
from fishfit.dynamics.orbits import Shooting
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of

_POINTS = 10  # of the scan, up to the level that gives the MSY in the mean environment


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SustainableYield(Result):
    """The best long-run yield of a harvest term under cycles, beside the MSY. Yields are a year.

    Attributes:
        table: The level of the harvest, and the `mean_yield` and `mean_biomass` that a plentiful
            stock settles to there; zero where it dies out.
        parameter: The name of the level: F, E, H or H_max.
        mean_yield: The largest, which is at the level `level` and the biomass `mean_biomass`.
        msy: That of the mean r and K, which is at `level_at_msy`. With several harmonics in K, the mean
            unfished biomass stands for K.
        ceiling: The mean of the MSY of each moment. No way of fishing can beat it.
    """

    parameter: str
    period: float
    level: float
    mean_yield: float
    mean_biomass: float
    level_at_msy: float
    msy: float
    ceiling: float

    _printed: ClassVar[tuple[str, ...]] = ()


def sustainable_yield(
    model: Source, values: Values = None, *, harvest: str | None = None, period: float | None = None
) -> SustainableYield:
    """Find the level of the harvest term whose periodic solution has the largest mean yield.

    A model without a harvest term is fished at a constant F. The arguments are those of `periodic`.
    """
    given = system_of(model, values, harvest, free="level", fished=True).continuous("The sustainable yield")
    system, period = given.repeating(period)
    tried: dict[float, tuple[float, float]] = {}

    @cache
    def loss(level: float) -> float:
        shooting = Shooting(system.with_values(**{system.level: level}), period)
        path = shooting.orbit(shooting.largest(), np.array([0.0, period]))
        tried[level] = (path.caught[-1] / period, path.area[-1] / period)
        return -tried[level][0]

    times = Shooting(system, period).times(400)
    r, capacity, _ = system.courses(times)
    means = {"r": np.trapezoid(r, times) / period, "K": np.trapezoid(capacity, times) / period}
    means["K"] *= system.unfished_shares[1]
    mean = system.with_values(**means)
    msy, usual = float(system.model.growth.reference_points(mean.values)["msy"]), level_at_msy(mean)
    levels = [0.0]
    while len(levels) <= 2 * _POINTS or loss(levels[-1]) < loss(levels[-2]):
        levels.append(usual * len(levels) / _POINTS if len(levels) <= 2 * _POINTS else 1.3 * levels[-1])
        if loss(levels[-1]) == 0:
            break
    best = min(range(len(levels)), key=lambda i: loss(levels[i]))
    bounds = levels[max(best - 1, 0)], levels[min(best + 1, len(levels) - 1)]
    minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-7 * usual})
    level = float(min(tried, key=loss))
    if -loss(level * 1.001) < 0.9 * tried[level][0]:
        system = system.noting(
            "The largest yield is on the edge of collapse: any more, and the stock crashes."
        )
    table = pd.DataFrame(
        [(each, *tried[each]) for each in sorted(tried)], columns=[system.level, "mean_yield", "mean_biomass"]
    )
    return SustainableYield(
        model=str(given.model),
        table=table,
        parameter=system.level,
        period=period,
        level=level,
        mean_yield=float(tried[level][0]),
        mean_biomass=float(tried[level][1]),
        level_at_msy=usual,
        msy=msy,
        ceiling=float(msy * np.trapezoid(r * capacity, times) / period / (means["r"] * means["K"])),
        notes=system.notes,
    )
