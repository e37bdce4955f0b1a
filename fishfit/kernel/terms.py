"""The formulas of cycles and harvest terms. Kernels compile them, and `dynamics` calls them in Python."""

from typing import Any

from fishfit.kernel.compiling import formula
from fishfit.kernel.elementary import sin_turns


@formula
def cycle(t: Any, amplitude: Any, phase: Any, frequency: Any) -> Any:
    """The factor on r or K."""
    return 1.0 + amplitude * sin_turns((t - phase) * frequency)


@formula
def season(t: Any, frequency: float) -> Any:
    """The factor on F under `seasonal_F`: 1 − cos(2π t frequency)."""
    return 2.0 * sin_turns(0.5 * t * frequency) ** 2


@formula
def holling(biomass: Any, half: Any, sigmoid: bool) -> Any:
    """The harvest over H_max B: type III if `sigmoid`, or else type II."""
    return biomass / (half * half + biomass * biomass) if sigmoid else 1.0 / (half + biomass)
