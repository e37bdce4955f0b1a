"""Equilibria, their stability and their basins.

Every harvest is pressure × exposure(B) × B, so the stock is at rest where the pressure equals
P(B) = r g(B/K) / exposure(B). Between its turning points P is monotone and has one root at most, so
no root is missed, however near another. A turning point that touches the pressure is a double root.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fishfit.dynamics.flow import LOG_FLOOR, map_step
from fishfit.dynamics.inputs import positive
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.stock import Array

STABLE, UNSTABLE, HALF_STABLE = "stable", "unstable", "half-stable"
_ROUNDOFF = 1e-14
# ln(B/K): even in the log where the stock is scarce, then even in B up to K, and a little beyond.
_GRID = np.concatenate(
    [
        np.linspace(LOG_FLOOR, -40, 130, endpoint=False),
        np.linspace(-40, math.log(0.02), 900, endpoint=False),
        np.log(np.linspace(0.02, 1, 2000)),
        np.log(np.linspace(1, 4, 101)[1:]),
    ]
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equilibria(Result):
    """The equilibria of a model, ascending and with zero.

    Attributes:
        table: `biomass`; `stability` (stable, unstable or half-stable); `yield` a year; `eigenvalue`,
            the slope of dB/dt there, and under `discrete` the `multiplier` of one step; `basin_low` and
            `basin_high`, the stretch around it from which the stock goes to it.
        breakpoints: The biomasses that part one basin from another.
        phase_line: `biomass`, `production`, `harvest` and their difference `change`, all a year.
    """

    breakpoints: tuple[float, ...]
    phase_line: pd.DataFrame


class Balance:
    """The curve P, cut into monotone pieces.

    Attributes:
        knots: ln(B/K) at the ends of the pieces.
        turns: The knots at which P turns.
        threshold: P as B → 0: the pressure above which a scarce stock cannot grow. It may be infinite.
    """

    def __init__(self, system: System) -> None:
        self.system, self.unit = system, system.values["K"]
        g = system.model.g(np.exp(_GRID), system.values)
        with np.errstate(all="ignore"):
            curve = system.values["r"] * g / system.exposure(np.exp(_GRID) * self.unit)
            noise = _ROUNDOFF * abs(curve) * (1 + 1 / abs(g))
        known = np.isfinite(curve)
        if not known[(_GRID > -7) & (_GRID <= 0)].all():
            raise ModelError(f"Growth '{system.model.growth.name}' is not finite below K with these values.")
        grid, rise = _GRID[known], np.diff(curve[known])
        clear = np.flatnonzero(abs(rise) > np.nan_to_num(noise[known][1:]))
        flips = np.flatnonzero(np.diff(np.sign(rise[clear])))
        self.turns = [self._turn(grid[clear[i]], grid[clear[i + 1] + 1]) for i in flips]
        self.knots = sorted({grid[0], *self.turns, 0.0, grid[-1]})
        self.threshold = self._threshold(grid[0])

    def __call__(self, log_x: float) -> float:
        x = math.exp(log_x)
        return self.system.values["r"] * self.system.g(x) / self.system.exposure(x * self.unit)

    def _turn(self, low: float, high: float) -> float:
        def slope(log_x: float) -> float:
            return self(log_x + 1e-5) - self(log_x - 1e-5)

        return float(brentq(slope, low, high) if slope(low) * slope(high) < 0 else (low + high) / 2)

    def _threshold(self, floor: float) -> float:
        if self.system.absolute:
            return 0.0
        a, b, c, d = (self(floor * share) for share in (0.7, 0.8, 0.9, 1.0))
        if abs(d - c) <= 1e-12 * abs(d):
            return d
        # 1 − x^0.001 is far from its limit at the smallest x there is, but nears it geometrically.
        ratio = (d - c) / (c - b) if c != b else math.inf
        if 0 < ratio < 1 - 1e-6 and math.isclose(ratio * (b - a), c - b, rel_tol=1e-3):
            return d + (d - c) * ratio / (1 - ratio)
        return math.copysign(math.inf, d - c)

    def signs(self, pressure: float) -> list[int]:
        """The sign of dB/dt at each knot; 0 where it is within rounding of zero."""
        signs = []
        for knot in self.knots:
            gap, g = self(knot) - pressure, abs(self.system.g(math.exp(knot)))
            noise = _ROUNDOFF * pressure * (1 + 1 / max(g, 1e-4))
            at_capacity = knot == 0 and pressure == 0
            signs.append(0 if at_capacity or abs(gap) <= noise else 1 if gap > 0 else -1)
        return signs

    def roots(self, pressure: float) -> list[tuple[float, int, int]]:
        """Each equilibrium from zero up: its biomass, and the sign of dB/dt below it and above it."""
        signs = self.signs(pressure)
        onward = [*signs, -1]  # growth is negative above K
        scarce = next(sign for sign in onward if sign)
        found = [(0.0, -scarce, scarce)]  # nothing lies below zero, so its one side decides
        for i, (low, high) in enumerate(pairwise([*self.knots, math.inf])):
            if i and signs[i] == 0 and signs[i - 1] != 0:
                found.append((math.exp(low), signs[i - 1], next(sign for sign in onward[i:] if sign)))
            elif high < math.inf and signs[i] * signs[i + 1] < 0:
                root = brentq(lambda log_x: self(log_x) - pressure, low, high, xtol=1e-15, maxiter=500)
                found.append((math.exp(root), signs[i], signs[i + 1]))
        return [(x * self.unit, below, above) for x, below, above in found]

    def eigenvalue(self, biomass: float, pressure: float) -> float:
        """The slope of dB/dt at an equilibrium."""
        system, r = self.system, self.system.values["r"]
        if biomass == 0:
            if system.absolute and pressure:
                return -math.inf
            scarce = Balance(System(system.model.without("harvest") + "constant_F", system.values)).threshold
            return scarce - (pressure * system.exposure(0.0) if pressure else 0.0)
        x = biomass / self.unit

        def rise(h: float) -> float:
            above = system.g(x * math.exp(h))
            below = system.g(x * math.exp(-h))
            return (above - below) / (2 * h) if math.isfinite(above) else (system.g(x) - below) / h

        slope = rise(min(1e-5, max(abs(math.log(x)) / 100, 1e-7)))
        if abs(x - 1) < 1e-13 and not math.isclose(slope, rise(1e-9), rel_tol=1e-3):
            # g has no tangent at K, as with θ-Fox: its slope there is zero or infinite.
            slope = 0.0 if abs(rise(1e-9)) < abs(slope) else -math.inf
        more, less = (system.exposure(biomass * math.exp(h)) for h in (1e-5, -1e-5))
        return float(r * slope - (pressure * (more - less) / 2e-5 if pressure else 0.0))


def pressure_of(system: System) -> float:
    return system.values[system.level] * system.catchability


def step_of(system: System, step: float | None) -> float | None:
    """The length of a discrete model's step; None for a continuous model."""
    if not system.model.discrete:
        if step is not None:
            raise ModelError(
                "A step matters only to a discrete model. Add `discrete`, or leave the step out."
            )
        return None
    if step is not None:
        return positive("step", step, "time step")
    return 1.0 if system.stock is None else float(system.stock.durations.mean())


