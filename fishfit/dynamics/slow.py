"""The two-term multiscale solution of Grozdanovski, Shepherd and Stacey (2010).

It is their (23), with the signed net rate a = r − F, which serves below and above critical harvest alike.
Derivatives are in time itself, so their ε is inside them.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_simpson

from fishfit.dynamics import flow
from fishfit.dynamics.inputs import MOST_ROWS, even_edges, positive
from fishfit.dynamics.result import Result
from fishfit.dynamics.sources import Source, Values, system_of
from fishfit.dynamics.system import System
from fishfit.errors import ModelError
from fishfit.stock import Array

_NOT_SLOW = 0.25  # the local ε from which the second term is no longer a small correction
_POOR = 0.05  # an error, as a share of the largest biomass, that needs a warning whatever its cause


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Multiscale(Result):
    """The approximation, beside the numerical solution.

    Attributes:
        table: `time`; `biomass`, the two-term solution; `leading`, its first term; `limit`, what it
            tends to once the start is forgotten; `numerical` and the `error` against it; `epsilon`, how
            fast the inputs change beside the net rate r − F; and `valid`, which is False from the first
            time that they are not slow.
        regime: "subcritical" (F < r throughout), "supercritical" (F > r) or "transition".
        valid: Whether the expansion holds throughout.
    """

    regime: str
    valid: bool
    largest_error: float

    _printed: ClassVar[tuple[str, ...]] = ()


def multiscale(
    model: Source,
    values: Values = None,
    *,
    years: float,
    step: float | None = None,
    harvest: str | None = None,
) -> Multiscale:
    """Approximate dB/dt = r B (1 − B/K) − F B where r, K and F change slowly. Warns near F = r.

    Args:
        model: A Schaefer model or fit, with any cycles and a harvest in proportion to the biomass.
        values: The parameters by name. r, K, and F or E may be any smooth functions of time.
        years: How long to run.
        step: The time between the table's rows. The default gives a thousand.
        harvest: A harvest term, in place of the model's own.
    """
    system = _suitable(system_of(model, values, harvest).continuous("The multiscale solution"))
    years = positive("years", years, "number of years")
    shown = even_edges(years, years / 1000 if step is None else step)
    count = max(2000, 200 * years / min(system.periods, default=years))
    if count > MOST_ROWS:
        raise ModelError(f"{years:g} years hold too many cycles for them to be slow. Take fewer years.")
    fine = np.linspace(0.0, years, int(count) + 1)
    times = np.union1d(shown, fine[abs(fine - shown[shown.searchsorted(fine - 1e-9 * years)]) > 1e-9 * years])
    h = 1e-2 * years / count
    now, soon, later = (system.courses(times + ahead) for ahead in (0.0, h, 2 * h))
    (r, capacity, fishing), (dr, dk, df) = now, (4 * (soon - now) - (later - now)) / (2 * h)
    net, dnet = r - fishing, dr - df
    with np.errstate(all="ignore"):
        resting = capacity * net / r
        lag = (dk / capacity - dr / r + dnet / net) / net
        leading, biomass = _two_terms(
            system.initial, resting, lag, cumulative_simpson(net, x=times, initial=0)
        )
        epsilon = np.nan_to_num(
            np.max(abs(np.array([dk / capacity, dr / r, dnet / net]) / net), axis=0), nan=np.inf
        )
        limit = np.where(net > 0, resting * (1 - lag), 0.0)
    crossed = (np.sign(net) != np.sign(net[0])) | (net == 0)
    valid = ~np.logical_or.accumulate(crossed | (epsilon > _NOT_SLOW))
    numerical = flow.solve(system, system.initial, times).biomass
    error = biomass - numerical
    largest = float(np.nan_to_num(abs(error), nan=np.inf, posinf=np.inf).max())
    holds = bool(valid.all() and largest <= _POOR * numerical.max())
    if not holds:
        first = valid.argmin() if not valid.all() else (abs(error) > _POOR * numerical.max()).argmax()
        valid[first:] = False
        cause = (
            "the harvest is near the transition at F = r"
            if crossed.any() or abs(net[first]) < 0.5 * r[first]
            else "r, K or F does not change slowly beside the rate r − F"
        )
        note = f"The expansion fails from time {system.start + times[first]:.4g}: {cause}."
        system = system.noting(f"{note} Use the numerical solution.", warn=True)
    columns = {"time": system.start + times, "biomass": biomass, "leading": leading, "limit": limit}
    columns |= {"numerical": numerical, "error": error, "epsilon": epsilon, "valid": valid}
    return Multiscale(
        model=str(system.model),
        table=pd.DataFrame(columns).iloc[times.searchsorted(shown)].reset_index(drop=True),
        regime="transition" if crossed.any() else "subcritical" if net[0] > 0 else "supercritical",
        valid=holds,
        largest_error=largest,
        notes=system.notes,
    )


def _suitable(system: System) -> System:
    if system.model.growth.name != "schaefer" or not system.proportional:
        raise ModelError(
            "The multiscale solution is for schaefer growth with a harvest in proportion to the biomass "
            f"(constant_F, seasonal_F or effort), which '{system.model}' is not. Simulate it instead."
        )
    if system.series or (system.model.season and system.model.season.start):
        raise ModelError(
            "The multiscale solution needs smooth inputs, and a series or a start-up time jumps. "
            "Give a function of time, or a season that starts at 0."
        )
    return system


def _two_terms(initial: float, resting: Array, lag: Array, fast_time: Array) -> tuple[Array, Array]:
    """With u = 1/B the equation is linear: u = w/B(0) + (1 + lag)/resting − w (1 + lag(0))/resting(0).

    Here w = exp(−∫a), and the paper's second term is the first-order effect of the lags on 1/u.
    Everything is divided by max(1, w), which would overflow above critical harvest.
    """
    scale = np.exp(np.minimum(fast_time, 0.0))
    memory = np.exp(-np.maximum(fast_time, 0.0))
    inverse = scale / resting + memory * (1 / initial - 1 / resting[0])
    correction = scale * lag / resting - memory * lag[0] / resting[0]
    leading = scale / inverse
    return leading, leading * (1 - correction / inverse)
