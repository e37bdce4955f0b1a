"""The yearly map X' = X + r X (1 − X/M) − C of Harambaş and others, where M is K.

Under a quota or a share it is the logistic map y' = μ y (1 − y) in other units, with μ = 1 + √Δ and
Δ = r² − 4rC/M for a quota C, or μ = 1 + r − p for a share p. All that is said here follows from that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from fishfit.dynamics.flow import map_step
from fishfit.dynamics.inputs import SEED, generator, series_values, whole
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.steady import Balance, pressure_of, rest_points
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.stock import Array

_CHAOS = 3.569945671870945  # μ at the end of the period doublings
_LONGEST_CYCLE = 256
_ROUNDOFF = 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SchaeferMap(Result):
    """What becomes of a stock under the yearly Schaefer map.

    Attributes:
        table: `time`, `biomass`, and `continuous`, the closed form of the differential equation.
        fixed_points: `biomass`, `stability` and `multiplier`.
        curve: The map itself: `biomass` and `next`.
        outcome: "extinction", "balance", "cycle" or "chaos", from this start and in the long run.
        cycle: The biomasses that the stock settles on; empty if it dies out or never repeats itself.
        lyapunov: The mean log of the factor by which a disturbance grows in a year; positive in chaos.
        extinction: The year in which the biomass reaches zero, if that is within the table.
        safe_interval: The starting biomasses from which the stock lasts for ever, or None.
        largest_safe_catch: The largest quota that this start can bear for ever, or None if it can bear none.
        continuous_form: "tanh", "coth", "rational", "tan", "logistic" or "constant".
        continuous_extinction: The time at which the continuous stock reaches zero, or None.
    """

    fixed_points: pd.DataFrame
    curve: pd.DataFrame
    outcome: str
    cycle: tuple[float, ...]
    lyapunov: float | None
    extinction: int | None
    safe_interval: tuple[float, float] | None
    largest_safe_catch: float | None
    continuous_form: str
    continuous_extinction: float | None

    _printed: ClassVar[tuple[str, ...]] = ("fixed_points",)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GoodAndBadYears(Result):
    """Runs of the yearly map in a changing environment.

    Attributes:
        table: By `time`: the `median`, `lower` and `upper` (95%) biomass, and the share of runs `extinct`.
        runs: Every run: `run`, `time`, `biomass`, and the factor `V` of the year that led to it.
        extinction_risk: The share of runs that have died out by the end.
    """

    runs: pd.DataFrame
    extinction_risk: float
    seed: int

    _printed: ClassVar[tuple[str, ...]] = ()


def _yearly(model: Source, values: Values, harvest: str | None) -> System:
    system = system_of(model, values, harvest).deterministic()
    if system.series:
        raise ModelError("The yearly map takes one catch or effort for all years. Simulate a series instead.")
    if not system.model.discrete:
        system = replace(system, model=system.model + "discrete")
        if system.fitted:
            system = system.noting("The values were fitted in continuous time, and are used in yearly steps.")
    return system


def schaefer_map(
    model: Source, values: Values = None, *, years: int = 100, harvest: str | None = None
) -> SchaeferMap:
    """Analyse the yearly Schaefer map from X = b0 K.

    Args:
        model: "schaefer", unfished or with `quota` (C is H) or `constant_F` (the share p is F); or a fit.
        values: The parameters by name.
        years: The length of the table. The outcome does not depend on it.
        harvest: A harvest term, in place of the model's own.
    """
    system = _yearly(model, values, harvest)
    if system.model.growth.name != "schaefer" or system.periods or system.drivers or system.level == "H_max":
        raise ModelError(
            "The Schaefer map is for schaefer growth under a quota or a fixed share, with no cycles. "
            "For other discrete models use equilibria, bifurcation and simulate."
        )
    r, capacity, start, pressure = system.values["r"], system.values["K"], system.initial, pressure_of(system)
    quota, share = (pressure, 0.0) if system.absolute else (0.0, pressure)
    biomass = _runs(system, np.ones((whole("years", years), 1)))[:, 0]
    gone = int((biomass == 0).argmax()) if biomass[-1] == 0 else None
    points = pd.DataFrame(rest_points(Balance(system), pressure, 1.0))[["biomass", "stability", "multiplier"]]
    delta = (r - share) ** 2 - 4 * r * quota / capacity
    delta = 0.0 if abs(delta) < 3e-14 * r * r else delta
    mu = 1 + (r - share if share else math.sqrt(max(delta, 0.0)))
    low = 2 * quota / (r + mu - 1) if quota else 0.0
    width = mu * capacity / r
    safe = (low, low + width) if delta >= 0 and mu <= 4 and (mu > 1 or quota) else None
    outcome, cycle, lyapunov = "extinction", np.empty(0), None
    resting = points[np.isclose(points["biomass"], start, rtol=_ROUNDOFF, atol=0)]
    if gone is None and len(resting):
        outcome, cycle = "balance", np.array([start])
        lyapunov = _log(resting["multiplier"].iloc[0])
        if resting["stability"].iloc[0] != "stable":
            system = system.noting("The stock starts on a fixed point that the least disturbance may upset.")
    elif gone is None and safe and safe[0] < start < safe[1] * (1 + _ROUNDOFF * bool(quota)):
        outcome, shares, lyapunov = _attractor(mu)
        cycle = low + width * shares
    elif gone is None:
        system = system.noting("The stock is bound for extinction, but some is left in the last year.")
    time = np.arange(len(biomass))
    form, continuous, ends = _continuous(r, capacity, quota, share, delta, start, time)
    x = np.linspace(0, max(capacity * (1 + r) / r if r > 0.5 else 1.5 * capacity, biomass.max()), 301)
    return SchaeferMap(
        model=str(system.model),
        table=pd.DataFrame({"time": time, "biomass": biomass, "continuous": continuous}),
        fixed_points=points,
        curve=pd.DataFrame({"biomass": x, "next": map_step(system, x, 0.0, 1.0)[0]}),
        outcome=outcome,
        cycle=tuple(np.sort(cycle).tolist()),
        lyapunov=lyapunov,
        extinction=gone,
        safe_interval=safe,
        largest_safe_catch=_largest_safe_catch(system),
        continuous_form=form,
        continuous_extinction=ends,
        notes=system.notes,
    )


def _log(multiplier: float) -> float:
    return math.log(abs(multiplier)) if multiplier else -math.inf


def _largest_safe_catch(system: System) -> float | None:
    """The start and its mirror image must not lie below the lower fixed point, and Δ must not pass 9."""
    r, capacity = system.values["r"], system.values["K"]
    x = min(system.values["b0"], (r + 1) / r - system.values["b0"], 0.5)
    catch = r * capacity * x * system.g(x) if x > 0 else -math.inf
    return catch if catch >= (r * r - 9) * capacity / (4 * r) and catch > 0 else None


def _attractor(mu: float) -> tuple[str, Array, float]:
    """Where the logistic map settles. It has one attractor at most, and that draws in y = 1/2."""
    if mu <= 3 + _ROUNDOFF:
        return "balance", np.array([1 - 1 / mu]), _log(2 - mu)
    if mu <= 1 + math.sqrt(6):
        pair = (mu + 1 + np.array([-1, 1]) * math.sqrt((mu - 3) * (mu + 1))) / (2 * mu)
        return "cycle", pair, _log(4 + 2 * mu - mu * mu) / 2
    # At μ = 4 the middle itself lands on zero, so the orbit starts just beside it.
    late = _orbit(mu, 0.5 + 1e-5, 40_000)[20_000:]
    for period in range(3, _LONGEST_CYCLE + 1):
        y = late[0]
        if abs(late[period] - y) > 1e-2:
            continue
        for _ in range(40):
            orbit = _orbit(mu, y, period + 1)
            gap, multiplier = orbit[-1] - y, math.prod((mu * (1 - 2 * orbit[:-1])).tolist())
            if abs(gap) < 1e-12 and abs(multiplier) <= 1:
                return "cycle", orbit[:-1], _log(multiplier) / period
            if multiplier == 1 or not 0 < (y := y - gap / (multiplier - 1)) < 1:
                break
    lyapunov = float(np.log(np.maximum(abs(mu * (1 - 2 * late)), 1e-300)).mean())
    return "chaos" if mu > _CHAOS and lyapunov > 0 else "cycle", np.empty(0), lyapunov


def _orbit(mu: float, y: float, count: int) -> Array:
    orbit = [y]
    for _ in range(count - 1):
        orbit.append(y := mu * y * (1 - y))
    return np.array(orbit)


def _continuous(
    r: float, capacity: float, quota: float, share: float, delta: float, start: float, time: Array
) -> tuple[str, Array, float | None]:
    """The form, the values and the time of extinction of dX/dt = r X (1 − X/M) − C − p X.

    Under a quota, X = (X0 − S (C − r X0/2)) / (1 + S r (X0/M − 1/2)), where with k = √|Δ| / 2,
    S is tanh(kt)/k, t or tan(kt)/k as Δ is positive, zero or negative.
    """
    change = r * start * (1 - start / capacity) - quota - share * start
    if abs(change) <= _ROUNDOFF * r * start:
        return "constant", np.full(len(time), start), None
    if not quota:
        net = r - share
        spent = -np.expm1(-abs(net) * time) / abs(net) if net else time
        fading = np.exp(-abs(net) * time)
        above, below = (1.0, fading) if net > 0 else (fading, 1.0)
        return "logistic", start * above / (below + spent * r * start / capacity), None
    k, drain = math.sqrt(abs(delta)) / 2, quota - r * start / 2
    if delta < 0:
        form, ends = "tan", math.atan2(k * start, drain) / k
    else:
        form = "rational" if delta == 0 else "tanh" if change > 0 else "coth"
        dies = drain > k * start
        ends = math.inf if not dies else math.atanh(k * start / drain) / k if k else start / drain
    t = time[time < ends]
    s = np.tan(k * t) / k if delta < 0 else np.tanh(k * t) / k if k else t
    alive = (start - s * drain) / (1 + s * r * (start / capacity - 0.5))
    return form, np.append(alive, np.zeros(len(time) - len(t))), ends if ends < math.inf else None


def _runs(system: System, factors: Array) -> Array:
    """The biomass (years + 1, runs) under the factors (years, runs)."""
    biomass = np.full((len(factors) + 1, factors.shape[1]), system.initial)
    for year, factor in enumerate(factors):
        biomass[year + 1] = map_step(system, biomass[year], float(year), 1.0)[0] * factor
    return biomass


def good_and_bad_years(
    model: Source,
    values: Values = None,
    *,
    years: int = 100,
    factors: Sequence[float] = (0.5, 1.0, 1.5),
    in_order: bool = False,
    runs: int | None = None,
    harvest: str | None = None,
    seed: int = SEED,
) -> GoodAndBadYears:
    """Iterate X' = (X + r X g(X/K) − catch) V, where V is the luck of the year.

    Args:
        model: A model or a fit, of any growth form. It is taken in yearly steps.
        values: The parameters by name.
        years: How long to run.
        factors: The values of V, each as likely as the others. Repeat one to make it likelier.
        in_order: Take the factors in turn, over and over, in a single run.
        runs: How many random runs, 1000 by default.
        harvest: A harvest term, in place of the model's own.
        seed: Of the draws.
    """
    system, years, choices = (
        _yearly(model, values, harvest),
        whole("years", years),
        series_values("V", factors),
    )
    if in_order and runs is not None:
        raise ModelError("Factors taken in order give a single run. Leave out the number of runs.")
    count = 1 if in_order else whole("runs", 1000 if runs is None else runs, 1, 20_000_000 // years)
    rng = generator(seed, 2)
    luck = np.resize(choices, (years, 1)) if in_order else rng.choice(choices, (years, count))
    biomass, time = _runs(system, luck), np.arange(years + 1)
    lower, median, upper = np.quantile(biomass, [0.025, 0.5, 0.975], axis=1)
    extinct = (biomass == 0).mean(axis=1)
    return GoodAndBadYears(
        model=str(system.model),
        table=pd.DataFrame(
            {"time": time, "median": median, "lower": lower, "upper": upper, "extinct": extinct}
        ),
        runs=pd.DataFrame(
            {
                "run": np.repeat(np.arange(count), years + 1),
                "time": np.tile(time, count),
                "biomass": biomass.T.ravel(),
                "V": np.vstack([np.full(count, np.nan), luck]).T.ravel(),
            }
        ),
        extinction_risk=float(extinct[-1]),
        seed=int(seed),
        notes=system.notes,
    )