def rest_points(balance: Balance, pressure: float, step: float | None) -> list[dict]:
    """The rows of the table of equilibria, less the basins."""
    system, rows = balance.system, []
    for biomass, below, above in balance.roots(pressure):
        stability = HALF_STABLE if below == above else STABLE if below > 0 else UNSTABLE
        slope = 0.0 if stability == HALF_STABLE else balance.eigenvalue(biomass, pressure)
        taken = float(system.harvest(pressure, np.array(biomass)))
        row = {"biomass": biomass, "stability": stability, "yield": taken, "eigenvalue": slope}
        if step is not None:
            row["multiplier"] = 1 + step * slope
            if biomass and stability == STABLE and _overshoots(balance, pressure, biomass, step, slope):
                row["stability"] = UNSTABLE
        rows.append(row)
    return rows


def _mean_map(system: System, pressure: float, step: float) -> Callable[[Array], Array]:
    """One step of a discrete model in its mean environment."""
    term = "constant_F" if system.level in ("E", "F") else system.model.harvest
    mean = System(system.model.without("harvest", "r_cycle", "K_cycle") + term, {})
    mean = mean.with_values(**dict(system.values) | {mean.level: pressure})
    return lambda biomass: map_step(mean, np.asarray(biomass), 0.0, step)[0]


