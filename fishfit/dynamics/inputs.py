"""Inputs that change with time, and the options that several analyses take."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from fishfit.errors import ModelError
from fishfit.models import Parameter
from fishfit.stock import Array

SEED = 1
MOST_ROWS = 2_000_000
SLACK = 1e-9  # years: times closer than this are the same time


@dataclass(frozen=True, eq=False)
class Steps:
    """A value that is constant between edges, which are in years."""

    edges: Array
    values: Array

    def __call__(self, t: float) -> float:
        row = int(self.edges.searchsorted(t + SLACK / 2, "right")) - 1
        return float(self.values[min(max(row, 0), len(self.values) - 1)])

    def __len__(self) -> int:
        return len(self.values)

    def means(self, edges: Array) -> Array:
        """The mean between each two of these edges."""
        total = np.append(0.0, np.cumsum(self.values * np.diff(self.edges)))
        return np.diff(np.interp(edges, self.edges, total)) / np.diff(edges)

    def as_rate(self) -> Steps:
        """From an amount in each row to an amount a year."""
        return Steps(self.edges, self.values / np.diff(self.edges))


def positive(name: str, value: Any, meaning: str) -> float:
    return Parameter(name, meaning).check(value)


def whole(name: str, value: Any, least: int = 1, most: float = MOST_ROWS) -> int:
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(number, bool) or not isinstance(number, Integral) or not least <= int(number) <= most:
        span = f"from {least} to {most:,}" if math.isfinite(most) else f"of {least} or more"
        raise ModelError(f"{name} = {value!r} is impossible: give a whole number {span}.")
    return int(number)


def generator(seed: int, stream: int) -> np.random.Generator:
    """Random numbers. Streams are independent, so one seed can serve both process and observation."""
    return np.random.default_rng([whole("seed", seed, 0, math.inf), stream])


def even_edges(years: float, step: float) -> Array:
    """0, step, 2 step, … and last `years` itself, which may end a shorter row."""
    years, step = positive("years", years, "number of years"), positive("step", step, "time step")
    if years / step > MOST_ROWS:
        raise ModelError(
            f"{years:g} years in steps of {step:g} is more than {MOST_ROWS:,} rows. Take a longer step."
        )
    # A step typed as 0.083333 must not leave a sliver of a thirteenth month.
    rows = max(math.ceil(years / step - 1e-3), 1)
    return np.append(np.round(np.arange(rows) * step, 12), years)


def is_series(value: Any) -> bool:
    return isinstance(value, list | tuple | range | pd.Series | Steps) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def series_edges(name: str, series: Any) -> Array | None:
    """The edges of a pandas Series that is indexed by time. Other series have none of their own."""
    if isinstance(series, Steps):
        return series.edges
    if not isinstance(series, pd.Series) or series.index.equals(pd.RangeIndex(len(series))):
        return None
    if series.index.dtype.kind not in "fiu":
        raise ModelError(f"{name}: index the series by the start of each row, in decimal years.")
    time = series.index.to_numpy(float)
    if not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
        raise ModelError(f"{name}: the times of the series must increase.")
    return np.append(time, time[-1] + (time[-1] - time[-2] if len(time) > 1 else 1.0))


def series_values(name: str, series: Any, *, signed: bool = False) -> Array:
    try:
        values = np.array(series.values if isinstance(series, Steps) else series, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a series of numbers.") from None
    if values.ndim != 1 or not values.size:
        raise ModelError(f"{name} must be a series of numbers, with one for each row.")
    bad = ~np.isfinite(values) | ((values < 0) & (not signed))
    if bad.any():
        wanted = "a number" if signed else "a number, zero or more"
        raise ModelError(f"{name}, row {bad.argmax() + 1}: {values[bad][0]:g} is impossible. Give {wanted}.")
    return values


def checked(parameter: Parameter, function: Callable[[float], Any], start: float) -> Callable[[float], float]:
    """A user's function of the date, as a function of the time since the start that checks its values."""

    def value(t: float) -> float:
        try:
            return parameter.check(function(start + t))
        except ModelError as error:
            raise ModelError(f"At time {start + t:.6g}, {error}") from None

    return value
