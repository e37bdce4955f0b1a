"""Maps between a parameter and the unit-free number that the optimiser or the sampler moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishfit.inference.adapter.integrator import Values
from fishfit.models import Model
from fishfit.stock import Array

MOST_AMPLITUDE = 0.99
Range = tuple[float, float]
ANYWHERE = (-math.inf, math.inf)


@dataclass
class Axis:
    """z = value. `limits` bound z, and `screen` is where starting points are scattered."""

    name: str
    limits: Range = ANYWHERE
    screen: Range = (-1.0, 1.0)

    def value(self, z: Array, values: Values) -> Array:
        """The parameter, given z and the parameters of the axes before this one."""
        return z

    def z(self, value: Any, values: Values) -> Any:
        return value

    def log_slope(self, z: Array, values: Values) -> Any:
        """ln |d value / dz|. Each axis depends only on earlier ones, so these add up."""
        return 0.0


@dataclass
class LogAxis(Axis):
    """z = ln(value / unit). An offset c makes it ln(value^p + c^p) / p, so that 0 is in reach."""

    unit: Callable[[Values], Any] = field(default=lambda values: 1.0)
    offset: float = 0.0
    power: int = 1

    def value(self, z: Array, values: Values) -> Array:
        if self.offset:
            share = np.expm1(self.power * (z - math.log(self.offset)))
            share = np.where(share > 1e-9, share, 0)  # lmfit stops just short of a bound at 0
            return self.offset * share ** (1 / self.power)
        return np.exp(z) * self.unit(values)

    def z(self, value: Any, values: Values) -> Any:
        if self.offset:
            return np.log(value**self.power + self.offset**self.power) / self.power
        return np.log(np.maximum(value / self.unit(values), 1e-300))

    def log_slope(self, z: Array, values: Values) -> Any:
        return np.log(values[self.name])


@dataclass
class PeriodAxis(Axis):
    """z = the number of cycles in the series, in which the likelihood's peaks are evenly spaced."""

    span: float = 1.0

    def value(self, z: Array, values: Values) -> Array:
        return self.span / z

    def z(self, value: Any, values: Values) -> Any:
        return self.span / np.maximum(value, 1e-300)

    def log_slope(self, z: Array, values: Values) -> Any:
        return np.log(self.span / z**2)


@dataclass
class YearAxis(Axis):
    """z = the decades since `origin`, so that it moves about as far as the other axes do."""

    origin: float = 0.0

    def value(self, z: Array, values: Values) -> Array:
        return self.origin + 10 * z

    def z(self, value: Any, values: Values) -> Any:
        return (value - self.origin) / 10

    def log_slope(self, z: Array, values: Values) -> Any:
        return math.log(10)


@dataclass(frozen=True)
class Wave:
    """A cycle as the coefficients of a sine and a cosine, so that its phase has no seam.

    They are taken about `middle`, where the phase depends least on an estimated period.
    """

    model: Model
    target: str
    middle: float

    def values(self, sine: Array, cosine: Array, values: Values) -> dict[str, Array]:
        period = self.model.period(self.target, values)
        return {
            f"{self.target}_amp": MOST_AMPLITUDE * np.tanh(np.hypot(sine, cosine)),
            f"{self.target}_phase": (self.middle + np.arctan2(cosine, sine) / math.tau * period) % period,
        }

    def z(self, values: Values) -> tuple[Array, Array]:
        radius = np.arctanh(np.minimum(values[f"{self.target}_amp"] / MOST_AMPLITUDE, 1 - 1e-9))
        angle = (
            math.tau * (values[f"{self.target}_phase"] - self.middle) / self.model.period(self.target, values)
        )
        return radius * np.cos(angle), radius * np.sin(angle)

    def log_slope(self, sine: Array, cosine: Array, values: Values) -> Array:
        radius = np.hypot(sine, cosine)
        per_radian = self.model.period(self.target, values) / math.tau
        return np.log(per_radian * MOST_AMPLITUDE / (radius * np.cosh(radius) ** 2))


@dataclass
class ScaledAxis(Axis):
    """z = value / unit."""

    unit: Callable[[Values], Any] = field(default=lambda values: 1.0)

    def value(self, z: Array, values: Values) -> Array:
        return z * self.unit(values)

    def z(self, value: Any, values: Values) -> Any:
        return value / self.unit(values)

    def log_slope(self, z: Array, values: Values) -> Any:
        return np.log(self.unit(values))


@dataclass
class ShareAxis(Axis):
    """z = the logit of a value between 0 and 1."""

    def value(self, z: Array, values: Values) -> Array:
        return 1 / (1 + np.exp(-z))

    def z(self, value: Any, values: Values) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(value) - np.log1p(-np.minimum(value, 1))

    def log_slope(self, z: Array, values: Values) -> Any:
        return -np.logaddexp(0, z) - np.logaddexp(0, -z)
