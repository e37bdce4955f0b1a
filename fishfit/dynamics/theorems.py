"""The conditions and bounds of two theorems on periodic solutions.

Idels (2006) proves them for θ-Fox growth, and Idels and Khokhlov for food-limited growth. Both write
x = B/K(t), so that d ln x / dt = r g(x) − F1 with F1 = F + K'/K. If F1 > 0, x falls at 1. It rises
below the root of g(x) = max F1/r. A periodic solution lies between, and attracts all others if g falls.
The argument needs nothing more of g, so it is checked here for any growth curve.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from fishfit.dynamics.orbits import Shooting
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.steady import Balance
from fishfit.dynamics.system import System
from fishfit.errors import ModelError

_ROUNDOFF = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodicBounds(Result):
    """Whether a theorem guarantees a stable periodic solution, and between which bounds.

    The conditions are sufficient, not necessary: the solution may well exist where they fail.

    Attributes:
        conditions: Each `condition`, whether it `holds`, its least `margin` and the `time` of that, and
            whether the proof has `needed` it: the papers also assume some that it does not use.
        table: One period: `time`, the solution's `biomass`, its `lower` and `upper` bound, and `F1`.
        guaranteed: Every needed condition holds.
        lowest_share: The bound on B/K(t): e^(−b) in the Fox theorem, e^(b0) in the food-limited one.
        within_bounds: Whether the solution found by shooting keeps to the bounds; None without any.
    """

    conditions: pd.DataFrame
    period: float
    guaranteed: bool
    lowest_share: float | None
    within_bounds: bool | None

    _printed: ClassVar[tuple[str, ...]] = ("conditions",)


def periodic_bounds(
    model: Source, values: Values = None, *, harvest: str | None = None, period: float | None = None
) -> PeriodicBounds:
    """Check the conditions of the Fox and food-limited theorems. The arguments are those of `periodic`."""
    given = system_of(model, values, harvest).continuous("The theorem")
    system, period = given.repeating(period)
    if not system.proportional:
        raise ModelError(
            "The theorems are for a harvest in proportion to the biomass: constant_F, seasonal_F or effort."
        )
    shooting = Shooting(system, period)
    times = shooting.times(400)

    def rates(t: float) -> tuple[float, float, float]:
        """r, F and F1."""
        forcing, h = system.forcing(t), 1e-5 * min(system.periods, default=period)
        r, _, fishing = forcing(t)
        # The next period serves as well, and then no function is asked about a time before the start.
        drift = math.log(forcing(t + period + h)[1] / forcing(t + period - h)[1]) / (2 * h)
        return r, fishing, fishing + drift

    sampled = np.array([rates(t) for t in times]).T

    def least(margin: Callable[..., float]) -> tuple[float, float]:
        margins = np.asarray(margin(*sampled))
        at = int(margins.argmin())
        bounds = times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)]
        best = minimize_scalar(lambda t: margin(*rates(t)), bounds=bounds, options={"xatol": 1e-9})
        value, time = min((float(margins[at]), times[at]), (float(best.fun), best.x))
        return value, system.start + time

    unit = Balance(System(system.model.without("harvest") + "constant_F", {**system.values, "r": 1.0}))
    scarce = unit.threshold
    checks = [("F + K'/K > 0", True, *least(lambda r, fishing, f1: f1))]
    if math.isfinite(scarce):
        name = "r > F + K'/K" if math.isclose(scarce, 1, rel_tol=1e-6) else "r g(0) > F + K'/K"
        checks.append((name, True, *least(lambda r, fishing, f1: r * scarce - f1)))
    else:
        checks.append(("r > F", False, *least(lambda r, fishing, f1: r - fishing)))
    checks.append(("F > 0", False, *least(lambda r, fishing, f1: fishing)))
    checks.append(("B(0) < K(0)", False, system.forcing(0.0)(0.0)[1] - system.initial, system.start))
    scale = {"B(0) < K(0)": system.values["K"]}
    rows = [
        (name, bool(margin > _ROUNDOFF * scale.get(name, system.values["r"])), needed, margin, time)
        for name, needed, margin, time in checks
    ]
    rows.append(("g falls as B grows", not unit.turns, True, math.nan, math.nan))
    conditions = pd.DataFrame(rows, columns=["condition", "holds", "needed", "margin", "time"])
    guaranteed = bool(conditions["holds"][conditions["needed"]].all())
    biomass, capacity = shooting.orbit(shooting.largest(), times).biomass, system.courses(times)[1]
    share = within = None
    lower = upper = np.full(len(times), np.nan)
    if guaranteed:
        share = unit.roots(-least(lambda r, fishing, f1: -f1 / r)[0])[-1][0] / system.values["K"]
        lower, upper = share * capacity, capacity
        within = bool(((biomass >= lower * (1 - 1e-7)) & (biomass <= upper * (1 + 1e-7))).all())
    else:
        system = system.noting("The theorem does not apply. A periodic solution may exist all the same.")
    columns = {"time": system.start + times, "biomass": biomass, "lower": lower, "upper": upper}
    return PeriodicBounds(
        model=str(given.model),
        table=pd.DataFrame(columns | {"F1": sampled[2]}),
        conditions=conditions,
        period=period,
        guaranteed=guaranteed,
        lowest_share=share,
        within_bounds=within,
        notes=system.notes,
    )
