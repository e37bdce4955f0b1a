"""Cycles in r, K or catchability: their parameters, and the factor that they make.

With u = 2π (t − t0) / period, one harmonic gives 1 + amp sin(u − 2π phase / period). More give
exp(Σ sin_h sin(h u) + cos_h cos(h u)), scaled to a mean of 1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishfit.kernel.terms import cycle
from fishfit.models.parameters import Parameter
from fishfit.stock import Array

MOST_HARMONICS = 26  # what weekly rows can show
# The prior spread of a coefficient. The biomass smooths a cycle in K, and so that can be far larger.
_SPREADS = {"K": 2.0, "r": 0.7, "q": 0.5}


@dataclass(frozen=True)
class Cycle:
    """A period of None is estimated. A cycle in catchability is of some `indices`; none means all."""

    period: float | None
    harmonics: int = 1
    indices: tuple[str, ...] = ()

    def coefficients(self, prefix: str) -> list[str]:
        """Their names, in the order of `basis`. One harmonic has an amplitude and a phase instead."""
        orders = range(1, self.harmonics + 1) if self.harmonics > 1 else ()
        return [f"{prefix}_{kind}{order}" for order in orders for kind in ("sin", "cos")]

    def parameters(self, prefix: str) -> list[Parameter]:
        """`prefix` starts with what the cycle acts on: r, K or q."""
        on, found = prefix[0], []
        for place, name in enumerate(self.coefficients(prefix)):
            order = place // 2 + 1
            spread = _SPREADS[on] / (order if on == "q" else 1)
            meaning = f"harmonic {order} of the cycle in {on}"
            found.append(Parameter(name, meaning, "real", (-8, 8), f"normal(0, {spread:.3g})"))
        if self.harmonics == 1:
            size = Parameter(
                f"{prefix}_amp", f"amplitude of the cycle in {on}", "amplitude", (0, 0.99), "beta(2, 3)"
            )
            found = [size, Parameter(f"{prefix}_phase", f"phase of the cycle in {on}", "real")]
        return found + [Parameter(f"{prefix}_period", f"period of the cycle in {on}")] * (self.period is None)

    def table(self, prefix: str, values: Mapping[str, Any]) -> Array:
        """The coefficients, (2 × harmonics, lanes)."""
        return np.array(
            np.broadcast_arrays(*(np.atleast_1d(values[n]) for n in self.coefficients(prefix))), float
        )

    def log_factor(self, prefix: str, values: Mapping[str, Any], times: ArrayLike) -> Array:
        """At these times since the start of the data: (times, lanes)."""
        period, times = self.period or values[f"{prefix}_period"], np.atleast_1d(times)
        if self.harmonics == 1:
            return np.log(
                cycle(times[:, None], values[f"{prefix}_amp"], values[f"{prefix}_phase"], 1 / period)
            )
        table = self.table(prefix, values)
        return basis(times / period, self.harmonics) @ table - log_mean(table)


def basis(turns: Array, harmonics: int) -> Array:
    """The sine and the cosine of each harmonic: (times, 2 × harmonics)."""
    angles = math.tau * np.multiply.outer(turns, np.arange(1, harmonics + 1))
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(len(turns), 2 * harmonics)


def log_mean(table: Array) -> Array:
    """Of the exponential of the harmonics' sum, over a period. For a smooth cycle, an even grid is exact."""
    count = 12 * len(table)
    sums = basis(np.arange(count) / count, len(table) // 2) @ table
    top = sums.max(axis=0)
    return np.asarray(top + np.log(np.exp(sums - top).mean(axis=0)))
