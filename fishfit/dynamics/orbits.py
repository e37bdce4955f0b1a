"""Periodic solutions, by shooting: the starting biomass to which the stock returns after one period."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from fishfit.dynamics import flow
from fishfit.dynamics.inputs import whole
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.steady import HALF_STABLE, STABLE, UNSTABLE, Balance, pressure_of, rest_points
from fishfit.dynamics.system import System
from fishfit.stock import Array

_CLOSED = 2e-10  # a change in ln B over one period that is no more than the solver's error
_SCARCEST = -600.0
_SCAN = [_SCARCEST, -200, -60, -25, -14, *np.linspace(-9, -3, 9), *np.log(np.linspace(0.07, 1, 19))]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Periodic(Result):
    """The periodic solution on which a plentiful stock settles. It is zero if the stock dies out.

    Attributes:
        table: One period: `time`, `biomass`, `r`, `K` and `harvest_rate` (a year).
        solutions: Every positive periodic solution, ascending: its biomass at the `start`, `stability`,
            `multiplier`, `mean_biomass`, `mean_yield`, `lowest` and `highest`. An unstable one is a
            moving breakpoint.
        multiplier: The Floquet multiplier: the factor by which a disturbance changes in one period.
        mean_yield: The catch a year.
    """

    solutions: pd.DataFrame
    period: float
    persists: bool
    multiplier: float | None
    mean_biomass: float
    mean_yield: float

    _printed: ClassVar[tuple[str, ...]] = ("solutions",)


class Shooting:
    """The gain in ln B over one period, as a function of ln(B / the largest K) at its start."""

    def __init__(self, system: System, period: float) -> None:
        self.system, self.period = system, period
        largest, cycle = system.values["K"], system.model.K_cycle
        if "K" in system.drivers or (cycle and cycle.harmonics > 1):
            largest = system.courses(self.times(400))[1].max()
        elif cycle:
            largest *= 1 + system.values["K_amp"]
        self.top = largest * (1.01 if math.isfinite(system.g(1.01)) else 1 + 1e-7)
        self.gain = cache(self._gain)
        # With nothing to move them, the solutions are the equilibria, which are known more exactly.
        self.at_rest = not system.drivers and (
            not system.periods or (system.unfished and "K" not in system.waves)
        )

    def times(self, points: int) -> Array:
        """Times through one period, with `points` in the shortest cycle, and with the jumps."""
        cycles = round(self.period / min(self.system.periods, default=self.period))
        jumps = self.system.jumps[(self.system.jumps > 0) & (self.system.jumps < self.period)]
        return np.union1d(np.linspace(0.0, self.period, points * cycles + 1), jumps)

    def _gain(self, log_x: float) -> float:
        start = self.top * math.exp(log_x)
        path = flow.solve(self.system, start, np.array([0.0, self.period]))
        if path.extinction is not None:
            # Below any surviving stock's gain, and rising with the time survived, so a search has a slope.
            return -2000.0 + path.extinction / self.period
        return math.log(path.biomass[-1] / start)

    def _root(self, low: float, high: float) -> float:
        return float(brentq(self.gain, low, high, xtol=1e-12, maxiter=300))

    def largest(self) -> float:
        """The start of the solution that a plentiful stock settles on, or 0. Quicker than `every`."""
        if self.at_rest:
            return max((start for start, _ in self.every()), default=0.0)
        # Where the gain is concave a secant from above cannot pass a root. Elsewhere it takes short steps.
        concave = self.system.level != "H_max" and self._concave()
        high = 0.0
        low = max(self.gain(high), _SCARCEST)
        for _ in range(100):
            gain = self.gain(low)
            if abs(gain) <= _CLOSED / 10 and low > -15:
                return self.top * math.exp(low)
            if gain > _CLOSED / 10:
                return self.top * math.exp(self._root(low, high))
            slope = (self.gain(high) - gain) / (high - low) if high > low else 0.0
            if slope >= 0 or low <= _SCARCEST or gain < -1999:
                break
            stride = gain / slope if concave or low < -4 else min(gain / slope, 0.2)
            high, low = low, max(low - stride, _SCARCEST)
        if concave:
            return 0.0
        return max((start for start, _ in self.every()), default=0.0)

    def _concave(self) -> bool:
        """Whether g is concave in ln x. Then so is the gain, under a quota or a share."""
        g = self.system.model.growth.g(np.exp(np.linspace(-8, 1, 200)), self.system.values)
        return bool((np.diff(g, 2) <= 1e-12).all())

    def every(self) -> list[tuple[float, str]]:
        """The start and the stability of each positive periodic solution, ascending."""
        if self.at_rest:
            rows = rest_points(Balance(self.system), pressure_of(self.system), None)
            return [(row["biomass"], row["stability"]) for row in rows[1:]]
        points = list(_SCAN)
        # Two solutions may lie between neighbouring points, on either side of a peak or trough.
        touching = []
        for low, middle, high in zip(_SCAN, _SCAN[1:], _SCAN[2:], strict=False):
            side = math.copysign(1.0, self.gain(middle))
            left, here, right = (side * self.gain(point) for point in (low, middle, high))
            if here <= min(left, right) and here < max(left, right) - _CLOSED and min(left, right) > _CLOSED:
                best = minimize_scalar(
                    lambda log_x, side=side: side * self.gain(log_x),
                    bounds=(low, high),
                    method="bounded",
                    options={"xatol": 1e-7},
                )
                points.append(best.x)
                if abs(best.fun) <= _CLOSED:
                    touching.append((best.x, HALF_STABLE))
        clear = [point for point in sorted(points) if abs(self.gain(point)) > _CLOSED or point == 0]
        crossing = [
            (self._root(low, high), STABLE if self.gain(low) > 0 else UNSTABLE)
            for low, high in pairwise(clear)
            if self.gain(low) * self.gain(high) < 0
        ]
        return [(self.top * math.exp(log_x), kind) for log_x, kind in sorted(touching + crossing)]

    def orbit(
        self, start: float, times: Array, *, unstable: bool = False, stretch: bool = False
    ) -> flow.Path:
        """One period from `start`. An unstable solution is followed backwards, when it attracts."""
        if not unstable:
            return flow.solve(self.system, start, times, stretch=stretch)
        path = flow.solve(self.system, start, times[::-1], stretch=stretch)
        area, caught, stretched = (each[::-1] - each[-1] for each in (path.area, path.caught, path.stretch))
        return flow.Path(path.biomass[::-1], area, caught, stretched, None)


def periodic(
    model: Source,
    values: Values = None,
    *,
    harvest: str | None = None,
    period: float | None = None,
    points: int = 200,
) -> Periodic:
    """The periodic solutions of a model with cycles or seasonal fishing, long after any start-up time.

    Args:
        model: A model or a fit.
        values: The parameters by name. A series of `E` or `catch` divides one period into equal rows.
        harvest: A harvest term, in place of the model's own.
        period: Needed only with a function or a series. Otherwise it is the cycles' least common multiple.
        points: The rows of the table in the shortest cycle.
    """
    given = system_of(model, values, harvest).continuous("The periodic solution")
    system, period = given.repeating(period)
    shooting = Shooting(system, period)
    times = shooting.times(whole("points", points, 2, 10_000))
    fine = np.union1d(times, shooting.times(500))
    biomass, rows = np.zeros(len(times)), []
    for start, stability in shooting.every():
        path = shooting.orbit(start, fine, unstable=stability == UNSTABLE, stretch=True)
        exponent = 0.0 if stability == HALF_STABLE else float(path.stretch[-1])
        if shooting.at_rest and stability != HALF_STABLE:
            exponent = period * Balance(system).eigenvalue(start, pressure_of(system))
        biomass = path.biomass[fine.searchsorted(times)]
        rows.append(
            {
                "start": start,
                "stability": stability,
                "multiplier": math.exp(exponent) if exponent < 700 else math.inf,
                "mean_biomass": path.area[-1] / period,
                "mean_yield": path.caught[-1] / period,
                "lowest": path.biomass.min(),
                "highest": path.biomass.max(),
            }
        )
    if not rows:
        system = system.noting("There is no positive periodic solution: the stock dies out from any start.")
    elif len(rows) > 1 or rows[0]["stability"] != STABLE:
        system = system.noting("Where the stock settles depends on its start: see the other solutions.")
    columns = ["start", "stability", "multiplier", "mean_biomass", "mean_yield", "lowest", "highest"]
    r, capacity, pressure = system.courses(times)
    taken = system.harvest(pressure, biomass)
    return Periodic(
        model=str(given.model),
        table=pd.DataFrame(
            {"time": system.start + times, "biomass": biomass, "r": r, "K": capacity, "harvest_rate": taken}
        ),
        solutions=pd.DataFrame(rows, columns=columns),
        period=period,
        persists=bool(rows),
        multiplier=rows[-1]["multiplier"] if rows else None,
        mean_biomass=float(rows[-1]["mean_biomass"]) if rows else 0.0,
        mean_yield=float(rows[-1]["mean_yield"]) if rows else 0.0,
        notes=system.notes,
    )