def _overshoots(balance: Balance, pressure: float, biomass: float, step: float, slope: float) -> bool:
    """Whether each step overshoots the equilibrium by more than it started from."""
    if abs(2 + step * slope) > 1e-8:
        return step * slope < -2
    once, near = _mean_map(balance.system, pressure, step), np.array(biomass * (1 - 1e-3))
    return bool(once(once(near)) < near)


def _flow_basins(roots: list[tuple[float, int, int]]) -> list[tuple[float, float]]:
    points = [0.0, *(biomass for biomass, _, _ in roots), math.inf]
    return [
        (points[i] if below > 0 else biomass, points[i + 2] if above < 0 else biomass)
        if below > 0 or above < 0
        else (math.nan, math.nan)
        for i, (biomass, below, above) in enumerate(roots)
    ]


def _map_basin(
    once: Callable[[Array], Array], biomass: float, low: float, high: float
) -> tuple[float, float]:
    """Narrow a basin of the flow to the part that the map neither leaves nor cycles in.

    A map of an interval with no cycle of period two has no cycle at all, and every orbit converges.
    """

    def edge(end: float, inside: Callable[[Array], Array]) -> float:
        shares = np.unique(np.append(np.geomspace(1e-9, 1, 2000), np.linspace(0, 1, 2001)[1:]))[:-1]
        reach = end if end < math.inf else 1e6 * max(biomass, 1.0)
        points = biomass + (reach - biomass) * shares
        points = points[abs(points - biomass) > 1e-4 * biomass]
        outside = np.flatnonzero(~inside(points))
        if not outside.size:
            return end
        good, bad = (points[outside[0] - 1] if outside[0] else biomass), points[outside[0]]
        for _ in range(60):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if inside(np.array(middle)) else (good, middle)
        return float(good)

    def nears(points: Array) -> Array:
        return np.asarray((once(once(points)) - points) * (biomass - points) > 0)

    def stays(points: Array) -> Array:
        following = once(points)
        return (following < high) & ((following > low) | (biomass == 0))

    if low < biomass:
        low = edge(low, nears)
    high = edge(high, nears)
    for _ in range(2):
        high = edge(high, stays)
        low = edge(low, stays) if low < biomass else low
    return low, high


def equilibria(
    model: Source, values: Values = None, *, harvest: str | None = None, step: float | None = None
) -> Equilibria:
    """The biomasses at which production and harvest balance, in the mean environment.

    Zero is stable if a scarce stock shrinks, as it always does under a quota.

    Args:
        model: A model or a fit.
        values: The parameters by name.
        harvest: A harvest term, in place of the model's own.
        step: The step of a `discrete` model, in years: 1, or that of the fit's data.
    """
    system = system_of(model, values, harvest).steady()
    step, pressure, balance = step_of(system, step), pressure_of(system), Balance(system)
    roots, rows = balance.roots(pressure), rest_points(balance, pressure, step)
    for row, (low, high) in zip(rows, _flow_basins(roots), strict=True):
        if row["stability"] == UNSTABLE:
            low = high = math.nan
        elif step is not None and high > row["biomass"]:
            low, high = _map_basin(_mean_map(system, pressure, step), row["biomass"], low, high)
        row |= {"basin_low": low, "basin_high": high}
    if roots[0][2] < 0 and balance.threshold > pressure * (1 + 1e-9):
        system = system.noting("An equilibrium lies below 1e-300 K. It cannot be told from zero.")
    if any(row["stability"] == UNSTABLE and row.get("multiplier", 0) < 0 for row in rows):
        system = system.noting("Steps overshoot an equilibrium, so the stock cycles, is chaotic or dies out.")
    x = np.linspace(0, 1.2, 481)[1:]
    biomass = np.append(0.0, x * balance.unit)
    production = system.values["r"] * biomass * np.append(0.0, system.model.g(x, system.values))
    taken = system.harvest(pressure, biomass)
    return Equilibria(
        model=str(system.model),
        table=pd.DataFrame(rows),
        breakpoints=tuple(at for at, below, above in roots[1:] if below < 0 or above > 0),
        phase_line=pd.DataFrame(
            {"biomass": biomass, "production": production, "harvest": taken, "change": production - taken}
        ),
        notes=system.notes,
    )
